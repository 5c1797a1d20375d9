// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

import {Facts, IAccounts, IEndorsements, IFeEx, IReputationOracle, IRiskOracle, IStandingOracle, IVouches} from "../interfaces/Trustroot.sol";

/// @title The gate for a payment to an agent, as a consumer calls it on Erc8004Bridge
interface IAgentGate {
    /// @notice Check an agent before paying it. The registry has no prices, so the caller has to
    /// cap the amount.
    /// @dev Reverts if `wallet` is not the agent's wallet now, or if the agent fails `requireDeal`
    /// for a deal with no price.
    /// @param agent The agent's id in the identity registry.
    /// @param wallet The address that is about to be paid.
    /// @param policy What the agent has to meet.
    /// @param standing The standing of the agent's account, which the bridge's `account_of` gives.
    /// @param proof The hashes that lead from the standing to the latest final root.
    /// @return Always true, since a refusal reverts.
    function require_agent(
        uint256 agent,
        address wallet,
        ScoreGate.DealPolicy calldata policy,
        IStandingOracle.Standing calldata standing,
        bytes32[] calldata proof
    ) external view returns (bool);
}

/// @title The checks that a proven score needs, in one call
/// @notice Each `require` function reverts, with a reason, unless the account passes. Use
/// `requireDeal` wherever money is at stake. Prices are in the token's smallest unit. Other values
/// have 9 decimals, so 1e9 is 100%, or one rating's worth of evidence.
/// `modules/score_gate.vy` is the same for Vyper.
library ScoreGate {
    uint256 internal constant ONE = 1e9;
    uint256 private constant MILLIONTHS = 1e6; // in a whole unit; volume and complaints count these
    uint256 private constant FIRST_VERSION_WITH_PRICES = 4;

    // The oracle refuses a longer proof, or more facts, but gives no reason.
    uint256 private constant MAX_DEPTH = 32;
    uint256 private constant MAX_FACTS = 32;

    // Places in the oracle's `ledgers()`.
    uint256 private constant ACCOUNTS = 0;
    uint256 private constant FEEX = 1;
    uint256 private constant ENDORSEMENTS = 2;
    uint256 private constant VOUCHES = 3;

    struct DealPolicy {
        uint256 minVerdict; // one of `Verdicts`, such as MODERATE
        uint256 volumeShare; // of the account's volume, the most that it may hold at once
        uint256 complaintShare; // of its volume, the most that new complaints may be worth
        uint256 complaintLimit; // refuse at this many new complaints of any price; 0 for no limit
        uint256 maxRootAge; // in blocks; allow more than an epoch and a window together
    }

    struct Policy {
        uint256 maxRisk;
        uint256 minEvidence; // a cheat can come back as a newcomer, whose risk may be low
        uint256 maxRootAge; // in blocks; allow more than an epoch and a window together
    }

    /// @notice Revert unless `account` can be trusted with one more deal. A complaint is *new* if
    /// it came after the standing's snapshot. Every division rounds against the account.
    /// @dev Reverts if a share in the policy is above 100%, if the oracle is older than version 4,
    /// if the standing is another's, stale or unproven, or if the account has moved since the
    /// snapshot, is expelled or flagged, has too poor a verdict or too many new complaints, or
    /// would hold more than its share of its volume.
    /// @param oracle The deployment's ReputationOracle.
    /// @param policy What the account has to meet.
    /// @param account The wallet that is about to be paid.
    /// @param price This deal's price, in the token's smallest unit.
    /// @param openDeals The prices of the account's unfinished deals with the caller, added up and
    /// without this one. Passing 0 lets a cheat split a large deal into many that pass. Keep the
    /// sum under `accountOf` the wallet, or a move would empty it.
    /// @param standing The account's standing, as the API gives it.
    /// @param proof The hashes that lead from the standing to the latest final root.
    function requireDeal(
        IStandingOracle oracle,
        DealPolicy memory policy,
        address account,
        uint256 price,
        uint256 openDeals,
        IStandingOracle.Standing memory standing,
        bytes32[] memory proof
    ) internal view {
        require(policy.volumeShare <= ONE && policy.complaintShare <= ONE, "ScoreGate: share above 100%");
        require(hasPrices(address(oracle)), "ScoreGate: oracle is older than version 4");
        require(standing.account == account, "ScoreGate: another account's standing");
        _requireFresh(IReputationOracle(address(oracle)), policy.maxRootAge);
        require(
            proof.length <= MAX_DEPTH && standing.facts.length <= MAX_FACTS && oracle.verify_standing(standing, proof),
            "ScoreGate: invalid proof"
        );

        address[] memory ledgers = oracle.ledgers();
        _requireUnmoved(IAccounts(ledgers[ACCOUNTS]), standing);
        bool expelled = IVouches(ledgers[VOUCHES]).is_expelled(account);
        bool flagged = IEndorsements(ledgers[ENDORSEMENTS]).is_flagged(account);
        require(!expelled && standing.facts[Facts.EXPELLED] == 0, "ScoreGate: expelled");
        require(!flagged && standing.facts[Facts.FLAGGED] == 0, "ScoreGate: flagged");
        require(standing.facts[Facts.VERDICT] >= policy.minVerdict, "ScoreGate: verdict too poor");

        uint256 limit = _limit(IFeEx(ledgers[FEEX]), policy, standing);
        require(price <= limit, "ScoreGate: deal too large");
        require(openDeals <= limit - price, "ScoreGate: too much in open deals");
    }

    /// @notice Refuse an account that has moved, or been recovered, lately. A sold account is a
    /// moved one.
    /// @dev Reverts if it did so within the given time. It checks no proof, so use it after
    /// `requireDeal`.
    /// @param standing The standing that `requireDeal` has accepted.
    /// @param minSeconds The least time since the latest move, in seconds.
    function requireWalletAge(IStandingOracle.Standing memory standing, uint256 minSeconds) internal view {
        uint256 movedAt = standing.facts[Facts.MOVED_AT];
        require(movedAt == 0 || block.timestamp - movedAt >= minSeconds, "ScoreGate: moved too recently");
    }

    /// @notice Return the address under which to keep a wallet's open deals.
    /// @dev Reverts if the account has left the wallet.
    /// @param oracle The deployment's ReputationOracle.
    /// @param wallet The wallet that is about to act or to be paid.
    /// @return The account's first address, or `wallet` itself if the oracle is older than version
    /// 4.
    function accountOf(IStandingOracle oracle, address wallet) internal view returns (address) {
        if (!hasPrices(address(oracle))) return wallet;
        return IAccounts(oracle.ledgers()[ACCOUNTS]).account_held_by(wallet);
    }

    /// @notice Revert unless `account` has a proven risk that the policy allows. It weighs no
    /// price.
    /// @dev Reverts if the oracle does not commit risk, since its leaves' `reliability` would mean
    /// something else, if `requireProven` would, or if the risk is too high.
    /// @param oracle The deployment's ReputationOracle.
    /// @param policy What the account has to meet.
    /// @param account The wallet that is being checked.
    /// @param scores Its leaf of scores, as the API gives it.
    /// @param proof The hashes that lead from the leaf to the latest final root.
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

    /// @notice Check all but the risk, for a consumer that goes by another score and compares that
    /// itself.
    /// @dev Reverts if the scores are another's, stale or unproven, or have too little evidence.
    /// @param oracle The deployment's ReputationOracle.
    /// @param minEvidence The least evidence to accept. 1e9 is one rating's worth.
    /// @param maxRootAge The oldest snapshot to accept, in blocks.
    /// @param account The wallet that is being checked.
    /// @param scores Its leaf of scores, as the API gives it.
    /// @param proof The hashes that lead from the leaf to the latest final root.
    function requireProven(
        IReputationOracle oracle,
        uint256 minEvidence,
        uint256 maxRootAge,
        address account,
        IReputationOracle.Scores memory scores,
        bytes32[] memory proof
    ) internal view {
        require(scores.account == account, "ScoreGate: another account's scores");
        _requireFresh(oracle, maxRootAge);
        require(proof.length <= MAX_DEPTH && oracle.verify(scores, proof), "ScoreGate: invalid proof");
        require(scores.evidence >= minEvidence, "ScoreGate: too little evidence");
    }

    /// @notice Tell whether the oracle's leaves hold one minus the risk as their `reliability`.
    /// @param oracle The deployment's ReputationOracle.
    /// @return False also for an oracle that is too old to be asked.
    function commitsRisk(IReputationOracle oracle) internal view returns (bool) {
        return _ask(address(oracle), IRiskOracle.commits_risk.selector) != 0;
    }

    /// @notice Tell whether the oracle's deployment knows of prices, and so can serve
    /// `requireDeal`.
    /// @param oracle The deployment's ReputationOracle.
    /// @return True from version 4 on.
    function hasPrices(address oracle) internal view returns (bool) {
        return _ask(oracle, IStandingOracle.VERSION.selector) >= FIRST_VERSION_WITH_PRICES;
    }

    function _requireFresh(IReputationOracle oracle, uint256 maxRootAge) private view {
        require(oracle.root_age() <= maxRootAge, "ScoreGate: root is stale");
    }

    /// @dev A wallet that an account has moved to can have an empty standing of its own, from before.
    function _requireUnmoved(IAccounts accounts, IStandingOracle.Standing memory standing) private view {
        require(
            accounts.wallet_of(standing.account) == standing.account
                && accounts.moved_at(standing.account) == standing.facts[Facts.MOVED_AT],
            "ScoreGate: account has moved"
        );
    }

    /// @dev Return the most that the account may hold at once, in the token's smallest unit: its
    /// share of the volume, less the price of new complaints. Reverts if the policy does not allow
    /// those.
    function _limit(IFeEx feex, DealPolicy memory policy, IStandingOracle.Standing memory standing)
        private
        view
        returns (uint256)
    {
        IFeEx.Complaints memory live = feex.complaints(standing.account);
        uint256 oldCount = standing.facts[Facts.COMPLAINTS];
        uint256 oldPrice = standing.facts[Facts.COMPLAINT_PRICE];
        // The totals never fall, so only a wrong root fails this.
        require(live.count >= oldCount && live.price >= oldPrice, "ScoreGate: standing contradicts FeEx");

        uint256 volume = standing.facts[Facts.VOLUME];
        uint256 lost = live.price - oldPrice;
        require(lost <= volume * policy.complaintShare / ONE, "ScoreGate: new complaints");
        if (policy.complaintLimit != 0) {
            require(live.count - oldCount < policy.complaintLimit, "ScoreGate: new complaints");
        }

        uint256 share = volume * policy.volumeShare / ONE;
        return share > lost ? (share - lost) * 10 ** feex.PRICE_DECIMALS() / MILLIONTHS : 0;
    }

    /// @dev Return a view's answer, or 0 from an older oracle, which would revert with no reason.
    function _ask(address oracle, bytes4 selector) private view returns (uint256) {
        (bool answered, bytes memory answer) = oracle.staticcall(abi.encodeWithSelector(selector));
        return answered && answer.length == 32 ? abi.decode(answer, (uint256)) : 0;
    }
}
