// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

import {IFeEx, IStandingOracle, IVouches} from "../interfaces/Trustroot.sol";
import {ScoreGate} from "../solidity/ScoreGate.sol";

/// @title JobBoard, an example consumer
/// @notice A client pays a worker in advance, and gets the right to rate it in FeEx. A worker's open
/// jobs count together: any worker may hold a small amount, and more needs proof of a record that is
/// large enough. The owner of FeEx has to authorise this contract as an application, and should mark it
/// as priced, or its jobs add to nobody's volume.
///
/// Part of every payment is burnt. Without that, a ring of accounts could pay each other in a
/// circle, get all of its ether back, and have any volume for the price of gas.
contract JobBoard {
    struct Job {
        address client; // both as the first addresses of their accounts, which no move changes
        address worker;
        uint256 payment; // 0 once the job is closed
        uint256 deadline; // a Unix time
        bool isPriced; // whether its grant has the price
    }

    // What a worker may hold with no proof, and so what a cheat can take with each new address.
    uint256 public constant NEWCOMER_LIMIT = 0.1 ether;
    // Long enough for a client to find out that it was cheated, and to say so.
    uint256 public constant JOB_SECONDS = 30 days;
    // The fee stays in this contract for good: whoever received it could be part of a ring.
    uint256 public constant FEE_PERCENT = 5;
    uint256 public constant MIN_FEE = 0.001 ether;

    IFeEx public immutable feex;
    IStandingOracle public immutable oracle;
    IVouches public immutable vouches;

    ScoreGate.DealPolicy public policy;
    uint256 public jobCount;
    mapping(uint256 => Job) public jobs;
    mapping(address => uint256) public openJobs; // the payments for an account's open jobs, in wei
    mapping(address => uint256) public price; // each worker's least payment, in wei
    mapping(address => uint256) public owed; // what each worker can collect, in wei

    /// @param job The deal's id in FeEx.
    event Hired(uint256 indexed job, address indexed client, address indexed worker, uint256 payment);
    event Closed(uint256 indexed job);

    /// @notice Fix the contracts that the board relies on, and the gate's policy.
    /// @dev Reverts if the oracle is older than version 4, or if the policy's share of the volume
    /// is above the fee.
    /// @param feex_ The deployment's FeEx.
    /// @param oracle_ The deployment's ReputationOracle.
    /// @param vouches_ The deployment's Vouches.
    /// @param policy_ Its share of the volume can be no more than the fee, or it would pay to fake
    /// a record here. Make it less if another application is cheaper, or another gate trusts the
    /// same volume.
    constructor(IFeEx feex_, IStandingOracle oracle_, IVouches vouches_, ScoreGate.DealPolicy memory policy_) {
        require(ScoreGate.hasPrices(address(oracle_)), "JobBoard: oracle is older than version 4");
        require(policy_.volumeShare <= ScoreGate.ONE * FEE_PERCENT / 100, "JobBoard: share above the fee");
        feex = feex_;
        oracle = oracle_;
        vouches = vouches_;
        policy = policy_;
    }

    /// @notice As a worker, name the least payment that you take, or 0 to take no jobs. Whoever
    /// pays it may rate you, so it is also what a rival would pay you for the right to give a bad
    /// rating.
    /// @param least The payment in wei, the fee included.
    function setPrice(uint256 least) external {
        price[msg.sender] = least;
    }

    /// @notice Pay a worker whose open jobs, with this one, are within `NEWCOMER_LIMIT`. This is
    /// how a newcomer earns a record.
    /// @dev Reverts if they are not, if the worker is expelled or takes no jobs, if the payment is
    /// below its price or `MIN_FEE`, if either side is a wallet that its account has left, or if
    /// FeEx refuses the grant.
    /// @param worker The worker's present wallet.
    /// @return job The job's number, which is also its deal's id in FeEx.
    function hire(address worker) external payable returns (uint256 job) {
        address account = ScoreGate.accountOf(oracle, worker);
        require(openJobs[account] + msg.value <= NEWCOMER_LIMIT, "JobBoard: this much needs a proof");
        require(!vouches.is_expelled(worker), "JobBoard: worker is expelled");
        return _hire(worker, account);
    }

    /// @notice Pay a worker whose proven standing meets the policy, for this job and its open ones.
    /// @dev Reverts if `ScoreGate.requireDeal` does, or for any reason of `hire` but its limit.
    /// @param worker The worker's present wallet.
    /// @param standing The worker's standing, as the API gives it.
    /// @param proof The hashes that lead from the standing to the latest final root.
    /// @return job The job's number, which is also its deal's id in FeEx.
    function hireProven(address worker, IStandingOracle.Standing calldata standing, bytes32[] calldata proof)
        external
        payable
        returns (uint256 job)
    {
        address account = ScoreGate.accountOf(oracle, worker);
        ScoreGate.requireDeal(oracle, policy, worker, msg.value, openJobs[account], standing, proof);
        return _hire(worker, account);
    }

    /// @notice As a job's client, rate it from 0 to 1e9, and close it if it can be closed.
    /// @dev Reverts if the caller is not the client's present wallet, or if FeEx refuses the
    /// rating. FeEx logs this as the board's word. A client can also call `FeEx.give_feedback`
    /// itself.
    /// @param job The number that hiring returned.
    /// @param score From 0, the worst, to 1e9, the best.
    function rate(uint256 job, uint256 score) external {
        require(ScoreGate.accountOf(oracle, msg.sender) == jobs[job].client, "JobBoard: not the client");
        feex.give_feedback(address(this), msg.sender, jobs[job].worker, job, score);
        if (_canClose(job)) _close(job);
    }

    /// @notice Stop counting a job that is rated, or past its deadline. Anyone may. Its client
    /// keeps the right to rate it.
    /// @dev Reverts if the job is not open, or if it is within its deadline and has not been rated
    /// with its price.
    /// @param job The number that hiring returned.
    function close(uint256 job) external {
        require(_canClose(job), "JobBoard: job cannot be closed");
        _close(job);
    }

    /// @notice As a worker, take what you have earned.
    /// @dev Reverts if nothing is owed, or if the caller refuses the ether.
    function collect() external {
        uint256 amount = owed[msg.sender];
        require(amount > 0, "JobBoard: nothing owed");
        owed[msg.sender] = 0;
        (bool isSent,) = msg.sender.call{value: amount}("");
        require(isSent, "JobBoard: transfer failed");
    }

    function _hire(address worker, address account) private returns (uint256 job) {
        require(price[worker] > 0, "JobBoard: worker takes no jobs");
        require(msg.value >= price[worker], "JobBoard: payment below the price");
        require(msg.value >= MIN_FEE, "JobBoard: payment below the fee");

        job = ++jobCount;
        bool isPriced = feex.is_priced(address(this));
        jobs[job] = Job(ScoreGate.accountOf(oracle, msg.sender), account, msg.value, block.timestamp + JOB_SECONDS, isPriced);
        openJobs[account] += msg.value;
        uint256 fee = msg.value * FEE_PERCENT / 100;
        owed[worker] += msg.value - (fee > MIN_FEE ? fee : MIN_FEE);
        if (isPriced) feex.grant_deal(msg.sender, worker, job, msg.value);
        else feex.grant(msg.sender, worker, job);
        emit Hired(job, msg.sender, worker, msg.value);
    }

    /// @dev A bad rating with no price would make room for the next fraud, and the gate would not weigh
    /// it. So such a job stays open until its deadline.
    function _canClose(uint256 job) private view returns (bool) {
        Job storage found = jobs[job];
        if (found.payment == 0) return false;
        if (block.timestamp > found.deadline) return true;
        if (!found.isPriced || !feex.is_priced(address(this))) return false;
        // While the board is not authorised, FeEx shows none of its grants, used or not.
        return feex.is_application(address(this)) && !feex.is_granted(address(this), found.client, found.worker, job);
    }

    function _close(uint256 job) private {
        openJobs[jobs[job].worker] -= jobs[job].payment;
        jobs[job].payment = 0;
        emit Closed(job);
    }
}
