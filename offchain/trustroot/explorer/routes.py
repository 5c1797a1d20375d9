"""The routes."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from fastapi import APIRouter, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from trustroot.explorer import views
from trustroot.explorer.file import FileExplorer
from trustroot.explorer.world import NotFoundError
from trustroot.support.errors import ChainError, TrustrootError

if TYPE_CHECKING:
    from trustroot.explorer.chain import ChainExplorer

STATIC = Path(__file__).with_name("static")
STATUSES = {NotFoundError: 404, ChainError: 503}
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self';"
    " img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none';"
    " frame-ancestors 'none'; require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}

Item = TypeVar("Item")
PageNumber = Annotated[int, Query(ge=1, le=10**9)]
PageSize = Annotated[int, Query(ge=1, le=200)]


class WithHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def add(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        await self._app(scope, receive, add)


def create_app(explorer: "ChainExplorer | FileExplorer") -> FastAPI:
    # The usual documentation pages would load their scripts from a CDN.
    app = FastAPI(
        title="Trustroot",
        version=version("trustroot"),
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
    )
    app.add_middleware(WithHeaders)

    @app.exception_handler(TrustrootError)
    async def refuse(_: Request, error: TrustrootError) -> Response:
        return JSONResponse({"detail": str(error)}, STATUSES.get(type(error), 400))

    @app.exception_handler(RequestValidationError)
    async def explain(_: Request, error: RequestValidationError) -> Response:
        faults = (f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
        return JSONResponse({"detail": "; ".join(faults)}, 422)

    if not isinstance(explorer, FileExplorer):
        app.include_router(_chain_routes(explorer), prefix="/api")
    app.include_router(_account_routes(explorer), prefix="/api")
    app.mount("/", StaticFiles(directory=STATIC, html=True))
    return app


def _account_routes(explorer: "ChainExplorer | FileExplorer") -> APIRouter:
    routes = APIRouter()

    @routes.get("/health")
    async def health() -> views.Health:
        """What is being served, and how old it is."""
        return explorer.health()

    @routes.get("/accounts")
    def accounts(
        search: Annotated[str, Query(max_length=200)] = "",
        sort: str | None = None,
        page: PageNumber = 1,
        size: PageSize = 25,
    ) -> views.Page[views.Summary]:
        """Accounts whose id or pseudonym holds `search`, best first by the score `sort`."""
        return explorer.world.search(search, sort, page, size)

    @routes.get("/accounts/{account:path}")
    def profile(account: str) -> views.Profile:
        """One account's scores, with their explanation, their history and its links."""
        return explorer.profile(account)

    @routes.get("/trust")
    def trust(truster: str, account: str) -> views.Trust:
        """How far `truster` can trust `account`."""
        return explorer.trust(truster, account)

    @routes.get("/risk")
    def risk(account: str, viewer: str | None = None) -> views.Risk:
        """How likely a deal with `account` is to go bad, for anyone and for `viewer`, and why."""
        return explorer.risk(account, viewer)

    @routes.get("/picks")
    def picks(truster: str, size: PageSize = 10) -> list[views.Pick]:
        """The accounts that `truster` can trust most."""
        return explorer.picks(truster, size)

    return routes


def _chain_routes(explorer: "ChainExplorer") -> APIRouter:
    routes = APIRouter()

    @routes.get("/contracts")
    async def contracts() -> views.Contracts:
        return explorer.contracts

    @routes.get("/proofs/{account}")
    async def proof(account: str, epoch: PageNumber | None = None) -> views.Proof:
        """An account's leaf and its Merkle path, by default under the latest final root."""
        return explorer.proof(account, epoch)

    @routes.get("/standings/{account}")
    def standing(account: str) -> views.Standing:
        """An account's membership, stake, money and due feedback."""
        return explorer.standing(account)

    @routes.get("/epochs")
    def epochs(page: PageNumber = 1, size: PageSize = 25) -> views.Page[views.Epoch]:
        """The latest first."""
        return _paged(list(explorer.picture.epochs.values())[::-1], page, size)

    @routes.get("/epochs/{epoch}/tree")
    def tree(epoch: int) -> Response:
        """The file that OpenZeppelin's `StandardMerkleTree.load` takes."""
        return JSONResponse(explorer.tree(epoch or -1).to_json())

    @routes.get("/disputes")
    def disputes(page: PageNumber = 1, size: PageSize = 25) -> views.Page[views.Dispute]:
        """The latest first."""
        return _paged(explorer.picture.disputes, page, size)

    return routes


def _paged(items: Sequence[Item], page: int, size: int) -> views.Page[Item]:
    shown = list(items[(page - 1) * size :][:size])
    return views.Page(total=len(items), page=page, size=size, items=shown)
