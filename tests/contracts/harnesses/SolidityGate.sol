// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

import {IReputationOracle, IStandingOracle} from "contracts/interfaces/Trustroot.sol";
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

    function check_deal(
        IStandingOracle oracle,
        ScoreGate.DealPolicy memory policy,
        address account,
        uint256 price,
        uint256 openDeals,
        IStandingOracle.Standing memory standing,
        bytes32[] memory proof
    ) external view {
        ScoreGate.requireDeal(oracle, policy, account, price, openDeals, standing, proof);
    }

    function check_age(IStandingOracle.Standing memory standing, uint256 minSeconds) external view {
        ScoreGate.requireWalletAge(standing, minSeconds);
    }
}
