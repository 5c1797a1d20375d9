// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.4;

import {Facts, IFeEx, IReputationOracle, IRiskOracle, IStandingOracle, Verdicts} from "../interfaces/Trustroot.sol";

/// @title A stand-in for ReputationOracle, for your own tests
/// @notice Anyone can set anything, so never use it outside a test. It accepts exactly the scores
/// and the standing that were last set for an account, with an empty proof. There is one epoch,
/// numbered 1. It is also each of its own ledgers, as far as ScoreGate reads them.
contract MockOracle is IReputationOracle, IRiskOracle, IStandingOracle {
    uint256 private constant ONE = 1e9;
    uint256 public constant override VERSION = 4;

    bool public override commits_risk = true;
    uint256 public override root_age;
    uint256 public override final_rulebook = 1;
    uint256 public PRICE_DECIMALS = 18;
    mapping(address => IFeEx.Complaints) public complaints;
    mapping(address => bool) public is_flagged;
    mapping(address => bool) public is_expelled;
    mapping(address => uint256) public moved_at;

    mapping(address => address) private _accounts;
    mapping(address => address) private _wallets;
    mapping(address => Scores) private _scores;
    mapping(address => uint256[]) private _facts;
    mapping(address => mapping(address => uint256)) private _trust;

    /// @notice Give an account's standing one of `Verdicts`, and a volume in the token's smallest unit.
    /// Like a new root, it takes in the complaints, the flag, the expulsion and the move so far.
    function setRecord(address account, uint256 verdict, uint256 volume) external {
        require(verdict <= Verdicts.LOW, "MockOracle: no such verdict");
        uint256[] storage facts = _factsOf(account);
        facts[Facts.VERDICT] = verdict;
        facts[Facts.VOLUME] = _millionths(volume);
        facts[Facts.COMPLAINTS] = complaints[account].count;
        facts[Facts.COMPLAINT_PRICE] = complaints[account].price;
        facts[Facts.FLAGGED] = is_flagged[account] ? 1 : 0;
        facts[Facts.EXPELLED] = is_expelled[account] ? 1 : 0;
        facts[Facts.MOVED_AT] = moved_at[account];
    }

    /// @notice Move an account to a wallet since the snapshot. No record comes along: give the wallet one.
    function setMoved(address account, address wallet) external {
        _accounts[wallet] = account_of(account);
        _wallets[_accounts[wallet]] = wallet;
        moved_at[wallet] = block.timestamp;
    }

    /// @notice Return the first address of the wallet's account, as `setMoved` has left it.
    function account_of(address wallet) public view returns (address) {
        return _accounts[wallet] == address(0) ? wallet : _accounts[wallet];
    }

    /// @notice Return an account's present wallet, as `setMoved` has left it.
    function wallet_of(address account) public view returns (address) {
        address wallet = _wallets[account_of(account)];
        return wallet == address(0) ? account : wallet;
    }

    /// @notice Return the same as `account_of`, but revert if the account has left the wallet.
    function account_held_by(address wallet) external view returns (address) {
        require(wallet_of(wallet) == wallet, "Accounts: account has moved");
        return account_of(wallet);
    }

    /// @notice Add a bad rating since the snapshot, of a deal with this price in the smallest unit.
    function addComplaint(address account, uint256 price) external {
        complaints[account].count += 1;
        complaints[account].price += _millionths(price);
    }

    /// @notice Flag an account since the snapshot, or lift its flag.
    function setFlagged(address account, bool value) external {
        is_flagged[account] = value;
    }

    /// @notice Expel an account since the snapshot, or let it back.
    function setExpelled(address account, bool value) external {
        is_expelled[account] = value;
    }

    /// @notice Set the token's decimals. Do it before giving any volume or price.
    function setPriceDecimals(uint256 decimals) external {
        PRICE_DECIMALS = decimals;
    }

    /// @notice Give an account a risk and its evidence, both with 9 decimals, and no other score.
    /// Its standing gets the same two, and keeps its other facts.
    function setRisk(address account, uint256 risk, uint256 evidence) external {
        require(risk <= ONE, "MockOracle: risk above 1e9");
        _scores[account] = Scores(0, account, 0, 0, 0, ONE - risk, evidence);
        uint256[] storage facts = _factsOf(account);
        facts[Facts.RISK] = risk;
        facts[Facts.EVIDENCE] = evidence;
    }

    /// @notice Set all of an account's facts, in the oracle's units. Its scores and the ledgers stay as they are.
    function setStanding(Standing calldata standing) external {
        require(standing.facts.length >= Facts.COUNT, "MockOracle: too few facts");
        _facts[standing.account] = standing.facts;
    }

    /// @notice Set the number that `final_rulebook` gives.
    function setFinalRulebook(uint256 rulebook) external {
        final_rulebook = rulebook;
    }

    /// @notice Return `final_rulebook` for epoch 1, and 0 for any other.
    function rulebook_of(uint256 epoch) external view override returns (uint256) {
        return epoch == 1 ? final_rulebook : 0;
    }

    /// @notice Return this contract's address in the place of each of the five ledgers.
    function ledgers() external view override returns (address[] memory all) {
        all = new address[](5);
        for (uint256 place = 0; place < all.length; place++) all[place] = address(this);
    }

    /// @notice Set all of an account's scores, in the oracle's units. Its standing stays as it is.
    function setScores(Scores calldata scores) external {
        _scores[scores.account] = scores;
    }

    /// @notice Set what `trust` gives for a truster and an account, from 0 to 1e9.
    function setTrust(address truster, address account, uint256 value) external {
        _trust[truster][account] = value;
    }

    /// @notice Set what `root_age` gives, in blocks.
    function setRootAge(uint256 blocks) external {
        root_age = blocks;
    }

    /// @notice Set what `commits_risk` gives, which at first is true.
    function setCommitsRisk(bool value) external {
        commits_risk = value;
    }

    /// @notice Return the scores to pass to the contract under test.
    function scoresOf(address account) external view returns (Scores memory) {
        return _scores[account];
    }

    /// @notice Return the standing to pass to the contract under test.
    function standingOf(address account) external view returns (Standing memory) {
        return Standing(account, _facts[account]);
    }

    /// @notice Tell whether `standing` is the one that was last set, and `proof` is empty.
    function verify_standing(Standing calldata standing, bytes32[] calldata proof) public view override returns (bool) {
        uint256[] memory facts = _facts[standing.account];
        bool isSame = keccak256(abi.encode(standing.facts)) == keccak256(abi.encode(facts));
        return isSame && facts.length != 0 && proof.length == 0;
    }

    /// @notice Tell whether `verify_standing` holds, and `epoch` is 1.
    function verify_standing_at(uint256 epoch, Standing calldata standing, bytes32[] calldata proof)
        external
        view
        override
        returns (bool)
    {
        return epoch == 1 && verify_standing(standing, proof);
    }

    /// @notice Tell whether `scores` are those that were last set, and `proof` is empty.
    function verify(Scores calldata scores, bytes32[] calldata proof) public view override returns (bool) {
        bool isSame = keccak256(abi.encode(scores)) == keccak256(abi.encode(_scores[scores.account]));
        return isSame && scores.account != address(0) && proof.length == 0;
    }

    /// @notice Tell whether `verify` holds, and `epoch` is 1.
    function verify_at(uint256 epoch, Scores calldata scores, bytes32[] calldata proof)
        external
        view
        override
        returns (bool)
    {
        return epoch == 1 && verify(scores, proof);
    }

    /// @notice Return what `setTrust` has set, or 0. Reverts if `verify` does not hold.
    function trust(address truster, Scores calldata scores, bytes32[] calldata proof)
        external
        view
        override
        returns (uint256)
    {
        require(verify(scores, proof), "Oracle: invalid proof");
        return _trust[truster][scores.account];
    }

    function _factsOf(address account) private returns (uint256[] storage) {
        if (_facts[account].length == 0) _facts[account] = new uint256[](Facts.COUNT);
        return _facts[account];
    }

    /// @dev Round a price to the nearest millionth of a token, as FeEx does.
    function _millionths(uint256 price) private view returns (uint256) {
        uint256 whole = 10 ** PRICE_DECIMALS;
        return (price * 1e6 + whole / 2) / whole;
    }
}
