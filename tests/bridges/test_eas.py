"""The resolver and its set-up, against the real EAS."""

import eth_abi
import pytest
from ape.exceptions import ContractLogicError

from testbed.eas import Eas
from tests.helpers.chain import events
from tests.helpers.contracts import call, reverts
from trustroot import ChainError, InputError
from trustroot.models.fixed_point import ONE
from trustroot.node.ape_bridge import send
from trustroot.node.contract import Contract
from trustroot.node.rpc import RpcError
from trustroot.registries.schemas import Schema

TEXT, TYPES = "string note, (bool paid, uint8 stars) review", ["string", "(bool,uint8)"]
NONE = bytes(32)


def stars(count):
    return eth_abi.encode(TYPES, ["Fine", (True, count)])


def uid(receipt):
    return bytes(receipt.logs[0]["data"])


@pytest.fixture
def eas(owner):
    return Eas(owner)


@pytest.fixture
def old(eas):
    return eas.register(TEXT)


@pytest.fixture
def options(eas, old):
    chosen = "--schema", f"0x{old.hex()}", "--field", "review.stars", "--scale", "1:5"
    return "eas", "--registry", eas.contract.address, *chosen


@pytest.fixture
def resolved(trust, set_up, options):
    return set_up(trust, *options)


@pytest.fixture
def schema(resolved):
    return bytes.fromhex(resolved.deployment.bridge.schema_uid[2:])


@pytest.fixture
def resolver(resolved):
    return Contract(resolved.node, "EasResolver", resolved.contract("EasResolver").address)


def column(trust, table, name="score"):
    trust.index.sync()
    return [value for (value,) in trust.index.db.execute(f"SELECT {name} FROM {table}")]


def test_the_old_schemas_attestations_are_imported_with_their_dates(
    trust, set_up, options, eas, old, chain, client, seller, stranger
):
    first = eas.attest(old, seller.address, stars(5), client)
    chain.mine(deltatime=1_000)
    second = eas.attest(old, seller.address, stars(2), stranger)
    revoked = eas.attest(old, seller.address, stars(1), client)
    call(eas.contract, "revoke", (old, (uid(revoked), 0)), sender=client)
    eas.attest(old, seller.address, stars(5), seller)
    eas.attest(old, seller.address, stars(9), client)
    eas.attest(old, seller.address, b"\xff", client)
    eas.attest(old, seller.address, stars(1), client, expires=2**40)

    trust = set_up(trust, *options)
    assert column(trust, "FeedbackImported") == [ONE, ONE // 4]
    assert column(trust, "RatingStored", "time") == [first.timestamp, second.timestamp]
    for left_out in ("revoked", "of the rater itself", "outside the scale", "with an expiry"):
        assert f"Left out 1 {left_out}" in set_up.result.stderr
    assert f"Attest under the schema {trust.deployment.bridge.schema_uid}" in set_up.result.stdout


def test_attestations_are_ratings_and_revocations_withdrawals(
    resolved, eas, schema, resolver, client, seller, stranger
):
    def revoke(*attestations):
        request = [(schema, [(each, 0) for each in attestations])]
        sent = call(eas.contract, "multiRevoke", request, sender=client).txn_hash
        receipt = resolved.node.request("eth_getTransactionReceipt", sent)
        return [event[1:] for event in events(resolver, receipt)]

    first = uid(eas.attest(schema, seller.address, stars(5), client))
    before = resolved.experience(client, seller)
    batch = [(to.address, 0, True, NONE, stars(n), 0) for to, n in ((seller, 1), (stranger, 4))]
    logs = call(eas.contract, "multiAttest", [(schema, batch)], sender=client).logs
    second, third = (bytes(log["data"]) for log in logs[:2])
    assert column(resolved, "FeedbackGiven") == [ONE, 0, 0.75 * ONE]

    assert revoke(first, second) == [(first, "EasResolver: not the latest rating")]
    assert resolved.experience(client, seller) == pytest.approx(before, abs=1e-4)
    assert revoke(third) == []
    assert column(resolved, "FeedbackWithdrawn", "deal") == [
        str(int.from_bytes(each)) for each in (second, third)
    ]
    assert eas.contract.read("getAttestation", first).revocationTime


@pytest.mark.long
def test_no_amount_of_gas_revokes_an_attestation_and_keeps_its_rating(
    resolved, eas, schema, client, seller
):
    made = uid(eas.attest(schema, seller.address, stars(1), client))
    request = eas.contract.call("revoke", (schema, (made, 0))).to_rpc(client.address)
    for gas in range(60_000, 300_000, 1_000):
        try:
            resolved.node.request("eth_call", request | {"gas": hex(gas)}, "latest")
        except RpcError:
            continue
        resolved.node.request(
            "eth_sendTransactionSync", request | {"gas": hex(gas), "gasPrice": "0x0"}
        )
        break
    assert len(column(resolved, "FeedbackWithdrawn", "deal")) == 1


def test_what_cannot_be_a_rating_is_refused(
    resolved, eas, schema, resolver, client, seller, stranger
):
    for reason, data, expires in [
        ("rating out of range", stars(0), 0),
        ("rating out of range", stars(6), 0),
        ("rating out of range", b"\xff" * 96, 0),
        ("data is too short", stars(3)[:95], 0),
        ("a rating cannot expire", stars(3), 2**40),
    ]:
        with reverts(f"EasResolver: {reason}"):
            eas.attest(schema, seller.address, data, client, expires)
    with reverts("FeEx: self-feedback"):
        eas.attest(schema, client.address, stars(5), client)
    with reverts("EasResolver: another schema"):
        eas.attest(eas.register("uint8 other", resolver.address), seller.address, stars(5), client)
    forged = NONE, schema, 0, 0, 0, NONE, seller.address, client.address, True, stars(5)
    for function in ("attest", "revoke"):
        with reverts("EasResolver: not EAS"):
            call(resolver, function, forged, sender=stranger)
    request = schema, (seller.address, 0, True, NONE, stars(5), 1)
    with pytest.raises(ContractLogicError):
        send(eas.contract.call("attest", request, value=1), client)
    assert not column(resolved, "FeedbackGiven")


def test_a_wallet_that_was_left_neither_rates_nor_withdraws(
    resolved, eas, schema, client, seller, stranger
):
    made = uid(eas.attest(schema, seller.address, stars(1), client))
    resolved.accounts.offer_move(stranger, sender=client)
    resolved.accounts.accept_move(client, sender=stranger)
    with reverts("EasResolver: account has moved"):
        eas.attest(schema, seller.address, stars(5), client)
    call(eas.contract, "revoke", (schema, (made, 0)), sender=client)
    assert not column(resolved, "FeedbackWithdrawn", "deal")


def test_a_schema_with_no_number_gives_ones_and_a_check_says_that_nothing_has_a_price(
    trust, set_up, eas, commit, client, seller
):
    where = "--registry", eas.contract.address, "--schema", f"0x{eas.register('string s').hex()}"
    set_up(trust, "eas", *where, fails="pass --scale")
    set_up(trust, "eas", *where, "--scale", "0:1.5", fails="at most 0 decimals")
    trust = set_up(trust, "eas", *where, "--scale", "0:1")
    for _ in range(4):
        eas.attest(
            bytes.fromhex(trust.deployment.bridge.schema_uid[2:]), seller.address, b"", client
        )
    commit(trust)
    assert column(trust, "FeedbackGiven") == [ONE] * 4
    assert trust.check_account(seller, 0)
    assert "ask about a price of 0" in trust.check_account(seller, 1).reasons[-1]


@pytest.mark.parametrize(
    ("text", "field", "values"),
    [
        ("uint8 n", "n", [77]),
        ("bytes a, uint8[2][3] b, uint8 n", "n", [b"", [[1, 1]] * 3, 77]),
        ("string[2] a, (address x, uint8[3] y) b", "b.y[2]", [["", ""], (bytes(20), [1, 1, 77])]),
        ("(uint8 x, uint8 y)[2] a, uint8[] b", "a[1].x", [[(1, 1), (77, 1)], [1]]),
    ],
)
def test_the_resolver_is_told_the_word_in_which_an_encoder_puts_the_rating(text, field, values):
    schema = Schema(text)
    word = schema.word(schema.rating_place(field))
    assert eth_abi.encode(schema.types, values)[32 * word :][:32] == (77).to_bytes(32)


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("uint8[] a", "a[0]"),
        ("(string s, uint8 n) a", "a.n"),
        ("uint8[2] a", "a[2]"),
        ("uint8[999999999] a, uint8 n", "n"),
    ],
)
def test_a_rating_with_no_fixed_word_is_refused(text, field):
    schema = Schema(text)
    with pytest.raises(InputError):
        schema.word(schema.rating_place(field))


def test_two_wallets_that_become_one_account_do_not_stop_the_import(
    trust, set_up, options, eas, old, client, seller, stranger, cheat
):
    eas.attest(old, cheat.address, stars(5), stranger)
    eas.attest(old, seller.address, stars(1), client)
    trust.accounts.offer_move(cheat, sender=stranger)
    trust.accounts.accept_move(stranger, sender=cheat)
    assert column(set_up(trust, *options), "FeedbackImported") == [0]


def test_a_resumed_set_up_keeps_its_options_and_says_what_came_too_late(
    trust, set_up, options, eas, old, monkeypatch, client, seller
):
    def gone(*_):
        raise ChainError("the node is gone")

    first = uid(eas.attest(old, seller.address, stars(5), client))
    with monkeypatch.context() as patch:
        patch.setattr("trustroot.node.wallet.Wallet.send", gone)
        set_up(trust, *options, fails="Run the same command again")
    call(eas.contract, "revoke", (old, (first, 0)), sender=client)
    eas.attest(old, seller.address, stars(1), client)
    set_up(trust, *options, "--decimals", "2", fails="a deployment takes one bridge")
    set_up(trust, *options)
    assert "came too late for the import, and do not count: 2." in set_up.result.stderr
