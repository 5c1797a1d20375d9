"""This module reads a rulebook from the chain, and checks whether it is safe to stake under."""

from dataclasses import dataclass, replace

from trustroot.deployment.factory import is_ours
from trustroot.deployment.terms import (
    USUAL_ALLOWANCES,
    USUAL_COVERED_GAS,
    USUAL_ENTRY_GAS,
    USUAL_TIP_ALLOWANCE,
    Allowances,
    Limits,
    Terms,
    bond_fault,
    repayment_fault,
)
from trustroot.deployment.versions import Contracts
from trustroot.deployment.wiring import LEDGERS, read_rules
from trustroot.epoch.deadlines import Period
from trustroot.epoch.snapshot import Rules
from trustroot.node.contract import Contract
from trustroot.support.errors import ChainError


class UnknownRulesError(ChainError):
    """An epoch's rulebook is not one under which this Trustroot can compute, or stake."""


@dataclass(frozen=True)
class Rulebook:
    """This is one of the oracle's rulebooks, with what is known of its contracts."""

    number: int
    disputes: Contract
    terms: Terms
    rules: Rules | None = None
    """These rules say how scores are computed. They are None if the code is not known."""
    referee: str | None = None
    """This is the Referee's address, if its code is known."""
    allowances: Allowances | None = None
    """These are the gas allowances, or None if the code is unknown or older than version 4."""
    fault: str | None = None
    """This says why nothing should be staked under the rulebook, if there is a reason."""

    @property
    def addresses(self) -> dict[str, str]:
        """These are the addresses of its contracts, by name, as far as they are known."""
        return {"Disputes": self.disputes.address} | (
            {"Referee": self.referee} if self.referee else {}
        )

    def gas(self, usual: int) -> int:
        """Return how much gas to plan for something that takes `usual` at the usual prices."""
        return self.terms.gas(usual)

    def answer_gas(self, usual: int) -> int:
        """Return what is repaid for a move for which the usual allowances would give `usual`."""
        return (
            usual + (self.allowances or USUAL_ALLOWANCES).per_answer - USUAL_ALLOWANCES.per_answer
        )

    def require_rules(self) -> Rules:
        """Return `rules`, or raise an `UnknownRulesError`."""
        if self.rules is None:
            raise UnknownRulesError(
                f"scores under rulebook {self.number} cannot be checked, as {self.fault}."
                " A later Trustroot may know it"
            )
        return self.rules

    def require_safe(self) -> None:
        """Raise an `UnknownRulesError` if a stake under this rulebook could be taken."""
        if self.fault:
            raise UnknownRulesError(f"nothing is staked under rulebook {self.number}: {self.fault}")


def read_rulebook(contracts: Contracts, number: int, block: int | None = None) -> Rulebook:
    """Read and check one of the oracle's rulebooks."""
    if not contracts.has_rulebooks:
        return _fixed_rulebook(contracts)
    oracle = contracts["ReputationOracle"]
    address, terms = oracle.read("rulebooks", number, block=block)
    found = Rulebook(number, Contract(oracle.node, "Disputes", address), Terms.of(terms))
    return checked(found, contracts, block)


def checked(found: Rulebook, contracts: Contracts, block: int | None = None) -> Rulebook:
    """Return a rulebook with its rules, and with any fault. Unknown code is never called."""
    disputes = found.disputes
    if not is_ours(contracts, "Disputes", disputes.address, block):
        return replace(found, fault=f"its Disputes, {disputes.address}, has unknown code")
    referee = Contract(disputes.node, "Referee", disputes.read("REFEREE", block=block))
    if not is_ours(contracts, "Referee", referee.address, block):
        return replace(found, fault=f"its Referee, {referee.address}, has unknown code")
    if referee.read("ledgers", block=block) != [contracts[name].address for name in LEDGERS]:
        return replace(found, fault="its Referee reads other ledgers than this deployment's")

    allowances = Allowances(*disputes.read("allowances", block=block))
    first = Terms.of(contracts["ReputationOracle"].read("rulebooks", 1, block=block).terms)
    unfair = repayment_fault(found.terms.covered_gas, allowances) or bond_fault(found.terms, first)
    return replace(
        found,
        rules=read_rules(contracts, referee, block),
        referee=referee.address,
        allowances=allowances,
        fault=unfair and f"its moves are not fairly repaid ({unfair})",
    )


def shortest_wait(contracts: Contracts) -> int:
    """Return the fewest blocks that a window or a clock can have, under any rulebook."""
    limits = contracts["ReputationOracle"].read("limits")
    terms = Limits.of(limits).least if limits else _fixed_rulebook(contracts).terms
    return min(terms.window.blocks, terms.clock.blocks)


def _fixed_rulebook(contracts: Contracts) -> Rulebook:
    """Describe the only rules that a deployment from before version 4 will ever have."""
    disputes = contracts["Disputes"]
    bond, length, window, weight = contracts["ReputationOracle"].read("terms")
    periods = Period(length), Period(window), Period(disputes.read("CLOCK"))
    terms = Terms(
        bond, *periods, weight, USUAL_TIP_ALLOWANCE, USUAL_COVERED_GAS, USUAL_ENTRY_GAS, 0
    )
    referee = contracts["Referee"]
    return Rulebook(1, disputes, terms, read_rules(contracts, referee), referee.address)
