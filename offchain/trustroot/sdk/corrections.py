"""This module holds the methods of `Trustroot` that amend, withdraw and strike ratings."""

from ape.api import AccountAPI, ReceiptAPI

from trustroot.node.ape_bridge import Addressable, address_of, send
from trustroot.node.contract import checked_reason
from trustroot.sdk.deals import fixed_score, rated_deal
from trustroot.sdk.feedback import FeedbackCalls
from trustroot.sdk.signing import CorrectionMessage, checked_deadline, checked_signature

NO_SCORE = 2**256 - 1
"""In a signed correction, this score tells FeEx to withdraw the rating."""


class CorrectionCalls(FeedbackCalls):
    """This base class of `Trustroot` corrects ratings, which needs contracts of version 4."""

    def amend(
        self,
        provider: Addressable,
        score: float,
        *,
        sender: AccountAPI,
        client: Addressable | None = None,
        deal: int | None = None,
    ) -> ReceiptAPI:
        """Replace the score of a client's latest rating of a provider, within the amend window.

        Args:
            provider: The account that was rated.
            score: The new rating, from 0 (worst) to 1 (best).
            sender: The client, or the rating's application.
            client: The client for whom the application amends. The default is the sender.
            deal: If this id is given, the call fails unless the latest rating is of that deal.
        """
        self._feex.require("amend")
        fixed, named = fixed_score(score), rated_deal(self._index, client or sender, provider, deal)
        return send(self._feex.call("amend", *named, fixed), sender)

    def withdraw_feedback(
        self,
        provider: Addressable,
        *,
        sender: AccountAPI,
        client: Addressable | None = None,
        deal: int | None = None,
    ) -> ReceiptAPI:
        """Take back a client's latest rating of a provider for good, within the amend window.

        Args:
            provider: The account that was rated.
            sender: The client, or the rating's application.
            client: The client for whom the application withdraws. The default is the sender.
            deal: If this id is given, the call fails unless the latest rating is of that deal.
        """
        self._feex.require("withdraw_feedback")
        named = rated_deal(self._index, client or sender, provider, deal)
        return send(self._feex.call("withdraw_feedback", *named), sender)

    def correction_message(
        self,
        client: Addressable,
        provider: Addressable,
        score: float | None,
        deal: int | None = None,
        deadline: int | None = None,
    ) -> CorrectionMessage:
        """Return an amendment or a withdrawal for its client to sign. Nothing is sent.

        Args:
            client: The account that gave the rating.
            provider: The account that was rated.
            score: The new rating, from 0 (worst) to 1 (best), or None to withdraw it.
            deal: The id of the rated deal. The default is the pair's latest.
            deadline: The last Unix time, in seconds, at which the signature is good. The default is
                a week from now.
        """
        feex = self._feex
        feex.require("correction_nonce")
        fixed = None if score is None else fixed_score(score)
        named = rated_deal(self._index, client, provider, deal)
        nonce = feex.read("correction_nonce", named.client, named.provider)
        ends = checked_deadline(feex.node, deadline)
        return CorrectionMessage(feex.node.chain_id(), feex.address, *named, fixed, nonce, ends)

    def send_signed_correction(
        self, message: CorrectionMessage, signature: bytes, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Send an amendment or a withdrawal that its client has signed.

        Args:
            message: What `correction_message` returned.
            signature: The client's signature of the message.
            sender: Any account. It pays for the transaction.
        """
        named = message.application, message.client, message.provider, message.deal
        score = NO_SCORE if message.score is None else message.score
        consent = message.nonce, message.deadline, checked_signature(signature)
        return send(self._feex.call("correct_signed", *named, score, *consent), sender)

    def strike(
        self, client: Addressable, provider: Addressable, reason: str, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Remove all of a client's ratings of a provider.

        Args:
            client: The account that gave the ratings.
            provider: The account that was rated.
            reason: The public reason, of 1 to 256 bytes.
            sender: The moderator.
        """
        pair = address_of(client), address_of(provider)
        return send(self._feex.call("strike", *pair, checked_reason(reason)), sender)

    def renounce_strikes(self, *, sender: AccountAPI) -> ReceiptAPI:
        """Take the power to `strike` from every moderator, for good.

        Args:
            sender: The owner.
        """
        return send(self._contracts["Endorsements"].call("renounce_strikes"), sender)
