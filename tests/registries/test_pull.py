import csv
import io

import eth_abi
import pytest

from testbed.eas import Eas
from tests.helpers.contracts import call, create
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

    command = "pull", "erc8004", "--registry", registry.address
    assert "pass --tag with one of: 'starred' (2), 'responseTime' (1)" in on_chain(*command).stderr
    result = on_chain(*command, "--tag", "starred")
    assert rows(result) == [
        ("agent:0", f"agent:1:until:{sale}", "87.5"),
        (stranger.address, "agent:1", f"-{10**20}.{'0' * 18}"),
    ]
    for report in ("1 revoked", "1 with another tag", "Could not decode 1"):
        assert report in result.stderr
    on_chain(*command, "--tag", "starred", "--out", "agents.csv")
    assert len(read_ratings(tmp_path / "agents.csv")) == 2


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
