"""This module tells browsers and caches what they may do with the server's answers."""

from collections.abc import Callable

from fastapi import Request, Response
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from trustroot.merkle.scores import ScoreTree

DEFAULTS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self';"
    " img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none';"
    " frame-ancestors 'none'; require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
    # All of it is public. A cache may pass an answer on to another origin, so every one says so.
    "Access-Control-Allow-Origin": "*",
}
FINAL = "public, max-age=3600, immutable"
"""This allows only an hour, as a reorganisation or a new local chain can reuse an epoch number."""


class WithHeaders:
    """This middleware adds the default headers to every answer, and lets GET routes answer HEAD."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def add(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in DEFAULTS.items():
                    headers.setdefault(name, value)
            await send(message)

        # Monitors often ask with HEAD. The server leaves out the body by itself.
        is_head = scope.get("method") == "HEAD"
        await self._app({**scope, "method": "GET"} if is_head else scope, receive, add)


def cacheable_response(
    request: Request, tree: ScoreTree, names_epoch: bool, body: Callable[[], str]
) -> Response:
    """Return a cacheable JSON answer that follows from a final root.

    A client has to ask again only if it asked for the latest root, and named no epoch.
    """
    tag = f'"{tree.epoch}-{tree.root.hex()}"'
    headers = {"ETag": tag} | ({"Cache-Control": FINAL} if names_epoch else {})
    if tag in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    return Response(body(), headers=headers, media_type="application/json")
