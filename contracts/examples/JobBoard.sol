// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

import {IFeEx, IReputationOracle, IVouches} from "../interfaces/Trustroot.sol";
import {ScoreGate} from "../solidity/ScoreGate.sol";

/// @title JobBoard, an example consumer
/// @notice A client pays a worker in advance, and gets the right to rate it in FeEx. Any worker who
/// has named a price can be hired for a small job, but a large one needs proof of a low risk. The owner
/// of FeEx has to authorise this contract as an application.
///
/// Part of every payment is burnt. Without that, a ring of accounts could pay each other in a
/// circle, get all of its ether back, and rate itself for the price of gas.
contract JobBoard {
    uint256 public constant LARGEST_SMALL_JOB = 0.1 ether;
    // The fee stays in this contract for good: whoever received it could be part of a ring. Set it
    // so that a good record costs more to fake than one fraud would earn.
    uint256 public constant FEE_PERCENT = 5;
    uint256 public constant MIN_FEE = 0.001 ether;

    IFeEx public immutable feex;
    IReputationOracle public immutable oracle;
    IVouches public immutable vouches;

    ScoreGate.Policy public policy;
    uint256 public jobCount;
    mapping(address => uint256) public price;
    mapping(address => uint256) public owed;

    /// @param job The deal's id in FeEx.
    event Hired(uint256 indexed job, address indexed client, address indexed worker, uint256 payment);

    constructor(IFeEx feex_, IReputationOracle oracle_, IVouches vouches_, ScoreGate.Policy memory policy_) {
        require(ScoreGate.commitsRisk(oracle_), "JobBoard: oracle has no risk");
        feex = feex_;
        oracle = oracle_;
        vouches = vouches_;
        policy = policy_;
    }

    /// @notice As a worker, name the least payment that you take, or 0 to take no jobs. Whoever pays
    /// it may rate you, so it is also what a rival would pay you for the right to give a bad rating.
    function setPrice(uint256 least) external {
        price[msg.sender] = least;
    }

    /// @notice Pay a worker for a small job. This is how a newcomer earns a record.
    function hire(address worker) external payable returns (uint256 job) {
        require(msg.value <= LARGEST_SMALL_JOB, "JobBoard: a large job needs a proof");
        return _hire(worker);
    }

    /// @notice Pay for a job of any size, if the worker's proven scores meet the policy.
    function hireProven(address worker, IReputationOracle.Scores calldata scores, bytes32[] calldata proof)
        external
        payable
        returns (uint256 job)
    {
        ScoreGate.requireLowRisk(oracle, policy, worker, scores, proof);
        return _hire(worker);
    }

    /// @notice As a worker, take what you have earned.
    function collect() external {
        uint256 amount = owed[msg.sender];
        require(amount > 0, "JobBoard: nothing owed");
        owed[msg.sender] = 0;
        (bool isSent,) = msg.sender.call{value: amount}("");
        require(isSent, "JobBoard: transfer failed");
    }

    function _hire(address worker) private returns (uint256 job) {
        require(price[worker] > 0, "JobBoard: worker takes no jobs");
        // An expulsion does not change a risk, and should not wait for the next root anyway.
        require(!vouches.is_expelled(worker), "JobBoard: worker is expelled");
        require(msg.value >= price[worker], "JobBoard: payment below the price");
        require(msg.value >= MIN_FEE, "JobBoard: payment below the fee");
        uint256 fee = msg.value * FEE_PERCENT / 100;
        owed[worker] += msg.value - (fee > MIN_FEE ? fee : MIN_FEE);
        job = ++jobCount;
        feex.grant(msg.sender, worker, job);
        emit Hired(job, msg.sender, worker, msg.value);
    }
}
