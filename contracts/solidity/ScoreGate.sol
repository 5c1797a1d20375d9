// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

import {IReputationOracle, IRiskOracle} from "../interfaces/Trustroot.sol";

/// @title The checks that a proven score needs, in one call
/// @notice Each function reverts, with a reason, unless the account passes. Values have 9 decimals,
/// so 1e9 is a chance of 100%, or one rating's worth of evidence.
/// `modules/score_gate.vy` is the same for Vyper.
library ScoreGate {
    uint256 internal constant ONE = 1e9;
    uint256 private constant MAX_DEPTH = 32; // the oracle refuses a longer proof, but gives no reason

    struct Policy {
        uint256 maxRisk;
        uint256 minEvidence; // a cheat can come back as a newcomer, whose risk may be low
        uint256 maxRootAge; // in blocks; allow more than an epoch and a window together
    }

    /// @dev The oracle has to commit risk, or its leaves' `reliability` would mean something else.
    function requireLowRisk(
        IReputationOracle oracle,
        Policy memory policy,
        address account,
        IReputationOracle.Scores memory scores,
        bytes32[] memory proof
    ) internal view {
        require(commitsRisk(oracle), "ScoreGate: oracle has no risk");
        requireProven(oracle, policy.minEvidence, policy.maxRootAge, account, scores, proof);
        require(ONE - scores.reliability <= policy.maxRisk, "ScoreGate: too risky");
    }

    /// @dev All but the risk, for a consumer that goes by another score and compares that itself.
    function requireProven(
        IReputationOracle oracle,
        uint256 minEvidence,
        uint256 maxRootAge,
        address account,
        IReputationOracle.Scores memory scores,
        bytes32[] memory proof
    ) internal view {
        require(scores.account == account, "ScoreGate: another account's scores");
        require(oracle.root_age() <= maxRootAge, "ScoreGate: root is stale");
        require(proof.length <= MAX_DEPTH && oracle.verify(scores, proof), "ScoreGate: invalid proof");
        require(scores.evidence >= minEvidence, "ScoreGate: too little evidence");
    }

    /// @dev Version 1 of the oracle lacks this view, and would revert with no reason.
    function commitsRisk(IReputationOracle oracle) internal view returns (bool) {
        (bool answered, bytes memory answer) =
            address(oracle).staticcall(abi.encodeWithSelector(IRiskOracle.commits_risk.selector));
        return answered && answer.length == 32 && abi.decode(answer, (bool));
    }
}
