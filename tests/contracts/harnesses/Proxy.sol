// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// Costs what an upgradeable contract's proxy does: a read of storage, and a call of another address.
contract Proxy {
    bytes32 constant SLOT = keccak256("implementation");

    constructor(address implementation) {
        bytes32 slot = SLOT;
        assembly {
            sstore(slot, implementation)
        }
    }

    fallback(bytes calldata request) external returns (bytes memory) {
        bytes32 slot = SLOT;
        address implementation;
        assembly {
            implementation := sload(slot)
        }
        (bool worked, bytes memory answer) = implementation.delegatecall(request);
        if (worked) return answer;
        assembly {
            revert(add(answer, 32), mload(answer))
        }
    }
}
