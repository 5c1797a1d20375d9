"""This module finds or deploys the Referee and the Disputes that a new rulebook needs."""

from collections.abc import Callable, Sequence

from trustroot.admin.drafts import Draft
from trustroot.deployment.factory import Build
from trustroot.deployment.rulebook import Rulebook, checked
from trustroot.deployment.steps import referee_arguments
from trustroot.deployment.versions import Contracts
from trustroot.node.contract import Call, Contract
from trustroot.support.errors import ChainError


class RulebookContracts:
    """This class stands for the Referee and the Disputes of a drafted rulebook.

    They have no power until they are scheduled, so a half-deployed pair does no harm.
    """

    def __init__(self, contracts: Contracts, draft: Draft, known: Sequence[Rulebook]) -> None:
        """Plan the contracts, reusing those of the `known` rulebooks if they fit."""
        self._contracts = contracts
        self._draft = draft
        alike = [rulebook for rulebook in known if rulebook.rules == draft.rules]
        wanted = draft.terms.clock, draft.allowances
        self._known_referee = alike[0].referee if alike else None
        self._known_disputes = next(
            (r.disputes.address for r in alike if (r.terms.clock, r.allowances) == wanted), None
        )

    def missing(self) -> list[tuple[str, Call]]:
        """List the steps that are left, each with a call that costs as much."""
        referee, steps = self._referee(), []
        if not referee:
            steps.append(("Deploy a Referee", self._referee_build().call))
        if not self._disputes():
            # The node can estimate it only with a Referee that is there already.
            build = self._disputes_build(referee or self._contracts["Referee"].address)
            steps.append(("Deploy a Disputes", build.call))
        return steps

    def deploy(self, send: Callable[[Call], object]) -> None:
        """Take the steps that are left. `send` waits until its transaction is mined."""
        for _ in self.missing():
            for _, call in self.missing()[:1]:
                send(call)

    def checked(self) -> str:
        """Return the address of the Disputes, once the rulebook has passed a keeper's checks."""
        if not (address := self._disputes()):
            raise ChainError("the node does not show the new rulebook's contracts yet: try again")
        disputes = Contract(self._contracts["Disputes"].node, "Disputes", address)
        found = checked(Rulebook(0, disputes, self._draft.terms), self._contracts)
        if found.fault or not self._draft.is_same_as(found):
            fault = found.fault or "its contracts do not have the settings of the file"
            raise ChainError(f"the new rulebook is not scheduled, as {fault}")
        return address

    def _referee(self) -> str | None:
        return self._known_referee or self._referee_build().address()

    def _disputes(self) -> str | None:
        referee = self._referee()
        return self._known_disputes or (referee and self._disputes_build(referee).address())

    def _referee_build(self) -> Build:
        at = {name: contract.address for name, contract in self._contracts.items()}
        return Build(self._contracts, "Referee", *referee_arguments(self._draft.rules, at))

    def _disputes_build(self, referee: str) -> Build:
        draft = self._draft
        return Build(self._contracts, "Disputes", referee, draft.terms.clock, draft.allowances)
