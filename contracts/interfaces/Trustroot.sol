// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

// What a Solidity contract needs of Trustroot. Values have 9 decimals, but `reputation` has 18.

interface IFeEx {
    struct Experience {
        uint256 value; // with the decay that is due
        uint256 rated_at; // the block of the latest feedback; 0 if none, 1 if older than the chain
        bool good;
    }

    struct Rating {
        address client;
        address provider;
        uint256 deal;
        uint256 score;
    }

    function rate(address client, address provider, uint256 deal, uint256 score) external;
    function rate_batch(Rating[] calldata ratings) external;
    function grant(address client, address provider, uint256 deal) external;
    function revoke(address client, address provider, uint256 deal) external;
    function give_feedback(address application, address client, address provider, uint256 deal, uint256 score) external;
    function give_signed_feedback(address application, address client, address provider, uint256 deal, uint256 score, uint256 deadline, bytes calldata signature) external;
    function is_granted(address application, address client, address provider, uint256 deal) external view returns (bool);
    function experience(address client, address provider) external view returns (Experience memory);
}

interface IReputationOracle {
    struct Scores {
        uint256 index;
        address account;
        uint256 reputation;
        uint256 impact;
        uint256 vouch_rank;
        uint256 reliability; // one minus the risk, if commits_risk(); else a half when unknown
        uint256 evidence;
    }

    function verify(Scores calldata scores, bytes32[] calldata proof) external view returns (bool);
    function verify_at(uint256 epoch, Scores calldata scores, bytes32[] calldata proof) external view returns (bool);
    function root_age() external view returns (uint256);
    function trust(address truster, Scores calldata scores, bytes32[] calldata proof) external view returns (uint256);
}

// At the oracle's address.
interface IRiskOracle {
    function commits_risk() external view returns (bool);
}

// At the oracle's address, from version 4 on.
interface IStandingOracle {
    // An account's second leaf. `Facts` numbers the facts, and later rules may add more.
    struct Standing {
        address account;
        uint256[] facts;
    }

    function verify_standing(Standing calldata standing, bytes32[] calldata proof) external view returns (bool);
    function verify_standing_at(uint256 epoch, Standing calldata standing, bytes32[] calldata proof) external view returns (bool);
    function final_rulebook() external view returns (uint256);
    function rulebook_of(uint256 epoch) external view returns (uint256);
}

// The places in `Standing.facts`. A fact keeps its place and its meaning under all later rules.
library Facts {
    uint256 internal constant RISK = 0; // the chance that the next rating is bad
    uint256 internal constant EVIDENCE = 1; // the ratings at full voice behind that
    uint256 internal constant FLAGGED = 5; // 1 or 0
    uint256 internal constant EXPELLED = 6; // 1 or 0
    uint256 internal constant COUNT = 8; // the least that a standing has; the others are reserved, and 0
}

interface IEndorsements {
    function is_member(address account) external view returns (bool);
    function is_flagged(address member) external view returns (bool);
    function endorses(address endorser, address member) external view returns (bool);
    function impact(address member) external view returns (uint256);
}

interface IVouches {
    function tokens(address account) external view returns (uint256);
    function power(address account) external view returns (uint256);
    function is_expelled(address account) external view returns (bool);
    function vouches_for(address voucher, address account) external view returns (bool);
}

interface IFraudRegistry {
    function has_forked(address agent) external view returns (bool);
}
