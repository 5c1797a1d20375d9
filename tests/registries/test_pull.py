import csv
import io
import os
import re

import eth_abi
import pytest

from testbed.eas import Eas
from testbed.providers import ExpiredHistory, FewStates
from testbed.proxy import faulty
from tests.helpers.contracts import ZERO, call, create
from trustroot import read_ratings


def rows(result):
    assert result.exit_code == 0, result.stderr
    return [tuple(row[:3]) for row in csv.reader(io.StringIO(result.stdout))][1:]


def test_eas_honours_revocation_expiry_and_decimals(on_chain, chain, owner, client, seller):
    eas = Eas(owner)
    schema, other = eas.register("string note, int16 score, bool paid"), eas.register("uint8 stars")

    def attest(score, **options):
        data = eth_abi.encode(["string", "int16", "bool"], ["hi", score, True])
        return bytes(eas.attest(schema, seller.address, data, client, **options).logs[0]["data"])

    attest(-95)
    attest(10, expires=chain.pending_timestamp + 10**6)
    attest(20, expires=chain.pending_timestamp + 100)
    call(eas.contract, "revoke", (schema, (attest(30), 0)), sender=client)
    garbled = eas.attest(schema, seller.address, b"\x01", client).logs[0]["data"]
    eas.attest(other, seller.address, bytes(32), client)
    chain.mine(deltatime=1000)

    command = "pull", "eas", "--registry", eas.contract.address, "--schema", f"0x{schema.hex()}"
    assert "pass --field with one of the schema's numbers: score, paid" in on_chain(*command).stderr
    result = on_chain(*command, "--field", "score", "--decimals", "1")
    assert rows(result) == [(client.address, seller.address, value) for value in ("-9.5", "1.0")]
    for report in ("1 revoked", "1 expired", f"attestation 0x{bytes(garbled).hex()}"):
        assert report in result.stderr


def test_erc8004_honours_revocation_tags_decimals_and_transfers(
    on_chain, owner, client, seller, stranger, tmp_path
):
    registry = create("Erc8004", sender=owner)
    for agent, wallet in enumerate([client, seller]):
        call(registry, "mint", agent, sender=wallet)
    call(registry, "give", 1, 875, 1, "starred", sender=client)
    call(registry, "give", 1, 5, 0, "starred", sender=client)
    call(registry, "revoke", 1, 2, sender=client)
    call(registry, "give", 1, 250, 0, "responseTime", sender=client)
    call(registry, "give", 0, 1, 19, "starred", sender=stranger)
    sale = call(registry, "sell", 1, stranger, sender=seller).block_number
    call(registry, "give", 1, -(10**38), 18, "starred", sender=stranger)
    call(registry, "give", 1, 1, 0, "starred", sender=stranger)

    command = "pull", "erc8004", "--registry", registry.address
    assert "pass --tag with one of: 'starred' (3), 'responseTime' (1)" in on_chain(*command).stderr
    result = on_chain(*command, "--tag", "starred")
    assert rows(result) == [
        ("agent:0", f"agent:1:until:{sale}", "87.5"),
        (stranger.address, "agent:1", "1"),
    ]
    for report in (
        "1 revoked",
        "1 with another tag",
        "Could not decode 1",
        "1 outside the scale 0:100",
    ):
        assert report in result.stderr
    on_chain(*command, "--tag", "starred", "--out", "agents.csv")
    assert read_ratings(tmp_path / "agents.csv").scores.tolist() == [875_000_000, 10_000_000]
    wide = on_chain(*command, "--tag", "starred", "--scale=-1e21:100")
    assert rows(wide)[1] == (stranger.address, "agent:1", f"-{10**20}.{'0' * 18}")


@pytest.mark.parametrize(
    ("text", "types", "values", "field", "rating"),
    [
        ("(string by, uint8 stars) review", ["(string,uint8)"], [("a", 2)], None, "2"),
        ("ipfsHash page, uint stars", ["bytes32", "uint256"], [bytes(32), 3], None, "3"),
        ("uint8[] marks, int8", ["uint8[]", "int8"], [[1], -4], None, "-4"),
        ("uint8[] marks", ["uint8[]"], [[1, 5]], "marks[1]", "5"),
        (
            "tuple(bool ok, uint8 n)[2][] all",
            ["(bool,uint8)[2][]"],
            [[[(True, 1), (False, 7)]]],
            "all[0][1].n",
            "7",
        ),
        ("string[] tags, address friend", ["string[]", "address"], [["a"], ZERO], None, "1"),
    ],
)
def test_eas_takes_nested_schemas(
    text, types, values, field, rating, on_chain, owner, client, seller
):
    eas = Eas(owner)
    schema = eas.register(text)
    eas.attest(schema, seller.address, eth_abi.encode(types, values), client)
    command = "pull", "eas", "--registry", eas.contract.address, "--schema", f"0x{schema.hex()}"
    if field:
        assert "where N counts from 0" in on_chain(*command).stderr
        too_far = re.sub(r"\[\d\]", "[9]", field, count=1)
        assert f"Left out 1 with no {too_far}" in on_chain(*command, "--field", too_far).stderr
    result = on_chain(*command, *(["--field", field] if field else []))
    assert rows(result) == [(client.address, seller.address, rating)]


@pytest.mark.parametrize("keeps_states", [True, False])
def test_first_block_is_found_on_a_node_that_has_dropped_history(
    keeps_states, on_chain, crowd, monkeypatch, owner, client
):
    crowd.wait(20)
    registry = create("Erc8004", sender=owner)
    created = registry.node.head()
    call(registry, "give", 1, 50, 0, "starred", sender=client)
    crowd.wait(10)

    class Pruned(ExpiredHistory):
        def instead(self, message, head):
            old_state = None if keeps_states else FewStates(4).instead(message, head)
            return old_state or super().instead(message, head)

    monkeypatch.setattr("trustroot.node.provider.FIRST_PAUSE", 0.001)
    with faulty(os.environ["APE_FOUNDRY_HOST"]) as proxy:
        monkeypatch.setenv("WEB3_PROVIDER_URI", proxy.uri)
        proxy.provider = Pruned(created - 5)
        result = on_chain("pull", "erc8004", "--registry", registry.address)
        assert len(rows(result)) == 1
        assert ("cannot tell if the registry is older" in result.stderr) != keeps_states
        proxy.provider = Pruned(created + 5)
        result = on_chain("pull", "erc8004", "--registry", registry.address)
        assert (
            f"dropped the logs before{' block' * (not keeps_states)} {created + 5}" in result.stderr
        )


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["erc8004"], "pass --registry"),
        (["erc8004", "--registry", "0x" + "11" * 20], "there is no contract"),
        (["eas", "--schema", "0x12"], "takes a UID"),
    ],
)
def test_bad_source_is_refused(args, message, on_chain):
    result = on_chain("pull", *args)
    assert (result.exit_code, message in result.stderr) == (1, True)
