# pragma version ~=0.4.3
"""
@title How prices are counted and stored
@notice A call states a price in the token's smallest unit, such as wei. Everything that is stored
        or proven counts millionths of a whole token, so that sums of prices fit a row's fields.
@dev    `trustroot.models.prices` follows this to the last bit.

        A *code* is a price cut to its first few digits. With `low` as the least number of that many
        digits, such as 1000, it is those digits plus 9 * low for each digit that was cut off.
"""

DECIMALS: constant(uint256) = 6
MAX_PRICE: constant(uint256) = 10**17
MAX_TOKEN_DECIMALS: constant(uint256) = 36


@internal
@pure
def _in_millionths(price: uint256, whole: uint256) -> uint256:
    """
    @dev Convert a price to the nearest millionth of a token. `whole` is one token in its smallest
         unit.
    """
    assert price <= MAX_PRICE // 10**DECIMALS * whole, "prices: price out of range"
    # Unchecked: `whole` is at most 10**36, so the price is at most 10**47.
    return unsafe_div(unsafe_add(unsafe_mul(price, 10**DECIMALS), whole >> 1), whole)


@internal
@pure
def _code(price: uint256, low: uint256) -> uint256:
    """
    @dev Return a price's code, rounded down. `price` is at most MAX_PRICE, and `low` is 100 or
         1000.
    """
    cut: uint256 = 0
    # Unchecked: nothing here passes MAX_PRICE.
    if price >= unsafe_mul(low, 10**8):
        price //= 10**8
        cut = 8
    if price >= unsafe_mul(low, 10**4):
        price //= 10**4
        cut |= 4
    if price >= unsafe_mul(low, 100):
        price //= 100
        cut |= 2
    if price >= unsafe_mul(low, 10):
        price //= 10
        cut |= 1
    return unsafe_add(price, unsafe_mul(unsafe_mul(cut, low), 9))


@internal
@pure
def _price(code: uint256, low: uint256) -> uint256:
    if code < low:
        return code
    # Unchecked: this undoes `_code`.
    span: uint256 = unsafe_mul(low, 9)
    cut: uint256 = unsafe_div(unsafe_sub(code, low), span)
    return unsafe_mul(unsafe_sub(code, unsafe_mul(cut, span)), pow_mod256(10, cut))
