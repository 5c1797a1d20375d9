"""This module defines the routes that only a deployment has."""

import json
from typing import TYPE_CHECKING

from fastapi import APIRouter, Request, Response

from trustroot.explorer import views
from trustroot.explorer.web.headers import cacheable_response
from trustroot.explorer.web.parameters import Accounts, PageNumber, PageSize, TransactionHash
from trustroot.support.addresses import address_bytes
from trustroot.support.once import Memo

if TYPE_CHECKING:
    from trustroot.explorer.chain.explorer import ChainExplorer


def chain_routes(explorer: "ChainExplorer") -> APIRouter:
    routes, dumps = APIRouter(), Memo[str]()

    @routes.get("/contracts")
    async def contracts() -> views.Contracts:
        return explorer.contracts

    @routes.get("/proofs/{account}", response_model=views.Proof)
    async def proof(request: Request, account: str, epoch: PageNumber | None = None) -> Response:
        """An account's leaf and its Merkle path, by default under the latest final root."""
        address_bytes(account)
        tree = explorer.tree(epoch)
        found = explorer.proof(account, tree.epoch)
        return cacheable_response(request, tree, bool(epoch), found.model_dump_json)

    @routes.get("/proofs/{account}/standing", response_model=views.StandingProof)
    async def standing_proof(
        request: Request, account: str, epoch: PageNumber | None = None
    ) -> Response:
        """An account's second leaf, with its risk and other facts, and its Merkle path."""
        address_bytes(account)
        tree = explorer.tree(epoch)
        found = explorer.standing_proof(account, tree.epoch)
        return cacheable_response(request, tree, bool(epoch), found.model_dump_json)

    @routes.get("/proofs", response_model=views.Proofs)
    def proofs(request: Request, accounts: Accounts, epoch: PageNumber | None = None) -> Response:
        """The same for up to 100 accounts. Repeat `account` for each."""
        found = explorer.proofs(accounts, epoch)
        return cacheable_response(
            request, explorer.tree(found.epoch), bool(epoch), found.model_dump_json
        )

    @routes.get("/standings/{account}")
    def standing(account: str) -> views.Standing:
        """An account's membership, stake, money and due feedback."""
        return explorer.standing(account)

    @routes.get("/epochs")
    def epochs(page: PageNumber = 1, size: PageSize = 25) -> views.Page[views.Epoch]:
        """The latest first."""
        numbers = list(explorer.chain_view.epochs)[::-1]
        shown = [explorer.epoch(number) for number in numbers[views.on_page(page, size)]]
        return views.Page(total=len(numbers), page=page, size=size, items=shown)

    @routes.get("/epochs/{epoch}")
    def epoch(epoch: int) -> views.Epoch:
        return explorer.epoch(epoch)

    @routes.get("/epochs/{epoch}/tree")
    def tree(request: Request, epoch: int) -> Response:
        """The file that OpenZeppelin's `StandardMerkleTree.load` takes."""
        found = explorer.tree(epoch or -1)
        return cacheable_response(
            request, found, True, lambda: dumps.get(found, lambda: json.dumps(found.to_json()))
        )

    @routes.get("/disputes")
    def disputes(page: PageNumber = 1, size: PageSize = 25) -> views.Page[views.Dispute]:
        """The latest first."""
        games = explorer.chain_view.disputes
        shown = games[views.on_page(page, size)]
        return views.Page(total=len(games), page=page, size=size, items=shown)

    @routes.get("/disputes/{dispute}")
    def story(dispute: int) -> views.Story:
        """One game, move by move, in words."""
        return explorer.story(dispute)

    @routes.get("/transactions/{transaction}")
    def transaction(transaction: TransactionHash) -> views.Transaction:
        """What a transaction logged in this deployment."""
        return explorer.transaction(transaction)

    return routes
