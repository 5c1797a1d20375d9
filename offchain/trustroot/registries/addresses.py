"""This module holds the addresses of ERC-8004's reputation registry, as its makers list them.

The source is `scripts/addresses.ts` in github.com/erc-8004/erc-8004-contracts.
"""

from trustroot.node.rpc import Node

ON_MAINNETS = "0x8004BAa17C55a88189AE136b182e5fdA19dE9b63"
ON_TESTNETS = "0x8004B663056A597Dffe9eCcC1965A193B7388713"
MAINNETS = (
    *(1, 10, 56, 100, 137, 143, 196, 295, 1088, 1868, 2345, 2741, 4326, 5000, 8453, 42161),
    *(42220, 43114, 59144, 167000, 534352, 1187947933),
)
TESTNETS = (
    *(97, 296, 1946, 1952, 5003, 6343, 10143, 10200, 11124, 43113, 48816, 59141, 59902, 80002),
    *(84532, 167013, 421614, 534351, 11142220, 11155111, 11155420, 324705682),
)


def reputation_registry(node: Node) -> str | None:
    """Return the registry's address on the node's chain, or None if it is not known.

    On a chain that is not listed, it is whichever one of the two usual addresses has code.
    """
    if (chain := node.chain_id()) in MAINNETS + TESTNETS:
        return ON_MAINNETS if chain in MAINNETS else ON_TESTNETS
    present = list(filter(node.has_code, (ON_MAINNETS, ON_TESTNETS)))
    return present[0] if len(present) == 1 else None
