"""What a visitor's wallet needs to know of the contracts and of their chain."""

from typing import Any, NamedTuple

from evmchains import PUBLIC_CHAIN_META

from trustroot.deployment.versions import Contracts
from trustroot.explorer import views
from trustroot.node.contract import signature_hash

ETHER = {"name": "Ether", "symbol": "ETH", "decimals": 18}


class PublicLinks(NamedTuple):
    """Addresses that may be shown to anyone. The server's own node may hold a key, and never is."""

    node: str | None = None
    block_explorer: str | None = None


def describe(contracts: Contracts, links: PublicLinks) -> views.Contracts:
    chain_id = contracts["FeEx"].node.chain_id()
    chains = (chain for networks in PUBLIC_CHAIN_META.values() for chain in networks.values())
    known: dict[str, Any] = next((chain for chain in chains if chain["chainId"] == chain_id), {})
    keyless = (u for u in known.get("rpc", ()) if u.startswith("https://") and u.count("/") == 2)
    explorers = (found["url"] for found in known.get("explorers") or ())
    return views.Contracts(
        chain_id=chain_id,
        chain_name=known.get("name", f"Chain {chain_id}"),
        currency=known.get("nativeCurrency", ETHER),
        public_nodes=[links.node] if links.node else list(keyless),
        block_explorer=links.block_explorer or next(explorers, None),
        addresses={name: contract.address for name, contract in contracts.items()},
        selectors={
            f"{name}.{entry['name']}/{len(entry['inputs'])}": signature_hash(entry)[:4].hex()
            for name, contract in contracts.items()
            for entry in contract.abi
            if entry["type"] == "function"
        },
        deposit=str(contracts["Vouches"].read("terms").deposit),
    )
