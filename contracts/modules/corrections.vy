# pragma version ~=0.4.3
"""
@title Amending, withdrawing and striking ratings
@notice A client can amend or withdraw its latest rating of a provider within a window. So can the
        rating's application, unless it is limited to its clients' own feedback. The moderator of
        Endorsements can strike all of one account's ratings of another, unless the owner has
        renounced that power.

        None of these touches the open epoch's snapshot, frees a deal to be rated again, or lowers
        a provider's totals of complaints.
"""

from ..interfaces import IFeEx
from . import complaint_book
from . import deadlines
from . import deal_book as deals
from . import fixed_point
from . import pair_book as pairs
from . import pair_memory
from . import parties
from . import raters
from . import signatures
from . import snapshots
from . import wallets
from . import wiring

uses: complaint_book
uses: deals
uses: pairs
uses: parties
uses: raters
uses: signatures
uses: wallets


interface Moderation:
    def check_strike(sender: address, reason_length: uint256): nonpayable


event FeedbackAmended:
    client: indexed(address)
    provider: indexed(address)
    application: address
    deal: uint256
    score: uint256
    client_spoke: bool


event FeedbackWithdrawn:
    client: indexed(address)
    provider: indexed(address)
    application: address
    deal: uint256
    client_spoke: bool


event FeedbackStruck:
    client: indexed(address)
    provider: indexed(address)
    reason: String[256]


# This comes straight after each of those three, with what the pair now holds.
event PairCorrected:
    client: indexed(address)
    provider: indexed(address)
    is_withdrawn: bool  # if so, `score` is only 10**9 or 0: whether the rating before was good
    score: uint256
    experience: uint256
    experience_before: uint256
    rated_at: uint256  # the block from which experience decays; 0 if the pair is now empty
    time: uint256
    memory: uint256
    complaints: uint256  # the provider's new totals if they have risen, and otherwise 0
    complaint_price: uint256
    block_number: uint256


AMENDMENT_TYPE: constant(bytes32) = keccak256(
    "Amendment(address application,address client,address provider,uint256 deal,uint256 score,uint256 nonce,uint256 deadline)"
)
WITHDRAWAL_TYPE: constant(bytes32) = keccak256(
    "Withdrawal(address application,address client,address provider,uint256 deal,uint256 nonce,uint256 deadline)"
)
NO_SCORE: constant(uint256) = max_value(uint256)

# This counts from a rating, not from its amendment. With 0 blocks and 0 seconds, no rating can be
# changed.
AMEND_WINDOW: public(immutable(deadlines.Period))


@deploy
def __init__(amend_window: deadlines.Period):
    """
    @notice Fix how long a rating can be corrected.
    @dev Reverts if the window has 2**32 or more blocks or seconds.
    @param amend_window The blocks and the seconds from a rating. It is over when both have passed.
    """
    assert (
        max(amend_window.blocks, amend_window.seconds) <= deadlines.MAX_PERIOD
    ), "FeEx: amend window out of range"
    AMEND_WINDOW = amend_window


@external
def amend(application: address, client: address, provider: address, deal: uint256, score: uint256):
    """
    @notice As the client or the application, replace the score of the pair's latest rating. The
            rating keeps its date and its price.
    @dev Reverts if the deal's rating is not the pair's latest or is withdrawn or struck, if the
         window has passed, or if the score is out of range. It also reverts for the provider, and
         for any other caller but the client and the deal's application, which has to be authorised
         and not limited to its clients' own feedback.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rated.
    @param provider Any wallet of the account that was rated.
    @param deal The application's own id for the deal.
    @param score From 0, the worst, to 10**9, the best.
    """
    # The largest score is out of range like any other above ONE, and must not withdraw the rating.
    self._correct(
        wallets._deal(application, client, provider, deal), min(score, NO_SCORE - 1), False
    )


@external
def withdraw_feedback(application: address, client: address, provider: address, deal: uint256):
    """
    @notice As the client or the application, take back the pair's latest rating for good.
    @dev Reverts if `amend` would refuse the same caller and deal.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rated.
    @param provider Any wallet of the account that was rated.
    @param deal The application's own id for the deal.
    """
    self._correct(wallets._deal(application, client, provider, deal), NO_SCORE, False)


@external
def correct_signed(
    application: address,
    client: address,
    provider: address,
    deal: uint256,
    score: uint256,
    nonce: uint256,
    deadline: uint256,
    signature: Bytes[signatures.MAX_SIGNATURE],
):
    """
    @notice Amend or withdraw a rating with its client's signature. Anyone may send it.
    @dev Reverts if the signature has expired or is not by the client's present wallet, if the nonce
         has changed since the signing, or if `amend` would refuse the client.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rated.
    @param provider Any wallet of the account that was rated.
    @param deal The application's own id for the deal.
    @param score From 0, the worst, to 10**9, the best. The largest uint256 withdraws the rating.
    @param nonce The pair's `correction_nonce`.
    @param deadline The last Unix time at which the signature is good.
    @param signature The client's signature of the EIP-712 `Amendment` with the other arguments, or
           of the `Withdrawal`, which has no score.
    """
    deal_key: deals.Deal = deals.Deal(
        application=application, client=client, provider=provider, id=deal
    )
    message: bytes32 = keccak256(abi_encode(WITHDRAWAL_TYPE, deal_key, nonce, deadline))
    if score != NO_SCORE:
        message = keccak256(abi_encode(AMENDMENT_TYPE, deal_key, score, nonce, deadline))
    digest: bytes32 = parties._digest(message, deadline)
    parties._check_signed(signatures._is_signed_by(parties._signer(client), digest, signature))
    deal_key = wallets._deal(application, client, provider, deal)
    assert nonce == pairs._nonce(deal_key.client, deal_key.provider), "FeEx: outdated signature"
    self._correct(deal_key, score, True)


@external
def strike(client: address, provider: address, reason: String[256]):
    """
    @notice As the moderator of Endorsements, remove all of the client's ratings of the provider so
            far.
    @dev Reverts if strikes are renounced, if the caller is not that moderator, if the reason is
         empty, or if the pair has no rating to remove.
    @param client Any wallet of the account that rated.
    @param provider Any wallet of the account that was rated.
    @param reason A public explanation, which is only logged.
    """
    moderation: Moderation = Moderation(staticcall wallets.ACCOUNTS.ledger(wiring.ENDORSEMENTS))
    extcall moderation.check_strike(msg.sender, len(reason), skip_contract_check=True)
    rater: address = wallets._account(client)
    rated: address = wallets._account(provider)
    assert pairs.cells[rater][rated] & snapshots.BLOCK_MASK != 0, "FeEx: nothing to strike"
    pairs._correct(rater, rated, 0, 0)
    log FeedbackStruck(client=rater, provider=rated, reason=reason)
    self._log_pair(rater, rated, NO_SCORE, empty(IFeEx.Complaints))


@external
@view
def correction_nonce(client: address, provider: address) -> uint256:
    """
    @notice Return the nonce to sign for `correct_signed`.
    @param client Any wallet of the account that rated.
    @param provider Any wallet of the account that was rated.
    @return A number that changes with each correction of the pair, and with each block in which it
            is rated. So a signature is good for one correction of one rating.
    """
    return pairs._nonce(wallets._account(client), wallets._account(provider))


@internal
def _correct(deal: deals.Deal, score: uint256, is_signed: bool):
    """
    @dev Amend a rating, or with NO_SCORE withdraw it. A client needs no authorised application.
    """
    client_spoke: bool = is_signed or parties._is_from_client(deal.client, deal.provider)
    if not client_spoke:
        assert msg.sender == deal.application, "FeEx: not allowed to amend"
        raters._authorised_entry(deal.application, True)
    slot: uint256 = pairs.memories[deal.client][deal.provider]
    number: uint256 = raters.applications[deal.application] >> raters.NUMBER_SHIFT
    # A tag is short, so other deals have it too. Such a one would have to be rated as well.
    assert (
        slot >> pairs.TAG_SHIFT == pairs._tag(number, deal.id) and self._status(deal) == deals.RATED
    ), "FeEx: not the latest rating"
    moment: uint256 = pairs.cells[deal.client][deal.provider] & snapshots.BLOCK_MASK
    time: uint256 = slot >> pair_memory.TIME_SHIFT & pair_memory.MAX_TIME
    # Unchecked: none of these has more than 36 bits.
    assert pairs._moment(block.number) < unsafe_add(moment, AMEND_WINDOW.blocks) or (
        block.timestamp < unsafe_add(time, AMEND_WINDOW.seconds)
    ), "FeEx: too late to amend"

    totals: IFeEx.Complaints = empty(IFeEx.Complaints)
    if score == NO_SCORE:
        pairs._withdraw(deal.client, deal.provider)
        log FeedbackWithdrawn(
            client=deal.client,
            provider=deal.provider,
            application=deal.application,
            deal=deal.id,
            client_spoke=client_spoke,
        )
    else:
        if pairs._amend(deal.client, deal.provider, score):
            totals = complaint_book._add(deal.provider, pair_memory._latest_price(slot))
        log FeedbackAmended(
            client=deal.client,
            provider=deal.provider,
            application=deal.application,
            deal=deal.id,
            score=score,
            client_spoke=client_spoke,
        )
    self._log_pair(deal.client, deal.provider, score, totals)


@internal
def _log_pair(client: address, provider: address, score: uint256, totals: IFeEx.Complaints):
    record: snapshots.Record = snapshots._latest(pairs.cells[client][provider])
    remembered: uint256 = pairs.memories[client][provider] & pair_memory.RECORD_MASK
    is_withdrawn: bool = score == NO_SCORE
    if is_withdrawn:
        score = fixed_point.ONE if record.value & pairs.GOOD != 0 else 0
    log PairCorrected(
        client=client,
        provider=provider,
        is_withdrawn=is_withdrawn,
        score=score,
        experience=record.value & pairs.EXPERIENCE_MASK,
        experience_before=record.value >> pairs.EXPERIENCE_BITS & pairs.EXPERIENCE_MASK,
        rated_at=pairs._rated_at(record),
        time=remembered >> pair_memory.TIME_SHIFT,
        memory=remembered & pair_memory.AMOUNTS_MASK,
        complaints=totals.count,
        complaint_price=totals.price,
        block_number=block.number,
    )


@internal
@view
def _status(deal: deals.Deal) -> uint256:
    number: uint256 = raters.applications[deal.application] >> raters.NUMBER_SHIFT
    if number == 0:
        return deals.UNGRANTED
    return deals._status(snapshots._spare(pairs.cells[deal.client][deal.provider]), deal, number)
