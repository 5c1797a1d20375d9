# pragma version ~=0.4.3
"""
@title Referee
@notice This contract states the computation behind a root, so that any one piece of it can be
        checked. It is a list of steps, each with a row of fields for every account:

            step 0        all zero
            step 1        each account's index and its totals
            next steps    one round of the four ranks each, and in the first 20, of the flow
            last but two  the sums that need the final ranks and flow
            last but one  the network's bad and good ratings, which are the same in every row
            last          each account's scores and standing, from its own row

        A field is either carried over from the step before, or follows from a sum with one term
        for every other account. A term needs one link of the snapshot, and that account's row.

        Every sum has a field of its own, and is known by that field's number. The fields that no
        step computes stay zero.
@dev    `trustroot.epoch.engine` follows this to the last bit. `rows` says where a field stands.
"""

from .interfaces import IAccounts
from .interfaces import IEndorsements
from .interfaces import IFeEx
from .interfaces import ILedger
from .interfaces import IReferee
from .interfaces import IReputationOracle
from .interfaces import ISeeds
from .interfaces import IStandingOracle
from .interfaces import IVouches
from .modules import facts
from .modules import fixed_point
from .modules import impact
from .modules import merkle
from .modules import pair_memory
from .modules import risk
from .modules import rows
from .modules import voice

implements: IReferee


interface Feedback:
    def snapshot_time() -> uint256: view
    def memory_at_snapshot(client: address, provider: address) -> pair_memory.Memory: view
    def age_at_snapshot(client: address, provider: address) -> uint256: view


struct Rules:
    rounds: uint256
    half_life: uint256  # of a rating's weight in reliability, in blocks; 0 turns fading off
    bad_weight: uint256
    full_voice: uint256  # in fixed point


# Risk's weights, in the form that version 3 gave them.
struct RiskWeights:
    is_used: bool
    day: uint256  # in blocks
    newcomer: uint256  # the risk of an account with no rating, at the network's usual rate
    bias: int256
    weights: uint256[6]


ONE: constant(uint256) = fixed_point.ONE
WHOLE: constant(uint256) = fixed_point.WHOLE
WORDS: constant(uint256) = rows.WORDS
BASIS: constant(uint256) = 10**4  # the weight of a full-strength link
DAMPING_PERCENT: constant(uint256) = 85
PRIOR: constant(uint256) = ONE // 2

# The lanes: each is one rank.
POSITIVE: constant(uint256) = 0
NEGATIVE: constant(uint256) = 1
SEEDED: constant(uint256) = 2
VOUCH: constant(uint256) = 3

# The fields of a row. TOTAL and RANK are the first of four, one for each lane.
INDEX: constant(uint256) = rows.INDEX
TOTAL: constant(uint256) = 1
VOUCHERS: constant(uint256) = 5
GIVEN: constant(uint256) = 6
RECEIVED: constant(uint256) = 7
TAINTS: constant(uint256) = 8
RANK: constant(uint256) = 9
POINTS: constant(uint256) = 13
GOOD: constant(uint256) = 14
BAD: constant(uint256) = 15
GIVEN_SUM: constant(uint256) = 16  # the first of three, one for each of `risk.GIVEN`
RISK_SUM: constant(uint256) = 19  # the first of six, one for each of risk's sums
VOLUME: constant(uint256) = 25
FLOW: constant(uint256) = 26
NETWORK_BAD: constant(uint256) = 27
NETWORK_GOOD: constant(uint256) = 28
USED_FIELDS: constant(uint256) = 29

# Each pair adds at most its share of this to a volume, so that no sum overflows its field.
MAX_VOLUME: constant(uint256) = 2**63 - 1

NO_SUM: constant(uint256) = 0

ACCOUNTS: immutable(IAccounts)
FEEX: immutable(IFeEx)
ENDORSEMENTS: immutable(IEndorsements)
VOUCHES: immutable(IVouches)
SEEDS: immutable(ISeeds)
RULES: immutable(Rules)
RISK: immutable(risk.Rules)
DAY_IN_BLOCKS: immutable(uint256)


@deploy
def __init__(ledgers: address[5], rules: Rules, risk_rules: risk.Rules, day_in_blocks: uint256):
    """
    @notice Fix the ledgers and every parameter of the computation.
    @dev Reverts if a ledger has no code, or if a parameter is out of range, with a reason that
         names it.
    @param ledgers Accounts, FeEx, Endorsements, Vouches and Seeds.
    @param rules The rounds of the ranks, from 1 to 1000, and for reliability the half-life in
           blocks, the weight of a bad rating, from 1 to 100, and the rank of a full voice with 9
           decimals.
    @param risk_rules The parameters of risk, in the units that `risk_model` gives.
    @param day_in_blocks Risk's day, at the block time that these rules are made for. It is only
           reported, since risk counts seconds.
    """
    for ledger: address in ledgers:
        assert ledger.is_contract, "Referee: ledger is not a contract"
    assert rules.rounds > 0 and rules.rounds <= 1000, "Referee: rounds out of range"
    assert rules.half_life < 2**32, "Referee: half life out of range"
    assert rules.bad_weight > 0 and rules.bad_weight <= 100, "Referee: bad weight out of range"
    assert rules.full_voice > 0 and rules.full_voice <= ONE, "Referee: full voice out of range"
    risk._check(risk_rules)
    ACCOUNTS = IAccounts(ledgers[0])
    FEEX = IFeEx(ledgers[1])
    ENDORSEMENTS = IEndorsements(ledgers[2])
    VOUCHES = IVouches(ledgers[3])
    SEEDS = ISeeds(ledgers[4])
    RULES = rules
    RISK = risk_rules
    DAY_IN_BLOCKS = day_in_blocks


@external
@view
def rules() -> Rules:
    """
    @notice Return the parameters of the ranks and of reliability, which are fixed at deployment.
    @return The parameters. `half_life` is in blocks, and `full_voice` has 9 decimals.
    """
    return RULES


@external
@view
def risk_model() -> risk.Rules:
    """
    @notice Return all the parameters of risk, which are fixed at deployment.
    @return The parameters. `day` is in seconds, the two prices are in millionths of a token, and
            the other numbers have 9 decimals.
    """
    return RISK


@external
@view
def risk_rules() -> RiskWeights:
    """
    @notice Return the part of `risk_model` that version 3 had too.
    @return The parameters. `day` is in blocks, and the other numbers have 9 decimals.
    """
    return RiskWeights(
        is_used=RISK.is_used,
        day=DAY_IN_BLOCKS,
        newcomer=risk._chance(RISK.bias),
        bias=RISK.bias,
        weights=RISK.weights,
    )


@external
@view
def commits_risk() -> bool:
    """
    @notice Tell what the scores' `reliability` means. A standing always holds risk.
    @return True if it is one minus the risk.
    """
    return RISK.is_used


@external
@view
def ledgers() -> address[5]:
    """
    @notice Return the contracts whose snapshots the referee reads.
    @return Accounts, FeEx, Endorsements, Vouches and Seeds, in that order.
    """
    return [ACCOUNTS.address, FEEX.address, ENDORSEMENTS.address, VOUCHES.address, SEEDS.address]


@external
@view
def last_step() -> uint256:
    """
    @notice Return the step whose rows are the leaves.
    @return The number of rounds plus 4.
    """
    return RULES.rounds + 4


@external
@view
def is_sum(step: uint256, field: uint256) -> bool:
    """
    @notice Tell whether a step computes a field as a sum.
    @param step A step from 1 up to the last but one.
    @param field From 0 to 63.
    @return False if the field carries over from the step before.
    """
    return self._is_sum(step, field)


@external
@view
def sum_in(step: uint256, field: uint256) -> uint256:
    """
    @notice Return the number of the sum that `field` holds at `step`, which `from_sum` and `term`
            take.
    @param step A step from 1 up to the last but one.
    @param field A field of a row, from 0 to 63.
    @return The field's own number, or 0 if it carries over.
    """
    return field if self._is_sum(step, field) else NO_SUM


@external
@view
def carries_over(
    step: uint256, index: uint256, row: uint256[WORDS], previous: uint256[WORDS]
) -> bool:
    """
    @notice Tell whether every field of `row` that is not a sum is right, the unused ones included.
    @param step A step from 1 up to the last but one.
    @param index The index of the account whose row is in dispute.
    @param row The account's row in `step`, packed as the module `rows` says.
    @param previous The account's row in the step before. Step 1 ignores it.
    @return False if such a field differs from `previous`, or in step 1 from zero, or if the row
            holds another index.
    """
    expected: uint256[WORDS] = empty(uint256[WORDS]) if step == 1 else previous
    expected = rows._with_field(expected, INDEX, index)
    for field: uint256 in range(USED_FIELDS):
        if self._is_sum(step, field):
            expected = rows._with_field(expected, field, rows._field(row, field))
    return keccak256(abi_encode(row)) == keccak256(abi_encode(expected))


@external
@view
def from_sum(field: uint256, index: uint256, total: uint256) -> uint256:
    """
    @notice Turn the total of a sum's terms into the value of its field.
    @param field The sum's number, from `sum_in`.
    @param index The index of the account whose row is in dispute.
    @param total The terms of all accounts, added up.
    @return For a rank, 85% of the total plus the account's share of the restart, with 18 decimals.
            For any other field, the total itself.
    """
    if field < RANK or field >= POINTS:
        return total

    restart: uint256 = WHOLE // 100 * (100 - DAMPING_PERCENT)
    base: uint256 = 0
    if field != RANK + SEEDED:
        base = restart // self._account_count()
    elif staticcall SEEDS.is_seed_at_snapshot(staticcall ACCOUNTS.address_at(index)):
        base = restart // staticcall SEEDS.count_at_snapshot()
    return base + total // 100 * DAMPING_PERCENT


@external
@view
def term(field: uint256, index: uint256, other: uint256, other_row: uint256[WORDS]) -> uint256:
    """
    @notice Return what the account at `other` adds to a field of the account at `index`.
    @param field The sum's number, from `sum_in`.
    @param index The index of the account whose row is in dispute.
    @param other The index of the account whose term is asked for.
    @param other_row The row of `other` in the step before. The totals ignore it.
    @return The term, in the field's own unit.
    """
    if field == NETWORK_BAD:
        return min(rows._field(other_row, RISK_SUM + risk.BAD_LATELY), ONE)
    if field == NETWORK_GOOD:
        return rows._field(other_row, RISK_SUM + risk.GOOD_LATELY)

    account: address = staticcall ACCOUNTS.address_at(index)
    neighbour: address = staticcall ACCOUNTS.address_at(other)
    if field == FLOW:
        return self._flow_term(neighbour, account, other_row)
    if field == VOLUME:
        return self._volume_term(neighbour, account)
    if field >= RISK_SUM:
        return self._risk_term(field - RISK_SUM, neighbour, account, other_row)
    if field >= GIVEN_SUM:
        kinds: uint256[3] = risk.GIVEN
        pair: pair_memory.Memory = self._memory(account, neighbour)
        return risk._term(kinds[field - GIVEN_SUM], pair, self._now(), ONE, RISK)
    if field < RANK:
        return self._total_term(field, account, neighbour)
    if field < POINTS:
        lane: uint256 = field - RANK
        total: uint256 = rows._field(other_row, TOTAL + lane)
        share: uint256 = rows._field(other_row, field) // max(total, 1)
        return self._weight(lane, neighbour, account) * share
    if field == POINTS:
        if not self._link(neighbour, account).endorsed:
            return 0
        strength: uint256 = (staticcall ENDORSEMENTS.member_at_snapshot(neighbour)).strength
        return strength // max(rows._field(other_row, GIVEN), 1)
    seeded_rank: uint256 = rows._field(other_row, RANK + SEEDED)
    return self._rating_weight(field == GOOD, neighbour, account, seeded_rank)


@external
@view
def leaf_hash(row: uint256[WORDS]) -> bytes32:
    """
    @notice Return what an account adds to the final tree.
    @param row Its row in the last step but one.
    @return The parent of its two leaves: its scores and its standing.
    """
    fields: uint256[USED_FIELDS] = empty(uint256[USED_FIELDS])
    for field: uint256 in range(USED_FIELDS):
        fields[field] = rows._field(row, field)
    account: address = staticcall ACCOUNTS.address_at(fields[INDEX])
    flagged: bool = (staticcall ENDORSEMENTS.member_at_snapshot(account)).flagged
    standing: IStandingOracle.Standing = self._standing(fields, account, flagged)
    scores: IReputationOracle.Scores = self._scores(fields, standing.account, flagged)
    if RISK.is_used:
        scores.reliability = ONE - standing.facts[facts.RISK]
        scores.evidence = standing.facts[facts.EVIDENCE]
    return merkle._parent(merkle._leaf(keccak256(abi_encode(scores))), facts._leaf(standing))


@internal
@view
def _standing(
    row: uint256[USED_FIELDS], account: address, flagged: bool
) -> IStandingOracle.Standing:
    """
    @dev Return the account's standing, which names its wallet. `row` has one field in each place.
    """
    sums: uint256[risk.SUMS] = empty(uint256[risk.SUMS])
    for kind: uint256 in range(risk.SUMS):
        sums[kind] = row[RISK_SUM + kind]
    own_log_odds: int256 = risk._own_log_odds(sums, RISK)
    chance: uint256 = risk._chance(
        risk._baseline(row[NETWORK_BAD], row[NETWORK_GOOD], RISK) + own_log_odds
    )
    complaints: IFeEx.Complaints = staticcall FEEX.complaints_at_snapshot(account)
    wallet: address = empty(address)
    moved_at: uint256 = 0
    wallet, moved_at = staticcall ACCOUNTS.wallet_at_snapshot(row[INDEX])

    values: DynArray[uint256, 32] = []
    for _: uint256 in range(facts.COUNT):
        values.append(0)
    values[facts.RISK] = chance
    values[facts.EVIDENCE] = risk._evidence(sums)
    values[facts.VOLUME] = row[VOLUME]
    values[facts.COMPLAINTS] = complaints.count
    values[facts.COMPLAINT_PRICE] = complaints.price
    values[facts.FLAGGED] = convert(flagged, uint256)
    values[facts.EXPELLED] = convert(self._is_expelled(account), uint256)
    values[facts.MOVED_AT] = moved_at
    values[facts.VERDICT] = risk._verdict(sums, own_log_odds, chance)
    return IStandingOracle.Standing(account=wallet, facts=values)


@internal
@view
def _scores(row: uint256[USED_FIELDS], wallet: address, flagged: bool) -> IReputationOracle.Scores:
    """
    @dev Return the account's scores, with plain reliability. `row` has one field in each place.
    """
    vouch_rank: uint256 = 0
    if row[TOTAL + VOUCH] + row[VOUCHERS] != 0:
        vouch_rank = (row[RANK + VOUCH] * self._account_count() + ONE // 2) // ONE
    weighed: uint256 = row[GOOD] + RULES.bad_weight * row[BAD]
    return IReputationOracle.Scores(
        index=row[INDEX],
        account=wallet,
        reputation=row[RANK + POSITIVE] - min(row[RANK + NEGATIVE], row[RANK + POSITIVE]),
        impact=impact._impact(row[POINTS], row[GIVEN], row[RECEIVED], flagged, row[TAINTS] != 0),
        vouch_rank=vouch_rank,
        reliability=(row[GOOD] + PRIOR) * ONE // (weighed + 2 * PRIOR),
        evidence=row[GOOD] + row[BAD],
    )


@internal
@view
def _is_sum(step: uint256, field: uint256) -> bool:
    if step == 1:
        return (field >= TOTAL and field < RANK) or (field >= GIVEN_SUM and field < RISK_SUM)
    if step <= RULES.rounds + 1:
        return (field >= RANK and field < POINTS) or (
            field == FLOW and step <= voice.FLOW_ROUNDS + 1
        )
    if step == RULES.rounds + 2:
        return (field >= POINTS and field < GIVEN_SUM) or (field >= RISK_SUM and field <= VOLUME)
    return field == NETWORK_BAD or field == NETWORK_GOOD


@internal
@view
def _total_term(field: uint256, account: address, neighbour: address) -> uint256:
    if field == TOTAL + VOUCH:
        # Rank is shared over vouches at full power, so that lost power is lost rank.
        return BASIS * convert(staticcall VOUCHES.vouched_at_snapshot(account, neighbour), uint256)
    if field < VOUCHERS:
        return self._weight(field - TOTAL, account, neighbour)
    if field == VOUCHERS:
        return convert(staticcall VOUCHES.vouched_at_snapshot(neighbour, account), uint256)
    if field == GIVEN:
        return convert(self._link(account, neighbour).endorsed, uint256)
    if field == RECEIVED:
        return convert(self._link(neighbour, account).endorsed, uint256)
    return convert(self._link(account, neighbour).tainted, uint256)


@internal
@view
def _weight(lane: uint256, source: address, target: address) -> uint256:
    if lane == VOUCH:
        if not staticcall VOUCHES.vouched_at_snapshot(source, target):
            return 0
        return staticcall VOUCHES.power_at_snapshot(source) // (100 * ONE // BASIS)

    found: IFeEx.Experience = staticcall FEEX.experience_at_snapshot(source, target)
    if lane == SEEDED:
        return BASIS if found.good and not self._is_expelled(source) else 0
    positive: bool = found.value >= ONE // 2
    if found.rated_at == 0 or positive != (lane == POSITIVE):
        return 0
    strength: uint256 = found.value if positive else ONE - found.value
    return (strength + ONE // BASIS // 2) // (ONE // BASIS)


@internal
@view
def _rating_weight(good: bool, rater: address, rated: address, seeded_rank: uint256) -> uint256:
    found: IFeEx.Experience = staticcall FEEX.experience_at_snapshot(rater, rated)
    if found.rated_at == 0 or found.good != good or self._is_expelled(rater):
        return 0
    rater_voice: uint256 = ONE
    if self._has_seeds():
        rater_voice = min(seeded_rank // RULES.full_voice, ONE)
    age: uint256 = staticcall Feedback(FEEX.address).age_at_snapshot(rater, rated)
    return rater_voice * fixed_point._fade(age, RULES.half_life) // ONE


@internal
@view
def _flow_term(rater: address, rated: address, row: uint256[WORDS]) -> uint256:
    if self._weight(SEEDED, rater, rated) == 0:
        return 0
    good_links: uint256 = rows._field(row, TOTAL + SEEDED) // BASIS
    is_seed: bool = staticcall SEEDS.is_seed_at_snapshot(rater)
    return voice._flow_per_link(rows._field(row, FLOW), good_links, is_seed)


@internal
@view
def _risk_term(kind: uint256, rater: address, rated: address, row: uint256[WORDS]) -> uint256:
    rater_voice: uint256 = ONE
    if not self._has_seeds():
        # Everyone has a full voice, unless the deployment has put a price on one.
        rater_voice = ONE if risk._full_price(kind, RISK) == 0 else 0
    elif not staticcall SEEDS.is_seed_at_snapshot(rater):
        shared_by: uint256[risk.SUMS] = risk.SHARED_BY
        given: uint256 = rows._field(row, GIVEN_SUM + shared_by[kind])
        rater_voice = voice._from_flow(rows._field(row, FLOW), given, kind >= risk.BAD_THIS_WEEK)
    return risk._term(kind, self._memory(rater, rated), self._now(), rater_voice, RISK)


@internal
@view
def _volume_term(rater: address, rated: address) -> uint256:
    volume: uint256 = risk._volume(self._memory(rater, rated), self._now(), RISK)
    return min(volume, MAX_VOLUME // self._account_count())


@internal
@view
def _memory(rater: address, rated: address) -> pair_memory.Memory:
    """
    @dev Return a pair's memory at the snapshot. An expelled account's ratings are as if they had
         never been given.
    """
    if self._is_expelled(rater):
        return pair_memory._unpacked(pair_memory.UNRATED)
    return staticcall Feedback(FEEX.address).memory_at_snapshot(rater, rated)


@internal
@view
def _now() -> uint256:
    return staticcall Feedback(FEEX.address).snapshot_time()


@internal
@view
def _has_seeds() -> bool:
    return staticcall SEEDS.count_at_snapshot() != 0


@internal
@view
def _is_expelled(account: address) -> bool:
    return staticcall VOUCHES.is_expelled_at_snapshot(account)


@internal
@view
def _link(endorser: address, member: address) -> IEndorsements.Link:
    return staticcall ENDORSEMENTS.link_at_snapshot(endorser, member)


@internal
@view
def _account_count() -> uint256:
    return staticcall ILedger(ACCOUNTS.address).writes_at_snapshot()
