"""The gate for deals, in Vyper and in Solidity: each rule against the mock, then on a real root."""

from itertools import count

import pytest

from tests.helpers.contracts import ETHER, call, create, read, released_contracts
from trustroot.merkle.standings import Fact
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import Verdict
from trustroot.node.rpc import RevertError

HIGH, CAUTION, UNKNOWN, MODERATE, LOW = Verdict
MILLIONTH = ETHER // 10**6
POLICY = {
    "min_verdict": MODERATE,
    "volume_share": ONE // 20,
    "complaint_share": ONE // 100,
    "complaint_limit": 0,
    "max_root_age": 50,
}


def refused(reason):
    return pytest.raises(RevertError, match=f"^ScoreGate: {reason}$")


@pytest.fixture(params=["VyperGate", "SolidityGate"])
def gate(request, owner, seller):
    """Asks about the seller. Other keywords change the policy."""
    harness = create(request.param, sender=owner)

    def gate(oracle, standing, path, price, open_deals=0, **changes):
        policy = list((POLICY | changes).values())
        read(harness, "check_deal", oracle, policy, seller, price, open_deals, standing, path)

    return gate


class TestAgainstTheMock:
    """The seller has a low risk and a volume of 1,000, so it may hold 50."""

    @pytest.fixture
    def mock(self, owner, seller):
        mock = create("MockOracle", sender=owner)
        call(mock, "setRecord", seller, LOW, 1000 * ETHER, sender=owner)
        return mock

    @pytest.fixture
    def change(self, mock, owner):
        return lambda setter, *args: call(mock, setter, *args, sender=owner)

    @pytest.fixture
    def check(self, gate, mock, seller):
        def check(price=1, open_deals=0, **changes):
            gate(mock, read(mock, "standingOf", seller), [], price, open_deals, **changes)

        return check

    def test_price_and_open_deals_together_stay_within_the_share(self, check):
        check(50 * ETHER)
        check(20 * ETHER, 30 * ETHER)
        for price in (50 * ETHER + 1, 2**256 - 1):
            with refused("deal too large"):
                check(price, 1)
        for open_deals in (30 * ETHER + 1, 2**256 - 1):
            with refused("too much in open deals"):
                check(20 * ETHER, open_deals)

    def test_account_that_has_moved_needs_a_standing_from_after_that(
        self, check, change, seller, stranger, client
    ):
        change("setMoved", stranger, seller)
        with refused("account has moved"):
            check()
        change("setRecord", seller, LOW, 1000 * ETHER)
        check()
        change("setMoved", seller, client)
        with refused("account has moved"):
            check()

    def test_verdict_must_reach_the_policy(self, check, change, seller):
        for verdict in (HIGH, CAUTION, UNKNOWN, MODERATE):
            change("setRecord", seller, verdict, 1000 * ETHER)
            check(min_verdict=verdict)
            with refused("verdict too poor"):
                check(min_verdict=verdict + 1)

    def test_new_complaints_lower_the_limit_and_then_stop_every_deal(self, check, change, seller):
        change("addComplaint", seller, 10 * ETHER)
        check(40 * ETHER)
        with refused("deal too large"):
            check(40 * ETHER + 1)
        with refused("deal too large"):
            check(volume_share=ONE // 200)
        change("addComplaint", seller, MILLIONTH)
        with refused("new complaints"):
            check()

    def test_cheap_complaints_stop_deals_only_under_a_limit_on_their_count(
        self, check, change, seller
    ):
        for price in (0, ETHER // 100):
            change("addComplaint", seller, price)
        check(49 * ETHER)
        check(complaint_limit=3)
        with refused("new complaints"):
            check(complaint_limit=2)

    def test_complaints_before_the_snapshot_are_left_to_the_verdict(self, check, change, seller):
        change("addComplaint", seller, 500 * ETHER)
        change("setRecord", seller, LOW, 1000 * ETHER)
        check(50 * ETHER, complaint_limit=1)

    @pytest.mark.parametrize("fact", [Fact.COMPLAINTS, Fact.COMPLAINT_PRICE])
    def test_standing_with_more_complaints_than_feex_is_refused(
        self, fact, check, change, mock, seller
    ):
        standing = read(mock, "standingOf", seller)
        standing.facts[fact] = 1
        change("setStanding", standing)
        with refused("standing contradicts FeEx"):
            check()

    @pytest.mark.parametrize("mark", ["Flagged", "Expelled"])
    def test_mark_counts_at_once_and_until_a_root_is_without_it(self, mark, check, change, seller):
        change(f"set{mark}", seller, True)
        with refused(mark.lower()):
            check()
        change("setRecord", seller, LOW, 1000 * ETHER)
        change(f"set{mark}", seller, False)
        with refused(mark.lower()):
            check()
        change("setRecord", seller, LOW, 1000 * ETHER)
        check()

    @pytest.mark.parametrize(
        ("decimals", "volume", "limit"),
        [(18, 39 * MILLIONTH, MILLIONTH), (6, 39, 1), (2, 1999, 99), (0, 39, 1)],
    )
    def test_limit_is_rounded_down_for_any_token(
        self, decimals, volume, limit, check, change, seller
    ):
        change("setPriceDecimals", decimals)
        change("setRecord", seller, LOW, volume)
        check(limit)
        with refused("deal too large"):
            check(limit + 1)

    def test_standing_must_be_the_accounts_own_proven_and_fresh(
        self, gate, check, change, mock, client, seller
    ):
        change("setRecord", client, LOW, 2000 * ETHER)
        other = read(mock, "standingOf", client)
        with refused("another account's standing"):
            gate(mock, other, [], 1)
        for facts in (other.facts, []):
            with refused("invalid proof"):
                gate(mock, (seller.address, facts), [], 1)
        change("setRootAge", 50)
        check()
        with refused("root is stale"):
            check(max_root_age=49)

    @pytest.mark.parametrize("share", ["volume_share", "complaint_share"])
    def test_share_with_too_many_decimals_is_refused(self, share, check):
        check(**{share: ONE})
        with refused("share above 100%"):
            check(**{share: ONE + 1})


class TestOnARealRoot:
    """The client is the only seed, and anyone who pays 100 can complain with a full voice."""

    @pytest.fixture
    def trust(self, deploy, owner, application, client):
        trust = deploy(seeds=[client.address], full_complaint=100)
        trust.set_priced(application, sender=owner)
        return trust

    @pytest.fixture
    def deal(self, trust, application, seller):
        ids = count(1)

        def deal(buyer, price, score):
            trust.rate(buyer, seller, next(ids), score, price=price, sender=application)

        return deal

    @pytest.fixture
    def proof(self, trust, deal, commit, client, seller):
        """Of four good jobs of 5."""
        for _ in range(4):
            deal(client, 5, 1)
        commit(trust)
        return trust.standing(seller)

    @pytest.fixture
    def check(self, gate, trust):
        def check(proof, price, **changes):
            gate(trust.contracts["ReputationOracle"], proof.leaf, proof.path, price, **changes)

        return check

    def test_four_good_jobs_of_5_do_not_earn_one_of_5000(self, check, proof):
        check(proof, 99 * ETHER // 100)
        for price in (ETHER + 1, 5000 * ETHER):
            with refused("deal too large"):
                check(proof, price)

    def test_five_first_time_clients_who_paid_500_make_a_high_risk(
        self, check, proof, trust, deal, commit, crowd, seller
    ):
        for victim in range(5):
            deal(crowd.address(f"victim {victim}"), 500, 0)
        commit(trust)
        later = trust.standing(seller)
        assert later.facts.verdict == "high"
        for price in (1, 5000 * ETHER):
            with refused("verdict too poor"):
                check(later, price)
        with refused("invalid proof"):
            check(proof, 1)

    def test_fraud_ends_an_old_proof_from_the_next_block(
        self, check, proof, trust, deal, stranger, proposer
    ):
        check(proof, 1)
        deal(stranger, 1, 0)
        assert trust.verify(proof)
        with refused("new complaints"):
            check(proof, 1)
        # A newer snapshot does not make the complaint old while its root is not final.
        trust.oracle.open_epoch(sender=proposer)
        with refused("new complaints"):
            check(proof, 1)

    def test_flag_and_expulsion_count_before_the_next_root(
        self, check, proof, trust, moderator, seller
    ):
        trust.endorsements.join("seller", sender=seller)
        trust.endorsements.flag(seller, "fraud", sender=moderator)
        with refused("flagged"):
            check(proof, 1)
        trust.vouches.expel(seller, "fraud", sender=moderator)
        with refused("expelled"):
            check(proof, 1)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_older_oracle_is_refused_with_a_reason(version, gate, deploy, seller):
    with released_contracts(version):
        oracle = deploy().contracts["ReputationOracle"]
    with refused("oracle is older than version 4"):
        gate(oracle, (seller.address, []), [], 1)


@pytest.mark.parametrize(("facts", "depth"), [(33, 0), (9, 33)])
def test_solidity_gate_gives_a_reason_for_lists_that_are_too_long(
    facts, depth, trust, owner, seller
):
    gate, oracle = create("SolidityGate", sender=owner), trust.contracts["ReputationOracle"]
    policy, standing = [0, 0, 0, 0, 2**256 - 1], (seller.address, [0] * facts)
    with refused("invalid proof"):
        read(gate, "check_deal", oracle, policy, seller, 1, 0, standing, [bytes(32)] * depth)
