"""The referee's views alone give the engine's root, whatever was written around the snapshot."""

import random

import pytest

from tests.helpers.contracts import call
from trustroot.merkle.tree import parent_hash

LIABILITY = 6
PRICED = "priced", "priced grant"
WORDS, FIELDS, MASK = 16, 64, 2**64 - 1


def referees_root(trust):
    """It uses nothing of the engine or of the index."""
    referee = trust.contracts["Referee"]
    everyone = range(trust.contracts["Accounts"].read("writes_at_snapshot"))
    rows = [[index] + [0] * (WORDS - 1) for index in everyone]
    for step in range(1, referee.read("last_step")):
        previous, rows = rows, [list(row) for row in rows]
        sums = referee.read_many("sum_in", [(step, field) for field in range(FIELDS)])
        for field, number in enumerate(sums):
            if number:
                cases = [(number, i, j, previous[j]) for i in everyone for j in everyone]
                terms = iter(referee.read_many("term", cases))
                totals = [(number, i, sum(next(terms) for _ in everyone)) for i in everyone]
                for row, value in zip(rows, referee.read_many("from_sum", totals), strict=True):
                    word, shift = field % WORDS, 64 * (field // WORDS)
                    row[word] = row[word] & ~(MASK << shift) | value << shift
    leaves = referee.read_many("leaf_hash", [[row] for row in rows])
    nodes = [None] * (len(leaves) - 1) + leaves[::-1]
    for place in reversed(range(len(leaves) - 1)):
        nodes[place] = parent_hash(nodes[2 * place + 1], nodes[2 * place + 2])
    return nodes[0]


@pytest.mark.parametrize(
    ("seed", "risk"), [(1, None), (2, {"day": 2000, "drift": 1})], ids=["plain", "risk"]
)
def test_referee_builds_the_engines_root_after_random_histories(
    seed, risk, deploy, accounts, crowd, owner, application, moderator
):
    rng, people = random.Random(seed), [accounts[place] for place in (3, 4, 5, 9, 10)]
    trust = deploy(
        seeds=[people[0].address],
        risk=risk,
        **{"rounds": 2, "decay_period": 7, "reliability_half_life": 4000},
        **{"price_decimals": 2, "full_complaint": 30, "full_praise": 500},
        flag_liability=LIABILITY,
    )
    feex, network = trust.contracts["FeEx"], trust.contracts["Endorsements"]
    deals, app = iter(range(10**6)), application.address
    call(feex, "set_priced", app, True, sender=owner)

    def rating():
        client, provider = rng.sample(people, 2)
        deal = next(deals) + rng.choice([0, 0, 2**200])
        return client, provider, deal, rng.choice([0, 0.3, 0.5, 0.6, 0.9, 1, 1])

    def actions():
        """Every way of giving feedback, and a flag that is raised, taken over or lifted."""
        found = []
        for way in rng.choices(["rate", "batch", "signed", "granted", *PRICED], k=6):
            client, provider, deal, score = rating()
            plain = client.address, provider.address, deal, round(score * 10**9)
            price = rng.randrange(10 ** rng.randrange(7))
            if way == "priced":
                found.append((app, feex.call("rate_deal", *plain, price)))
            elif way == "priced grant":
                found.append((app, feex.call("grant_deal", *plain[:3], price)))
                found.append((client.address, feex.call("give_feedback", app, *plain)))
            elif way == "rate":
                found.append((app, feex.call("rate", *plain)))
            elif way == "batch":
                found.append((app, feex.call("rate_batch", [plain, (*plain[:2], next(deals), 0)])))
            elif way == "signed":
                message = trust.feedback_message(app, client, provider, deal, score)
                signed = app, *plain, message.deadline, message.sign(client)
                found.append((app, feex.call("give_signed_feedback", *signed)))
            else:
                found.append((app, feex.call("grant", *plain[:3])))
                found.append((client.address, feex.call("give_feedback", app, *plain)))
        return found

    def change_flag():
        member = people[1].address
        if not network.read("is_flagged", member):
            trust.endorsements.flag(member, sender=application)
        elif network.read("flagger", member) == app and rng.random() < 0.5:
            trust.endorsements.flag(member, sender=moderator)
        else:
            trust.endorsements.unflag(member, sender=moderator)

    # Some of these are older than the chain, and some older than feedback that came before them.
    crowd.act(actions())
    past = [(*rating(), 10**9 - rng.choice([0, 60, 10**4, 10**5, 10**6])) for _ in range(25)]
    rows = [(a.address, b.address, score, time) for a, b, _, score, time in past]
    assert 0 < trust.import_history(rows, sender=owner, ages_from="last-row") < len(rows)

    crowd.act([(person.address, network.call("join", "someone", "")) for person in people])
    links = [(a.address, b.address) for a in people for b in people if a != b]
    crowd.act([(a, network.call("endorse", b)) for a, b in links])
    change_flag()
    trust.endorsements.withdraw(people[1], sender=people[2])

    opening, roots = (app, trust.contracts["ReputationOracle"].call("open_epoch")), set()
    for epoch in (1, 2, 3):
        crowd.act(actions())
        trust.node.request("evm_increaseTime", rng.randrange(200 * 86_400))
        crowd.wait(rng.randrange(1, 2 * LIABILITY))
        change_flag()
        change_flag()
        crowd.act([*actions(), opening, *actions()])  # One block, which the snapshot includes.
        crowd.act(actions())
        change_flag()
        roots.add(root := referees_root(trust))
        assert root == trust.oracle.tree(epoch).root
    assert len(roots) == 3
    assert trust.index.db.execute("SELECT count(*) FROM FlagBackdated").fetchone() > (0,)
