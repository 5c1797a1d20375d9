# pragma version ~=0.4.3

written: HashMap[uint256, uint256]


@external
@payable
def forward(target: address, data: Bytes[100]):
    raw_call(target, data, value=msg.value)


@external
@payable
def __default__():
    for slot: uint256 in range(10**6):
        self.written[slot] = 1
