"""This module tells a visitor's wallet what it needs to know of the contracts and their chain."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from evmchains import PUBLIC_CHAIN_META

from trustroot.deployment.versions import Contracts
from trustroot.explorer import views
from trustroot.node.contract import signature_hash

ETHER = {"name": "Ether", "symbol": "ETH", "decimals": 18}


class PublicLinks(NamedTuple):
    """These are URLs that may be shown to anyone.

    The URL of the server's own node may hold a key, and is never shown.
    """

    node: str | None = None
    block_explorer: str | None = None


def describe(contracts: Contracts, links: PublicLinks) -> views.Contracts:
    chain_id = contracts["FeEx"].node.chain_id()
    chains = (chain for networks in PUBLIC_CHAIN_META.values() for chain in networks.values())
    known: dict[str, Any] = next((chain for chain in chains if chain["chainId"] == chain_id), {})
    explorers = (found["url"] for found in known.get("explorers") or ())
    return views.Contracts(
        chain_id=chain_id,
        chain_name=known.get("name", f"Chain {chain_id}"),
        currency=known.get("nativeCurrency", ETHER),
        public_nodes=[links.node] if links.node else public_nodes(known),
        block_explorer=links.block_explorer or next(explorers, None),
        addresses={name: contract.address for name, contract in contracts.items()}
        | (contracts.bridge.addresses if contracts.bridge else {}),
        selectors={
            f"{name}.{entry['name']}/{len(entry['inputs'])}": signature_hash(entry)[:4].hex()
            for name, contract in contracts.items()
            for entry in contract.abi
            if entry["type"] == "function"
        },
        deposit=str(contracts["Vouches"].read("terms").deposit),
        version=contracts.version,
    )


def public_nodes(chain: Mapping[str, Any]) -> list[str]:
    """List a chain's own nodes, which are under its website's domain, or else others' open ones."""

    def domain(url: str) -> list[str]:
        return (urlsplit(url).hostname or "").split(".")[-2:]

    urls = [url for url in chain.get("rpc", ()) if url.startswith("https://") and "${" not in url]
    own = [url for url in urls if domain(url) == domain(chain.get("infoURL", ""))]
    return own or [url for url in urls if not urlsplit(url).path.strip("/")]  # A path may be a key.
