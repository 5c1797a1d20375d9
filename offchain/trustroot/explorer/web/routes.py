"""This module builds the application, with the routes that a file and a deployment both have."""

from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from fastapi import APIRouter, Depends, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi.staticfiles import StaticFiles

from trustroot.collusion.rings import TOP
from trustroot.explorer import views
from trustroot.explorer.network.state import NotFoundError, RatingsQuery
from trustroot.explorer.unproven.changing import ChangingSource
from trustroot.explorer.unproven.file import FileExplorer
from trustroot.explorer.web.badge import badge
from trustroot.explorer.web.chain_routes import chain_routes
from trustroot.explorer.web.headers import WithHeaders
from trustroot.explorer.web.parameters import (
    Accounts,
    PageNumber,
    PageSize,
    PriceText,
    RatingsSize,
    RingsSize,
)
from trustroot.oracle.gate import Check, DealPolicy, Payment
from trustroot.oracle.problems import fails_checks
from trustroot.ratings.columns.details import MAX_TAG
from trustroot.support.errors import ChainError, TrustrootError
from trustroot.support.serving import Refusal, faults_of, refusal

if TYPE_CHECKING:
    from trustroot.explorer.chain.explorer import ChainExplorer

STATIC = Path(__file__).parents[1] / "static"
STATUSES = {NotFoundError: 404, ChainError: 503}


def create_app(explorer: "ChainExplorer | FileExplorer | ChangingSource") -> FastAPI:
    # The usual documentation pages would load their scripts from a CDN.
    app = FastAPI(
        title="Trustroot",
        version=version("trustroot"),
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
        responses={"4XX": {"model": Refusal}},
    )
    app.add_middleware(CORSMiddleware, allow_origins=["*"], allow_headers=["*"])
    app.add_middleware(WithHeaders)

    @app.exception_handler(TrustrootError)
    async def refuse(_: Request, error: TrustrootError) -> Response:
        status = next((code for kind, code in STATUSES.items() if isinstance(error, kind)), 400)
        return refusal(error, status)

    @app.exception_handler(RequestValidationError)
    async def explain(_: Request, error: RequestValidationError) -> Response:
        faults = (f"{fault['loc'][-1]}: {fault['msg']}" for fault in faults_of(error))
        return refusal("; ".join(faults), 422)

    def served() -> "ChainExplorer | FileExplorer":
        return explorer.current if isinstance(explorer, ChangingSource) else explorer

    if not isinstance(explorer, FileExplorer | ChangingSource):
        app.include_router(chain_routes(explorer), prefix="/api")
    app.include_router(_account_routes(served), prefix="/api")
    app.mount("/", StaticFiles(directory=STATIC, html=True))
    return app


def _account_routes(served: Callable[[], "ChainExplorer | FileExplorer"]) -> APIRouter:
    routes = APIRouter()

    @routes.get("/health")
    async def health(response: Response, check: bool = False) -> views.Health:
        """What is served, and how old it is. With `check`, any trouble makes the status 503."""
        found = served().health()
        if check and (fails_checks(p.kind for p in found.problems) or not found.is_current):
            response.status_code = 503
        return found

    @routes.get("/overview")
    def overview() -> views.Overview:
        """The seeds and other roles, who is flagged or expelled, and what happened lately."""
        return served().overview()

    @routes.get("/accounts")
    def accounts(
        search: Annotated[str, Query(max_length=200)] = "",
        sort: str | None = None,
        page: PageNumber = 1,
        size: PageSize = 25,
        worst_first: bool = False,
    ) -> views.Page[views.Summary]:
        """Accounts whose id or pseudonym holds `search`, best first by the score `sort`.

        Flagged and expelled accounts are the worst by any score.
        """
        return served().state.search(search, sort, page, size, worst_first)

    @routes.get("/accounts/{account:path}")
    def profile(account: str) -> views.Profile:
        """One account's scores, with their explanation, their history and its links."""
        return served().state.profile(account)

    @routes.get("/scores")
    def scores(accounts: Accounts) -> views.Scores:
        """The live and proven scores of up to 100 accounts. Repeat `account` for each."""
        state = served().state
        found = [None if state.place_or_none(a) is None else state.scored(a) for a in accounts]
        return views.Scores(accounts=found)

    @routes.get("/badges/{account:path}.svg", response_class=Response)
    def risk_badge(account: str) -> Response:
        """An image of the account's live risk. An account with no record gets one too."""
        state = served().state
        place = state.place_or_none(account)
        image = badge(account, None if place is None else state.scored(account))
        return Response(image, media_type="image/svg+xml", headers={"Cache-Control": "max-age=60"})

    @routes.get("/trust")
    def trust(truster: str, account: str) -> views.Trust:
        """How far `truster` can trust `account`."""
        return served().trust(truster, account)

    @routes.get("/risk")
    def risk(account: str, viewer: str | None = None) -> views.Risk:
        """How likely a deal with `account` is to go bad, for anyone and for `viewer`, and why."""
        return served().risk(account, viewer)

    @routes.get("/check")
    def check(
        account: Annotated[str, Query(min_length=1, max_length=200)],
        price: PriceText,
        policy: Annotated[DealPolicy, Depends()],
        open_deals: PriceText = "0",
    ) -> Check:
        """May `account` be paid `price`, in whole units? The answer is that of the score gate.

        `open_deals` is what it already holds of the payer's. Old scores give no answer, but a 503.
        """
        payment, explorer = Payment.of(price, open_deals, policy), served()
        if not explorer.health().is_current:
            raise ChainError("the ratings cannot be read just now, and old ones are not enough")
        return explorer.check(account, payment)

    @routes.get("/picks")
    def picks(
        truster: str | None = None, size: PageSize = 10, sort: Literal["trust", "risk"] = "trust"
    ) -> list[views.Pick]:
        """The accounts that `truster`, or a stranger, can trust most, or runs least risk with."""
        return served().picks(truster, size, sort == "risk")

    @routes.get("/ratings")
    def ratings(
        account: str,
        only_bad: bool = False,
        every: Annotated[bool, Query(alias="all")] = False,
        tag: Annotated[str | None, Query(min_length=1, max_length=MAX_TAG)] = None,
        page: PageNumber = 1,
        size: RatingsSize = 10,
    ) -> views.Page[views.Rating]:
        """Each rater's latest rating of `account` that counts, the newest first.

        With `all` or a `tag`, the earlier, withdrawn and struck ratings are listed too.
        """
        return served().ratings(
            account, RatingsQuery(not (every or tag), only_bad, tag, page, size)
        )

    @routes.get("/rings")
    def rings(page: PageNumber = 1, size: RingsSize = TOP, of: str | None = None) -> views.Rings:
        """The groups that mostly praise each other, the most suspicious first, or that `of` one.

        It accuses nobody.
        """
        state, ring_finder = (now := served()).state, now.ring_finder
        return ring_finder.page(state, page, size) if of is None else ring_finder.of(state, of)

    return routes
