"""The endorsement network, in human units."""

from dataclasses import dataclass

from ape.api import AccountAPI, ReceiptAPI

from trustroot.deployment.versions import Contracts
from trustroot.models.fixed_point import ONE
from trustroot.node.ape_bridge import Addressable, address_of
from trustroot.node.contract import fitted, fitted_reason
from trustroot.sdk.moderated import Moderated
from trustroot.support.errors import InputError

PAGE = 256


@dataclass(frozen=True)
class Member:
    account: str
    pseudonym: str
    uri: str
    given: int
    received: int
    points: float
    ratio: float
    impact: float
    flagged: bool


class Endorsements(Moderated):
    """`Trustroot.endorsements`."""

    def __init__(self, contracts: Contracts) -> None:
        super().__init__(contracts, "Endorsements")

    def join(self, pseudonym: str, uri: str = "", *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "join", *_profile(pseudonym, uri))

    def edit_profile(
        self, pseudonym: str | None = None, uri: str | None = None, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Change the pseudonym, the URI or both."""
        old = self._contract.read("profiles", sender.address)
        new = old.pseudonym if pseudonym is None else pseudonym, old.uri if uri is None else uri
        return self._send(sender, "edit_profile", *_profile(*new))

    def endorse(self, member: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "endorse", address_of(member))

    def withdraw(self, member: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "withdraw_endorsement", address_of(member))

    def refuse(
        self, endorser: Addressable, refused: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Drop any endorsement by `endorser` and bar new ones, or lift the bar."""
        return self._send(sender, "set_refusal", address_of(endorser), refused)

    def require_consent(self, is_required: bool = True, *, sender: AccountAPI) -> ReceiptAPI:
        """Accept new endorsements only from those to whom the sender has given `consent`."""
        return self._send(sender, "require_consent", is_required)

    def consent(
        self, endorser: Addressable, consents: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        return self._send(sender, "set_consent", address_of(endorser), consents)

    def renew(self, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "renew")

    def flag(self, member: Addressable, reason: str = "", *, sender: AccountAPI) -> ReceiptAPI:
        """As the moderator or an application, flag an account. Before version 4, only a member."""
        return self._send(sender, "flag_member", address_of(member), fitted_reason(reason))

    def unflag(self, member: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "unflag_member", address_of(member))

    def member(self, account: Addressable) -> Member:
        """A member's profile and live figures, as the contract has them."""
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
        return self._all("members")

    def endorsers(self, member: Addressable) -> list[str]:
        return self._all("endorsers", address_of(member))

    def endorsees(self, member: Addressable) -> list[str]:
        return self._all("endorsees", address_of(member))

    def _all(self, function: str, *args: str) -> list[str]:
        block = self._contract.node.head()
        found: list[str] = []
        while page := self._contract.read(function, *args, len(found), PAGE, block=block):
            found += page
        return found


def _profile(pseudonym: str, uri: str) -> tuple[str, str]:
    return fitted(pseudonym, "pseudonym", 64), fitted(uri, "profile URI", 256)
