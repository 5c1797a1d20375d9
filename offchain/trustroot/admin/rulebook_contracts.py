"""Finding or deploying the Referee and the Disputes that a new rulebook needs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from trustroot.admin.drafts import Draft
from trustroot.deployment.rulebook import Rulebook, checked, is_known_code
from trustroot.deployment.steps import referee_arguments
from trustroot.deployment.versions import Contracts
from trustroot.node.artifacts import artifact
from trustroot.node.contract import Call, Contract, created_address, creation
from trustroot.node.rpc import RpcError
from trustroot.support.addresses import NOBODY, checksummed
from trustroot.support.errors import ChainError

SEARCHED_NONCES = 16
"""How many of an account's last transactions may hold what an interrupted run has deployed."""
_WIRE = "Wire the Disputes to the oracle"


class RulebookContracts:
    """They have no power until they are scheduled, so a half-made set does no harm."""

    def __init__(self, contracts: Contracts, draft: Draft, known: Sequence[Rulebook]) -> None:
        """The contracts of the `known` rulebooks are used again if they fit."""
        self._contracts = contracts
        self._oracle = contracts["ReputationOracle"]
        self._node = self._oracle.node
        self._draft = draft
        alike = [rulebook for rulebook in known if rulebook.rules == draft.rules]
        wanted = draft.terms.clock, draft.allowances
        self._referee: str | None = alike[0].disputes.read("REFEREE") if alike else None
        self._disputes = next(
            (r.disputes.address for r in alike if (r.terms.clock, r.allowances) == wanted), None
        )
        self.needs_deployer = self._disputes is None

    def missing(self, deployer: str) -> list[tuple[str, Call | None]]:
        """List the steps that are left, each with a call that costs as much, if there is one."""
        self._find(deployer)
        steps: list[tuple[str, Call | None]] = []
        if not self._referee:
            steps.append(("Deploy a Referee", self._referee_creation()))
        if not self._disputes:
            referee = self._referee or self._contracts["Referee"].address
            steps += [("Deploy a Disputes", self._disputes_creation(referee)), (_WIRE, None)]
        elif self._is_unwired(self._disputes):
            steps.append((_WIRE, self._wiring(self._disputes)))
        return steps

    def deploy(self, deployer: str, send: Callable[[Call], str]) -> None:
        """Take the steps that are left. `send` returns the hash of a mined transaction."""

        def create(call: Call) -> str:
            receipt = self._node.request("eth_getTransactionReceipt", send(call))
            return checksummed(receipt["contractAddress"])

        self._find(deployer)
        self._referee = self._referee or create(self._referee_creation())
        self._disputes = self._disputes or create(self._disputes_creation(self._referee))
        if self._is_unwired(self._disputes):
            send(self._wiring(self._disputes))

    def checked(self) -> str:
        """Return the address of the Disputes, once the rulebook has passed a keeper's checks."""
        disputes = Contract(self._node, "Disputes", self._disputes or NOBODY)
        is_known = is_known_code("Disputes", self._node.code(disputes.address))
        found = checked(Rulebook(0, disputes, self._draft.terms), self._contracts, is_known)
        if not found.fault and self._draft.is_same_as(found):
            return disputes.address
        fault = found.fault or "its contracts do not have the settings of the file"
        raise ChainError(f"the new rulebook is not scheduled, as {fault}")

    def _find(self, deployer: str) -> None:
        """Take up what an earlier run from this account has deployed."""
        if not self._referee:
            self._referee = next(self._made(deployer, self._referee_creation()), None)
        if self._referee and not self._disputes:
            made = self._made(deployer, self._disputes_creation(self._referee))
            self._disputes = next(filter(self._is_unused, made), None)

    def _made(self, deployer: str, call: Call) -> Iterator[str]:
        """Yield the account's latest contracts that have just the code that `call` would leave."""
        with suppress(RpcError):  # It only saves gas, and a node may not run such a call.
            code = self._node.request("eth_call", call.to_rpc(deployer), "latest")
            for nonce in range(self._node.nonce(deployer))[::-1][:SEARCHED_NONCES]:
                address = created_address(deployer, nonce)
                if (found := self._node.code(address)) and code == f"0x{found.hex()}":
                    yield address

    def _is_unused(self, disputes: str) -> bool:
        read = Contract(self._node, "Disputes", disputes).read
        return not read("move_count") and read("oracle") in {NOBODY, self._oracle.address}

    def _is_unwired(self, disputes: str) -> bool:
        return bool(Contract(self._node, "Disputes", disputes).read("oracle") == NOBODY)

    def _wiring(self, disputes: str) -> Call:
        return Contract(self._node, "Disputes", disputes).call("wire", self._oracle.address)

    def _referee_creation(self) -> Call:
        at = {name: contract.address for name, contract in self._contracts.items()}
        *arguments, (_, *weights) = referee_arguments(self._draft.settings, at)
        return creation(artifact("Referee"), *arguments, (bool(self._draft.rules.risk), *weights))

    def _disputes_creation(self, referee: str) -> Call:
        draft = self._draft
        return creation(artifact("Disputes"), referee, draft.terms.clock, draft.allowances)
