# pragma version ~=0.4.3
# pragma optimize codesize
"""
@title FeEx: feedback and experience
@notice An authorised application lets a client rate a provider once for a deal. It can report the
        rating itself, or grant the right to it for the client to use or to sign. Each feedback
        moves the client's experience of that provider, and idle blocks wear it down. The owner
        chooses the applications and the monitors, and may import a history before the first epoch.

        A rating can carry a *price*: what the client paid and did not get back, in the smallest
        unit of the deployment's one token. Only a priced application states it, never a client.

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
    complaint_book.complaints,
    complaint_book.complaints_at_snapshot,
    corrections.amend,
    corrections.withdraw_feedback,
    corrections.correct_signed,
    corrections.strike,
    corrections.correction_nonce,
    corrections.AMEND_WINDOW,
    history_import.await_import,
    history_import.begin_import,
    history_import.awaits_import,
    history_import.import_progress,
    history_import.import_time,
    model.rules,
    ownership.transfer_ownership,
    ownership.accept_ownership,
    ownership.owner,
    ownership.next_owner,
    parties.follow_move,
    raters.set_application,
    raters.set_clients_only,
    raters.set_priced,
    raters.set_monitor,
    raters.is_application,
    raters.is_clients_only,
    raters.is_priced,
    raters.is_monitor,
    signatures.SMART_WALLETS,
    snapshots.snapshot_block,
    snapshots.writes,
    snapshots.writes_at_snapshot,
    wallets.ACCOUNTS,
    wiring.wire,
    wiring.oracle,
)


event Granted:
    client: indexed(address)
    provider: indexed(address)
    application: address
    deal: uint256


# This comes straight after the Granted of a deal that has a price.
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


# This comes straight after a FeedbackGiven that the client itself sent or signed.
event ClientSpoke:
    client: indexed(address)


event FeedbackImported:
    client: indexed(address)
    provider: indexed(address)
    score: uint256
    experience: uint256
    experience_before: uint256
    block_number: int256  # below 0 if the rating is older than the chain


# This follows the other events of each rating, imported or not.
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


# One call can send this many ratings.
MAX_BATCH: public(constant(uint256)) = 100
FEEDBACK_TYPE: constant(bytes32) = keccak256(
    "Feedback(address application,address client,address provider,uint256 deal,uint256 score,uint256 deadline)"
)

# The token in which prices are stated has this many decimals.
PRICE_DECIMALS: public(immutable(uint256))
WHOLE_TOKEN: immutable(uint256)
# This is the time between blocks at deployment. It only converts the ages of imported ratings.
BLOCK_MILLISECONDS: public(immutable(uint256))

# This is the Unix time at which the open epoch's snapshot was taken. Risk counts ages from it.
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
    """
    @notice Fix the experience model and the units, and make the deployer the owner.
    @dev Reverts if `accounts` or `smart_wallets` has no code, or if a number is out of range.
    @param accounts The deployment's Accounts.
    @param rules The parameters of experience, with 9 decimals but for `period`, which is in blocks.
    @param price_decimals The decimals of the token in which prices are stated, at most 36.
    @param block_milliseconds The time between blocks, above 0 and below 2**32.
    @param amend_window The blocks and the seconds for which a rating can be corrected, each below
           2**32.
    @param smart_wallets The SmartWallets contract, which checks the signatures of contract wallets.
    """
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
    @dev Reverts if the caller is not an authorised application or is limited to its clients' own
         feedback, if the deal is rated already, if the score is out of range, if either side is the
         zero address, or if the provider is the client or the caller.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The calling application's own id for the deal.
    @param score From 0, the worst, to 10**9, the best.
    """
    self._rate(client, provider, deal, score, 0)


@external
def rate_deal(client: address, provider: address, deal: uint256, score: uint256, price: uint256):
    """
    @notice As a priced application, `rate` a deal and state its price.
    @dev Reverts if `rate` would, if the price is too large, or if it is not 0 and the caller is not
         a priced application.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    @param score From 0, the worst, to 10**9, the best.
    @param price In the token's smallest unit, and at most 10**11 whole tokens. With 0, the deal has
           the price of its grant, or none.
    """
    self._rate(client, provider, deal, score, price)


@external
def rate_batch(ratings: DynArray[IFeEx.Rating, MAX_BATCH]):
    """
    @notice As an application, `rate` several deals in order: all of them, or none.
    @dev Reverts if `rate` would for any of them.
    @param ratings Up to 100 ratings, whose fields are the arguments of `rate`.
    """
    for rating: IFeEx.Rating in ratings:
        self._rate(rating.client, rating.provider, rating.deal, rating.score, 0)


@external
def rate_deals(ratings: DynArray[IFeEx.PricedRating, MAX_BATCH]):
    """
    @notice As a priced application, `rate_deal` several times in order: all of them, or none.
    @dev Reverts if `rate_deal` would for any of them.
    @param ratings Up to 100 ratings, whose fields are the arguments of `rate_deal`.
    """
    for rating: IFeEx.PricedRating in ratings:
        self._rate(rating.client, rating.provider, rating.deal, rating.score, rating.price)


@external
def grant(client: address, provider: address, deal: uint256):
    """
    @notice As an application, give `client` the right to rate `provider` once.
    @dev Reverts if the caller is not an authorised application, if the deal is granted or rated
         already, or if the two sides are one account or either is the zero address.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    """
    self._grant(client, provider, deal, 0)


@external
def grant_deal(client: address, provider: address, deal: uint256, price: uint256):
    """
    @notice As a priced application, `grant` a rating with the price that it will carry, whoever
            sends it. The price is dropped if the caller stops being a priced application.
    @dev Reverts if `grant` would, if the price is too large, or if it is not 0 and the caller is
         not a priced application.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    @param price In the token's smallest unit, and at most 10**11 whole tokens. To change it after a
           refund, revoke the grant and grant again.
    """
    self._grant(client, provider, deal, price)


@external
def revoke(client: address, provider: address, deal: uint256):
    """
    @notice Take back a grant that the caller made and that has not been used.
    @dev Reverts if the caller is not an authorised application, or if the deal has no open grant.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    """
    deal_key: deals.Deal = self._enrol_deal(msg.sender, client, provider, deal)
    old: uint256 = self._set_grant(deal_key, deals.UNGRANTED)
    assert deals._is_open(old), "FeEx: no open grant"
    if old == deals.GRANTED_AT_PRICE:
        deals._take_price(deal_key)
    log Revoked(
        client=deal_key.client, provider=deal_key.provider, application=msg.sender, deal=deal
    )


@external
def give_feedback(
    application: address, client: address, provider: address, deal: uint256, score: uint256
):
    """
    @notice Use a grant, as its client, as the application that made it, or as a monitor.
    @dev Reverts if the caller is none of those or is the provider, if the deal has no open grant,
         if the score is out of range, or if the application is not authorised. If it is limited to
         its clients' own feedback, only the client can call.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    @param score From 0, the worst, to 10**9, the best.
    """
    deal_key: deals.Deal = self._enrol_deal(application, client, provider, deal)
    client_spoke: bool = parties._is_from_client(deal_key.client, deal_key.provider)
    assert (
        client_spoke or msg.sender == application or raters.is_monitor[msg.sender]
    ), "FeEx: not allowed to rate"
    self._store_rating(deal_key, score, 0, True, client_spoke)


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
    @dev Reverts if the signature has expired or is not by the client's present wallet, if the
         application is not authorised, if the deal is rated already or lacks a grant that it needs,
         if the score is out of range, or if the two sides are one account.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    @param score From 0, the worst, to 10**9, the best.
    @param deadline The last Unix time at which the signature is good.
    @param signature The client's signature of the EIP-712 `Feedback` with the other arguments, by a
           key, by ERC-1271 or by ERC-6492. Checking it can run any code, which can call back: write
           your own state first.
    """
    digest: bytes32 = parties._digest(
        keccak256(abi_encode(FEEDBACK_TYPE, application, client, provider, deal, score, deadline)),
        deadline,
    )
    assert signatures._is_signed_by(
        parties._signer(client), digest, signature
    ), "FeEx: not signed by the client"
    deal_key: deals.Deal = self._enrol_deal(application, client, provider, deal)
    self._store_rating(deal_key, score, 0, msg.sender != application, True)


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
            the same message, since only the application states the price. Do not use it for a deal
            that `grant` has opened: anyone could send that signature first, with no price.
    @dev Reverts if `give_signed_feedback` would, if the price is too large, or if it is not 0 and
         the caller is not a priced application.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    @param score From 0, the worst, to 10**9, the best.
    @param price In the token's smallest unit, and at most 10**11 whole tokens. With 0, the deal has
           the price of its grant, or none.
    @param deadline The last Unix time at which the signature is good.
    @param signature As for `give_signed_feedback`, with the caller as the application.
    """
    digest: bytes32 = parties._digest(
        keccak256(abi_encode(FEEDBACK_TYPE, msg.sender, client, provider, deal, score, deadline)),
        deadline,
    )
    parties._check_signed(signatures._is_signed_by(parties._signer(client), digest, signature))
    self._store_rating(
        self._enrol_deal(msg.sender, client, provider, deal), score, price, False, True
    )


@external
def import_feedback(first_row: uint256, ratings: DynArray[PastRating, MAX_BATCH]):
    """
    @notice As the owner, send the next rows of the history, the oldest first. A row is passed over
            if its pair has later feedback already, or if its two wallets are of one account.
    @dev Reverts if the caller is not the owner, if the first epoch has opened, if these are not the
         next of the rows that `begin_import` announced, or if a row has a score or an age out of
         range, a zero address, or one address on both sides.
    @param first_row How many rows have been sent before, which is `import_progress.done`.
    @param ratings From 1 to 100 rows. Scores run from 0 to 10**9. Ages are in blocks before the
           import began, and below 2**32.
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
    @notice As the owner, send the next rows as `import_feedback` does, but with their prices.
    @dev Reverts if `import_feedback` would, or if a price is above 10**11 whole tokens.
    @param first_row How many rows have been sent before, which is `import_progress.done`.
    @param ratings From 1 to 100 rows. Prices are in the token's smallest unit, and ages in seconds
           before the import began.
    """
    history_import._count_batch(first_row, len(ratings))
    for rating: PastDeal in ratings:
        self._import(rating, min(rating.age, 2**128) * 1000 // BLOCK_MILLISECONDS)


@external
def take_snapshot():
    """
    @notice Make the end of this block the snapshot. The oracle calls this to open an epoch.
    @dev Reverts if the caller is not the oracle.
    """
    snapshots._take()
    self.snapshot_time = block.timestamp


@external
@view
def is_granted(application: address, client: address, provider: address, deal: uint256) -> bool:
    """
    @notice Tell whether the deal has a grant that its client could use now.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    @return False also for an unused grant, while its application is not authorised.
    """
    if not raters._is_application(application):
        return False
    return deals._is_open(corrections._status(wallets._deal(application, client, provider, deal)))


@external
@view
def is_rated(application: address, client: address, provider: address, deal: uint256) -> bool:
    """
    @notice Tell whether a deal has had its one rating.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    @return True even if that rating is now withdrawn or struck.
    """
    return corrections._status(wallets._deal(application, client, provider, deal)) == deals.RATED


@external
@view
def granted_price(
    application: address, client: address, provider: address, deal: uint256
) -> uint256:
    """
    @notice Return the price that a deal's open grant would give its rating now.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @param deal The application's own id for the deal.
    @return The price in the token's smallest unit, or 0 if there is none or the application is not
            priced.
    """
    if not raters._is_priced(application):
        return 0
    return deals.granted_prices[deals._hash(wallets._deal(application, client, provider, deal))]


@external
@view
def experience(client: address, provider: address) -> IFeEx.Experience:
    """
    @notice Return the client's experience of the provider now, with the decay that is due.
    @param client Any wallet of the account that rates.
    @param provider Any wallet of the account that is rated.
    @return Its value from 0 to 10**9, the block of the latest rating, and whether that was good.
            Before any feedback it is the initial value, with `rated_at` 0.
    """
    cell: uint256 = pairs.cells[wallets._account(client)][wallets._account(provider)]
    return pairs._experience(snapshots._latest(cell), pairs._moment(block.number))


@external
@view
def experience_at_snapshot(client: address, provider: address) -> IFeEx.Experience:
    """
    @notice Return `experience` as of the open epoch's snapshot, whatever has been written since.
    @param client The first address of the account that rates.
    @param provider The first address of the account that is rated.
    @return The same fields as `experience`, with decay up to the snapshot's block.
    """
    return pairs._experience(pairs._at_snapshot(client, provider), pairs._snapshot_moment())


@external
@view
def pair_at_snapshot(client: address, provider: address) -> Pair:
    """
    @notice Return what the pair's latest feedback before the snapshot left, with no decay since.
    @param client The first address of the account that rates.
    @param provider The first address of the account that is rated.
    @return The experience after it and before it, from 0 to 10**9, its block, and whether it was
            good.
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
    @notice Return how old the pair's latest feedback was at the snapshot.
    @param client The first address of the account that rates.
    @param provider The first address of the account that is rated.
    @return The age in blocks, which an import can make more than the chain's. It means nothing for
            a pair with no feedback.
    """
    return pairs._snapshot_moment() - pairs._at_snapshot(client, provider).written_at


@external
@view
def memory_at_snapshot(client: address, provider: address) -> pair_memory.Memory:
    """
    @notice Return what the pair remembered of its deals at the snapshot, from which risk is
            computed.
    @param client The first address of the account that rates.
    @param provider The first address of the account that is rated.
    @return The latest rating and the tallies of earlier ones, in the units of `pair_memory.Memory`.
            With no rating, the score is 50, which is neither good nor bad, and all else is 0.
    """
    return pair_memory._unpacked(pairs._memory_at_snapshot(client, provider))


@internal
def _rate(client: address, provider: address, deal: uint256, score: uint256, price: uint256):
    deal_key: deals.Deal = self._enrol_deal(msg.sender, client, provider, deal)
    self._store_rating(
        deal_key, score, price, False, parties._is_from_client(deal_key.client, deal_key.provider)
    )


@internal
def _store_rating(
    deal: deals.Deal, score: uint256, price: uint256, needs_grant: bool, client_spoke: bool
):
    entry: uint256 = raters._authorised_entry(deal.application, not client_spoke)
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
    self._count_and_log(deal, rating, price, stored.record, convert(block.number, int256))


@internal
def _import(past: PastDeal, blocks: uint256):
    """
    @dev Store one row of the history. `blocks` is the rating's age in blocks, when the import
         began.
    """
    assert blocks < pairs.MAX_AGE, "FeEx: age out of range"
    # Unchecked, to save room: ages and block numbers are far from any limit.
    waited: uint256 = unsafe_sub(block.number, history_import.import_progress.block_number)
    age: uint256 = unsafe_add(blocks, waited)
    parties._check_not_self(past.client, past.provider)
    pair: deals.Deal = self._enrol_deal(empty(address), past.client, past.provider, 0)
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
    self._count_and_log(pair, rating, past.price, stored.record, block_number)


@internal
def _count_and_log(
    deal: deals.Deal, rating: pairs.Rating, price: uint256, record: uint256, block_number: int256
):
    """
    @dev Count a bad rating as a complaint, and log the pair's new `record`.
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
    deal_key: deals.Deal = self._enrol_deal(msg.sender, client, provider, deal)
    old: uint256 = self._set_grant(
        deal_key, deals.GRANTED if price == 0 else deals.GRANTED_AT_PRICE
    )
    assert old == deals.UNGRANTED, "FeEx: deal already granted"
    log Granted(
        client=deal_key.client, provider=deal_key.provider, application=msg.sender, deal=deal
    )
    if price != 0:
        raters._check_priced(raters.applications[msg.sender])
        prices._in_millionths(price, WHOLE_TOKEN)  # Refuses now what the rating would refuse later.
        deals.granted_prices[deals._hash(deal_key)] = price
        log GrantPriced(
            client=deal_key.client,
            provider=deal_key.provider,
            application=msg.sender,
            deal=deal,
            price=price,
        )


@internal
def _set_grant(deal: deals.Deal, status: uint256) -> uint256:
    """
    @dev Return the status that the deal had, which the caller has to check.
    """
    number: uint256 = raters._authorised_entry(deal.application, False) >> raters.NUMBER_SHIFT
    cell: uint256 = pairs.cells[deal.client][deal.provider]
    old: uint256 = 0
    note: uint256 = 0
    old, note = deals._change(cell >> snapshots.SPARE_SHIFT, deal, number, status)
    pairs.cells[deal.client][deal.provider] = snapshots._with_spare(cell, note)
    return old


@internal
def _enrol_deal(
    application: address, client: address, provider: address, id: uint256
) -> deals.Deal:
    """
    @dev Return a deal that is about to be written, between the accounts of two wallets. Only first
         addresses have cells, so Accounts is asked only if there is none.
    """
    if pairs.cells[client][provider] == 0:
        client, provider = extcall wallets.ACCOUNTS.enrol_pair(client, provider)
        # A move can make one account of a row's two wallets, and must not stop an import.
        if application != empty(address):
            parties._check_not_self(client, provider)
    return deals.Deal(application=application, client=client, provider=provider, id=id)
