# pragma version ~=0.4.3
"""
@notice Logs what ERC-8004's identity and reputation registries would, and is both of them.
"""


event NewFeedback:
    agentId: indexed(uint256)
    clientAddress: indexed(address)
    feedbackIndex: uint64
    value: int128
    valueDecimals: uint8
    indexedTag1: indexed(String[20000])
    tag1: String[20000]
    tag2: String[32]
    endpoint: String[32]
    feedbackURI: String[32]
    feedbackHash: bytes32


event FeedbackRevoked:
    agentId: indexed(uint256)
    clientAddress: indexed(address)
    feedbackIndex: indexed(uint64)


event Transfer:
    sender: indexed(address)
    receiver: indexed(address)
    tokenId: indexed(uint256)


event MetadataSet:
    agentId: indexed(uint256)
    indexedMetadataKey: indexed(String[32])
    metadataKey: String[32]
    metadataValue: Bytes[32]


getAgentWallet: public(HashMap[uint256, address])
last_index: HashMap[uint256, HashMap[address, uint64]]


@external
@view
def getIdentityRegistry() -> address:
    return self


@external
def mint(agent: uint256):
    self.getAgentWallet[agent] = msg.sender
    log Transfer(sender=empty(address), receiver=msg.sender, tokenId=agent)


@external
def register(agent: uint256):
    """
    @notice `mint`, with the log of the first wallet.
    """
    log Transfer(sender=empty(address), receiver=msg.sender, tokenId=agent)
    self._set_wallet(agent)


@external
def sell(agent: uint256, buyer: address):
    self.getAgentWallet[agent] = empty(address)
    log Transfer(sender=msg.sender, receiver=buyer, tokenId=agent)


@external
def set_wallet(agent: uint256):
    self._set_wallet(agent)


@internal
def _set_wallet(agent: uint256):
    self.getAgentWallet[agent] = msg.sender
    log MetadataSet(
        agentId=agent,
        indexedMetadataKey="agentWallet",
        metadataKey="agentWallet",
        metadataValue=slice(abi_encode(msg.sender), 12, 20),
    )


@external
def give(agent: uint256, amount: int128, decimals: uint8, tag: String[20000]):
    self.last_index[agent][msg.sender] += 1
    log NewFeedback(
        agentId=agent,
        clientAddress=msg.sender,
        feedbackIndex=self.last_index[agent][msg.sender],
        value=amount,
        valueDecimals=decimals,
        indexedTag1=tag,
        tag1=tag,
        tag2="",
        endpoint="",
        feedbackURI="",
        feedbackHash=empty(bytes32),
    )


@external
def revoke(agent: uint256, index: uint64):
    log FeedbackRevoked(agentId=agent, clientAddress=msg.sender, feedbackIndex=index)
