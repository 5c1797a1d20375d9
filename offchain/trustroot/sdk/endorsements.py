"""This module reads and writes the network of endorsements, in human units."""

from dataclasses import dataclass

from ape.api import AccountAPI, ReceiptAPI

from trustroot.deployment.versions import Contracts
from trustroot.models.fixed_point import ONE
from trustroot.node.ape_bridge import Addressable, address_of
from trustroot.node.contract import checked_length, checked_reason
from trustroot.sdk.moderated import Moderated
from trustroot.support.errors import InputError

PAGE = 256


@dataclass(frozen=True)
class Member:
    """This is a member's profile, with its figures as of the latest block."""

    account: str
    """This is the member's address."""
    pseudonym: str
    """The member chose this name. Others can have the same one."""
    uri: str
    """This says where its profile can be found, and may be empty."""
    given: int
    """It endorses this many members."""
    received: int
    """This many members endorse it."""
    points: float
    """This is the sum of its shares. Each endorser shares out one point, which fades when idle."""
    ratio: float
    """This is the smaller of `given` and `received` over the larger, from 0 to 1."""
    impact: float
    """This is `points` times `ratio`, less any penalty for a flag."""
    flagged: bool
    """This is true while a flag stands against it."""


class Endorsements(Moderated):
    """This is `Trustroot.endorsements`, where members endorse each other for free."""

    def __init__(self, contracts: Contracts) -> None:
        super().__init__(contracts, "Endorsements")

    def join(self, pseudonym: str, uri: str = "", *, sender: AccountAPI) -> ReceiptAPI:
        """Make the sender a member, so that it can endorse and be endorsed.

        Args:
            pseudonym: A public name of 1 to 64 bytes. It need not be unique.
            uri: Where a profile can be found, in at most 256 bytes.
            sender: The account that joins.
        """
        return self._send(sender, "join", *_checked_profile(pseudonym, uri))

    def edit_profile(
        self, pseudonym: str | None = None, uri: str | None = None, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Change the sender's pseudonym, its profile URI or both.

        Args:
            pseudonym: The new name, of 1 to 64 bytes, or None to keep the old one.
            uri: The new URI, of at most 256 bytes, or None to keep the old one.
            sender: The member who acts.
        """
        old = self._contract.read("profiles", sender.address)
        new = old.pseudonym if pseudonym is None else pseudonym, old.uri if uri is None else uri
        return self._send(sender, "edit_profile", *_checked_profile(*new))

    def endorse(self, member: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        """Endorse another member. The sender's other endorsements each lose weight.

        Args:
            member: The member to endorse.
            sender: The member who acts.
        """
        return self._send(sender, "endorse", address_of(member))

    def withdraw(self, member: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        """Take back an endorsement. The sender's other endorsements each gain weight.

        Args:
            member: The member whom the sender no longer endorses.
            sender: The member who acts.
        """
        return self._send(sender, "withdraw_endorsement", address_of(member))

    def refuse(
        self, endorser: Addressable, refused: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Drop any endorsement of the sender by an endorser and bar new ones, or lift the bar.

        Args:
            endorser: The account whose endorsement is unwanted.
            refused: True to bar it, and False to lift the bar.
            sender: The member who acts.
        """
        return self._send(sender, "set_refusal", address_of(endorser), refused)

    def require_consent(self, is_required: bool = True, *, sender: AccountAPI) -> ReceiptAPI:
        """Accept new endorsements only from those to whom the sender has given `consent`.

        Args:
            is_required: True to require consent, and False to accept endorsements without it.
            sender: The member who acts.
        """
        return self._send(sender, "require_consent", is_required)

    def consent(
        self, endorser: Addressable, consents: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Allow an endorser to endorse the sender, which matters after `require_consent`.

        Args:
            endorser: The account that may endorse the sender.
            consents: False takes the consent back. An endorsement that already stands stays.
            sender: The member who acts.
        """
        return self._send(sender, "set_consent", address_of(endorser), consents)

    def renew(self, *, sender: AccountAPI) -> ReceiptAPI:
        """Bring the sender's endorsements, which fade while it is idle, back to full strength.

        Args:
            sender: The member who acts.
        """
        return self._send(sender, "renew")

    def flag(self, member: Addressable, reason: str = "", *, sender: AccountAPI) -> ReceiptAPI:
        """Mark an account as having misbehaved, which lowers its impact and its endorsers'.

        Args:
            member: The account to flag. Before version 4 of the contracts, it has to be a member.
            reason: The public reason, of at most 256 bytes.
            sender: The moderator or an application.
        """
        return self._send(sender, "flag_member", address_of(member), checked_reason(reason))

    def unflag(self, member: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        """Lift the flag that stands against an account.

        Args:
            member: The flagged account.
            sender: The moderator, or the application that raised the flag.
        """
        return self._send(sender, "unflag_member", address_of(member))

    def member(self, account: Addressable) -> Member:
        """Return a member's profile and live figures, as the contract has them.

        Args:
            account: The member to look up.

        Raises:
            InputError: The account has not joined.
        """
        address, read = address_of(account), self._contract.read
        if not read("is_member", address):
            raise InputError(f"{address} is not a member: it has to join first")
        profile, counts = read("profiles", address), read("counts", address)
        points, ratio, impact = (
            read(name, address) / ONE for name in ("points", "ratio", "impact")
        )
        return Member(
            *(address, profile.pseudonym, profile.uri, counts.given, counts.received),
            *(points, ratio, impact, read("is_flagged", address)),
        )

    def members(self) -> list[str]:
        """Return the addresses of all members."""
        return self._read_all_pages("members")

    def endorsers(self, member: Addressable) -> list[str]:
        """Return the addresses of those who endorse a member.

        Args:
            member: The member who receives the endorsements.
        """
        return self._read_all_pages("endorsers", address_of(member))

    def endorsees(self, member: Addressable) -> list[str]:
        """Return the addresses of those whom a member endorses.

        Args:
            member: The member who gives the endorsements.
        """
        return self._read_all_pages("endorsees", address_of(member))

    def _read_all_pages(self, function: str, *args: str) -> list[str]:
        block = self._contract.node.head()
        found: list[str] = []
        while page := self._contract.read(function, *args, len(found), PAGE, block=block):
            found += page
        return found


def _checked_profile(pseudonym: str, uri: str) -> tuple[str, str]:
    return checked_length(pseudonym, "pseudonym", 64), checked_length(uri, "profile URI", 256)
