"""This module builds pieces of an ABI from signatures as Solidity writes them."""

from trustroot.node.contract import Abi


def parameters(signature: str) -> list[Abi]:
    """Parse flat Solidity parameters, such as "address indexed from, uint256 id", for an ABI."""
    words = [part.split() for part in signature.split(",") if part.strip()]
    return [
        {"type": w[0], "name": w[-1] if len(w) > 1 else "", "indexed": "indexed" in w[1:-1]}
        for w in words
    ]


def event(name: str, signature: str) -> Abi:
    return {"type": "event", "name": name, "inputs": parameters(signature)}


def view(name: str, inputs: str, outputs: str, struct: bool = False) -> Abi:
    returned = parameters(outputs)
    if struct:
        returned = [{"type": "tuple", "name": "", "components": returned}]
    return {"type": "function", "name": name, "inputs": parameters(inputs), "outputs": returned}
