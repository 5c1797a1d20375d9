// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

// What a Solidity contract needs of Trustroot. Values have 9 decimals, but `reputation` has 18.
// A `price` is in the token's smallest unit, such as wei, unless it is said to count millionths of a whole one.

// This exists from version 4 on. Any wallet that an account has had names it.
interface IAccounts {
    /// @notice Offer the caller's account to a new wallet. The zero address takes an offer back.
    function offer_move(address wallet) external;
    /// @notice Become the wallet of an account that is on offer to the caller.
    function accept_move(address account) external;
    /// @notice Return the first address of the wallet's account, by which to key your own books.
    function account_of(address wallet) external view returns (address);
    /// @notice Return the same as `account_of`, but revert if the account has left the wallet.
    function account_held_by(address wallet) external view returns (address);
    /// @notice Return the one wallet that can send or sign for an account now.
    function wallet_of(address account) external view returns (address);
    /// @notice Return the Unix time of an account's latest move or recovery, or 0 with none.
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

    /// @notice As an application, report a client's rating of a deal, which needs no grant.
    function rate(address client, address provider, uint256 deal, uint256 score) external;
    /// @notice As an application, `rate` up to 100 deals in order: all of them, or none.
    function rate_batch(Rating[] calldata ratings) external;
    /// @notice As an application, give the client the right to rate the provider once.
    function grant(address client, address provider, uint256 deal) external;
    /// @notice Take back a grant that the caller made and that has not been used.
    function revoke(address client, address provider, uint256 deal) external;
    /// @notice Use a grant, as its client, as the application that made it, or as a monitor.
    function give_feedback(address application, address client, address provider, uint256 deal, uint256 score) external;
    /// @notice Send a rating that its client has signed, until the Unix time `deadline`. Anyone but
    /// the application needs the deal to have a grant.
    function give_signed_feedback(address application, address client, address provider, uint256 deal, uint256 score, uint256 deadline, bytes calldata signature) external;
    /// @notice Tell whether the deal has a grant that its client could use now.
    function is_granted(address application, address client, address provider, uint256 deal) external view returns (bool);
    /// @notice Return the client's experience of the provider now, from 0 to 1e9.
    function experience(address client, address provider) external view returns (Experience memory);

    // The rest exist from version 4 on. Only an application that `is_priced` may state a price.

    /// @notice As a priced application, `rate` a deal and state its price.
    function rate_deal(address client, address provider, uint256 deal, uint256 score, uint256 price) external;
    /// @notice As a priced application, `rate_deal` up to 100 times in order: all, or none.
    function rate_deals(PricedRating[] calldata ratings) external;
    /// @notice As a priced application, `grant` a rating with the price that it will carry.
    function grant_deal(address client, address provider, uint256 deal, uint256 price) external;
    /// @notice As a priced application, send a rating that its client has signed, with a price.
    function rate_signed_deal(address client, address provider, uint256 deal, uint256 score, uint256 price, uint256 deadline, bytes calldata signature) external;
    /// @notice As the client or the application, replace the score of the pair's latest rating,
    /// within the amend window.
    function amend(address application, address client, address provider, uint256 deal, uint256 score) external;
    /// @notice As the client or the application, take back the pair's latest rating, within the
    /// amend window.
    function withdraw_feedback(address application, address client, address provider, uint256 deal) external;
    /// @notice Tell whether the deal has had its rating, even if that is withdrawn or struck.
    function is_rated(address application, address client, address provider, uint256 deal) external view returns (bool);
    /// @notice Tell whether the owner has authorised an address to grant and report ratings.
    function is_application(address account) external view returns (bool);
    /// @notice Tell whether the owner lets an application state the prices of its deals.
    function is_priced(address application) external view returns (bool);
    /// @notice Return the price that the deal's open grant would give its rating now, or 0.
    function granted_price(address application, address client, address provider, uint256 deal) external view returns (uint256);
    /// @notice Return the running totals of a provider's bad ratings, which never fall.
    function complaints(address provider) external view returns (Complaints memory);
    /// @notice Return the decimals of the token in which prices are stated.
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

    /// @notice Tell whether `scores` is a leaf of the latest final root. Check `scores.account` and
    /// `root_age` yourself.
    function verify(Scores calldata scores, bytes32[] calldata proof) external view returns (bool);
    /// @notice Tell whether `scores` is a leaf of the final root of `epoch`.
    function verify_at(uint256 epoch, Scores calldata scores, bytes32[] calldata proof) external view returns (bool);
    /// @notice Return the blocks since the snapshot behind the latest final root, or the largest
    /// uint256 if there is no such root.
    function root_age() external view returns (uint256);
    /// @notice Blend the account's proven reputation with the truster's own experience of it, into
    /// a number from 0 to 1e9. Reverts if the proof is wrong.
    function trust(address truster, Scores calldata scores, bytes32[] calldata proof) external view returns (uint256);
}

// Call this at the oracle's address.
interface IRiskOracle {
    /// @notice Tell whether a leaf's `reliability` is one minus the risk: the chance that the
    /// account's next rating is not bad.
    function commits_risk() external view returns (bool);
}

// Call this at the oracle's address, from version 4 on.
interface IStandingOracle {
    // An account's second leaf. `Facts` numbers the facts, and later rules may add more.
    struct Standing {
        address account;
        uint256[] facts;
    }

    /// @notice Tell whether `standing` is a leaf of the latest final root. Check `standing.account`
    /// and `root_age` yourself.
    function verify_standing(Standing calldata standing, bytes32[] calldata proof) external view returns (bool);
    /// @notice Tell whether `standing` is a leaf of the final root of `epoch`.
    function verify_standing_at(uint256 epoch, Standing calldata standing, bytes32[] calldata proof) external view returns (bool);
    /// @notice Return the number of the rulebook behind the latest final root, or 0 with none.
    function final_rulebook() external view returns (uint256);
    /// @notice Return the number of an epoch's rulebook, or 0 if the epoch has not opened.
    function rulebook_of(uint256 epoch) external view returns (uint256);
    /// @notice Return Accounts, FeEx, Endorsements, Vouches and Seeds, in that order. They tell
    /// what has happened since the snapshot.
    function ledgers() external view returns (address[] memory);
    /// @notice Return the contracts' version. An oracle of version 1 reverts.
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
    /// @notice Tell whether an account has joined.
    function is_member(address account) external view returns (bool);
    /// @notice Tell whether a flag for misbehaviour stands against an account.
    function is_flagged(address member) external view returns (bool);
    /// @notice Tell whether one member endorses another now.
    function endorses(address endorser, address member) external view returns (bool);
    /// @notice Return a member's impact, with 9 decimals. The gas grows with its links.
    function impact(address member) external view returns (uint256);
}

interface IVouches {
    /// @notice Return what settled penalties have left of an account's 100 tokens, with 9 decimals.
    function tokens(address account) external view returns (uint256);
    /// @notice Return an account's tokens, faded by its idle time, or 0 if it is leaving or
    /// expelled.
    function power(address account) external view returns (uint256);
    /// @notice Tell whether the moderator has expelled an account, which is for good.
    function is_expelled(address account) external view returns (bool);
    /// @notice Tell whether a vouch stands, with neither end expelled and the voucher not leaving.
    function vouches_for(address voucher, address account) external view returns (bool);
}

interface IFraudRegistry {
    /// @notice Tell whether a TrustChain agent is proven to have forked its chain.
    function has_forked(address agent) external view returns (bool);
}
