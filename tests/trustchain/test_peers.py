"""Real `trustroot peer` processes on loopback."""

import itertools
import json
import secrets
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import pytest
import requests
from eth_account import Account
from eth_utils import keccak

from tests.helpers.agents import trade
from tests.helpers.processes import BIN, assert_refused, environment, run
from tests.helpers.schemas import assert_sound
from trustroot.node.anvil import free_port
from trustroot.trustchain import Agent, Key, Record


class Process:
    def __init__(self, name, folder):
        self.name, self.folder, self.port = name, folder, free_port()
        self.url, self.process = f"http://127.0.0.1:{self.port}", None
        account, passphrase = Account.create(), secrets.token_hex()
        self.address, self.key = account.address, account.key
        self.env = {"APE_DATA_FOLDER": str(folder), f"APE_ACCOUNTS_{name}_PASSPHRASE": passphrase}
        (folder / "accounts").mkdir(exist_ok=True)
        keystore = Account.encrypt(account.key, passphrase, "pbkdf2", 10)
        (folder / "accounts" / f"{name}.json").write_text(json.dumps(keystore))

    def start(self, neighbours, rate=1000):
        self.store = self.folder / f"{self.name}.sqlite"
        command = [BIN / "trustroot", "peer", "--account", self.name, "--store", self.store]
        command += f"--port {self.port} --credit 5 --interval 0.3 --rate {rate}".split()
        command += [f"--peer={neighbour.url}" for neighbour in neighbours]
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(command, env=environment(**self.env), stderr=log)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def get(self, path):
        return requests.get(self.url + path, timeout=30).json()

    def ask(self, path, **body):
        headers = {"Authorization": f"Bearer {self.store.with_suffix('.token').read_text()}"}
        headers["Content-Type"] = "application/json"
        method, data = (requests.post, json.dumps(body)) if body else (requests.get, None)
        return method(f"{self.url}/owner/{path}", data=data, headers=headers, timeout=60)

    def serves(self, other, work, deal):
        other.ask("allowances", partner=self.address, work=work).raise_for_status()
        return self.ask("deals", peer=other.url, partner=other.address, id=deal, given=work)

    def holds(self):
        records, cursor = set(), 0
        while (feed := self.get(f"/feed?cursor={cursor}"))["records"]:
            records, cursor = records | set(feed["records"]), feed["cursor"]
        return records


def eventually(condition):
    deadline = time.monotonic() + 60
    while True:
        try:
            if result := condition():
                return result
        except requests.ConnectionError:
            pass
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture
def peers(tmp_path):
    peers = [Process(name, tmp_path) for name in ("ann", "bo", "crash", "forker", "rider")]
    yield peers
    for peer in peers:
        peer.kill()


@pytest.mark.long
def test_five_peers_with_a_forker_a_crash_and_a_free_rider(peers, tmp_path):
    ann, bo, crash, forker, rider = peers
    honest, acknowledged = [ann, bo, crash], set()
    neighbours = {ann: [bo, crash], bo: [ann, crash], crash: [ann, bo], forker: [ann], rider: [ann]}
    for peer in peers:
        peer.start(neighbours[peer])
    eventually(lambda: all(peer.get("/head") for peer in peers))

    def keep_dealing(pair):
        for n in range(8):
            # An id is recorded once, however often it is tried.
            deal = f"{pair[1].name} {n}"
            answer = eventually(lambda deal=deal: pair[0].serves(pair[1], 1.5, deal))
            acknowledged.add(answer.json()["record"])

    with ThreadPoolExecutor(6) as pool:
        work = [pool.submit(keep_dealing, pair) for pair in itertools.permutations(honest, 2)]
        eventually(lambda: len(acknowledged) > 8)
        crash.kill()
        crash.start(neighbours[crash])
        assert [future.result() for future in work] == [None] * 6

    statuses = [
        rider.ask("deals", peer=ann.url, partner=ann.address, id=str(n), taken=2).status_code
        for n in range(4)
    ]
    assert statuses == [200, 200, 403, 403]
    assert (
        "is not the partner"
        in bo.ask("deals", peer=ann.url, partner=crash.address, id="x", taken=1).text
    )

    # While one peer is down, the forker takes from Ann. It then hides the debt by starting its
    # chain again with an accomplice, and shows that chain to Bo.
    crash.kill()
    assert forker.ask("deals", peer=ann.url, partner=ann.address, id="debt", taken=5).ok
    second_face = trade(Agent(Key(forker.key)), Agent(Key()), 100)
    requests.post(bo.url + "/records", json={"records": [second_face.pack().hex()]}, timeout=30)
    eventually(lambda: ann.get("/frauds"))
    assert "forked" in forker.serves(ann, 1, "after").json()["detail"]
    crash.start(neighbours[crash])

    eventually(lambda: all(forker.address in peer.get("/frauds") for peer in honest))
    eventually(lambda: all(acknowledged <= peer.holds() for peer in honest))
    assert len(acknowledged) == 48
    for peer in honest:
        assert list(peer.get("/frauds")) == [forker.address]
        served = peer.ask("allocation", candidates=[forker.address, rider.address]).json()
        assert served == [rider.address]
        done = [
            r
            for r in map(Record.unpack, (bytes.fromhex(h[2:]) for h in peer.holds()))
            if r.partner_signature
        ]
        assert len({(r.proposer.agent, r.deal) for r in done}) == len(done)
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_peer_limits_size_and_rate_and_guards_its_owners_routes(peers):
    ann = peers[0]
    ann.start([], rate=20)
    assert eventually(lambda: ann.get("/head"))["sequence"] == 0

    def post(path, **options):
        return requests.post(ann.url + path, timeout=30, **options).status_code

    assert post("/owner/allowances", json={"partner": ann.address, "work": 1}) == 401
    assert post("/records", json={"records": ["0x1234"]}) == 400
    assert post("/records", json={"records": ["zz"]}) == 422
    assert post("/records", data=b" " * 300_000) == 413
    assert (
        ann.ask(
            "deals", peer="http://127.0.0.1:1", partner=ann.address, id="x", given=1
        ).status_code
        == 400
    )
    assert ann.store.with_suffix(".token").stat().st_mode & 0o077 == 0
    with requests.Session() as session:
        assert any(session.get(ann.url + "/head").status_code == 429 for _ in range(2000))


def test_malformed_requests_get_a_short_refusal_and_log_no_traceback(peers, tmp_path):
    ann = peers[0]
    ann.start([])
    eventually(lambda: ann.get("/head"))
    deal = {"peer": "x", "partner": ann.address, "id": "x", "given": 1}
    replies = [
        requests.post(f"{ann.url}/records", json={"records": ["\ud800"]}, timeout=30),
        requests.post(f"{ann.url}/records", data=b"\xff\xfe", timeout=30),
        requests.get(f"{ann.url}/chains/{'x' * 30_000}", timeout=30),
        requests.get(f"{ann.url}/feed?cursor={2**62}", timeout=30),
        ann.ask("deals", **deal | {"peer": "\ud800"}),
        ann.ask("deals", **deal | {"\ud800": 1}),
        ann.ask("deals", **deal | {"given": "9" * 100_000}),
        ann.ask("allocation", candidates=[0] * 50_000),
        *(
            ann.ask("allowances", partner=ann.address, work=work)
            for work in ("1e999999", "1e-999999999", "1." + "0" * 40 + "1")
        ),
    ]
    for reply in replies:
        assert reply.status_code in {400, 422}, reply.request.body
        assert reply.json()["detail"]
        assert len(reply.content) < 2_000
    assert "Traceback" not in (tmp_path / "log").read_text()


@pytest.mark.long
def test_no_request_made_from_its_schema_breaks_a_peer(peers, tmp_path):
    ann = peers[0]
    ann.start([], rate=100_000)
    eventually(lambda: ann.get("/head"))
    token = ann.store.with_suffix(".token").read_text()
    assert_sound(f"{ann.url}/openapi.json", tmp_path, f"Authorization: Bearer {token}")
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_peer_with_a_wrong_passphrase_is_refused(peers, tmp_path):
    env = peers[0].env | {"APE_ACCOUNTS_ann_PASSPHRASE": "wrong"}
    result = run("trustroot", "peer", "--account", "ann", "--store", tmp_path / "s", env=env)
    assert_refused(result, "wrong passphrase")


def test_any_reasonable_id_is_recorded_once_listed_and_logged(peers, tmp_path):
    ann, bo = peers[:2]
    ann.start([bo])
    bo.start([])
    eventually(lambda: ann.get("/head") and bo.get("/head"))
    long = "order 17/3 for Zoë's shop, " * 4
    ids = ["job-1", "заказ", "9b1deb4d-3b7d-4bad-9bdd-2b0d7b3dcb6d", "0x" + "ab" * 32, long]

    def take(deal, work=0.5):
        return ann.ask("deals", peer=bo.url, partner=bo.address, id=deal, taken=work)

    assert [take(deal).json()["sequence"] for deal in ids * 2] == [1, 2, 3, 4, 5] * 2
    assert take("too much", 100).status_code == 403
    assert [take(deal).status_code for deal in ("", "a\nb", "x" * 257)] == [400] * 3
    assert take("no number", float("nan")).status_code == 422
    assert "'takn'" in ann.ask("deals", peer=bo.url, partner=bo.address, id="typo", takn=1).text

    own, theirs = ann.ask("deals").json(), bo.ask("deals").json()
    assert [(deal["id"], deal["status"]) for deal in own] == [
        *((deal, "recorded") for deal in ids),
        ("too much", "refused"),
    ]
    assert [deal["id"] for deal in theirs] == [*ids[:4], f"0x{keccak(text=long).hex()}"]
    assert theirs[0] == {"sequence": 1, "id": "job-1", "partner": ann.address} | {
        "given": "0.5",
        "taken": "0",
        "is_ours": False,
        "status": "recorded",
    }
    log = (tmp_path / "log").read_text()
    assert log.count(f"Recorded deal '{ids[2]}' with") == 2
    assert f"Refused deal 'too much' with {ann.address} (given 100, taken 0): the proposer" in log
    assert f"Deal 'too much' with {bo.address} is not recorded: the proposer has taken" in log


def drip(connection, start):
    """Sends `start`, and then a byte at a time. Returns whether the other side hung up."""
    with connection, suppress(OSError):
        connection.sendall(start)
        for _ in range(300):
            time.sleep(0.2)
            connection.sendall(b"0")
        return False
    return True


@pytest.mark.long
def test_neighbours_and_clients_that_drip_bytes_are_hung_up_on(peers):
    ann, bo = peers[:2]
    answers = [
        b"HTTP/1.1 200 OK\r\nX-Slow: ",
        b"HTTP/1.1 200 OK\r\nContent-Length: 9999\r\n\r\n",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n",
    ]
    questions = [
        b"GET /head HTTP/1.1\r\nX-Slow: ",
        b"POST /records HTTP/1.1\r\nHost: a\r\nContent-Length: 9999\r\n\r\n",
    ]
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in answers]
    slow = [SimpleNamespace(url=f"http://127.0.0.1:{s.getsockname()[1]}") for s in listeners]
    bo.start([])
    ann.start([bo, *slow])
    eventually(lambda: ann.get("/head") and bo.get("/head"))

    connections = [listener.accept()[0] for listener in listeners]
    connections += [socket.create_connection(("127.0.0.1", ann.port)) for _ in questions]
    with ThreadPoolExecutor(len(connections)) as pool:
        hung_up = pool.map(drip, connections, answers + questions)
        assert ann.serves(bo, 1, "meanwhile").ok
        assert list(hung_up) == [True] * len(connections)
    for listener in listeners:
        listener.close()
    assert "Traceback" not in (ann.folder / "log").read_text()
