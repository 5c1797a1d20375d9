"""This module writes reviews, tags and replies."""

from dataclasses import astuple

from ape.api import AccountAPI, ReceiptAPI

from trustroot.index.deployment import Index
from trustroot.node.ape_bridge import Addressable, send
from trustroot.node.contract import Contract, checked_length, checked_reason
from trustroot.ratings.columns.details import MAX_TAG, MAX_TEXT
from trustroot.sdk.deals import rated_deal
from trustroot.sdk.signing import ReviewMessage, checked_deadline, checked_signature


class Reviews:
    """This is `Trustroot.reviews`, which attaches texts to ratings.

    A later text replaces an earlier one, and an empty one removes it. But the chain keeps every
    version, for anyone to read.
    """

    def __init__(self, index: Index) -> None:
        self._index = index

    def write(
        self,
        provider: Addressable,
        text: str,
        tag: str = "",
        *,
        sender: AccountAPI,
        client: Addressable | None = None,
        deal: int | None = None,
    ) -> ReceiptAPI:
        """Add a review to a client's rating of a provider.

        Args:
            provider: The account that was rated.
            text: The review, of at most 1,024 bytes. It may be a URI.
            tag: A label of at most 32 bytes, by which ratings can be filtered.
            sender: The client, or the rating's application.
            client: The client for whom the application writes. The default is the sender.
            deal: The id of the rated deal. The default is the pair's latest.

        Example:
            >>> receipt = trust.reviews.write(seller, "A week late", tag="delivery", sender=buyer)
        """
        contract, words = self._contract, _checked_tag_and_text(tag, text)
        named = rated_deal(self._index, client or sender, provider, deal)
        return send(contract.call("review", *named, *words), sender)

    def reply(
        self,
        client: Addressable,
        text: str,
        *,
        sender: AccountAPI,
        provider: Addressable | None = None,
        deal: int | None = None,
    ) -> ReceiptAPI:
        """Answer the rating that a client gave a provider.

        Args:
            client: The account that gave the rating.
            text: The reply, of at most 1,024 bytes.
            sender: The provider, or the rating's application.
            provider: The provider for whom the application writes. The default is the sender.
            deal: The id of the rated deal. The default is the pair's latest.
        """
        contract, words = self._contract, checked_length(text, "reply", MAX_TEXT)
        named = rated_deal(self._index, client, provider or sender, deal)
        return send(contract.call("reply", *named, words), sender)

    def message(
        self,
        client: Addressable,
        provider: Addressable,
        text: str,
        tag: str = "",
        deal: int | None = None,
        deadline: int | None = None,
    ) -> ReviewMessage:
        """Return a review for its client to sign, so that someone else can pay to send it.

        Args:
            client: The account that gave the rating.
            provider: The account that was rated.
            text: The review, of at most 1,024 bytes. It may be a URI.
            tag: A label of at most 32 bytes, by which ratings can be filtered.
            deal: The id of the rated deal. The default is the pair's latest.
            deadline: The last Unix time, in seconds, at which the signature is good. The default is
                a week from now.
        """
        contract, words = self._contract, _checked_tag_and_text(tag, text)
        named = rated_deal(self._index, client, provider, deal)
        consent = contract.read("review_count", *named), checked_deadline(contract.node, deadline)
        return ReviewMessage(contract.node.chain_id(), contract.address, *named, *words, *consent)

    def send_signed(
        self, message: ReviewMessage, signature: bytes, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Send a review that its client has signed.

        Args:
            message: What `Reviews.message` returned.
            signature: The client's signature of the message.
            sender: Any account. It pays for the transaction.
        """
        signed = *astuple(message)[2:], checked_signature(signature)
        return send(self._contract.call("review_signed", *signed), sender)

    def hide(
        self, number: int, reason: str, is_hidden: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Have explorers hide a review or a reply, or show it again. The chain still has it.

        Args:
            number: The text's number, which the API lists with it.
            reason: The public reason, of 1 to 256 bytes.
            is_hidden: True to hide the text, and False to show it again.
            sender: The moderator of `Endorsements`.
        """
        words = checked_reason(reason)
        return send(self._contract.call("set_hidden", number, is_hidden, words), sender)

    @property
    def _contract(self) -> Contract:
        return self._index.contracts["Reviews"]


def _checked_tag_and_text(tag: str, text: str) -> tuple[str, str]:
    return checked_length(tag, "tag", MAX_TAG), checked_length(text, "review", MAX_TEXT)
