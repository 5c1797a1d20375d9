// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// Stores and logs what ERC-8004's identity and reputation registries would, and is both of them.
/// The functions with short names check nothing, so that tests can make entries of any kind.
contract Erc8004 {
    struct Feedback {
        int128 value;
        uint8 decimals;
        bool isRevoked;
        string tag1;
        string tag2;
    }

    event NewFeedback(
        uint256 indexed agentId,
        address indexed clientAddress,
        uint64 feedbackIndex,
        int128 value,
        uint8 valueDecimals,
        string indexed indexedTag1,
        string tag1,
        string tag2,
        string endpoint,
        string feedbackURI,
        bytes32 feedbackHash
    );
    event FeedbackRevoked(uint256 indexed agentId, address indexed clientAddress, uint64 indexed index);
    event Transfer(address indexed from, address indexed to, uint256 indexed tokenId);
    event MetadataSet(uint256 indexed agentId, string indexed indexedKey, string key, bytes value);

    address identities;
    mapping(uint256 => address) public getAgentWallet;
    mapping(uint256 => address) operators;
    mapping(uint256 => mapping(address => uint64)) public getLastIndex;
    mapping(uint256 => mapping(address => mapping(uint64 => Feedback))) entries;

    function use_identities(address registry) external {
        identities = registry;
    }

    function getIdentityRegistry() external view returns (address) {
        return identities == address(0) ? address(this) : identities;
    }

    function mint(uint256 agent) external {
        getAgentWallet[agent] = msg.sender;
        emit Transfer(address(0), msg.sender, agent);
    }

    /// `mint`, with the log of the first wallet.
    function register(uint256 agent) external {
        emit Transfer(address(0), msg.sender, agent);
        set_wallet(agent);
    }

    function sell(uint256 agent, address buyer) external {
        delete getAgentWallet[agent];
        emit Transfer(msg.sender, buyer, agent);
    }

    function approve(address operator, uint256 agent) external {
        operators[agent] = operator;
    }

    function set_wallet(uint256 agent) public {
        getAgentWallet[agent] = msg.sender;
        emit MetadataSet(agent, "agentWallet", "agentWallet", abi.encodePacked(msg.sender));
    }

    function give(uint256 agent, int128 value, uint8 decimals, string memory tag) external {
        add(agent, Feedback(value, decimals, false, tag, ""), 0);
    }

    function revoke(uint256 agent, uint64 index) public {
        entries[agent][msg.sender][index].isRevoked = true;
        emit FeedbackRevoked(agent, msg.sender, index);
    }

    function giveFeedback(
        uint256 agent,
        int128 value,
        uint8 decimals,
        string memory tag1,
        string memory tag2,
        string memory,
        string memory,
        bytes32 digest
    ) external {
        require(msg.sender != operators[agent], "an operator cannot rate");
        add(agent, Feedback(value, decimals, false, tag1, tag2), digest);
    }

    function revokeFeedback(uint256 agent, uint64 index) external {
        require(!entry(agent, msg.sender, index).isRevoked, "revoked already");
        revoke(agent, index);
    }

    function readFeedback(uint256 agent, address client, uint64 index)
        external
        view
        returns (int128, uint8, string memory, string memory, bool)
    {
        Feedback storage found = entry(agent, client, index);
        return (found.value, found.decimals, found.tag1, found.tag2, found.isRevoked);
    }

    function entry(uint256 agent, address client, uint64 index) private view returns (Feedback storage) {
        require(index > 0 && index <= getLastIndex[agent][client], "no such index");
        return entries[agent][client][index];
    }

    function add(uint256 agent, Feedback memory given, bytes32 digest) private {
        uint64 index = ++getLastIndex[agent][msg.sender];
        entries[agent][msg.sender][index] = given;
        emit NewFeedback(
            agent, msg.sender, index, given.value, given.decimals, given.tag1, given.tag1, given.tag2, "", "", digest
        );
    }
}
