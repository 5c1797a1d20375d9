# pragma version ~=0.4.3
"""
@title A bridge from an ERC-8004 reputation registry
@notice This is an application of FeEx through which anyone can *relay* the registry's feedback of
        one tag. Each entry is read from the registry, so a relayer cannot invent or alter one. A
        client's entries for an agent are relayed once each, in their order. One that cannot be a
        rating is passed over, and so holds up no other.

        An agent's account is an address that spells "bridged:" and its id, and that has no key.
        Its record stays with it when it is sold.

        The bridge has no owner and no settings. Before the first epoch, when the owner of FeEx can
        import any history, it can also say which entries it has imported.
"""

from ..interfaces import IAccounts
from ..interfaces import IFeEx
from ..interfaces import ILedger
from ..interfaces import IStandingOracle
from ..modules import merkle
from ..modules import score_gate
from ..modules import wiring
from . import IAgentGate
from . import IErc8004
from . import rating_scale

implements: IAgentGate

initializes: rating_scale

exports: (rating_scale.HIGHEST, rating_scale.LOWEST)


interface Identities:
    def getAgentWallet(agent: uint256) -> address: view


interface BridgedAccounts:
    def BRIDGED_PREFIX() -> bytes8: view


interface Importer:
    def owner() -> address: view
    def snapshot_block() -> uint256: view


# An entry that is not passed over is logged by FeEx, as a rating.
event PassedOver:
    agent: indexed(uint256)
    client: indexed(address)
    index: uint64


event MarkedImported:
    agent: indexed(uint256)
    client: indexed(address)
    index: uint64


event SpeakerSet:
    wallet: indexed(address)
    account: indexed(address)


# The place of one feedback in the registry. Indexes count from 1, for each agent and client.
struct Entry:
    agent: uint256
    client: address
    index: uint64


struct Reading:
    is_rating: bool  # whether it has the bridge's tag, and a value within the scale
    score: uint256  # from 0, the worst, to 10**9, the best
    is_revoked: bool


# One call can carry this many entries.
MAX_BATCH: public(constant(uint256)) = 50
ID_BITS: constant(uint256) = 96
INDEX_BITS: constant(uint256) = 64
INDEX_MASK: constant(uint256) = 2**INDEX_BITS - 1
# `readFeedback` answers with five words, then the length of the first tag, and then its text.
TAG_START: constant(uint256) = 6 * 32

ORACLE: public(immutable(IStandingOracle))
# Entries are read from this ERC-8004 reputation registry.
REGISTRY: public(immutable(IErc8004))
# Only feedback with this first tag becomes a rating.
TAG: public(immutable(String[32]))
TAG_HASH: immutable(bytes32)
IDENTITIES: immutable(Identities)
ACCOUNTS: immutable(IAccounts)
FEEX: immutable(IFeEx)
FIRST_ACCOUNT: immutable(uint256)

# For an agent and a client, two indexes in one slot: that of the last entry which became a rating,
# and below it that of the last one which was relayed or imported.
progress: HashMap[uint256, HashMap[address, uint256]]
# This gives the account of the agent in whose name a wallet has asked to rate, or the zero address.
speaks_for: public(HashMap[address, address])


@deploy
def __init__(
    oracle: IStandingOracle, registry: IErc8004, tag: String[32], lowest: int128, highest: int128
):
    """
    @notice Fix the registry, the tag and its scale. The owner of FeEx then has to authorise the
            bridge.
    @dev Reverts if `lowest` is not below `highest`, or if the oracle or the registry does not
         answer.
    @param oracle The deployment's ReputationOracle.
    @param registry The ERC-8004 reputation registry.
    @param tag Only feedback with this first tag becomes a rating.
    @param lowest The value, as a whole number, that becomes a score of 0.
    @param highest The value, as a whole number, that becomes a score of 10**9.
    """
    ledgers: DynArray[ILedger, wiring.MAX_LEDGERS] = staticcall oracle.ledgers()
    ORACLE = oracle
    REGISTRY = registry
    TAG = tag
    TAG_HASH = keccak256(tag)
    IDENTITIES = Identities(staticcall registry.getIdentityRegistry())
    ACCOUNTS = IAccounts(ledgers[wiring.ACCOUNTS].address)
    FEEX = IFeEx(ledgers[wiring.FEEX].address)
    prefix: bytes8 = staticcall BridgedAccounts(ACCOUNTS.address).BRIDGED_PREFIX()
    FIRST_ACCOUNT = convert(prefix, uint256) << ID_BITS
    rating_scale.__init__(lowest, highest)


@external
def relay(entries: DynArray[Entry, MAX_BATCH]):
    """
    @notice Relay each of these entries that is the next of its agent and client. Others are
            ignored, since someone else may have come first.
    @dev Reverts if none is next, if the registry lacks one that is, or if FeEx does not let the
         bridge rate.
    @param entries Up to 50 entries, with those of one agent and client in their order.
    """
    is_any_next: bool = False
    for entry: Entry in entries:
        progress: uint256 = self.progress[entry.agent][entry.client]
        index: uint256 = convert(entry.index, uint256)
        if index == unsafe_add(progress & INDEX_MASK, 1):
            is_any_next = True
            last_rated: uint256 = progress >> INDEX_BITS
            if self._rate(entry, last_rated):
                last_rated = index
            else:
                log PassedOver(agent=entry.agent, client=entry.client, index=entry.index)
            self.progress[entry.agent][entry.client] = last_rated << INDEX_BITS | index
    assert is_any_next, "Erc8004Bridge: no entry is next"


@external
def relay_revocation(entry: Entry, rater: address):
    """
    @notice Withdraw the rating of an entry that has been revoked since it was relayed.
    @dev Reverts if the entry is not revoked, is not its pair's latest relayed rating, or is from a
         wallet that its account has left. FeEx refuses once its amend window has passed.
    @param entry The agent's id, the client's address in the registry, and the feedback's index from
           1.
    @param rater The client that FeEx logged with the rating.
    """
    assert self._read(entry).is_revoked, "Erc8004Bridge: not revoked"
    last_rated: uint256 = self.progress[entry.agent][entry.client] >> INDEX_BITS
    assert convert(entry.index, uint256) == last_rated, "Erc8004Bridge: not the latest rating"
    wallet: address = staticcall ACCOUNTS.wallet_of(entry.client)
    assert wallet == entry.client, "Erc8004Bridge: account has moved"
    deal: uint256 = self._deal(entry, staticcall ACCOUNTS.account_of(rater))
    extcall FEEX.withdraw_feedback(self, rater, self._account(entry.agent), deal)


@external
def speak_for(agent: uint256):
    """
    @notice Have the caller's feedback count as the agent's, with the agent's voice, whenever it is
            relayed while the caller is that agent's wallet.
    @dev Reverts if the caller is not the agent's wallet, or if the id is 2**96 or more.
    @param agent The agent's id in the identity registry.
    """
    self._check_wallet(agent, msg.sender)
    self._set_speaker(self._account(agent))


@external
def speak_for_self():
    """
    @notice Have the caller's feedback count as its own again.
    """
    self._set_speaker(empty(address))


@external
def mark_imported(entries: DynArray[Entry, MAX_BATCH]):
    """
    @notice Keep these entries, and the earlier ones of their pairs, from being relayed.
    @dev Reverts if the caller is not the owner of FeEx, if the first epoch has opened, or if the
         registry lacks an entry.
    @param entries Up to 50 entries, each the last of its agent and client that was imported.
    """
    feex: Importer = Importer(FEEX.address)
    assert msg.sender == staticcall feex.owner(), "Erc8004Bridge: not the owner of FeEx"
    assert staticcall feex.snapshot_block() == 0, "Erc8004Bridge: the first epoch has opened"
    for entry: Entry in entries:
        last: uint64 = staticcall REGISTRY.getLastIndex(entry.agent, entry.client)
        assert entry.index <= last, "Erc8004Bridge: no such entry"
        index: uint256 = convert(entry.index, uint256)
        if index > self.progress[entry.agent][entry.client] & INDEX_MASK:
            self.progress[entry.agent][entry.client] = index
            log MarkedImported(agent=entry.agent, client=entry.client, index=entry.index)


@external
@view
def require_agent(
    agent: uint256,
    wallet: address,
    policy: score_gate.DealPolicy,
    standing: IStandingOracle.Standing,
    proof: DynArray[bytes32, merkle.MAX_DEPTH],
) -> bool:
    """
    @notice Check an agent before paying it. The registry has no prices, so the caller has to cap
            the amount.
    @dev Reverts if `wallet` is not the agent's wallet now, if the id is 2**96 or more, or if the
         agent fails `score_gate._require_deal` for a deal with no price.
    @param agent The agent's id in the identity registry.
    @param wallet The address that is about to be paid.
    @param policy What the agent has to meet, in the units of `score_gate.DealPolicy`.
    @param standing The standing of the agent's account, which `account_of` gives.
    @param proof The hashes that lead from the standing to the latest final root.
    @return Always True, since a refusal reverts.
    """
    score_gate._require_deal(ORACLE, policy, self._account(agent), 0, 0, standing, proof)
    self._check_wallet(agent, wallet)
    return True


@external
@view
def last_index(agent: uint256, client: address) -> uint64:
    """
    @notice Return how far a client's entries for an agent have been relayed or imported.
    @param agent The agent's id in the identity registry.
    @param client The address that gave the feedback in the registry.
    @return The index of the last such entry, or 0 if there is none.
    """
    return convert(self.progress[agent][client] & INDEX_MASK, uint64)


@external
@view
def wallet_of(agent: uint256) -> address:
    """
    @notice Return the wallet that the identity registry has for an agent now.
    @param agent The agent's id in the identity registry.
    @return The wallet, or the zero address if it has none.
    """
    return staticcall IDENTITIES.getAgentWallet(agent)


@external
@view
def account_of(agent: uint256) -> address:
    """
    @notice Return the agent's account in the ledgers.
    @dev Reverts if the id is 2**96 or more.
    @param agent The agent's id in the identity registry.
    @return The address that spells "bridged:" and the id.
    """
    return self._account(agent)


@external
@view
def read(entry: Entry) -> Reading:
    """
    @notice Return what the bridge makes of an entry, without relaying it.
    @dev Reverts if the registry has no such entry.
    @param entry The agent's id, the client's address in the registry, and the feedback's index from
           1.
    @return Whether it can be a rating, its score from 0 to 10**9, and whether it is revoked.
    """
    return self._read(entry)


@internal
def _rate(entry: Entry, last_rated: uint256) -> bool:
    """
    @dev Rate an entry if it can be a rating, and tell whether it was. What an entry holds cannot
         make FeEx revert.
    """
    reading: Reading = self._read(entry)
    if reading.is_revoked or not reading.is_rating:
        return False
    provider: address = self._account(entry.agent)
    rater: address = self._rater(entry.client)
    if rater == empty(address) or rater == provider:
        return False
    if last_rated != 0:
        self._withdraw_if_revoked(
            Entry(agent=entry.agent, client=entry.client, index=convert(last_rated, uint64)), rater
        )
    extcall FEEX.rate(
        rater, provider, self._deal(entry, rater), reading.score, skip_contract_check=True
    )
    return True


@internal
def _withdraw_if_revoked(entry: Entry, rater: address):
    """
    @dev Withdraw the rating of a revoked entry. The next rating will make this one permanent, and a
         relayer must not be able to choose that. FeEx may refuse. If that is for want of gas, too
         little is left for the rating too.
    """
    if self._read(entry).is_revoked:
        is_withdrawn: bool = raw_call(
            FEEX.address,
            abi_encode(
                self,
                rater,
                self._account(entry.agent),
                self._deal(entry, rater),
                method_id=method_id("withdraw_feedback(address,address,address,uint256)"),
            ),
            revert_on_failure=False,
        )


@internal
def _set_speaker(account: address):
    self.speaks_for[msg.sender] = account
    log SpeakerSet(wallet=msg.sender, account=account)


@internal
@view
def _rater(client: address) -> address:
    """
    @dev Return an account's first address, or the zero address for a wallet that its account has
         left, whose key may be stolen.
    """
    account: address = self.speaks_for[client]
    if account != empty(address):
        agent: uint256 = convert(account, uint256) - FIRST_ACCOUNT
        if staticcall IDENTITIES.getAgentWallet(agent) == client:
            return account
    if staticcall ACCOUNTS.wallet_of(client) != client:
        return empty(address)
    return staticcall ACCOUNTS.account_of(client)


@internal
@view
def _read(entry: Entry) -> Reading:
    """
    @dev Read an entry from the registry, which reverts for an index that it has not given out. Tags
         can be of any length, so only the start of the answer is copied.
    """
    answer: Bytes[TAG_START + 32] = raw_call(
        REGISTRY.address,
        abi_encode(entry, method_id=method_id("readFeedback(uint256,address,uint64)")),
        max_outsize=TAG_START + 32,
        is_static_call=True,
    )
    reading: Reading = Reading(
        is_rating=False, score=0, is_revoked=extract32(answer, 4 * 32) != empty(bytes32)
    )
    length: uint256 = extract32(answer, TAG_START - 32, output_type=uint256)
    if length <= 32 and entry.agent >> ID_BITS == 0:
        if keccak256(slice(answer, TAG_START, length)) == TAG_HASH:
            reading.is_rating, reading.score = rating_scale._score(
                extract32(answer, 0, output_type=int256), extract32(answer, 32, output_type=uint256)
            )
    return reading


@internal
@view
def _check_wallet(agent: uint256, wallet: address):
    present: address = staticcall IDENTITIES.getAgentWallet(agent)
    assert present != empty(address), "Erc8004Bridge: agent has no wallet"
    assert present == wallet, "Erc8004Bridge: not the agent's wallet"


@internal
@view
def _account(agent: uint256) -> address:
    assert agent >> ID_BITS == 0, "Erc8004Bridge: agent id out of range"
    return convert(FIRST_ACCOUNT | agent, address)


@internal
@pure
def _deal(entry: Entry, rater: address) -> uint256:
    """
    @dev Return an entry's deal id. A small id is cheapest, but an account's later wallets count
         their entries from 1 again.
    """
    index: uint256 = convert(entry.index, uint256)
    return index if rater == entry.client else convert(entry.client, uint256) << INDEX_BITS | index
