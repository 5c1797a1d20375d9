// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

// What a Solidity contract needs of Trustroot. Values have 9 decimals, but `reputation` has 18.
// A `price` is in the token's smallest unit, such as wei, unless it is said to count millionths of a whole one.

// From version 4 on. Any wallet that an account has had names it.
interface IAccounts {
    function offer_move(address wallet) external;
    function accept_move(address account) external;
    // The account's first address, by which to key your own books.
    function account_of(address wallet) external view returns (address);
    // The same, but it reverts if the account has left the wallet.
    function account_held_by(address wallet) external view returns (address);
    function wallet_of(address account) external view returns (address);
    function moved_at(address account) external view returns (uint256);
}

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

    struct PricedRating {
        address client;
        address provider;
        uint256 deal;
        uint256 score;
        uint256 price;
    }

    // Running totals of a provider's bad ratings. They never fall.
    struct Complaints {
        uint256 count;
        uint256 price; // in millionths
    }

    function rate(address client, address provider, uint256 deal, uint256 score) external;
    function rate_batch(Rating[] calldata ratings) external;
    function grant(address client, address provider, uint256 deal) external;
    function revoke(address client, address provider, uint256 deal) external;
    function give_feedback(address application, address client, address provider, uint256 deal, uint256 score) external;
    function give_signed_feedback(address application, address client, address provider, uint256 deal, uint256 score, uint256 deadline, bytes calldata signature) external;
    function is_granted(address application, address client, address provider, uint256 deal) external view returns (bool);
    function experience(address client, address provider) external view returns (Experience memory);

    // From version 4 on. Only an application that `is_priced` may state a price.
    function rate_deal(address client, address provider, uint256 deal, uint256 score, uint256 price) external;
    function rate_deals(PricedRating[] calldata ratings) external;
    function grant_deal(address client, address provider, uint256 deal, uint256 price) external;
    function rate_signed_deal(address client, address provider, uint256 deal, uint256 score, uint256 price, uint256 deadline, bytes calldata signature) external;
    function amend(address application, address client, address provider, uint256 deal, uint256 score) external;
    function withdraw_feedback(address application, address client, address provider, uint256 deal) external;
    function is_rated(address application, address client, address provider, uint256 deal) external view returns (bool);
    function is_application(address account) external view returns (bool);
    function is_priced(address application) external view returns (bool);
    function granted_price(address application, address client, address provider, uint256 deal) external view returns (uint256);
    function complaints(address provider) external view returns (Complaints memory);
    function PRICE_DECIMALS() external view returns (uint256);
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
    // Accounts, FeEx, Endorsements, Vouches and Seeds, for what has happened since the snapshot.
    function ledgers() external view returns (address[] memory);
    function VERSION() external view returns (uint256);
}

// The places in `Standing.facts`. A fact keeps its place and its meaning under all later rules.
library Facts {
    uint256 internal constant RISK = 0; // the chance that the next rating is bad
    uint256 internal constant EVIDENCE = 1; // the ratings at full voice behind that
    uint256 internal constant VOLUME = 2; // the faded prices of its well-rated deals, in millionths
    uint256 internal constant COMPLAINTS = 3; // how many bad ratings it has ever had
    uint256 internal constant COMPLAINT_PRICE = 4; // their prices, in millionths
    uint256 internal constant FLAGGED = 5; // 1 or 0
    uint256 internal constant EXPELLED = 6; // 1 or 0
    uint256 internal constant MOVED_AT = 7; // the Unix time of its latest move or recovery, or 0
    uint256 internal constant VERDICT = 8; // one of `Verdicts`
    uint256 internal constant COUNT = 9; // the least that a standing has
}

// What an account's risk comes to, from the worst to the best.
library Verdicts {
    uint256 internal constant HIGH = 0;
    uint256 internal constant CAUTION = 1; // worse than a newcomer
    uint256 internal constant UNKNOWN = 2; // too few good ratings of late, as for a newcomer
    uint256 internal constant MODERATE = 3;
    uint256 internal constant LOW = 4;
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
