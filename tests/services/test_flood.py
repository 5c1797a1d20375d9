"""Small versions of the flood benchmark, with real processes."""

from dataclasses import replace

import pytest

from testbed.floods import FLOODS, run


@pytest.mark.long
@pytest.mark.parametrize("name", FLOODS)
def test_small_purses_beat_a_flood(name, tmp_path):
    flood = replace(FLOODS[name], count=30, rounds=2, clock=120)
    if name == "stalling":
        flood = replace(
            flood, services=("keeper",), purse=0.4
        )  # Too little to take on all at once.
    figures = run(flood, tmp_path)
    assert (figures["wrong_roots"], figures["bonds_lost"], figures["deposits_lost"]) == (0, 0, 0)
    assert figures["delay_clocks"] <= 4
    assert figures["games"] >= flood.count
    assert figures["rejected"] == (0 if name == "disputes" else flood.count)
    assert figures["gain"] > 1
