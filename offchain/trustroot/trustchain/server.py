"""This module defines a peer's HTTP routes. Those under /owner need the owner's token."""

import secrets
import time
from collections.abc import Awaitable, Callable
from decimal import Decimal
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, Header, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from trustroot.support.addresses import address_bytes, checksummed
from trustroot.support.errors import InputError, TrustrootError
from trustroot.support.serving import faults_of, refusal
from trustroot.trustchain import deals
from trustroot.trustchain.agent import Deal, RefusedError, StaleError
from trustroot.trustchain.messages import (
    MAX_BYTES,
    PAGE,
    Address,
    Count,
    Feed,
    Head,
    Records,
    Signatures,
)
from trustroot.trustchain.peer import Peer
from trustroot.trustchain.records import MAX_SEQUENCE, Record, work_units
from trustroot.trustchain.remote import UnreachableError

MAX_CLIENTS = 10_000
STATUSES = {StaleError: 409, RefusedError: 403, UnreachableError: 504}

Place = Annotated[int, Query(ge=0, le=MAX_SEQUENCE)]
PageSize = Annotated[int, Query(ge=1, le=PAGE)]


class Proposal(BaseModel, extra="allow"):
    peer: str
    partner: Address
    id: str
    given: Decimal = Decimal(0)
    taken: Decimal = Decimal(0)


class Allowance(BaseModel):
    partner: Address
    work: Decimal


class Candidates(BaseModel):
    candidates: Annotated[list[Address], Field(fail_fast=True)]


class RateLimit:
    """This admits at most `rate` requests from each client in any one second of the clock."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._second = 0
        self._counts: dict[str, int] = {}

    def admits(self, client: str) -> bool:
        """Count a request from this client, and tell whether it is within the limit."""
        if (second := int(time.monotonic())) != self._second:
            self._second, self._counts = second, {}
        if client not in self._counts and len(self._counts) >= MAX_CLIENTS:
            return False
        self._counts[client] = self._counts.get(client, 0) + 1
        return self._counts[client] <= self._rate


def create_app(peer: Peer, token: str, rate: int) -> FastAPI:
    """Return a peer's HTTP application, which takes `rate` requests a second from each client."""
    app = FastAPI(title="TrustChain peer", docs_url=None, redoc_url=None)
    limit = RateLimit(rate)

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        if not limit.admits(request.client.host if request.client else ""):
            return JSONResponse({"detail": "too many requests"}, 429, {"Retry-After": "1"})
        if "transfer-encoding" in request.headers:
            return refusal("send a Content-Length", 411)
        if int(request.headers.get("content-length", 0)) > MAX_BYTES:
            return refusal(f"the limit is {MAX_BYTES} bytes", 413)
        return await answer(request)

    @app.exception_handler(TrustrootError)
    def explain(_: Request, error: TrustrootError) -> Response:
        return refusal(error, STATUSES.get(type(error), 400))

    @app.exception_handler(RequestValidationError)
    def refuse(_: Request, error: RequestValidationError) -> Response:
        return JSONResponse({"detail": faults_of(error)}, 422)

    def authorise(authorization: Annotated[str, Header()] = "") -> None:
        if not secrets.compare_digest(authorization.encode(), f"Bearer {token}".encode()):
            raise HTTPException(401, "this needs the token from the file beside the store")

    app.include_router(_public(peer))
    app.include_router(_owner(peer), prefix="/owner", dependencies=[Depends(authorise)])
    return app


def _public(peer: Peer) -> APIRouter:
    routes, agent, store = APIRouter(), peer.agent, peer.agent.store

    @routes.get("/head")
    def head(asker: str | None = None) -> Head:
        with peer.lock:
            sequence, digest = agent.head()
            yours = store.gapless_length(address_bytes(asker)) if asker else 0
        place = {"agent": agent.address, "network": store.domain.separator, "store": store.id}
        return Head(**place, sequence=sequence, hash=digest, yours=yours)

    @routes.get("/chains/{address}")
    def chain(address: str, start: Place = 1, count: PageSize = PAGE) -> Records:
        with peer.lock:
            return Records(
                records=[r.pack() for r in store.chain(address_bytes(address), start, count)]
            )

    @routes.get("/feed")
    def feed(cursor: Annotated[Count, Query()] = 0) -> Feed:
        with peer.lock:
            news = store.since(cursor, PAGE)
        return Feed(records=[r.pack() for _, r in news], cursor=news[-1][0] if news else cursor)

    @routes.get("/frauds")
    def frauds() -> dict[str, list[str]]:
        with peer.lock:
            found = store.frauds()
        return {
            checksummed(f.agent): [f"0x{r.pack().hex()}" for r in (f.first, f.second)]
            for f in found
        }

    @routes.post("/records")
    def show(body: Records) -> Records:
        peer.hear(map(Record.unpack, body.records))
        return Records(records=[])

    @routes.post("/countersign")
    def countersign(body: Records) -> Signatures:
        signed = peer.countersign([Record.unpack(packed) for packed in body.records])
        return Signatures(signatures=[record.partner_signature for record in signed])

    return routes


def _owner(peer: Peer) -> APIRouter:
    routes, policy = APIRouter(), peer.policy

    @routes.post("/deals")
    def deal(body: Proposal) -> dict[str, Any]:
        given, taken = work_units(body.given), work_units(body.taken)
        if body.model_extra and not given + taken:  # What is signed stays in the chain for good.
            unknown = next(iter(body.model_extra))
            raise InputError(f"the deal has no work: {unknown!r} is neither given nor taken")
        with peer.lock:
            terms = Deal(deals.register_name(peer.agent.store, body.id), given, taken)
        record = peer.deal(body.peer, body.partner, terms)
        return {"sequence": record.proposer.sequence, "record": f"0x{record.pack().hex()}"}

    @routes.get("/deals")
    def own_deals(start: Place = 1, count: PageSize = PAGE) -> list[deals.Listed]:
        with peer.lock:
            records = peer.agent.store.chain(peer.agent.address, start, count)
            return [deals.listed(peer.agent, record) for record in records]

    @routes.post("/allowances", status_code=204)
    def allow(body: Allowance) -> None:
        with peer.lock:
            policy.allow(body.partner, work_units(body.work))

    @routes.get("/agents")
    def agents() -> dict[str, dict[str, float | bool]]:
        with peer.lock:
            scores, forked_agents = policy.scores(), peer.agent.store.forked_agents()
            return {
                checksummed(agent): {
                    "score": scores.get(agent, 0),
                    "forked": agent in forked_agents,
                    "hides_records": policy.hides_records(agent),
                }
                for agent in sorted(scores.keys() | forked_agents)
            }

    @routes.post("/allocation")
    def allocate(body: Candidates) -> list[str]:
        with peer.lock:
            return [checksummed(agent) for agent in policy.allocate(body.candidates)]

    return routes
