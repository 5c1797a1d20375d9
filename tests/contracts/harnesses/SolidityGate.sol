// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

import {IReputationOracle} from "contracts/interfaces/Trustroot.sol";
import {ScoreGate} from "contracts/solidity/ScoreGate.sol";

contract SolidityGate {
    function check(
        IReputationOracle oracle,
        ScoreGate.Policy calldata policy,
        address account,
        IReputationOracle.Scores calldata scores,
        bytes32[] calldata proof
    ) external view {
        ScoreGate.requireLowRisk(oracle, policy, account, scores, proof);
    }
}
