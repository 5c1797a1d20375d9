"""This module runs an HTTP application, and builds its answers to refused requests."""

import asyncio
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import h11
import uvicorn
from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from uvicorn.protocols.http.h11_impl import H11Protocol

from trustroot.support.errors import InputError
from trustroot.support.text import printable

REQUEST_SECONDS = 10
SWITCH_SECONDS = 0.0005
MAX_FAULTS = 10
MAX_REASON = 1_000


class Refusal(BaseModel):
    """Why a request is refused."""

    detail: str


class RequestTimeoutProtocol(H11Protocol):
    """This disconnects a client whose whole request is late, even if bytes keep arriving."""

    _timer: asyncio.TimerHandle

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._timer = self.loop.call_later(REQUEST_SECONDS, self._close_if_incomplete)

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._timer.cancel()
        self._timer = self.loop.call_later(REQUEST_SECONDS, self._close_if_incomplete)

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def _close_if_incomplete(self) -> None:
        if self.conn.their_state in {h11.IDLE, h11.SEND_BODY}:
            self.transport.close()


def refusal(reason: object, status: int) -> JSONResponse:
    """Return an error response that is short and encodable, whatever it quotes of the request."""
    return JSONResponse(Refusal(detail=_short_printable(reason)).model_dump(), status)


def faults_of(error: RequestValidationError) -> list[dict[str, Any]]:
    """Return a request's first faults as FastAPI lists them, but without the request's values."""
    return [
        {
            "type": fault["type"],
            "loc": [
                step if isinstance(step, int) else _short_printable(step) for step in fault["loc"]
            ],
            "msg": _short_printable(fault["msg"]),
        }
        for fault in error.errors()[:MAX_FAULTS]
    ]


def _short_printable(value: object) -> str:
    text, half = printable(str(value)), MAX_REASON // 2
    return text if len(text) <= MAX_REASON else f"{text[:half]}...{text[-half:]}"


def serve(app: FastAPI, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. Port 0 picks a free one, and `announce` is given the address."""
    is_v6 = ":" in host
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if is_v6 else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error.strerror}; see --port"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    announce(f"http://{f'[{host}]' if is_v6 else host}:{listener.getsockname()[1]}")
    config = uvicorn.Config(
        app,
        http=RequestTimeoutProtocol,
        log_level="warning",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    # A thread that comes back from NumPy would otherwise wait 5 ms for one that runs Python.
    sys.setswitchinterval(SWITCH_SECONDS)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
