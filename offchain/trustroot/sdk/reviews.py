"""Reviews, tags and replies. The chain keeps every version of them, for anyone to read."""

from dataclasses import astuple

from ape.api import AccountAPI, ReceiptAPI

from trustroot.index.follower import Index
from trustroot.node.ape_bridge import Addressable, send
from trustroot.node.contract import Contract, fitted, fitted_reason
from trustroot.ratings.columns.details import MAX_TAG, MAX_TEXT
from trustroot.sdk.deals import rated_deal
from trustroot.sdk.signing import ReviewMessage, checked_deadline, checked_signature


class Reviews:
    """`Trustroot.reviews`. A later text replaces an earlier one, and an empty one removes it."""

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
        """Review the sender's rating of `provider` for `deal`, by default the latest.

        `text` has at most 1,024 bytes and may be a URI, and `tag` has at most 32. The rating's
        application names the `client` for whom it writes.
        """
        contract, words = self._contract, _words(tag, text)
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
        """Answer the rating that `client` gave the sender for `deal`, by default the latest.

        The rating's application names the `provider` for whom it writes.
        """
        contract, words = self._contract, fitted(text, "reply", MAX_TEXT)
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
        """Return a review for its client to sign. By default it is good for a week."""
        contract, words = self._contract, _words(tag, text)
        named = rated_deal(self._index, client, provider, deal)
        consent = contract.read("review_count", *named), checked_deadline(contract.node, deadline)
        return ReviewMessage(contract.node.chain_id(), contract.address, *named, *words, *consent)

    def send_signed(
        self, message: ReviewMessage, signature: bytes, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Send a review that its client has signed. Anyone may."""
        signed = *astuple(message)[2:], checked_signature(signature)
        return send(self._contract.call("review_signed", *signed), sender)

    def hide(
        self, number: int, reason: str, is_hidden: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the moderator, have explorers hide the text with this number, or show it again."""
        words = fitted_reason(reason)
        return send(self._contract.call("set_hidden", number, is_hidden, words), sender)

    @property
    def _contract(self) -> Contract:
        return self._index.contracts["Reviews"]


def _words(tag: str, text: str) -> tuple[str, str]:
    return fitted(tag, "tag", MAX_TAG), fitted(text, "review", MAX_TEXT)
