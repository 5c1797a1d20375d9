"""This module runs a loopback proxy that makes a good node behave like a bad provider."""

import json
import random
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import requests

from testbed.providers import KEY, Answer, Message, Provider, refusal, span

RANGE_CODES = (-32005, -32602, -32600)


class Faults:
    """This holds the faults that a proxy injects, and counts them in `injected`.

    Each of the `chances` applies to every request that can have that fault.
    """

    def __init__(self, upstream: str) -> None:
        self.upstream = upstream
        self.uri = ""
        self.provider = Provider()
        self.range_cap = 10**9
        self.range_codes: tuple[int, ...] = RANGE_CODES
        self.chances: dict[str, float] = {}
        self.limit = 10**9
        """No more faults are injected by chance once there have been this many."""
        self.injected: Counter[str] = Counter()
        self.calls = 0
        """This counts the requests received, with each item of a batch as one."""
        self._rng = random.Random(0)
        self._session = requests.Session()

    def should_inject(self, fault: str) -> bool:
        if self.injected.total() >= self.limit or self._rng.random() >= self.chances.get(fault, 0):
            return False
        self.injected[fault] += 1
        return True

    def answer(self, body: Any) -> Answer:
        provider, messages = self.provider, body if isinstance(body, list) else [body]
        self.calls += len(messages)
        if self.should_inject("429"):
            return 429, {"error": "slow down"}
        if (answer := provider.intercept(messages)) != ():
            self.injected[provider.name] += 1
            return answer

        own = [self._own_reply(provider, message) for message in messages]
        passed = [message for message, reply in zip(messages, own, strict=True) if not reply]
        true = {reply["id"]: reply for reply in self.forward(passed)} if passed else {}
        replies = [
            reply or self._changed(provider, message, true[message["id"]])
            for message, reply in zip(messages, own, strict=True)
        ]
        if self.should_inject("dropped connection"):
            return None
        return 200, replies if isinstance(body, list) else replies[0]

    def forward(self, messages: list[Message]) -> list[Message]:
        replies: list[Message] = self._session.post(self.upstream, json=messages, timeout=60).json()
        return replies

    def _own_reply(self, provider: Provider, message: Message) -> Message | None:
        if reply := provider.instead(message, self._head):
            self.injected[provider.name] += 1
            return reply
        if span(message) > self.range_cap:
            code = self._rng.choice(self.range_codes)
            self.injected[f"range cap {code}"] += 1
            return refusal(message, code, f"range too wide for the key {KEY}")
        if message["method"] == "eth_sendRawTransaction" and self.should_inject("lost transaction"):
            return {"jsonrpc": "2.0", "id": message["id"], "result": "0x" + "00" * 32}
        return None

    def _changed(self, provider: Provider, message: Message, reply: Message) -> Message:
        if changed := provider.changed(message, reply):
            self.injected[provider.name] += 1
            return changed
        if span(message) and reply.get("result") and self.should_inject("dropped log"):
            reply["result"].pop(self._rng.randrange(len(reply["result"])))
        return reply

    def _head(self) -> int:
        (reply,) = self.forward([{"jsonrpc": "2.0", "id": 0, "method": "eth_blockNumber"}])
        return int(reply["result"], 16)


@contextmanager
def faulty(upstream: str) -> Iterator[Faults]:
    """Run a proxy in front of the node at `upstream`, and yield its `Faults`."""
    faults = Faults(upstream)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            with suppress(OSError, ValueError):  # A client may be killed in mid-request.
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if answer := faults.answer(body):
                    status, reply = answer
                    self.send_response(status)
                    self.end_headers()
                    self.wfile.write(
                        reply if isinstance(reply, bytes) else json.dumps(reply).encode()
                    )

        def log_message(self, format: str, *args: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        faults.uri = f"http://127.0.0.1:{server.server_port}/v2/{KEY}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield faults
        finally:
            server.shutdown()
