"""A loopback proxy that makes a good node behave like a bad provider."""

import json
import random
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import requests

RANGE_CODES = (-32005, -32602, -32600)
KEY = "s3cret-api-key-0123456789"


class Faults:
    """Each chance applies to every request that it can. `injected` counts what was done."""

    def __init__(self, upstream: str) -> None:
        self.upstream = upstream
        self.uri = ""
        self.range_cap = 10**9
        self.range_codes: tuple[int, ...] = RANGE_CODES
        self.chances: dict[str, float] = {}
        self.limit = 10**9
        """No more faults by chance once this many have been injected."""
        self.injected: Counter[str] = Counter()
        self._rng = random.Random(0)

    def strikes(self, fault: str) -> bool:
        if self.injected.total() >= self.limit or self._rng.random() >= self.chances.get(fault, 0):
            return False
        self.injected[fault] += 1
        return True

    def answer(self, body: Any) -> tuple[int, Any] | None:
        """A status and a reply, or None to hang up."""
        if self.strikes("429"):
            return 429, {"error": "slow down"}
        method = body.get("method") if isinstance(body, dict) else None
        if method == "eth_getLogs":
            span = body["params"][0]
            if int(span["toBlock"], 16) - int(span["fromBlock"], 16) >= self.range_cap:
                code = self._rng.choice(self.range_codes)
                self.injected[f"range cap {code}"] += 1
                error = {"code": code, "message": f"range too wide for the key {KEY}"}
                return 200, {"jsonrpc": "2.0", "id": body["id"], "error": error}
        if method == "eth_sendRawTransaction" and self.strikes("lost transaction"):
            return 200, {"jsonrpc": "2.0", "id": body["id"], "result": "0x" + "00" * 32}

        reply = requests.post(self.upstream, json=body, timeout=60).json()
        if method == "eth_getLogs" and reply.get("result") and self.strikes("dropped log"):
            reply["result"].pop(self._rng.randrange(len(reply["result"])))
        return None if self.strikes("dropped connection") else (200, reply)


@contextmanager
def faulty(upstream: str) -> Iterator[Faults]:
    faults = Faults(upstream)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            with suppress(OSError, ValueError):  # A client may be killed in mid-request.
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if answer := faults.answer(body):
                    self.send_response(answer[0])
                    self.end_headers()
                    self.wfile.write(json.dumps(answer[1]).encode())

        def log_message(self, format: str, *args: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        faults.uri = f"http://127.0.0.1:{server.server_port}/v2/{KEY}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield faults
        finally:
            server.shutdown()
