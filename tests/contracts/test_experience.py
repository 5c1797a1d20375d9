from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers.contracts import create, reverts
from trustroot.models import experience
from trustroot.models.experience import ExperienceRules
from trustroot.models.fixed_point import ONE

DEFAULT = ExperienceRules(period=7)
SLOWEST = ExperienceRules(1, 1, ONE, 1, 0, ONE // 10**4, ONE // 10**6, 0, 1)
FASTEST = ExperienceRules(ONE - 1, ONE - 1, ONE + 1, ONE, ONE - 1, ONE // 2, ONE // 2, ONE - 1, 1)

idle_times = st.integers(0, 15) | st.integers(0, 3000) | st.integers(0, 2**36)
scores = st.integers(0, ONE) | st.sampled_from([0, ONE // 2, ONE * 6 // 10, ONE * 7 // 10, ONE])


@pytest.mark.parametrize(
    "rules", [DEFAULT, replace(DEFAULT, floor=0), replace(DEFAULT, period=0), SLOWEST, FASTEST]
)
def test_vyper_and_python_agree_to_the_bit(rules, owner):
    harness = create("ExperienceHarness", astuple(rules), sender=owner)

    @given(st.integers(0, ONE - 1), st.lists(st.tuples(idle_times, scores), max_size=15))
    def check(start, history):
        state = experience.State(np.array([start]), np.array([start]))
        for idle, score in history:
            on_chain = harness.read("step", [int(part[0]) for part in state], idle, score)
            rested = experience.after_idle(state, np.array([idle]), rules)
            state = experience.after_feedback(rested, np.array([score]), rules)
            assert on_chain == [(s.now[0], s.before[0]) for s in (rested, state)]

    check()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("initial", 0),
        ("initial", ONE),
        ("alpha", 0),
        ("alpha", ONE),
        ("beta", ONE - 1),
        ("beta", 20 * ONE + 1),
        ("cooperative", ONE + 1),
        ("uncooperative", DEFAULT.cooperative),
        ("delta", SLOWEST.delta - 1),
        ("delta", FASTEST.delta + 1),
        ("gamma", SLOWEST.gamma - 1),
        ("gamma", FASTEST.gamma + 1),
        ("floor", DEFAULT.initial + 1),
        ("period", 2**36),
    ],
)
def test_deployment_with_a_bad_parameter_reverts(name, value, owner):
    with reverts(f"experience: {name} out of range"):
        create("ExperienceHarness", astuple(replace(DEFAULT, **{name: value})), sender=owner)
