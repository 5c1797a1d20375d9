"""The part of `Trustroot` that amends, withdraws and strikes ratings."""

from ape.api import AccountAPI, ReceiptAPI

from trustroot.node.ape_bridge import Addressable, address_of, send
from trustroot.node.contract import fitted_reason
from trustroot.sdk.deals import fixed_score, rated_deal
from trustroot.sdk.feedback import FeedbackCalls
from trustroot.sdk.signing import CorrectionMessage, checked_deadline, checked_signature

NO_SCORE = 2**256 - 1


class CorrectionCalls(FeedbackCalls):
    def amend(
        self,
        provider: Addressable,
        score: float,
        *,
        sender: AccountAPI,
        client: Addressable | None = None,
        deal: int | None = None,
    ) -> ReceiptAPI:
        """Replace the score of the sender's latest rating of `provider`, within the window.

        The rating's application names the `client` for whom it amends. With a `deal`, the call
        fails unless the latest rating is of that deal.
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
        """Take back the latest rating of `provider` for good. The arguments are as for `amend`."""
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
        """Return an amendment for its client to sign, or with a `score` of None a withdrawal.

        It is good until the Unix time `deadline`, by default for a week.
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
        """Send an amendment or a withdrawal that its client has signed. Anyone may."""
        named = message.application, message.client, message.provider, message.deal
        score = NO_SCORE if message.score is None else message.score
        consent = message.nonce, message.deadline, checked_signature(signature)
        return send(self._feex.call("correct_signed", *named, score, *consent), sender)

    def strike(
        self, client: Addressable, provider: Addressable, reason: str, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the moderator, remove all of the client's ratings of the provider, with a reason."""
        pair = address_of(client), address_of(provider)
        return send(self._feex.call("strike", *pair, fitted_reason(reason)), sender)

    def renounce_strikes(self, *, sender: AccountAPI) -> ReceiptAPI:
        """As the owner, take the power to `strike` from every moderator, for good."""
        return send(self._contracts["Endorsements"].call("renounce_strikes"), sender)
