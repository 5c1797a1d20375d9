import csv
import json
from itertools import permutations

import pytest
from fastapi.testclient import TestClient

from testbed.planting import overlap, planted
from tests.helpers.processes import assert_refused, run
from tests.helpers.samples import DAY, random_rows
from trustroot import InputError, rings, score
from trustroot.demo.replay import Rating, Replayer
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.unproven.file import FileExplorer
from trustroot.explorer.web.routes import create_app
from trustroot.scoring.ranking import prepare

RING = ["\x1b[2Jr0", "r1", "$r2$", "r3", "r4"]
LAST = 10**9 + 400 * DAY
ROWS = [
    *random_rows(0),
    *((a, b, 10, LAST + n) for n, (a, b) in enumerate(permutations(RING, 2))),
    ("n1", "r1", 10, LAST),
    ("r3", "n2", 10, LAST),
    ("n3", "r4", -10, LAST),
]


@pytest.fixture
def file(tmp_path):
    with (tmp_path / "ratings.csv").open("w") as file:
        csv.writer(file).writerows(ROWS)
    return tmp_path / "ratings.csv"


def test_ring_is_listed_with_its_signals_its_backer_and_its_gain():
    ring = rings(ROWS, seeds=["n0"])[0]
    assert sorted(ring.members) == sorted(RING)
    assert (ring.links_inside, ring.links_from_outside, ring.links_to_outside) == (20, 1, 1)
    assert (ring.reciprocity, ring.seconds) == (1, 15)
    assert [(backer.account, backer.share) for backer in ring.backers] == [("n1", 1)]
    assert ring.seed_distance >= 2

    def mean(rows):
        ranking = score(rows, "eigentrust", seeds=["n0"])
        return sum(ranking.get(member, 0) for member in RING) / len(RING)

    gain = ring.gain["eigentrust"]
    outside = [row for row in ROWS if not set(row[:2]) <= set(RING)]
    assert (gain.score, gain.without) == pytest.approx((mean(ROWS), mean(outside)), rel=1e-6)


@pytest.mark.parametrize(
    "rows",
    [random_rows(0), [("a", "b", 1)], [("a", "b", -1), ("b", "a", -1)], [("a", "b", 1, 10**9)]],
)
def test_network_without_a_ring_has_none(rows, tmp_path):
    found = rings(rows)
    assert (list(found), found.total) == ([], 0)
    with pytest.raises(InputError, match="no group 1"):
        found.plot(tmp_path / "ring.png")


def test_with_seeds_a_ring_that_outnumbers_everyone_is_still_the_one_listed():
    honest = [row[:2] for row in random_rows(0)]
    fakes = [(f"x{a}", f"x{b}") for a, b, *_ in random_rows(1, accounts=50, rows=600)]
    (ring,) = rings([*honest, *fakes, ("n1", "xn1"), ("xn2", "n2")], seeds=["n0", "n5"])
    assert sorted(ring.members) == sorted(f"xn{n}" for n in range(50))


def test_ring_is_found_without_times_or_ratings():
    pairs = [row[:2] for row in ROWS if row[2] > 0]
    ring = rings(pairs)[0]
    assert (sorted(ring.members), ring.seconds) == (sorted(RING), None)


@pytest.mark.parametrize("data", ["alpha", "elections"])
@pytest.mark.parametrize(("size", "is_real"), [(10, False), (500, False), (30, True)])
def test_planted_ring_is_among_the_first_three(data, size, is_real, request):
    ratings = request.getfixturevalue(data).in_time_order()
    mixed, ring = planted(ratings, size, 7, is_real=is_real)
    assert overlap((group.members for group in rings(mixed, 3)), ring) >= 0.8


def test_command_prints_draws_and_accuses_nobody(file, tmp_path):
    result = run("trustroot", "rings", file, "--plot", tmp_path / "ring.svg")
    assert "1. 5 accounts" in result.stdout
    assert "accuses nobody" in result.stdout
    assert "\x1b[2J" not in result.stdout
    assert "Group 1: 5 accounts, 20 links inside" in (tmp_path / "ring.svg").read_text()

    listed = json.loads(run("trustroot", "rings", file, "--format", "json").stdout)
    served = TestClient(create_app(FileExplorer(*prepare(file)))).get("/api/rings").json()
    assert sorted(listed["rings"][0]["members"]) == sorted(RING)
    assert served["rings"] == listed["rings"]
    too_far = run("trustroot", "rings", file, "--plot", tmp_path / "ring.png", "--ring", 9)
    assert_refused(too_far, "there is no group 9")
    assert_refused(run("trustroot", "rings", file, "--ring", 2), "needs --plot")


def test_deployment_is_searched_across_its_three_ledgers(trust, crowd, owner, on_chain, tmp_path):
    replayer = Replayer(trust, crowd, owner)
    honest = [Rating(a, b, 1) for a, b, *_ in random_rows(3, accounts=12, rows=90)]
    replayer.replay([*honest, Rating("n1", "r0", 1), Rating("r0", "r1", 1), Rating("r1", "r2", 1)])
    explorer = ChainExplorer(trust.epochs, "a test")
    http = TestClient(create_app(explorer))
    assert http.get("/api/rings").json()["rings"] == []

    replayer.endorse([("r2", "r3"), ("r1", "r0")])
    replayer.vouch([("r3", "r0")])
    members, before = {crowd.address(f"r{n}") for n in range(4)}, trust.scores().root
    (ring,) = trust.rings()
    assert (set(ring.members), ring.links_inside) == (members, 5)
    assert ring.gain["reputation"].score > ring.gain["reputation"].without
    assert ring.gain["vouch_rank"].score > ring.gain["vouch_rank"].without == 0
    assert trust.scores().root == before

    trust.deployment.save(tmp_path / "record.json")
    printed = on_chain("rings", "--record", "record.json", "--format", "json")
    explorer.refresh()
    for answer in (json.loads(printed.stdout), http.get("/api/rings").json()):
        assert set(answer["rings"][0]["members"]) == members
