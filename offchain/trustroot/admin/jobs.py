"""This module turns each job of the owner, moderator, registrar and steward into contract calls."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from trustroot.admin.rulebook_view import format_value
from trustroot.deployment.penalties import penalty_share
from trustroot.deployment.steps import MODERATED, owned
from trustroot.deployment.terms import Limits, Terms
from trustroot.deployment.versions import Contracts
from trustroot.epoch.deadlines import Period
from trustroot.history import recoveries
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.node.contract import Call, checked_reason
from trustroot.node.rpc import RevertError
from trustroot.support.addresses import NOBODY
from trustroot.support.durations import in_blocks, in_words, parse_duration
from trustroot.support.errors import ChainError, InputError

LISTS = {
    "application": (
        "FeEx",
        "is_application",
        "set_application",
        "grant feedback and flag accounts",
    ),
    "monitor": ("FeEx", "is_monitor", "set_monitor", "give granted feedback in clients' names"),
    "seed": ("Seeds", "is_seed", "set_seed", "give raters a voice, from the next epoch on"),
    "payee": ("Stipend", "is_payee", "set_payee", "claim the stipend for each later right root"),
}
"""This maps each list that the owner keeps to its contract, view, setter and granted power."""
ORACLE = "ReputationOracle"


@dataclass(frozen=True)
class Action:
    """An action is a contract call, with a summary for the user and the role that may send it."""

    summary: str
    call: Call
    holder: str
    """This is the address that has the power to make the call."""
    role: str


class Jobs:
    """This class builds the actions of each administrative job, and sends nothing.

    Each method leaves out the calls that would change nothing.
    """

    def __init__(self, contracts: Contracts) -> None:
        self._contracts = contracts

    def listing(self, kind: str, account: str, listed: bool) -> Iterator[Action]:
        """Add an account to one of the `LISTS`, or remove it."""
        name, view, function, power = LISTS[kind]
        if self._contracts[name].read(view, account) != listed:
            what = (
                f"Add the {kind} {account}, which can then {power}"
                if listed
                else f"Remove the {kind} {account}"
            )
            yield self._action(what, name, "owner", function, account, listed)

    def clients_only(self, application: str, is_limited: bool) -> Iterator[Action]:
        """Limit an application to feedback that its clients send or sign, or lift the limit."""
        if self._contracts["FeEx"].read("is_clients_only", application) != is_limited:
            what = (
                f"Accept only the feedback that the clients of {application} send or sign"
                if is_limited
                else f"Let {application} and the monitors rate in its clients' names"
            )
            yield self._action(what, "FeEx", "owner", "set_clients_only", application, is_limited)

    def priced(self, application: str, is_priced: bool) -> Iterator[Action]:
        """Let an application state the prices of its deals, or stop it."""
        read = self._contracts["FeEx"].read
        if read("is_priced", application) != is_priced:
            what = (
                f"Let {application} state prices, which give its clients a voice and its providers"
                " volume. Unless it takes a fee from every price, they cost nothing to fake"
                if is_priced
                else f"Stop {application} from stating prices. Its past prices still count"
            )
            if is_priced and not read("is_application", application):
                what += ". It is no application yet, so it also needs `admin application add`"
            yield self._action(what, "FeEx", "owner", "set_priced", application, is_priced)

    def await_import(self, is_awaited: bool) -> Iterator[Action]:
        """Hold back the first epoch until a history is imported, or let it open."""
        what = (
            "Hold back the first epoch until a history has been imported"
            if is_awaited
            else "Let the first epoch open, after which nothing more can be imported"
        )
        return self._setting(what, "FeEx", "awaits_import", "await_import", is_awaited)

    def max_penalty(self, tokens: float) -> Iterator[Action]:
        """Lower the cap on penalties to `tokens`, of the 100 that a deposit buys."""
        vouches = self._contracts["Vouches"]
        least, most = vouches.read("terms").min_penalty / ONE, vouches.read("max_penalty") / ONE
        if not least <= tokens <= most:
            raise InputError(f"the cap must be from {least:g} to {most:g} tokens, not {tokens:g}")
        what = f"Cap each later penalty at {tokens:g}% of a deposit. The cap can never rise again"
        return self._setting(what, "Vouches", "max_penalty", "lower_max_penalty", to_fixed(tokens))

    def flag(self, member: str, reason: str) -> Iterator[Action]:
        """Flag a member, or take over a flag that an application raised."""
        read = self._contracts["Endorsements"].read
        stands = read("is_flagged", member)
        if not stands or (flagger := read("flagger", member)) != read("moderator"):
            what = f"Flag {member}, which halves its impact and takes a quarter of its endorsers'"
            if stands:
                what = f"Take over the flag of {member}, so that {flagger} cannot lift it"
            text = checked_reason(reason)
            action = self._action(what, "Endorsements", "moderator", "flag_member", member, text)
            if stands and action.holder != NOBODY and not self.can_send(action.holder, action):
                raise ChainError(
                    f"these contracts cannot take over the flag that {flagger} raised:"
                    " lift it with `admin unflag`, and then flag again"
                )
            yield action

    def unflag(self, member: str) -> Iterator[Action]:
        if self._contracts["Endorsements"].read("is_flagged", member):
            yield self._action(
                f"Lift the flag of {member}", "Endorsements", "moderator", "unflag_member", member
            )

    def expel(self, account: str, reason: str) -> Iterator[Action]:
        """Expel an account, and say in the summary what that costs each of its vouchers."""
        vouches = self._contracts["Vouches"]
        if not vouches.read("is_expelled", account):
            terms = vouches.read("terms")
            cap = vouches.read("max_penalty") / 1e11
            share = penalty_share(vouches.read("graph_size"), terms.min_penalty / 1e11, cap)
            what = (
                f"Expel {account} for good. This cannot be undone, and each of its vouchers"
                f" loses {share:.1%} of a deposit, {share * terms.deposit / 1e18:.4g} ETH"
            )
            yield self._action(
                what, "Vouches", "moderator", "expel", account, checked_reason(reason)
            )

    def strike(self, client: str, provider: str, reason: str) -> Iterator[Action]:
        """Remove all of a client's ratings of a provider."""
        feex = self._contracts["FeEx"]
        call = feex.call("strike", client, provider, checked_reason(reason))
        if not feex.read("experience", client, provider).rated_at:
            raise ChainError(f"{client} has no rating of {provider} that counts")
        what = f"Strike every rating that {client} has given {provider}. This cannot be undone"
        yield Action(what, call, self._holder("Endorsements", "moderator"), "moderator")

    def renounce_strikes(self) -> Iterator[Action]:
        """Rule out strikes for good."""
        if not self._contracts["Endorsements"].read("strikes_renounced"):
            what = "Take the power to strike ratings from every moderator. This cannot be undone"
            yield self._action(what, "Endorsements", "owner", "renounce_strikes")

    def hide(self, number: int, is_hidden: bool, reason: str) -> Iterator[Action]:
        """Hide a review or a reply from explorers, or show it again."""
        text = checked_reason(reason)
        call = self._contracts["Reviews"].call("set_hidden", number, is_hidden, text)
        what = f"Have explorers hide text {number}. The chain keeps it, for anyone to read"
        what = what if is_hidden else f"Have explorers show text {number} again"
        yield Action(what, call, self._holder("Endorsements", "moderator"), "moderator")

    def registrar(self, account: str) -> Iterator[Action]:
        """Name the registrar, or leave the post empty."""
        accounts = self._contracts["Accounts"]
        if (earlier := accounts.read("registrar")) != account:
            call = accounts.call("set_registrar", account)
            what = (
                "Leave Accounts without a registrar"
                if account == NOBODY
                else f"Make {account} the registrar, which can then move any account whose wallet"
                f" does not veto that within {self._recovery_delay()}"
            )
            what += ". Every pending recovery ends" * (earlier != NOBODY)
            yield Action(what, call, self._holder("FeEx", "owner"), "owner")

    def ask_recoveries(self, wallets: Mapping[str, str]) -> Iterator[Action]:
        """Start the delay after which the account of each id moves to its new wallet."""
        claims = recoveries.new_claims(self._contracts, wallets)
        registrar, delay = self._holder("Accounts", "registrar"), self._recovery_delay()
        seeds = self._contracts["Seeds"].read_many("is_seed", [[name] for name in claims])
        note = f". Seeds among them, which will stop being seeds: {sum(seeds)}" * any(seeds)
        for count, call in recoveries.calls_to_ask(self._contracts, claims):
            which = f"{count} accounts" if len(claims) > 1 else " to ".join(*claims.items())
            what = f"Ask to move {which}, in {delay}{note}"
            yield Action(what, call, registrar, "registrar")
            note = ""

    def finish_recoveries(
        self, pending: Sequence[recoveries.Recovery], sender: str
    ) -> Iterator[Action]:
        """Move the accounts whose delay has passed. Any `sender` may."""
        for count, call in recoveries.calls_to_finish(self._contracts, pending):
            what = f"Finish {count} recover{'y' if count == 1 else 'ies'}"
            yield Action(what, call, sender, "sender")

    def veto_recovery(self, account: str) -> Iterator[Action]:
        """End a pending recovery. The owner may, and so may the wallets and the registrar."""
        accounts = self._contracts["Accounts"]
        call = accounts.call("veto_recovery", account)
        if (wallet := accounts.read("recovery", account).wallet) != NOBODY:
            what = f"Veto the recovery of {account} to {wallet}"
            yield Action(what, call, self._holder("FeEx", "owner"), "owner")

    def pause(self, paused: bool) -> Iterator[Action]:
        """Stop new entries in Endorsements and Vouches, or allow them again."""
        for name in MODERATED:
            what = (
                f"Stop new entries in {name}; withdrawals go on"
                if paused
                else f"Allow new entries in {name}"
            )
            yield from self._setting(what, name, "paused", "set_paused", paused)

    def treasury(self, account: str) -> Iterator[Action]:
        """Name the account that is credited with later penalties."""
        what = f"Credit later penalties to {account}"
        return self._setting(what, "Vouches", "treasury", "set_treasury", account)

    def exit_delay(self, delay: str, block_time: float) -> Iterator[Action]:
        """Set the wait of a withdrawal, which is given as a time or as a number of blocks."""
        read = self._contracts["Vouches"].read
        most = Period(read("terms").max_exit_delay, read("MAX_EXIT_SECONDS"))
        is_time = not delay.isdecimal()
        blocks, seconds = in_blocks(delay, "the delay", block_time) if is_time else int(delay), 0
        if is_time and most.seconds:
            seconds = math.ceil(parse_duration(delay, "the delay"))
            if not 0 < seconds <= most.seconds:
                raise InputError(
                    f"the exit delay must be from 1 second to {in_words(most.seconds)}"
                    f" ({most.seconds:,}s), not {delay}"
                )
            blocks = min(blocks, most.blocks)  # If blocks are faster now, the seconds hold it.
        if not 0 < blocks <= most.blocks:
            raise InputError(
                f"the exit delay must be from 1 to {most.blocks:,} blocks, not {blocks:,}"
            )
        what = f"Make withdrawals wait {format_value('exit_delay', Period(blocks, seconds))}"
        if not seconds and (is_time or most.seconds):
            what += ". Only the blocks count, so faster ones would shorten the wait"
        if (read("exit_delay"), read("exit_seconds")) != (blocks, seconds):
            yield self._action(what, "Vouches", "owner", "set_exit_delay", blocks, seconds)

    def moderator(self, account: str) -> Iterator[Action]:
        """Name the moderator, or leave the post empty with `NOBODY`."""
        for name in MODERATED:
            what = (
                f"Leave {name} without a moderator"
                if account == NOBODY
                else f"Make {account} the moderator of {name}"
            )
            yield from self._setting(what, name, "moderator", "set_moderator", account)

    def offer_ownership(self, account: str) -> Iterator[Action]:
        """Offer the owner's contracts, and the steward's power too if the owner holds it."""
        for name in owned(self._contracts):
            what = f"Offer {name} to {account}, who has to accept it"
            what = f"Take back the offer of {name}" if account == NOBODY else what
            if self._contracts[name].read("owner") != account:
                yield from self._setting(what, name, "next_owner", "transfer_ownership", account)
        if self._contracts[ORACLE].read("owner") != NOBODY and not self.separate_steward():
            yield from self.offer_stewardship(account)

    def accept_ownership(self) -> Iterator[Action]:
        """Take up every offer, of the owner's contracts and of the steward's power."""
        offered = [
            name
            for name in (*owned(self._contracts), ORACLE)
            if self._contracts[name].read("next_owner") != NOBODY
        ]
        if not offered:
            raise ChainError(
                "no contract is on offer: its owner has to run `admin transfer-ownership`,"
                " or the steward `admin steward`"
            )
        for name in offered:
            what = "Become the steward" if name == ORACLE else f"Become the owner of {name}"
            yield self._action(what, name, "next_owner", "accept_ownership")

    def separate_steward(self) -> str | None:
        """Return the steward, if there is one and it is not the owner."""
        steward: str = self._contracts[ORACLE].read("owner")
        owners = (self._contracts[name].read("owner") for name in owned(self._contracts))
        return None if steward in {NOBODY, *owners} else steward

    def steward(self, function: str) -> str:
        """Return the steward, or raise a `ChainError` if nobody can call its `function`."""
        oracle = self._contracts[ORACLE]
        oracle.require(function)
        steward: str = oracle.read("owner")
        if steward == NOBODY:
            raise ChainError("the rules are frozen for good, so there is no steward")
        return steward

    def offer_stewardship(self, account: str) -> Iterator[Action]:
        """Offer the steward's power. Naming nobody, or the steward, takes an offer back."""
        if account == self.steward("transfer_ownership"):
            account = NOBODY
        earlier = self._contracts[ORACLE].read("next_owner")
        what = f"Offer the steward's power over the rules to {account}, who has to accept it"
        if account == NOBODY:
            what = f"Take back the offer of the steward's power to {earlier}"
        elif earlier != NOBODY:
            what += f". This ends the offer to {earlier}"
        return self._setting(what, ORACLE, "next_owner", "transfer_ownership", account)

    def schedule_rules(self, disputes: str, terms: Terms) -> Action:
        """Give notice of a rulebook whose contracts are deployed."""
        read = self._contracts[ORACLE].read
        notice = format_value("notice", Limits.of(read("limits")).notice)
        what = f"Schedule the new rulebook, with notice of {notice}"
        if pending := read("pending_rulebook"):
            what += f". It replaces the pending rulebook {pending}, and the notice starts afresh"
        return self._action(what, ORACLE, "owner", "schedule_rules", (disputes, terms))

    def cancel_rules(self) -> Iterator[Action]:
        """Withdraw the pending rulebook."""
        self.steward("cancel_rules")
        read = self._contracts[ORACLE].read
        if not (pending := read("pending_rulebook")):
            raise ChainError(f"no change is pending: rulebook {read('current_rulebook')} applies")
        yield self._action(
            f"Cancel the pending rulebook {pending}", ORACLE, "owner", "cancel_rules"
        )

    def freeze_rules(self) -> Iterator[Action]:
        """Give up the steward's power."""
        oracle = self._contracts[ORACLE]
        oracle.require("freeze_rules")
        if pending := oracle.read("pending_rulebook"):
            raise ChainError(
                f"rulebook {pending} is pending: wait until it applies, or run `admin rules cancel`"
            )
        if oracle.read("owner") != NOBODY:
            what = (
                f"Freeze rulebook {oracle.read('current_rulebook')} for good. This cannot be"
                " undone: nobody can then refit the weights, or follow a change in the chain's"
                " prices of gas or its block time"
            )
            yield self._action(what, ORACLE, "owner", "freeze_rules")

    def stipend_owner(self) -> str:
        """Return the account that keeps the stipend's list."""
        return str(self._contracts["Stipend"].read("owner"))

    def payee(self, account: str, listed: bool) -> Iterator[Action]:
        """List an account for the stipend, or take it off the list."""
        for action in self.listing("payee", account, listed):
            loss = "" if listed else ", which loses what it has not claimed"
            yield replace(action, summary=action.summary + loss)

    def stipend_amount(self, wei: int) -> Iterator[Action]:
        """Set what each payee gets for an epoch."""
        what = f"Pay each payee {_ether(wei)} for an epoch, also for those not yet claimed"
        return self._setting(what, "Stipend", "amount", "set_amount", wei)

    def fund_stipend(self, sponsor: str, wei: int) -> Iterator[Action]:
        """Send a sponsor's ether to the stipend."""
        stipend = self._contracts["Stipend"]
        if not wei:
            raise InputError("the amount to send must be above 0")
        if (balance := stipend.node.balance(sponsor)) < wei:
            raise ChainError(f"{sponsor} has {balance / 1e18:.4g} ETH, which is not {_ether(wei)}")
        what = f"Send {_ether(wei)} from {sponsor} to the stipend. It cannot be taken back"
        yield Action(what, Call(stipend.address, b"", wei), sponsor, "sponsor")

    def can_send(self, sender: str, action: Action) -> bool:
        """Tell whether an action would succeed if `sender` sent it.

        The contract is asked, since the holder is not the only one: an application may flag too.
        """
        with suppress(RevertError):
            self._try(sender, action)
            return True
        return False

    def check(self, action: Action) -> None:
        """Raise a `ChainError` if nobody holds the role, or if the holder's call would revert."""
        if action.holder == NOBODY:
            raise ChainError(f"there is no {action.role}: name one with `admin {action.role}`")
        try:
            self._try(action.holder, action)
        except RevertError as error:
            raise ChainError(f"this would fail: {error}") from None

    def _recovery_delay(self) -> str:
        return format_value("notice", Period(*self._contracts["Accounts"].read("RECOVERY_DELAY")))

    def _holder(self, name: str, role: str) -> str:
        return str(self._contracts[name].read(role))

    def _try(self, sender: str, action: Action) -> None:
        self._contracts["FeEx"].node.request("eth_call", action.call.to_rpc(sender), "latest")

    def _setting(
        self, what: str, name: str, view: str, function: str, value: Any
    ) -> Iterator[Action]:
        if self._contracts[name].read(view) != value:
            yield self._action(what, name, "owner", function, value)

    def _action(self, what: str, name: str, role: str, function: str, *args: Any) -> Action:
        contract = self._contracts[name]
        title = role.replace("owner", "steward") if name == ORACLE else role
        return Action(
            what, contract.call(function, *args), contract.read(role), title.replace("_", " ")
        )


def _ether(wei: int) -> str:
    return f"{Decimal(wei) / 10**18:,f} ETH"
