# pragma version ~=0.4.3
"""
@title FeEx: feedback and experience
@notice An authorised application grants a client the right to rate a provider once for a deal.
        Each feedback moves the client's experience of that provider, and idle blocks wear it
        down. The owner chooses the applications and the monitors, and has no other power.
"""

from .interfaces import IAccounts
from .interfaces import IFeEx
from .interfaces import ILedger
from .modules import experience as model
from .modules import fixed_point
from .modules import ownership
from .modules import risk
from .modules import snapshots
from .modules import wiring

implements: IFeEx
implements: ILedger

initializes: model
initializes: ownership
initializes: wiring
initializes: snapshots[wiring := wiring]

exports: (
    model.rules,
    ownership.__interface__,
    snapshots.__interface__,
    wiring.__interface__,
)


event ApplicationSet:
    application: indexed(address)
    authorised: bool


event MonitorSet:
    monitor: indexed(address)
    authorised: bool


event Granted:
    client: indexed(address)
    provider: indexed(address)
    application: address
    deal: uint256


event Revoked:
    client: indexed(address)
    provider: indexed(address)
    application: address
    deal: uint256


event FeedbackGiven:
    client: indexed(address)
    provider: indexed(address)
    application: address
    deal: uint256
    score: uint256
    experience: uint256
    experience_before: uint256
    block_number: uint256


# The status of a deal. A revoked deal is UNGRANTED again.
UNGRANTED: constant(uint256) = 0
GRANTED: constant(uint256) = 1
RATED: constant(uint256) = 2
STATUS_BITS: constant(uint256) = 2
STATUS_MASK: constant(uint256) = 2**STATUS_BITS - 1

EXPERIENCE_BITS: constant(uint256) = 30
EXPERIENCE_MASK: constant(uint256) = 2**EXPERIENCE_BITS - 1
GOOD: constant(uint256) = 2**(2 * EXPERIENCE_BITS)

ACCOUNTS: public(immutable(IAccounts))

is_application: public(HashMap[address, bool])
is_monitor: public(HashMap[address, bool])

# A snapshot cell for each client and provider, whose value is GOOD | before (30) | now (30).
# Most pairs deal once, so the pair's first deal lives in the spare bits as tag (60) | status (2),
# which saves a storage slot. Forging a tag takes 2**60 hashes, and only lets someone who may
# already rate for that client name the wrong deal.
pairs: HashMap[address, HashMap[address, uint256]]
later_deals: HashMap[bytes32, uint256]


@deploy
def __init__(accounts: IAccounts, rules: model.Rules):
    assert accounts.address.is_contract, "FeEx: accounts is not a contract"
    ACCOUNTS = accounts
    model.__init__(rules)
    ownership.__init__()
    wiring.__init__()
    snapshots.__init__()


@external
def set_application(application: address, authorised: bool):
    """
    @notice Let an application grant feedback, or stop it. Its open grants count only while it
            is authorised.
    """
    ownership._check_owner()
    self.is_application[application] = authorised
    log ApplicationSet(application=application, authorised=authorised)


@external
def set_monitor(monitor: address, authorised: bool):
    """
    @notice Let a monitor give any granted feedback in the client's place, or stop it.
    """
    ownership._check_owner()
    self.is_monitor[monitor] = authorised
    log MonitorSet(monitor=monitor, authorised=authorised)


@external
def grant(client: address, provider: address, deal: uint256):
    """
    @notice Give `client` the right to rate `provider` once.
    @param deal The calling application's own id for the deal.
    """
    assert self.is_application[msg.sender], "FeEx: application not authorised"
    assert client != provider, "FeEx: self-feedback"
    key: bytes32 = self._deal_key(msg.sender, client, provider, deal)
    cell: uint256 = self.pairs[client][provider]

    if cell == 0:
        self.pairs[client][provider] = snapshots._with_spare(cell, self._tag(key) | GRANTED)
        extcall ACCOUNTS.register_pair(client, provider)
    else:
        assert self._status(cell, key) == UNGRANTED, "FeEx: deal already granted"
        self.pairs[client][provider] = self._set_status(cell, key, GRANTED)
    log Granted(client=client, provider=provider, application=msg.sender, deal=deal)


@external
def revoke(client: address, provider: address, deal: uint256):
    """
    @notice Take back a grant that the caller made and that has not been used.
    """
    key: bytes32 = self._deal_key(msg.sender, client, provider, deal)
    cell: uint256 = self.pairs[client][provider]
    assert self.is_application[msg.sender], "FeEx: application not authorised"
    assert self._status(cell, key) == GRANTED, "FeEx: no open grant"

    self.pairs[client][provider] = self._set_status(cell, key, UNGRANTED)
    log Revoked(client=client, provider=provider, application=msg.sender, deal=deal)


@external
def give_feedback(
    application: address, client: address, provider: address, deal: uint256, score: uint256
):
    """
    @notice Use a grant, as its client, as the application that made it, or as a monitor.
    @param score From 0, the worst, to 10**9, the best.
    """
    assert msg.sender != provider, "FeEx: self-feedback"
    assert (
        msg.sender == client or msg.sender == application or self.is_monitor[msg.sender]
    ), "FeEx: not allowed to rate"
    assert self.is_application[application], "FeEx: application not authorised"
    assert score <= fixed_point.ONE, "FeEx: score out of range"
    key: bytes32 = self._deal_key(application, client, provider, deal)
    cell: uint256 = self.pairs[client][provider]
    assert self._status(cell, key) == GRANTED, "FeEx: no open grant"

    state: model.State = self._state(snapshots._latest(cell), block.number)
    state = model._after_feedback(state, score)
    packed: uint256 = (state.before << EXPERIENCE_BITS) | state.now
    if score > fixed_point.ONE // 2:
        packed |= GOOD
    self.pairs[client][provider] = snapshots._write(self._set_status(cell, key, RATED), packed)

    log FeedbackGiven(
        client=client,
        provider=provider,
        application=application,
        deal=deal,
        score=score,
        experience=state.now,
        experience_before=state.before,
        block_number=block.number,
    )


@external
@view
def is_granted(application: address, client: address, provider: address, deal: uint256) -> bool:
    """
    @notice Whether feedback for this deal would be accepted now.
    """
    key: bytes32 = self._deal_key(application, client, provider, deal)
    status: uint256 = self._status(self.pairs[client][provider], key)
    return status == GRANTED and self.is_application[application]


@external
@view
def experience(client: address, provider: address) -> IFeEx.Experience:
    """
    @notice The client's experience of the provider now. Before any feedback it is the initial
            value, with `rated_at` 0.
    """
    return self._experience(snapshots._latest(self.pairs[client][provider]), block.number)


@external
@view
def experience_at_snapshot(client: address, provider: address) -> IFeEx.Experience:
    """
    @notice The same as of the open epoch's snapshot, whatever has been written since.
    """
    record: snapshots.Record = snapshots._at_snapshot(self.pairs[client][provider])
    return self._experience(record, snapshots._snapshot_block())


@external
@view
def pair_at_snapshot(client: address, provider: address) -> risk.Pair:
    """
    @notice What the pair's latest feedback before the snapshot left, with no decay since.
    """
    record: snapshots.Record = snapshots._at_snapshot(self.pairs[client][provider])
    state: model.State = self._state(record, record.written_at)
    return risk.Pair(
        now=state.now,
        before=state.before,
        rated_at=record.written_at,
        good=record.value & GOOD != 0,
    )


@internal
@view
def _experience(record: snapshots.Record, at_block: uint256) -> IFeEx.Experience:
    return IFeEx.Experience(
        value=self._state(record, at_block).now,
        rated_at=record.written_at,
        good=record.value & GOOD != 0,
    )


@internal
@view
def _state(record: snapshots.Record, at_block: uint256) -> model.State:
    if record.written_at == 0:
        return model._initial()
    stored: model.State = model.State(
        now=record.value & EXPERIENCE_MASK,
        before=(record.value >> EXPERIENCE_BITS) & EXPERIENCE_MASK,
    )
    return model._after_idle(stored, at_block - record.written_at)


@internal
@view
def _status(cell: uint256, key: bytes32) -> uint256:
    if self._is_first_deal(cell, key):
        return snapshots._spare(cell) & STATUS_MASK
    return self.later_deals[key]


@internal
def _set_status(cell: uint256, key: bytes32, status: uint256) -> uint256:
    """
    @dev Returns the pair's cell, for the caller to store.
    """
    if self._is_first_deal(cell, key):
        return snapshots._with_spare(cell, self._tag(key) | status)
    self.later_deals[key] = status
    return cell


@internal
@pure
def _is_first_deal(cell: uint256, key: bytes32) -> bool:
    return snapshots._spare(cell) & ~STATUS_MASK == self._tag(key)


@internal
@pure
def _tag(key: bytes32) -> uint256:
    # Never zero, so a pair that has had a deal never looks new.
    return max(convert(key, uint256) >> 196, 1) << STATUS_BITS


@internal
@pure
def _deal_key(application: address, client: address, provider: address, deal: uint256) -> bytes32:
    return keccak256(abi_encode(application, client, provider, deal))
