import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers.reference import FloatExperience
from trustroot.models.experience import ExperienceRules, State, after_feedback, after_idle
from trustroot.models.fixed_point import ONE, to_fixed

RULES = ExperienceRules(period=1)


def at(value):
    return State(np.array([to_fixed(value)]), np.array([to_fixed(value)]))


def rated(state, score, rules=RULES):
    return after_feedback(state, np.array([to_fixed(score)]), rules)


def idled(state, periods, rules=RULES):
    return after_idle(state, np.array([periods]), rules)


@pytest.mark.parametrize(("start", "end"), [(0.5, 0.703083), (0.9, 0.940617)])
def test_twelve_good_feedbacks_reach_the_papers_values(start, end):
    state = at(start)
    for _ in range(12):
        state = rated(state, 0.85)
    assert state.now[0] / ONE == pytest.approx(end, abs=1e-6)


@pytest.mark.parametrize(("periods", "end"), [(1, 0.899475), (10, 0.894655), (100, 0.832521)])
def test_idle_decay_matches_the_check_values(periods, end):
    assert idled(at(0.9), periods).now[0] / ONE == pytest.approx(end, abs=1e-6)


def test_idle_decay_reaches_the_floor_at_period_317_and_stays():
    assert idled(at(0.9), 316).now[0] > ONE // 2
    assert idled(at(0.9), 317).now[0] == idled(at(0.9), 10**12).now[0] == ONE // 2


def test_silence_does_not_mend_a_bad_record():
    assert idled(at(0.2), 1000).now[0] == to_fixed(0.2)


def test_floor_zero_decays_to_zero():
    assert idled(at(0.9), 1000, ExperienceRules(floor=0, period=1)).now[0] == 0


def test_slowest_decay_allowed_still_reaches_the_floor():
    slowest = ExperienceRules(delta=ONE // 10**4, gamma=ONE // 10**6, floor=0, period=1)
    assert idled(at(1 - 1e-9), 10**9, slowest).now[0] == 0


def test_a_perfect_record_can_still_be_lost():
    state = at(0.5)
    for score in [1] * 600 + [0] * 300:
        state = rated(state, score)
    assert state.now[0] == 0


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 100)), max_size=60),
    st.sampled_from([0, 0.5]),
)
def test_any_history_stays_close_to_the_float_formula(history, floor):
    rules = ExperienceRules(floor=to_fixed(floor), period=1)
    state, reference = at(0.5), FloatExperience(floor=floor)
    for periods, percent in history:
        state = rated(idled(state, periods, rules), percent / 100, rules)
        reference.idle(periods)
        reference.feedback(percent / 100)
        assert state.now[0] / ONE == pytest.approx(reference.now, abs=1e-5)
