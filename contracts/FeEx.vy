# pragma version ~=0.4.3
"""
@title FeEx: feedback and experience
@notice An authorised application lets a client rate a provider once for a deal. It can report the
        rating itself, or grant the right to it for the client to use or to sign. Each feedback
        moves the client's experience of that provider, and idle blocks wear it down. The owner
        chooses the applications and the monitors, and may import a history before the first epoch.
"""

from .interfaces import IAccounts
from .interfaces import IFeEx
from .interfaces import ILedger
from .modules import deal_book as deals
from .modules import experience as model
from .modules import history_import
from .modules import ownership
from .modules import pair_book as pairs
from .modules import raters
from .modules import risk
from .modules import snapshots
from .modules import typed_data
from .modules import wiring

implements: IFeEx
implements: ILedger

initializes: deals
initializes: model
initializes: ownership
initializes: raters[ownership := ownership]
initializes: wiring
initializes: snapshots[wiring := wiring]
initializes: history_import[ownership := ownership, snapshots := snapshots]
initializes: pairs[model := model, snapshots := snapshots]

exports: (
    history_import.__interface__,
    model.rules,
    ownership.__interface__,
    raters.__interface__,
    snapshots.__interface__,
    wiring.__interface__,
)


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


# Comes straight after a FeedbackGiven that the client itself sent or signed.
event ClientSpoke:
    client: indexed(address)


event FeedbackImported:
    client: indexed(address)
    provider: indexed(address)
    score: uint256
    experience: uint256
    experience_before: uint256
    block_number: int256  # below 0 if the rating is older than the chain


struct PastRating:
    client: address
    provider: address
    score: uint256
    age: uint256  # in blocks, when the import began


MAX_BATCH: public(constant(uint256)) = 100
DOMAIN_NAME: constant(bytes32) = keccak256("Trustroot FeEx")
FEEDBACK_TYPE: constant(bytes32) = keccak256(
    "Feedback(address application,address client,address provider,uint256 deal,uint256 score,uint256 deadline)"
)

ACCOUNTS: public(immutable(IAccounts))


@deploy
def __init__(accounts: IAccounts, rules: model.Rules):
    assert accounts.address.is_contract, "FeEx: accounts is not a contract"
    ACCOUNTS = accounts
    model.__init__(rules)
    ownership.__init__()
    wiring.__init__()
    snapshots.__init__()


@external
def rate(client: address, provider: address, deal: uint256, score: uint256):
    """
    @notice As an application, report a client's rating of a deal. It needs no grant, and uses up
            any that the deal has.
    @param deal The calling application's own id for the deal.
    @param score From 0, the worst, to 10**9, the best.
    """
    self._rate(IFeEx.Rating(client=client, provider=provider, deal=deal, score=score))


@external
def rate_batch(ratings: DynArray[IFeEx.Rating, MAX_BATCH]):
    """
    @notice `rate` up to 100 deals, in order: all of them, or none.
    """
    for rating: IFeEx.Rating in ratings:
        self._rate(rating)


@external
def grant(client: address, provider: address, deal: uint256):
    """
    @notice As an application, give `client` the right to rate `provider` once.
    """
    old: uint256 = self._set_grant(
        deals.Deal(application=msg.sender, client=client, provider=provider, id=deal), deals.GRANTED
    )
    assert old == deals.UNGRANTED, "FeEx: deal already granted"
    log Granted(client=client, provider=provider, application=msg.sender, deal=deal)


@external
def revoke(client: address, provider: address, deal: uint256):
    """
    @notice Take back a grant that the caller made and that has not been used.
    """
    old: uint256 = self._set_grant(
        deals.Deal(application=msg.sender, client=client, provider=provider, id=deal),
        deals.UNGRANTED,
    )
    assert old == deals.GRANTED, "FeEx: no open grant"
    log Revoked(client=client, provider=provider, application=msg.sender, deal=deal)


@external
def give_feedback(
    application: address, client: address, provider: address, deal: uint256, score: uint256
):
    """
    @notice Use a grant, as its client, as the application that made it, or as a monitor.
    """
    assert msg.sender != provider, "FeEx: self-feedback"
    assert (
        msg.sender == client or msg.sender == application or raters.is_monitor[msg.sender]
    ), "FeEx: not allowed to rate"
    self._give(
        deals.Deal(application=application, client=client, provider=provider, id=deal),
        score,
        True,
        msg.sender == client,
    )


@external
def give_signed_feedback(
    application: address,
    client: address,
    provider: address,
    deal: uint256,
    score: uint256,
    deadline: uint256,
    signature: Bytes[typed_data.MAX_SIGNATURE],
):
    """
    @notice Send feedback that its client has signed. The application needs no grant for this, and
            anyone else needs the deal to have one.
    @param deadline The last Unix time at which the signature is good.
    @param signature Of the EIP-712 `Feedback` with the other arguments, by a key or by ERC-1271.
    """
    assert block.timestamp <= deadline, "FeEx: signature expired"
    digest: bytes32 = typed_data._digest(
        DOMAIN_NAME,
        keccak256(abi_encode(FEEDBACK_TYPE, application, client, provider, deal, score, deadline)),
    )
    assert typed_data._is_signed_by(client, digest, signature), "FeEx: not signed by the client"
    self._give(
        deals.Deal(application=application, client=client, provider=provider, id=deal),
        score,
        msg.sender != application,
        True,
    )


@external
def import_feedback(first_row: uint256, ratings: DynArray[PastRating, MAX_BATCH]):
    """
    @notice As the owner, send the next rows of the history, the oldest first. A row is passed over
            if its pair has later feedback already.
    """
    history_import._count_batch(first_row, len(ratings))
    elapsed: uint256 = block.number - history_import.import_progress.block_number
    for rating: PastRating in ratings:
        assert rating.age < pairs.MAX_AGE, "FeEx: age out of range"
        age: uint256 = rating.age + elapsed
        cell: uint256 = self._cell(rating.client, rating.provider)
        if pairs._moment(block.number) - age < snapshots._latest(cell).written_at:
            history_import.import_progress.passed_over += 1
            continue

        state: model.State = pairs._rate(rating.client, rating.provider, cell, rating.score, age)
        log FeedbackImported(
            client=rating.client,
            provider=rating.provider,
            score=rating.score,
            experience=state.now,
            experience_before=state.before,
            block_number=convert(block.number, int256) - convert(age, int256),
        )


@external
@view
def is_granted(application: address, client: address, provider: address, deal: uint256) -> bool:
    """
    @notice Whether the deal has a grant that its client could use now.
    """
    if not raters._is_application(application):
        return False
    note: uint256 = snapshots._spare(pairs.cells[client][provider])
    named: deals.Deal = deals.Deal(
        application=application, client=client, provider=provider, id=deal
    )
    return deals._status(note, named, raters._number(application, False)) == deals.GRANTED


@external
@view
def experience(client: address, provider: address) -> IFeEx.Experience:
    """
    @notice The client's experience of the provider now. Before any feedback it is the initial
            value, with `rated_at` 0.
    """
    record: snapshots.Record = snapshots._latest(pairs.cells[client][provider])
    return pairs._experience(record, pairs._moment(block.number))


@external
@view
def experience_at_snapshot(client: address, provider: address) -> IFeEx.Experience:
    """
    @notice The same as of the open epoch's snapshot, whatever has been written since.
    """
    return pairs._experience(pairs._at_snapshot(client, provider), pairs._snapshot_moment())


@external
@view
def pair_at_snapshot(client: address, provider: address) -> risk.Pair:
    """
    @notice What the pair's latest feedback before the snapshot left, with no decay since.
    """
    record: snapshots.Record = pairs._at_snapshot(client, provider)
    found: model.State = pairs._state(record, record.written_at)
    return risk.Pair(
        now=found.now,
        before=found.before,
        rated_at=pairs._rated_at(record),
        good=record.value & pairs.GOOD != 0,
    )


@external
@view
def age_at_snapshot(client: address, provider: address) -> uint256:
    """
    @notice The age of that feedback in blocks, which an import can make more than the chain's.
    """
    return pairs._snapshot_moment() - pairs._at_snapshot(client, provider).written_at


@internal
def _rate(rating: IFeEx.Rating):
    assert msg.sender != rating.provider, "FeEx: self-feedback"
    self._give(
        deals.Deal(
            application=msg.sender, client=rating.client, provider=rating.provider, id=rating.deal
        ),
        rating.score,
        False,
        msg.sender == rating.client,
    )


@internal
def _give(deal: deals.Deal, score: uint256, needs_grant: bool, client_spoke: bool):
    number: uint256 = raters._number(deal.application, not client_spoke)
    cell: uint256 = self._cell(deal.client, deal.provider)
    old: uint256 = 0
    note: uint256 = 0
    old, note = deals._change(cell >> snapshots.SPARE_SHIFT, deal, number, deals.RATED)
    assert old == deals.GRANTED or not needs_grant, "FeEx: no open grant"
    assert old != deals.RATED, "FeEx: deal already rated"

    state: model.State = pairs._rate(
        deal.client, deal.provider, snapshots._with_spare(cell, note), score, 0
    )
    log FeedbackGiven(
        client=deal.client,
        provider=deal.provider,
        application=deal.application,
        deal=deal.id,
        score=score,
        experience=state.now,
        experience_before=state.before,
        block_number=block.number,
    )
    if client_spoke:
        log ClientSpoke(client=deal.client)


@internal
def _set_grant(deal: deals.Deal, status: uint256) -> uint256:
    """
    @dev Returns the status that the deal had, which the caller has to check.
    """
    number: uint256 = raters._number(deal.application, False)
    cell: uint256 = self._cell(deal.client, deal.provider)
    old: uint256 = 0
    note: uint256 = 0
    old, note = deals._change(cell >> snapshots.SPARE_SHIFT, deal, number, status)
    pairs.cells[deal.client][deal.provider] = snapshots._with_spare(cell, note)
    return old


@internal
def _cell(client: address, provider: address) -> uint256:
    """
    @dev The cell of a pair that is about to be written. A new pair's accounts are registered.
    """
    cell: uint256 = pairs.cells[client][provider]
    if cell == 0:
        assert client != provider, "FeEx: self-feedback"
        extcall ACCOUNTS.register_pair(client, provider, skip_contract_check=True)
    return cell
