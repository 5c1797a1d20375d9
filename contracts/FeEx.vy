# pragma version ~=0.4.3
# pragma optimize codesize
"""
@title FeEx: feedback and experience
@notice An authorised application lets a client rate a provider once for a deal. It can report the
        rating itself, or grant the right to it for the client to use or to sign. Each feedback
        moves the client's experience of that provider, and idle blocks wear it down. The owner
        chooses the applications and the monitors, and may import a history before the first epoch.

        A rating can carry a *price*: what the client paid and did not get back, in the smallest
        unit of the deployment's one token. It is the word of a priced application, never a client's.

        Any wallet that an account has had names it in an argument, and events have its first one.
        Only the present wallet can send or sign for it. `corrections` says how a rating can change.
@dev    This contract is within a hundred bytes of the limit on size, which is why it is compiled
        for size. Whatever can live in another contract does.
"""

from .interfaces import IAccounts
from .interfaces import IFeEx
from .interfaces import ILedger
from .modules import complaint_book
from .modules import corrections
from .modules import deadlines
from .modules import deal_book as deals
from .modules import experience as model
from .modules import fixed_point
from .modules import history_import
from .modules import ownership
from .modules import pair_book as pairs
from .modules import pair_memory
from .modules import parties
from .modules import prices
from .modules import raters
from .modules import signatures
from .modules import snapshots
from .modules import wallets
from .modules import wiring

implements: IFeEx
implements: ILedger

initializes: deals
initializes: model
initializes: ownership
initializes: raters[ownership := ownership]
initializes: signatures
initializes: wallets
initializes: wiring
initializes: parties[raters := raters, wallets := wallets]
initializes: snapshots[wiring := wiring]
initializes: history_import[ownership := ownership, snapshots := snapshots]
initializes: complaint_book[snapshots := snapshots, wallets := wallets]
initializes: pairs[model := model, snapshots := snapshots]
initializes: corrections[complaint_book := complaint_book, deals := deals, pairs := pairs, parties := parties, raters := raters, signatures := signatures, wallets := wallets]  # nosplit

exports: (
    complaint_book.__interface__,
    corrections.__interface__,
    history_import.__interface__,
    model.rules,
    ownership.__interface__,
    parties.follow_move,
    raters.__interface__,
    signatures.SMART_WALLETS,
    snapshots.snapshot_block,
    snapshots.writes,
    snapshots.writes_at_snapshot,
    wallets.ACCOUNTS,
    wiring.__interface__,
)


event Granted:
    client: indexed(address)
    provider: indexed(address)
    application: address
    deal: uint256


# Comes straight after the Granted of a deal that has a price.
event GrantPriced:
    client: indexed(address)
    provider: indexed(address)
    application: address
    deal: uint256
    price: uint256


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


# Follows the other events of each rating, imported or not.
event RatingStored:
    client: indexed(address)
    provider: indexed(address)
    price: uint256  # as it was stated
    time: uint256
    memory: uint256  # the amounts of the pair's new record, as `pair_memory` packs them
    complaints: uint256  # the provider's new totals if the rating is bad, and otherwise 0
    complaint_price: uint256
    block_number: int256


struct PastRating:
    client: address
    provider: address
    score: uint256
    age: uint256  # in blocks, when the import began


struct PastDeal:
    client: address
    provider: address
    score: uint256
    age: uint256  # in seconds, when the import began
    price: uint256


# The experience before and after a pair's latest rating.
struct Pair:
    now: uint256
    before: uint256
    rated_at: uint256
    good: bool


MAX_BATCH: public(constant(uint256)) = 100
FEEDBACK_TYPE: constant(bytes32) = keccak256(
    "Feedback(address application,address client,address provider,uint256 deal,uint256 score,uint256 deadline)"
)

PRICE_DECIMALS: public(immutable(uint256))
WHOLE_TOKEN: immutable(uint256)
# The time between blocks at deployment. It only converts the ages of imported ratings.
BLOCK_MILLISECONDS: public(immutable(uint256))

# The Unix time at which the open epoch's snapshot was taken. Risk counts ages from it.
snapshot_time: public(uint256)


@deploy
def __init__(
    accounts: IAccounts,
    rules: model.Rules,
    price_decimals: uint256,
    block_milliseconds: uint256,
    amend_window: deadlines.Period,
    smart_wallets: address,
):
    assert accounts.address.is_contract, "FeEx: accounts is not a contract"
    assert price_decimals <= prices.MAX_TOKEN_DECIMALS, "FeEx: decimals out of range"
    assert block_milliseconds > 0 and block_milliseconds < 2**32, "FeEx: block time out of range"
    PRICE_DECIMALS = price_decimals
    WHOLE_TOKEN = 10**price_decimals
    BLOCK_MILLISECONDS = block_milliseconds
    self.snapshot_time = block.timestamp
    model.__init__(rules)
    ownership.__init__()
    signatures.__init__(smart_wallets)
    wallets.__init__(accounts)
    wiring.__init__()
    snapshots.__init__()
    corrections.__init__(amend_window)


@external
def rate(client: address, provider: address, deal: uint256, score: uint256):
    """
    @notice As an application, report a client's rating of a deal. It needs no grant, and uses up
            any that the deal has.
    @param deal The calling application's own id for the deal.
    @param score From 0, the worst, to 10**9, the best.
    """
    self._rate(client, provider, deal, score, 0)


@external
def rate_deal(client: address, provider: address, deal: uint256, score: uint256, price: uint256):
    """
    @notice `rate`, with the deal's price. It reverts if the caller is not a priced application.
    @param price In the token's smallest unit, and at most 10**11 whole tokens. With 0, the deal
           has the price of its grant, or none.
    """
    self._rate(client, provider, deal, score, price)


@external
def rate_batch(ratings: DynArray[IFeEx.Rating, MAX_BATCH]):
    """
    @notice `rate` up to 100 deals, in order: all of them, or none.
    """
    for rating: IFeEx.Rating in ratings:
        self._rate(rating.client, rating.provider, rating.deal, rating.score, 0)


@external
def rate_deals(ratings: DynArray[IFeEx.PricedRating, MAX_BATCH]):
    """
    @notice `rate_deal` up to 100 times, in order: all of them, or none.
    """
    for rating: IFeEx.PricedRating in ratings:
        self._rate(rating.client, rating.provider, rating.deal, rating.score, rating.price)


@external
def grant(client: address, provider: address, deal: uint256):
    """
    @notice As an application, give `client` the right to rate `provider` once.
    """
    self._grant(client, provider, deal, 0)


@external
def grant_deal(client: address, provider: address, deal: uint256, price: uint256):
    """
    @notice `grant`, with the price that the rating will carry, whoever sends it. It reverts if the
            caller is not a priced application, and the price is dropped if it stops being one.
    @param price As for `rate_deal`. To change it after a refund, revoke the grant and grant again.
    """
    self._grant(client, provider, deal, price)


@external
def revoke(client: address, provider: address, deal: uint256):
    """
    @notice Take back a grant that the caller made and that has not been used.
    """
    named: deals.Deal = self._enrolled(msg.sender, client, provider, deal)
    old: uint256 = self._set_grant(named, deals.UNGRANTED)
    assert deals._is_open(old), "FeEx: no open grant"
    if old == deals.GRANTED_AT_PRICE:
        deals._take_price(named)
    log Revoked(client=named.client, provider=named.provider, application=msg.sender, deal=deal)


@external
def give_feedback(
    application: address, client: address, provider: address, deal: uint256, score: uint256
):
    """
    @notice Use a grant, as its client, as the application that made it, or as a monitor.
    """
    named: deals.Deal = self._enrolled(application, client, provider, deal)
    client_spoke: bool = parties._is_from_client(named.client, named.provider)
    assert (
        client_spoke or msg.sender == application or raters.is_monitor[msg.sender]
    ), "FeEx: not allowed to rate"
    self._give(named, score, 0, True, client_spoke)


@external
def give_signed_feedback(
    application: address,
    client: address,
    provider: address,
    deal: uint256,
    score: uint256,
    deadline: uint256,
    signature: Bytes[signatures.MAX_SIGNATURE],
):
    """
    @notice Send feedback that its client has signed. The application needs no grant for this, and
            anyone else needs the deal to have one.
    @param deadline The last Unix time at which the signature is good.
    @param signature Of the EIP-712 `Feedback` with the other arguments, by a key, by ERC-1271 or by
           ERC-6492. Checking it can run any code, which can call back: write your own state first.
    """
    digest: bytes32 = parties._digest(
        keccak256(abi_encode(FEEDBACK_TYPE, application, client, provider, deal, score, deadline)),
        deadline,
    )
    assert signatures._is_signed_by(
        parties._signer(client), digest, signature
    ), "FeEx: not signed by the client"
    named: deals.Deal = self._enrolled(application, client, provider, deal)
    self._give(named, score, 0, msg.sender != application, True)


@external
def rate_signed_deal(
    client: address,
    provider: address,
    deal: uint256,
    score: uint256,
    price: uint256,
    deadline: uint256,
    signature: Bytes[signatures.MAX_SIGNATURE],
):
    """
    @notice As a priced application, `give_signed_feedback` with the deal's price. The client signs
            the same message, since the price is the application's word. Do not use it for a deal
            that `grant` has opened: anyone could send that signature first, with no price.
    @param price As for `rate_deal`.
    """
    digest: bytes32 = parties._digest(
        keccak256(abi_encode(FEEDBACK_TYPE, msg.sender, client, provider, deal, score, deadline)),
        deadline,
    )
    parties._check_signed(signatures._is_signed_by(parties._signer(client), digest, signature))
    self._give(self._enrolled(msg.sender, client, provider, deal), score, price, False, True)


@external
def import_feedback(first_row: uint256, ratings: DynArray[PastRating, MAX_BATCH]):
    """
    @notice As the owner, send the next rows of the history, the oldest first. A row is passed over
            if its pair has later feedback already, or if its two wallets are of one account.
    """
    history_import._count_batch(first_row, len(ratings))
    for rating: PastRating in ratings:
        seconds: uint256 = min(rating.age, 2**128) * BLOCK_MILLISECONDS // 1000
        self._import(
            PastDeal(
                client=rating.client,
                provider=rating.provider,
                score=rating.score,
                age=seconds,
                price=0,
            ),
            rating.age,
        )


@external
def import_deals(first_row: uint256, ratings: DynArray[PastDeal, MAX_BATCH]):
    """
    @notice `import_feedback`, with prices in the token's smallest unit, and ages in seconds.
    """
    history_import._count_batch(first_row, len(ratings))
    for rating: PastDeal in ratings:
        self._import(rating, min(rating.age, 2**128) * 1000 // BLOCK_MILLISECONDS)


@external
def take_snapshot():
    """
    @notice Make the end of this block the snapshot. The oracle calls this to open an epoch.
    """
    snapshots._take()
    self.snapshot_time = block.timestamp


@external
@view
def is_granted(application: address, client: address, provider: address, deal: uint256) -> bool:
    """
    @notice Whether the deal has a grant that its client could use now.
    """
    if not raters._is_application(application):
        return False
    return deals._is_open(corrections._status(wallets._deal(application, client, provider, deal)))


@external
@view
def is_rated(application: address, client: address, provider: address, deal: uint256) -> bool:
    """
    @notice Whether the deal has had its rating, even if that is now withdrawn or struck.
    """
    return corrections._status(wallets._deal(application, client, provider, deal)) == deals.RATED


@external
@view
def granted_price(
    application: address, client: address, provider: address, deal: uint256
) -> uint256:
    """
    @notice The price that the deal's open grant would give its rating now, or 0 if there is none.
    """
    if not raters._is_priced(application):
        return 0
    return deals.granted_prices[deals._hash(wallets._deal(application, client, provider, deal))]


@external
@view
def experience(client: address, provider: address) -> IFeEx.Experience:
    """
    @notice The client's experience of the provider now. Before any feedback it is the initial
            value, with `rated_at` 0.
    """
    cell: uint256 = pairs.cells[wallets._account(client)][wallets._account(provider)]
    return pairs._experience(snapshots._latest(cell), pairs._moment(block.number))


@external
@view
def experience_at_snapshot(client: address, provider: address) -> IFeEx.Experience:
    """
    @notice The same as of the open epoch's snapshot, whatever has been written since.
    """
    return pairs._experience(pairs._at_snapshot(client, provider), pairs._snapshot_moment())


@external
@view
def pair_at_snapshot(client: address, provider: address) -> Pair:
    """
    @notice What the pair's latest feedback before the snapshot left, with no decay since.
    """
    record: snapshots.Record = pairs._at_snapshot(client, provider)
    found: model.State = pairs._state(record, record.written_at)
    return Pair(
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


@external
@view
def memory_at_snapshot(client: address, provider: address) -> pair_memory.Memory:
    """
    @notice What the pair remembered of its deals at the snapshot. With no rating, the score is 50,
            which is neither good nor bad, and all else is 0.
    """
    return pair_memory._unpacked(pairs._memory_at_snapshot(client, provider))


@internal
def _rate(client: address, provider: address, deal: uint256, score: uint256, price: uint256):
    named: deals.Deal = self._enrolled(msg.sender, client, provider, deal)
    self._give(named, score, price, False, parties._is_from_client(named.client, named.provider))


@internal
def _give(deal: deals.Deal, score: uint256, price: uint256, needs_grant: bool, client_spoke: bool):
    entry: uint256 = raters._entry(deal.application, not client_spoke)
    cell: uint256 = pairs.cells[deal.client][deal.provider]
    old: uint256 = 0
    note: uint256 = 0
    old, note = deals._change(
        cell >> snapshots.SPARE_SHIFT, deal, entry >> raters.NUMBER_SHIFT, deals.RATED
    )
    assert not needs_grant or deals._is_open(old), "FeEx: no open grant"
    assert old != deals.RATED, "FeEx: deal already rated"
    if price != 0:
        raters._check_priced(entry)
    if old == deals.GRANTED_AT_PRICE:
        granted: uint256 = deals._take_price(deal)
        if price == 0 and entry & raters.PRICED != 0:
            price = granted
    rating: pairs.Rating = pairs.Rating(
        score=score,
        price=0 if price == 0 else prices._in_millionths(price, WHOLE_TOKEN),
        age=0,
        time=block.timestamp,
        tag=pairs._tag(entry >> raters.NUMBER_SHIFT, deal.id),
    )
    stored: pairs.Stored = pairs._rate(
        deal.client, deal.provider, snapshots._with_spare(cell, note), rating
    )
    log FeedbackGiven(
        client=deal.client,
        provider=deal.provider,
        application=deal.application,
        deal=deal.id,
        score=score,
        experience=stored.experience,
        experience_before=stored.experience_before,
        block_number=block.number,
    )
    if client_spoke:
        log ClientSpoke(client=deal.client)
    self._finish(deal, rating, price, stored.record, convert(block.number, int256))


@internal
def _import(past: PastDeal, blocks: uint256):
    """
    @dev `blocks` is the rating's age in blocks, when the import began.
    """
    assert blocks < pairs.MAX_AGE, "FeEx: age out of range"
    # Unchecked, to save room: ages and block numbers are far from any limit.
    waited: uint256 = unsafe_sub(block.number, history_import.import_progress.block_number)
    age: uint256 = unsafe_add(blocks, waited)
    parties._check_apart(past.client, past.provider)
    pair: deals.Deal = self._enrolled(empty(address), past.client, past.provider, 0)
    cell: uint256 = pairs.cells[pair.client][pair.provider]
    moment: uint256 = unsafe_sub(pairs._moment(block.number), age)
    if moment < snapshots._latest(cell).written_at or pair.client == pair.provider:
        history_import.import_progress.passed_over += 1
        return

    rating: pairs.Rating = pairs.Rating(
        score=past.score,
        price=prices._in_millionths(past.price, WHOLE_TOKEN),
        age=age,
        time=unsafe_sub(history_import.import_time, min(past.age, history_import.import_time)),
        tag=0,
    )
    stored: pairs.Stored = pairs._rate(pair.client, pair.provider, cell, rating)
    block_number: int256 = unsafe_sub(convert(block.number, int256), convert(age, int256))
    log FeedbackImported(
        client=pair.client,
        provider=pair.provider,
        score=past.score,
        experience=stored.experience,
        experience_before=stored.experience_before,
        block_number=block_number,
    )
    self._finish(pair, rating, past.price, stored.record, block_number)


@internal
def _finish(
    deal: deals.Deal, rating: pairs.Rating, price: uint256, record: uint256, block_number: int256
):
    """
    @dev Counts a bad rating as a complaint, and logs the pair's new `record`.
    """
    totals: IFeEx.Complaints = empty(IFeEx.Complaints)
    if rating.score < fixed_point.ONE // 2:
        totals = complaint_book._add(deal.provider, rating.price)
    log RatingStored(
        client=deal.client,
        provider=deal.provider,
        price=price,
        time=record >> pair_memory.TIME_SHIFT,
        memory=record & pair_memory.AMOUNTS_MASK,
        complaints=totals.count,
        complaint_price=totals.price,
        block_number=block_number,
    )


@internal
def _grant(client: address, provider: address, deal: uint256, price: uint256):
    named: deals.Deal = self._enrolled(msg.sender, client, provider, deal)
    old: uint256 = self._set_grant(named, deals.GRANTED if price == 0 else deals.GRANTED_AT_PRICE)
    assert old == deals.UNGRANTED, "FeEx: deal already granted"
    log Granted(client=named.client, provider=named.provider, application=msg.sender, deal=deal)
    if price != 0:
        raters._check_priced(raters.applications[msg.sender])
        prices._in_millionths(price, WHOLE_TOKEN)  # Refuses now what the rating would refuse later.
        deals.granted_prices[deals._hash(named)] = price
        log GrantPriced(
            client=named.client,
            provider=named.provider,
            application=msg.sender,
            deal=deal,
            price=price,
        )


@internal
def _set_grant(deal: deals.Deal, status: uint256) -> uint256:
    """
    @dev Returns the status that the deal had, which the caller has to check.
    """
    number: uint256 = raters._entry(deal.application, False) >> raters.NUMBER_SHIFT
    cell: uint256 = pairs.cells[deal.client][deal.provider]
    old: uint256 = 0
    note: uint256 = 0
    old, note = deals._change(cell >> snapshots.SPARE_SHIFT, deal, number, status)
    pairs.cells[deal.client][deal.provider] = snapshots._with_spare(cell, note)
    return old


@internal
def _enrolled(application: address, client: address, provider: address, id: uint256) -> deals.Deal:
    """
    @dev A deal that is about to be written, between the accounts of two wallets. Only first
         addresses have cells, so Accounts is asked only if there is none.
    """
    if pairs.cells[client][provider] == 0:
        client, provider = extcall wallets.ACCOUNTS.enrol_pair(client, provider)
        # A move can make one account of a row's two wallets, and must not stop an import.
        if application != empty(address):
            parties._check_apart(client, provider)
    return deals.Deal(application=application, client=client, provider=provider, id=id)
