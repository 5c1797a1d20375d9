# pragma version ~=0.4.3
"""
@title Where a row keeps its fields
@notice A row is 16 words, which hold 64 fields of 64 bits. Field f is in word f % 16, from bit
        64 * (f // 16) up.
@dev    `trustroot.epoch.layout` follows this.
"""

WORDS: constant(uint256) = 16
BITS: constant(uint256) = 64
FIELDS: constant(uint256) = WORDS * (256 // BITS)
MAX_VALUE: constant(uint256) = 2**BITS - 1

# The field that holds the account's index, whatever the referee.
INDEX: constant(uint256) = 0


@internal
@pure
def _field(row: uint256[WORDS], field: uint256) -> uint256:
    return (row[field % WORDS] >> self._shift(field)) & MAX_VALUE


@internal
@pure
def _with_field(row: uint256[WORDS], field: uint256, number: uint256) -> uint256[WORDS]:
    """
    @dev Return the row with one field replaced. `number` must be at most MAX_VALUE.
    """
    row[field % WORDS] ^= (self._field(row, field) ^ number) << self._shift(field)
    return row


@internal
@pure
def _shift(field: uint256) -> uint256:
    return BITS * (field // WORDS)
