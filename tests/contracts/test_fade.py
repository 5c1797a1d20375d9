import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers.contracts import create
from trustroot.models.fixed_point import ONE, fade


def test_vyper_and_python_agree_to_the_bit_and_follow_the_exponential(owner):
    harness = create("FadeHarness", sender=owner)

    @settings(max_examples=300)
    @given(st.integers(0, 2**32 - 1) | st.integers(0, 50), st.floats(0, 3) | st.floats(0, 300))
    def check(half_life, half_lives):
        idle = int(half_lives * max(half_life, 1))
        faded = harness.read("fade", idle, half_life)
        assert faded == fade(np.array([idle]), half_life)[0]
        assert faded / ONE == pytest.approx(2 ** (-idle / half_life) if half_life else 1, abs=3e-9)

    check()
