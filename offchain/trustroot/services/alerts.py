"""This module tells the operator when a problem begins and ends, in the log and at a webhook."""

import logging
import math
import os
import time
from collections.abc import Iterable
from queue import SimpleQueue
from threading import Event, Thread

import requests

from trustroot.oracle.problems import Kind, Problem
from trustroot.support import secrets
from trustroot.support.durations import DAY
from trustroot.support.errors import InputError

WEBHOOK_VARIABLE = "TRUSTROOT_WEBHOOK"
REPEAT_SECONDS = 3_600
SELDOM_REPEATED = {Kind.BLOCK_TIME: DAY}
"""These problems take days at least to end, and an hourly alert would bury the others."""
PAUSES = (0, 1, 5, 30, 120)
"""These are the seconds to wait before each attempt to deliver an alert."""
TIMEOUT_SECONDS = 10

log = logging.getLogger(__name__)


class Webhook:
    """This posts alerts from its own thread, so that a slow webhook cannot make a move late."""

    def __init__(self, address: str, source: str) -> None:
        if not address.startswith(("http://", "https://")):
            raise InputError(f"{WEBHOOK_VARIABLE} must begin with http:// or https://")
        secrets.hide(address)
        self._address = address
        self._source = source
        self._takes_text_only = False
        self._queue: SimpleQueue[dict[str, str] | Event] = SimpleQueue()
        Thread(target=self._deliver, daemon=True).start()

    @classmethod
    def from_environment(cls, source: str) -> "Webhook | None":
        address = os.environ.get(WEBHOOK_VARIABLE)
        return cls(address, source) if address else None

    def post(self, kind: str, state: str, message: str) -> None:
        text = f"Trustroot {self._source}: {message}"
        # Slack and Mattermost show `text`, and Discord shows `content`.
        self._queue.put({"kind": kind, "state": state, "text": text, "content": text[:2_000]})

    def flush(self) -> None:
        self._queue.put(done := Event())
        done.wait(TIMEOUT_SECONDS)

    def _deliver(self) -> None:
        while True:
            item = self._queue.get()
            if isinstance(item, Event):
                item.set()
            elif not any(self._attempt(item, pause) for pause in PAUSES):
                log.error("An alert could not be delivered: %s", item["text"])

    def _attempt(self, alert: dict[str, str], pause: float) -> bool:
        time.sleep(pause)
        try:
            response = self._request(alert)
            fault = "" if response.ok else f"HTTP status {response.status_code}"
        except (requests.RequestException, ValueError) as error:
            fault = type(error).__name__
        if fault:
            log.warning("The webhook did not take an alert (%s)", fault)
        return not fault

    def _request(self, alert: dict[str, str]) -> requests.Response:
        """Post an alert, and post it again with only its `text` if the other fields are refused.

        Google Chat refuses any other field, and is known by the words of that refusal.
        """
        body = {"text": alert["text"]} if self._takes_text_only else alert
        response = requests.post(self._address, json=body, timeout=TIMEOUT_SECONDS)
        is_refused = response.status_code == requests.codes.bad_request
        if is_refused and "Unknown name" in response.text and not self._takes_text_only:
            self._takes_text_only = True
            return self._request(alert)
        return response


class Alerts:
    """This sends an alert when a kind of problem begins, gets worse, persists or ends."""

    def __init__(self, webhook: Webhook | None = None) -> None:
        self._webhook = webhook
        self._raised_at: dict[Kind, float] = {}
        self._acute: set[Kind] = set()
        self.problems: list[Problem] = []

    def update(self, problems: Iterable[Problem], now: float) -> None:
        self.problems = [p._replace(message=secrets.scrubbed(p.message)) for p in problems]
        for kind in Kind:
            if found := [p for p in self.problems if p.kind == kind]:
                is_worse = kind not in self._acute and any(p.is_acute for p in found)
                if is_worse:
                    self._acute.add(kind)
                pause = SELDOM_REPEATED.get(kind, REPEAT_SECONDS)
                if is_worse or now - self._raised_at.get(kind, -math.inf) >= pause:
                    self._raised_at[kind] = now
                    self.send(kind, "firing", " ".join(p.message for p in found))
            elif self._raised_at.pop(kind, None) is not None:
                self._acute.discard(kind)
                self.send(kind, "resolved", f"Resolved: {kind.replace('_', ' ')}.")

    def send(self, kind: str, state: str, message: str) -> None:
        log.log(logging.WARNING if state == "firing" else logging.INFO, "%s", message)
        if self._webhook:
            self._webhook.post(kind, state, message)

    def flush(self) -> None:
        if self._webhook:
            self._webhook.flush()
