"""This module tracks the sales and the wallets of ERC-8004 agents over time."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Mapping, Sequence

from trustroot.node.events import POSITIONS_PER_BLOCK
from trustroot.registries.pulled import Entry
from trustroot.support.addresses import NOBODY, agent_name

NEW_WALLET = "Its wallet has changed since it was first rated, so it may have changed hands."


class Agents:
    """This class names the agents in a registry's entries, and the wallets that rate them."""

    def __init__(self, entries: Sequence[Entry], present: Mapping[int, str]) -> None:
        """Replay the entries. `present` has each agent's wallet as the registry gives it now.

        Where the entries name no wallet for an agent, it has had that one since its last sale.
        """
        self.wallets = present
        self._first_rated: dict[int, int] = {}
        self._sales: dict[int, list[int]] = defaultdict(list)
        for entry in entries:
            if entry["kind"] == "sale":
                self._sales[entry["agent"]].append(entry["at"])
        logged = {entry["agent"] for entry in entries if entry["kind"] == "wallet"}
        self._wallets: dict[int, str] = {}
        self._holders: dict[str, set[int]] = defaultdict(set)
        for agent in present.keys() - logged - self._sales.keys():
            self._give(agent, present[agent])

        self._raters: dict[int, int | None] = {}
        rated_with: dict[str, str] = {}
        for entry in entries:
            kind, agent, at = entry["kind"], entry.get("agent", 0), entry["at"]
            if kind == "wallet":
                self._give(agent, entry["wallet"])
            elif kind == "sale":
                is_last = agent not in logged and at == self._sales[agent][-1]
                self._give(agent, present[agent] if is_last else NOBODY)
            elif entry.get("is_chosen"):
                self._first_rated.setdefault(agent, at)
                self._raters[at] = self._agent_of(entry["client"])
                if (wallet := self._wallets.get(agent, NOBODY)) != NOBODY:
                    rated_with.setdefault(self.name(agent, at), wallet)

        # A log can name a wallet that the agent no longer has, if it was sold while being made.
        self.by_wallet = {
            wallet.lower(): agent_name(agent)
            for agent, wallet in present.items()
            if self._agent_of(wallet) == agent
        }
        """This maps each wallet that only one agent has, in lower case, to that agent's name."""
        self.with_new_wallet = {
            name
            for agent, wallet in present.items()
            if wallet != NOBODY and rated_with.get(name := agent_name(agent), wallet) != wallet
        }
        """These agents had another wallet when they were first rated."""

    def name(self, agent: int, at: int) -> str:
        """Return an agent's name as of the log position `at`.

        A buyer does not inherit an agent's record, so each earlier owner's has a name of its own.
        """
        sales = self._sales.get(agent, [])
        later = sales[bisect(sales, at) :][:1]
        return agent_name(agent) + (f":until:{later[0] // POSITIONS_PER_BLOCK}" if later else "")

    def sales_since_rated(self, agent: int) -> list[int]:
        """Return the blocks in which an agent was sold, after its first rating."""
        first = self._first_rated.get(agent, math.inf)
        return [at // POSITIONS_PER_BLOCK for at in self._sales.get(agent, []) if at > first]

    def rater(self, feedback: Entry) -> str:
        """Name the one agent whose wallet gave this feedback, or else the wallet."""
        agent = self._raters[feedback["at"]]
        return str(feedback["client"]) if agent is None else self.name(agent, feedback["at"])

    def _give(self, agent: int, wallet: str) -> None:
        self._holders[self._wallets.get(agent, NOBODY)].discard(agent)
        self._wallets[agent] = wallet
        self._holders[wallet].add(agent)

    def _agent_of(self, wallet: str) -> int | None:
        agents = self._holders.get(wallet, ())
        return next(iter(agents)) if len(agents) == 1 and wallet != NOBODY else None
