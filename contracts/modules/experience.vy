# pragma version ~=0.4.3
"""
@title The experience model of DER (Truong et al., 2021)
@notice This module says how one account's experience of another rises, falls and decays.
@dev    `trustroot.models.experience` follows this to the last bit.
"""

from . import fixed_point


# All of these are in fixed point, but for `period`.
struct Rules:
    initial: uint256
    alpha: uint256  # the largest step up
    beta: uint256  # how much faster experience is lost than gained
    cooperative: uint256  # scores from here up raise experience
    uncooperative: uint256  # scores from here down lower it
    delta: uint256  # the pace of decay
    gamma: uint256  # makes even perfect experience decay
    floor: uint256  # decay stops here
    period: uint256  # idle blocks for one step of decay; 0 turns idle decay off


struct State:
    now: uint256
    before: uint256  # the value one step earlier, on which decay depends


ONE: constant(uint256) = fixed_point.ONE
WHOLE: constant(uint256) = fixed_point.WHOLE

# With delta and gamma at their least, any experience reaches the floor within MAX_PERIODS, and
# has reached it once a coefficient of the recurrence is MAX_COEFFICIENT.
MIN_DELTA: constant(uint256) = ONE // 10**4
MIN_GAMMA: constant(uint256) = ONE // 10**6
PERIOD_BITS: constant(uint256) = 18
MAX_PERIODS: constant(uint256) = 2**PERIOD_BITS - 1
MAX_COEFFICIENT: constant(uint256) = 2 * 10**6 * WHOLE

RULES: immutable(Rules)


@deploy
def __init__(rules: Rules):
    """
    @notice Fix the model's parameters.
    @dev Reverts if one is out of range, with a reason that names it.
    @param rules The parameters, with 9 decimals but for `period`, which is in blocks.
    """
    assert rules.initial > 0 and rules.initial < ONE, "experience: initial out of range"
    assert rules.alpha > 0 and rules.alpha < ONE, "experience: alpha out of range"
    assert (
        rules.beta >= ONE and rules.beta <= ONE * ONE // rules.alpha
    ), "experience: beta out of range"
    assert rules.cooperative <= ONE, "experience: cooperative out of range"
    assert rules.uncooperative < rules.cooperative, "experience: uncooperative out of range"
    assert rules.delta >= MIN_DELTA and rules.delta <= ONE // 2, "experience: delta out of range"
    assert rules.gamma >= MIN_GAMMA and rules.gamma <= ONE // 2, "experience: gamma out of range"
    assert rules.floor <= rules.initial, "experience: floor out of range"
    assert rules.period < 2**36, "experience: period out of range"
    RULES = rules


@external
@view
def rules() -> Rules:
    """
    @notice Return the experience model's parameters, which are fixed at deployment.
    @return The parameters, with 9 decimals but for `period`, which is in blocks.
    """
    return RULES


@internal
@view
def _initial() -> State:
    return State(now=RULES.initial, before=RULES.initial)


@internal
@view
def _after_feedback(state: State, score: uint256) -> State:
    # Gains round down and losses up, so experience never reaches 1, from which it could not fall.
    # Unchecked: scores and experience are at most ONE.
    headroom: uint256 = unsafe_sub(ONE, state.now)
    if score >= RULES.cooperative:
        gain: uint256 = unsafe_mul(unsafe_mul(score, RULES.alpha) // ONE, headroom) // ONE
        return State(now=unsafe_add(state.now, gain), before=state.now)
    if score <= RULES.uncooperative:
        rate: uint256 = (ONE - score) * RULES.alpha // ONE * RULES.beta // ONE
        loss: uint256 = (rate * headroom + ONE - 1) // ONE
        return State(now=state.now - min(loss, state.now), before=state.now)
    return State(now=self._decayed(state, ONE, RULES.delta), before=state.now)


@internal
@view
def _after_idle(state: State, blocks: uint256) -> State:
    """
    @dev Return the state after so many idle blocks. With u = 1 + gamma - experience, decay is u[t]
         = u[t-1] + delta * u[t-2]. Writing x^n = a*x + b modulo x^2 = x + delta gives u[n-1] = a *
         u[0] + b * u[-1], and x^n comes by repeated squaring, at a cost that does not depend on n.
    """
    if RULES.period == 0 or blocks < RULES.period:
        return state
    periods: uint256 = min(blocks // RULES.period, MAX_PERIODS)
    delta: uint256 = RULES.delta

    a: uint256 = 0
    b: uint256 = WHOLE
    for place: uint256 in range(PERIOD_BITS):
        # Unchecked: a and b are capped below 2**81, so no product here reaches 2**200.
        squared: uint256 = unsafe_mul(a, a)
        a = unsafe_add(squared, unsafe_mul(a, b) << 1) // WHOLE
        b = unsafe_add(unsafe_mul(squared, delta) // ONE, unsafe_mul(b, b)) // WHOLE
        if (periods << place) & 2**(PERIOD_BITS - 1) != 0:
            carried: uint256 = unsafe_mul(a, delta) // ONE
            a = unsafe_add(a, b)
            b = carried
        a = min(a, MAX_COEFFICIENT)
        b = min(b, MAX_COEFFICIENT)

    return State(
        now=self._decayed(state, (a + b) // ONE, a * delta // WHOLE),
        before=self._decayed(state, a // ONE, b // ONE),
    )


@internal
@view
def _decayed(state: State, a: uint256, b: uint256) -> uint256:
    """
    @dev Return the experience at u = a * u[0] + b * u[-1]. It stops at the floor, and never moves
         up.
    """
    top: uint256 = ONE + RULES.gamma
    u: uint256 = a * (top - state.now) // ONE + b * (top - state.before) // ONE
    return max(min(RULES.floor, state.now), top - min(u, top))
