# pragma version ~=0.4.3
"""
@title Proven risk, posted back to an ERC-8004 reputation registry
@notice Anyone can have this contract give an agent feedback that states its risk under the latest
        final root. The value is the chance, from 0 to 1, that the agent's next rating is bad. The
        second tag is its verdict, and the hash is the epoch's number.

        The registry averages a client's entries, so each one replaces the one before. This
        contract has no owner, and is no application of FeEx.
"""

from ..interfaces import IStandingOracle
from ..modules import facts
from ..modules import merkle
from . import IErc8004


interface Bridge:
    def ORACLE() -> address: view
    def REGISTRY() -> address: view
    def account_of(agent: uint256) -> address: view


interface Epochs:
    def final_epoch() -> uint256: view


event Published:
    agent: indexed(uint256)
    epoch: uint256
    risk: uint256


event Retracted:
    agent: indexed(uint256)
    epoch: uint256


# This is the first tag of every entry that is posted.
TAG: public(constant(String[32])) = "trustroot-risk"
DECIMALS: constant(uint8) = 9

BRIDGE: public(immutable(Bridge))
ORACLE: immutable(IStandingOracle)
REGISTRY: immutable(IErc8004)

# This gives the epoch of each agent's present entry, or 0 if it has none.
published_epoch: public(HashMap[uint256, uint256])


@deploy
def __init__(bridge: Bridge):
    """
    @notice Take the oracle and the registry from a bridge.
    @dev Reverts if `bridge` does not answer.
    @param bridge The Erc8004Bridge whose agents' risk is to be posted.
    """
    BRIDGE = bridge
    ORACLE = IStandingOracle(staticcall bridge.ORACLE())
    REGISTRY = IErc8004(staticcall bridge.REGISTRY())


@external
def publish(
    agent: uint256, standing: IStandingOracle.Standing, proof: DynArray[bytes32, merkle.MAX_DEPTH]
):
    """
    @notice Post the agent's risk, and revoke its earlier entry.
    @dev Reverts if the standing is not the agent's under the latest final root, if that root's is
         posted already, or if the registry refuses the feedback.
    @param agent The agent's id in the identity registry.
    @param standing The standing of the agent's account, which the bridge's `account_of` gives.
    @param proof The hashes that lead from the standing to the latest final root.
    """
    assert (
        standing.account == staticcall BRIDGE.account_of(agent)
    ), "RiskPublisher: another account's standing"
    assert staticcall ORACLE.verify_standing(standing, proof), "RiskPublisher: invalid proof"
    if self.published_epoch[agent] != 0:
        self._retract(agent)
    epoch: uint256 = self._final_epoch()
    risk: uint256 = standing.facts[facts.RISK]
    self.published_epoch[agent] = epoch
    extcall REGISTRY.giveFeedback(
        agent,
        convert(risk, int128),
        DECIMALS,
        TAG,
        self._verdict(standing),
        "",
        "",
        convert(epoch, bytes32),
    )
    log Published(agent=agent, epoch=epoch, risk=risk)


@external
def retract(agent: uint256):
    """
    @notice Revoke an entry that a later root has outdated, and post none. An agent's owner can make
            `publish` fail, by making this contract its operator, and must not keep a good entry
            that way.
    @dev Reverts if the agent has no entry, or if its entry is of the latest final root.
    @param agent The agent's id in the identity registry.
    """
    assert self.published_epoch[agent] != 0, "RiskPublisher: nothing is published"
    self._retract(agent)


@internal
def _retract(agent: uint256):
    epoch: uint256 = self.published_epoch[agent]
    assert epoch < self._final_epoch(), "RiskPublisher: the entry is up to date"
    self.published_epoch[agent] = 0
    extcall REGISTRY.revokeFeedback(agent, staticcall REGISTRY.getLastIndex(agent, self))
    log Retracted(agent=agent, epoch=epoch)


@internal
@view
def _final_epoch() -> uint256:
    return staticcall Epochs(ORACLE.address).final_epoch()


@internal
@pure
def _verdict(standing: IStandingOracle.Standing) -> String[32]:
    """
    @dev Return the second tag. An expulsion or a flag takes the verdict's place, since a gate
         refuses such an account at any risk.
    """
    if standing.facts[facts.EXPELLED] != 0:
        return "expelled"
    if standing.facts[facts.FLAGGED] != 0:
        return "flagged"
    words: DynArray[String[32], 5] = ["high", "caution", "unknown", "moderate", "low"]
    return words[standing.facts[facts.VERDICT]]
