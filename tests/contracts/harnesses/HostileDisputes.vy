# pragma version ~=0.4.3
"""
@title A Disputes that passes the oracle's checks, and then does whatever it is told
@notice Left alone, it never ends a game.
"""

ORACLE: immutable(address)

blocks: uint256
seconds: uint256
refuses: bool
callback: Bytes[1024]
callback_value: uint256


@deploy
def __init__(oracle: address, blocks: uint256, seconds: uint256):
    ORACLE = oracle
    self.blocks = blocks
    self.seconds = seconds


@external
def set_clock(blocks: uint256, seconds: uint256):
    self.blocks = blocks
    self.seconds = seconds


@external
def set_refusal(refuses: bool):
    """
    @notice While this is on, all that the oracle can ask reverts.
    """
    self.refuses = refuses


@external
@payable
def set_callback(data: Bytes[1024]):
    """
    @notice Have the next `start` make this call to the oracle, with the ether that is sent now.
    """
    self.callback = data
    self.callback_value = msg.value


@external
@payable
def relay(data: Bytes[1024]):
    raw_call(ORACLE, data, value=msg.value)


@external
def start(
    dispute: uint256,
    proposer: address,
    challenger: address,
    root: bytes32,
    account_count: uint256,
    games_ahead: uint256,
):
    self._check_willing()
    data: Bytes[1024] = self.callback
    if len(data) != 0:
        self.callback = b""
        raw_call(ORACLE, data, value=self.callback_value)


@external
@view
def oracle() -> address:
    self._check_willing()
    return ORACLE


@external
@view
def CLOCK() -> uint256:
    self._check_willing()
    return self.blocks


@external
@view
def CLOCK_SECONDS() -> uint256:
    self._check_willing()
    return self.seconds


@external
@view
def move_count() -> uint256:
    self._check_willing()
    return 0


@internal
@view
def _check_willing():
    assert not self.refuses, "HostileDisputes: refused"
