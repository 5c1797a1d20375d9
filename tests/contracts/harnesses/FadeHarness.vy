# pragma version ~=0.4.3

from contracts.modules import fixed_point


@external
@pure
def fade(idle: uint256, half_life: uint256) -> uint256:
    return fixed_point._fade(idle, half_life)
