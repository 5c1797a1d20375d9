# pragma version ~=0.4.3
"""
@title Referee
@notice The computation behind a root, stated so that any one piece of it can be checked. It is a
        list of steps, each with a row of fields for every account:

            step 0        all zero
            step 1        each account's index and its totals
            next steps    one round of the four ranks each
            last but one  the sums that need the final ranks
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
from .modules import experience
from .modules import facts
from .modules import fixed_point
from .modules import impact
from .modules import merkle
from .modules import risk
from .modules import rows

implements: IReferee


interface Feedback:
    def rules() -> experience.Rules: view
    def pair_at_snapshot(client: address, provider: address) -> risk.Pair: view
    def age_at_snapshot(client: address, provider: address) -> uint256: view


struct Rules:
    rounds: uint256
    half_life: uint256  # of a rating's weight in reliability, in blocks; 0 turns fading off
    bad_weight: uint256
    full_voice: uint256  # in fixed point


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
USED_FIELDS: constant(uint256) = RISK_SUM + risk.SUMS

NO_SUM: constant(uint256) = 0

ACCOUNTS: immutable(IAccounts)
FEEX: immutable(IFeEx)
ENDORSEMENTS: immutable(IEndorsements)
VOUCHES: immutable(IVouches)
SEEDS: immutable(ISeeds)
RULES: immutable(Rules)
RISK: immutable(risk.Rules)


@deploy
def __init__(ledgers: address[5], rules: Rules, risk_rules: risk.Rules):
    """
    @param ledgers Accounts, FeEx, Endorsements, Vouches and Seeds.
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


@external
@view
def rules() -> Rules:
    """
    @notice The parameters fixed at deployment.
    """
    return RULES


@external
@view
def risk_rules() -> risk.Rules:
    """
    @notice The weights of risk, fixed at deployment.
    """
    return RISK


@external
@view
def commits_risk() -> bool:
    """
    @notice Whether the scores' `reliability` is one minus the risk. A standing always holds risk.
    """
    return RISK.is_used


@external
@view
def ledgers() -> address[5]:
    """
    @notice The contracts whose snapshots the referee reads.
    """
    return [ACCOUNTS.address, FEEX.address, ENDORSEMENTS.address, VOUCHES.address, SEEDS.address]


@external
@view
def last_step() -> uint256:
    """
    @notice The step whose rows are the leaves.
    """
    return RULES.rounds + 3


@external
@view
def is_sum(step: uint256, field: uint256) -> bool:
    """
    @notice Whether `field` follows from a sum at `step`, which must be before the last.
    @param field From 0 to 63.
    """
    return self._is_sum(step, field)


@external
@view
def sum_in(step: uint256, field: uint256) -> uint256:
    """
    @notice The number of the sum that `field` holds at `step`, which `from_sum` and `term` take.
    @return The field's own number, or 0 if it carries over.
    """
    return field if self._is_sum(step, field) else NO_SUM


@external
@view
def carries_over(
    step: uint256, index: uint256, row: uint256[WORDS], previous: uint256[WORDS]
) -> bool:
    """
    @notice Whether every field of `row` that is not a sum is right, the unused ones included.
    @param previous The account's row in the step before. Step 1 ignores it.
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
    @notice The value of a field whose terms add up to `total`.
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
    @notice What the account at `other` adds to a field of the account at `index`.
    @param other_row Its row in the step before. The totals ignore it.
    """
    account: address = staticcall ACCOUNTS.address_at(index)
    neighbour: address = staticcall ACCOUNTS.address_at(other)
    if field >= RISK_SUM:
        return self._risk_term(field - RISK_SUM, neighbour, account, other_row)
    if field >= GIVEN_SUM:
        kinds: uint256[3] = risk.GIVEN
        return self._faded(kinds[field - GIVEN_SUM], account, neighbour)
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
    @notice What an account adds to the final tree.
    @param row Its row in the last step but one.
    @return The parent of its two leaves: its scores and its standing.
    """
    fields: uint256[USED_FIELDS] = empty(uint256[USED_FIELDS])
    for field: uint256 in range(USED_FIELDS):
        fields[field] = rows._field(row, field)
    account: address = staticcall ACCOUNTS.address_at(fields[INDEX])
    flagged: bool = (staticcall ENDORSEMENTS.member_at_snapshot(account)).flagged

    sums: uint256[risk.SUMS] = empty(uint256[risk.SUMS])
    for kind: uint256 in range(risk.SUMS):
        sums[kind] = fields[RISK_SUM + kind]
    expelled: bool = staticcall VOUCHES.is_expelled_at_snapshot(account)
    standing: IStandingOracle.Standing = facts._standing(
        account, risk._risk(sums, RISK), risk._evidence(sums), flagged, expelled
    )

    scores: IReputationOracle.Scores = self._scores(fields, account, flagged)
    if RISK.is_used:
        scores.reliability = ONE - standing.facts[facts.RISK]
        scores.evidence = standing.facts[facts.EVIDENCE]
    return merkle._parent(merkle._leaf(keccak256(abi_encode(scores))), facts._leaf(standing))


@internal
@view
def _scores(row: uint256[USED_FIELDS], account: address, flagged: bool) -> IReputationOracle.Scores:
    """
    @dev With plain reliability. `row` has one field in each place.
    """
    vouch_rank: uint256 = 0
    if row[TOTAL + VOUCH] + row[VOUCHERS] != 0:
        vouch_rank = (row[RANK + VOUCH] * self._account_count() + ONE // 2) // ONE
    weighed: uint256 = row[GOOD] + RULES.bad_weight * row[BAD]
    return IReputationOracle.Scores(
        index=row[INDEX],
        account=account,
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
        return field >= RANK and field < POINTS
    return (field >= POINTS and field < GIVEN_SUM) or (field >= RISK_SUM and field < USED_FIELDS)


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
        return BASIS if found.good else 0
    positive: bool = found.value >= ONE // 2
    if found.rated_at == 0 or positive != (lane == POSITIVE):
        return 0
    strength: uint256 = found.value if positive else ONE - found.value
    return (strength + ONE // BASIS // 2) // (ONE // BASIS)


@internal
@view
def _rating_weight(good: bool, rater: address, rated: address, seeded_rank: uint256) -> uint256:
    found: IFeEx.Experience = staticcall FEEX.experience_at_snapshot(rater, rated)
    if found.rated_at == 0 or found.good != good:
        return 0
    voice: uint256 = ONE
    if staticcall SEEDS.count_at_snapshot() != 0:
        voice = min(seeded_rank // RULES.full_voice, ONE)
    age: uint256 = staticcall Feedback(FEEX.address).age_at_snapshot(rater, rated)
    return voice * fixed_point._fade(age, RULES.half_life) // ONE


@internal
@view
def _risk_term(kind: uint256, rater: address, rated: address, row: uint256[WORDS]) -> uint256:
    voice: uint256 = ONE
    if staticcall SEEDS.count_at_snapshot() != 0:
        shared_by: uint256[6] = risk.SHARED_BY
        given: uint256 = rows._field(row, GIVEN_SUM + shared_by[kind])
        voice = risk._voice(kind, rows._field(row, RANK + SEEDED), given)
    return self._faded(kind, rater, rated) * voice // ONE


@internal
@view
def _faded(kind: uint256, rater: address, rated: address) -> uint256:
    pair: risk.Pair = staticcall Feedback(FEEX.address).pair_at_snapshot(rater, rated)
    if pair.rated_at == 0:
        return 0
    age: uint256 = staticcall Feedback(FEEX.address).age_at_snapshot(rater, rated)
    return risk._faded(kind, pair, age, RISK.day, staticcall Feedback(FEEX.address).rules())


@internal
@view
def _link(endorser: address, member: address) -> IEndorsements.Link:
    return staticcall ENDORSEMENTS.link_at_snapshot(endorser, member)


@internal
@view
def _account_count() -> uint256:
    return staticcall ILedger(ACCOUNTS.address).writes_at_snapshot()
