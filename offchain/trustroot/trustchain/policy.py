"""This module decides whom an agent serves first, and which proposals it signs."""

import random
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from trustroot.models.netflow import NetFlow
from trustroot.trustchain.agent import Agent, RefusedError
from trustroot.trustchain.records import WORK_UNIT, Record


class Policy:
    """A policy judges other agents by the records that one agent has seen.

    Args:
        agent: The agent whose view this is.
        credit: How much work, in millionths, another may owe it beyond what that one's score
            covers.
        alpha: NetFlow's leniency, from 1 to 1,000.
    """

    def __init__(self, agent: Agent, credit: int = 0, alpha: float = 1) -> None:
        self._address = agent.address
        self._store = agent.store
        self._credit = credit
        self._alpha = alpha
        self._cached_scores: tuple[object, dict[bytes, float]] = None, {}

    def allow(self, partner: bytes, work: int) -> None:
        """Agree that a partner has done more work for this agent, which it may now claim in deals.

        Args:
            partner: The partner's address, as 20 bytes.
            work: The amount to add to its allowance, in millionths.
        """
        with self._store.db:
            self._set_allowance(partner, self._allowance(partner) + work)

    def scores(self) -> dict[bytes, float]:
        """Return the NetFlow score of everyone who has dealt, by address, from this agent's view.

        Scores are in whole units of work. What an agent with a proven fork gave counts for nothing.
        """
        work, forked_agents = self._store.work(), self._store.forked_agents()
        if self._cached_scores[0] != (view := (self._store.work_cursor, len(forked_agents))):
            agents = dict.fromkeys([self._address, *(agent for pair in work for agent in pair)])
            places = {agent: place for place, agent in enumerate(agents)}
            pairs = [pair for pair, amount in work.items() if amount]
            ends = np.array([(places[a], places[b]) for a, b in pairs], np.int64).reshape(-1, 2)
            amounts = np.array([work[pair] / WORK_UNIT for pair in pairs])
            barred = [places[cheat] for cheat in forked_agents if cheat in places]
            flow = NetFlow(ends[:, 0], ends[:, 1], amounts, len(places), 0, self._alpha, barred)
            self._cached_scores = view, dict(zip(agents, flow.scores.tolist(), strict=True))
        return self._cached_scores[1]

    def is_acquainted(self, agent: bytes) -> bool:
        """Tell whether an agent is this one, has dealt with it, or has been given an allowance."""
        dealt = (self._address, agent) in self._store.work()
        return agent == self._address or dealt or self._allowance(agent) > 0

    def hides_records(self, agent: bytes) -> bool:
        """Tell whether the part of an agent's chain that is known here has a gap.

        Args:
            agent: The agent's address, as 20 bytes.
        """
        return self._store.gapless_length(agent) < self._store.head(agent)[0]

    def allocate(
        self, candidates: Sequence[bytes], rng: random.Random | None = None
    ) -> list[bytes]:
        """Return the candidates in the order in which to serve them.

        The best score comes first, and newcomers last. Any that has forked its chain is left out.

        Args:
            candidates: The addresses, as 20 bytes each, of the agents that ask for work.
            rng: The generator that breaks ties. The default is that of the module `random`.
        """
        scores, forked_agents = self.scores(), self._store.forked_agents()
        eligible = [agent for agent in dict.fromkeys(candidates) if agent not in forked_agents]
        (rng or random).shuffle(eligible)
        return sorted(eligible, key=lambda agent: -scores.get(agent, -1))

    def approver(self) -> Callable[[Record], None]:
        """Return the `approve` function for one call of `Agent.countersign`.

        It goes by the scores and debts from before that call. It refuses a proposer that has
        forked, hides records, claims work beyond its allowance, or takes more than its score and
        the credit cover. It also refuses a deal with no work.
        """
        work, taken = self._store.work(), Counter[bytes]()

        def approve(record: Record) -> None:
            agent, claimed, asked = record.proposer.agent, record.proposer.work, record.partner.work
            if agent in self._store.forked_agents():
                raise RefusedError("the proposer has forked its chain")
            if self._store.gapless_length(agent) < record.proposer.sequence:
                raise RefusedError("the proposer hides some of its records")
            if not claimed and not asked:
                raise RefusedError("the proposal records no work")
            if claimed > (allowance := self._allowance(agent)):
                raise RefusedError("the owner has not agreed that this work was done")
            self._set_allowance(agent, allowance - claimed)

            taken[agent] += asked - claimed
            debt = max(work[self._address, agent] - work[agent, self._address], 0)
            beyond = taken[agent] - max(self._credit - debt, 0)
            if (
                asked > claimed
                and beyond > 0
                and beyond > round(self.scores().get(agent, 0) * WORK_UNIT)
            ):
                raise RefusedError("the proposer has taken too much more than it has given")

        return approve

    def _allowance(self, partner: bytes) -> int:
        query = "SELECT work FROM allowances WHERE partner = ?"
        return int((self._store.db.execute(query, (partner,)).fetchone() or [0])[0])

    def _set_allowance(self, partner: bytes, work: int) -> None:
        self._store.db.execute("REPLACE INTO allowances VALUES (?, ?)", (partner, str(work)))
