"""Each job of the owner and the moderator, as the calls that do it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from trustroot.deployment.steps import MODERATED, owned
from trustroot.deployment.versions import Contracts
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.node.contract import Call, fitted
from trustroot.node.rpc import RevertError
from trustroot.support.addresses import NOBODY
from trustroot.support.errors import ChainError, InputError

LISTS = {
    "application": ("FeEx", "is_application", "set_application", "grant feedback and flag members"),
    "monitor": ("FeEx", "is_monitor", "set_monitor", "give granted feedback in clients' names"),
    "seed": ("Seeds", "is_seed", "set_seed", "give raters a voice, from the next epoch on"),
}
"""For each list that the owner keeps: the contract, its view and function, and the power."""


@dataclass(frozen=True)
class Action:
    summary: str
    call: Call
    holder: str
    """Who has the power to make the call."""
    role: str


class Jobs:
    """Each method leaves out the calls that would change nothing."""

    def __init__(self, contracts: Contracts) -> None:
        self._contracts = contracts

    def listing(self, kind: str, account: str, listed: bool) -> Iterator[Action]:
        name, view, function, power = LISTS[kind]
        if self._contracts[name].read(view, account) != listed:
            what = (
                f"Add the {kind} {account}, which can then {power}"
                if listed
                else f"Remove the {kind} {account}"
            )
            yield self._action(what, name, "owner", function, account, listed)

    def clients_only(self, application: str, is_limited: bool) -> Iterator[Action]:
        if self._contracts["FeEx"].read("is_clients_only", application) != is_limited:
            what = (
                f"Accept only the feedback that the clients of {application} send or sign"
                if is_limited
                else f"Let {application} and the monitors rate in its clients' names"
            )
            yield self._action(what, "FeEx", "owner", "set_clients_only", application, is_limited)

    def await_import(self, is_awaited: bool) -> Iterator[Action]:
        what = (
            "Hold back the first epoch until a history has been imported"
            if is_awaited
            else "Let the first epoch open, after which nothing more can be imported"
        )
        return self._setting(what, "FeEx", "awaits_import", "await_import", is_awaited)

    def max_penalty(self, tokens: float) -> Iterator[Action]:
        vouches = self._contracts["Vouches"]
        least, most = vouches.read("terms").min_penalty / ONE, vouches.read("max_penalty") / ONE
        if not least <= tokens <= most:
            raise InputError(f"the cap must be from {least:g} to {most:g} tokens, not {tokens:g}")
        what = f"Cap each later penalty at {tokens:g}% of a deposit. The cap can never rise again"
        return self._setting(what, "Vouches", "max_penalty", "lower_max_penalty", to_fixed(tokens))

    def flag(self, member: str, reason: str) -> Iterator[Action]:
        read = self._contracts["Endorsements"].read
        stands = read("is_flagged", member)
        if not stands or (flagger := read("flagger", member)) != read("moderator"):
            what = f"Flag {member}, which halves its impact and takes a quarter of its endorsers'"
            if stands:
                what = f"Take over the flag of {member}, so that {flagger} cannot lift it"
            yield self._action(
                what,
                "Endorsements",
                "moderator",
                "flag_member",
                member,
                fitted(reason, "reason", 256),
            )

    def unflag(self, member: str) -> Iterator[Action]:
        if self._contracts["Endorsements"].read("is_flagged", member):
            yield self._action(
                f"Lift the flag of {member}", "Endorsements", "moderator", "unflag_member", member
            )

    def expel(self, account: str, reason: str) -> Iterator[Action]:
        vouches = self._contracts["Vouches"]
        if not vouches.read("is_expelled", account):
            terms = vouches.read("terms")
            cap = vouches.read("max_penalty") / 1e11
            share = max(min(1 / max(vouches.read("graph_size"), 2), cap), terms.min_penalty / 1e11)
            what = (
                f"Expel {account} for good. This cannot be undone, and each of its vouchers"
                f" loses {share:.1%} of a deposit, {share * terms.deposit / 1e18:.4g} ETH"
            )
            yield self._action(
                what, "Vouches", "moderator", "expel", account, fitted(reason, "reason", 256)
            )

    def pause(self, paused: bool) -> Iterator[Action]:
        for name in MODERATED:
            what = (
                f"Stop new entries in {name}; withdrawals go on"
                if paused
                else f"Allow new entries in {name}"
            )
            yield from self._setting(what, name, "paused", "set_paused", paused)

    def treasury(self, account: str) -> Iterator[Action]:
        what = f"Credit later penalties to {account}"
        return self._setting(what, "Vouches", "treasury", "set_treasury", account)

    def exit_delay(self, blocks: int) -> Iterator[Action]:
        if not 0 < blocks <= (longest := self._contracts["Vouches"].read("terms").max_exit_delay):
            raise InputError(f"the exit delay must be from 1 to {longest:,} blocks, not {blocks:,}")
        what = f"Make withdrawals wait {blocks:,} blocks"
        return self._setting(what, "Vouches", "exit_delay", "set_exit_delay", blocks)

    def moderator(self, account: str) -> Iterator[Action]:
        for name in MODERATED:
            what = (
                f"Leave {name} without a moderator"
                if account == NOBODY
                else f"Make {account} the moderator of {name}"
            )
            yield from self._setting(what, name, "moderator", "set_moderator", account)

    def offer_ownership(self, account: str) -> Iterator[Action]:
        for name in owned(self._contracts):
            what = f"Offer {name} to {account}, who has to accept it"
            what = f"Take back the offer of {name}" if account == NOBODY else what
            if self._contracts[name].read("owner") != account:
                yield from self._setting(what, name, "next_owner", "transfer_ownership", account)

    def accept_ownership(self) -> Iterator[Action]:
        offered = [
            name
            for name in owned(self._contracts)
            if self._contracts[name].read("next_owner") != NOBODY
        ]
        if not offered:
            raise ChainError(
                "no contract is on offer: its owner has to run `admin transfer-ownership`"
            )
        for name in offered:
            yield self._action(
                f"Become the owner of {name}", name, "next_owner", "accept_ownership"
            )

    def may(self, sender: str, action: Action) -> bool:
        """An application may flag too, so the contract is asked."""
        with suppress(RevertError):
            self._try(sender, action)
            return True
        return False

    def check(self, action: Action) -> None:
        if action.holder == NOBODY:
            raise ChainError(f"there is no {action.role}: name one with `admin moderator`")
        try:
            self._try(action.holder, action)
        except RevertError as error:
            raise ChainError(f"this would fail: {error}") from None

    def _try(self, sender: str, action: Action) -> None:
        self._contracts["FeEx"].node.request("eth_call", action.call.to_rpc(sender), "latest")

    def _setting(
        self, what: str, name: str, view: str, function: str, value: Any
    ) -> Iterator[Action]:
        if self._contracts[name].read(view) != value:
            yield self._action(what, name, "owner", function, value)

    def _action(self, what: str, name: str, role: str, function: str, *args: Any) -> Action:
        contract = self._contracts[name]
        return Action(
            what, contract.call(function, *args), contract.read(role), role.replace("_", " ")
        )
