"""This module is the HTTP client with which a peer calls another."""

import json
from collections.abc import Sequence
from typing import Any, TypeVar

import requests
from pydantic import BaseModel
from urllib3.exceptions import HTTPError

from trustroot.support.errors import TrustrootError
from trustroot.support.text import printable
from trustroot.trustchain.agent import RefusedError, StaleError
from trustroot.trustchain.messages import MAX_BYTES, Feed, Head, Records, Signatures
from trustroot.trustchain.records import Record
from trustroot.trustchain.timeouts import TotalTimeoutAdapter

TIMEOUT = 5

Message = TypeVar("Message", bound=BaseModel)


class UnreachableError(TrustrootError):
    """A peer gave no usable answer, so whether it acted is not known."""


class Remote:
    """This calls the public routes of the peer at one URL."""

    def __init__(self, url: str) -> None:
        self.url = url.rstrip("/")

    def head(self, asker: bytes) -> Head:
        """Fetch the peer's latest place, and how much it has of the chain of `asker`."""
        return self._request(Head, f"/head?asker=0x{asker.hex()}")

    def feed(self, cursor: int) -> Feed:
        """Fetch a page of the records that reached the peer after `cursor`."""
        return self._request(Feed, f"/feed?cursor={cursor}")

    def send_records(self, records: Sequence[Record]) -> None:
        """Send records for the peer to store."""
        self._request(Records, "/records", records)

    def countersign(self, proposals: Sequence[Record]) -> list[bytes]:
        """Ask the peer to countersign proposals, and return its signatures."""
        return self._request(Signatures, "/countersign", proposals).signatures

    def _request(
        self, kind: type[Message], path: str, records: Sequence[Record] | None = None
    ) -> Message:
        body = records and Records(records=[record.pack() for record in records]).model_dump()
        try:
            status, content = self._exchange(path, body)
            if status in {403, 409}:
                reason = printable(str(json.loads(content)["detail"])[:200])
                raise (RefusedError if status == 403 else StaleError)(reason)
            if status == 200:
                return kind.model_validate_json(content)
            fault = f"HTTP status {status}"
        except (HTTPError, LookupError, OSError, RecursionError, TypeError, ValueError) as error:
            fault = type(error).__name__
        raise UnreachableError(f"{self.url} gave no usable answer ({fault})")

    def _exchange(self, path: str, body: Any) -> tuple[int, bytes]:
        with requests.Session() as session:
            for scheme in list(session.adapters):
                session.mount(scheme, TotalTimeoutAdapter(TIMEOUT))
            with session.request(
                "POST" if body else "GET",
                self.url + path,
                json=body,
                headers={"Accept-Encoding": "identity"},  # A small answer could unpack to any size.
                timeout=TIMEOUT,
                stream=True,
                allow_redirects=False,
            ) as response:
                return response.status_code, response.raw.read(MAX_BYTES)
