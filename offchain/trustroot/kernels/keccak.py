"""This module computes Keccak-256 of many messages at once, one in each lane of a vector.

Importing it loads Numba.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from trustroot.kernels.compiled import compiled

Words = NDArray[np.uint64]

RATE = 17
"""One permutation absorbs this many words of a message."""
LANES = 8
"""The states of this many messages are interleaved in memory."""
WIDTH = LANES if binding.get_host_cpu_features().get("avx512f") else LANES // 2
"""This many states are permuted at a time. More than one register holds would be slower."""
HASH_WORDS = 4
FIRST_PAD, LAST_PAD = np.uint64(1), np.uint64(1 << 63)


class Messages(NamedTuple):
    """This holds the states of `size` messages of one length, part of the way through hashing."""

    size: int
    length: int
    """This counts the 64-bit words that each message has so far."""
    states: Words

    @classmethod
    def empty(cls, size: int) -> "Messages":
        return cls(size, 0, np.zeros((-(-size // LANES), 25 * LANES), np.uint64))

    def extended(self, words: Words, places: Sequence[int], length: int) -> "Messages":
        """Return the messages with `length` more words each.

        A message's column of `words` holds those at `places`, and all the others are zero.
        """
        longer = Messages(self.size, self.length + length, np.empty_like(self.states))
        at = np.array(places, np.int64) + self.length
        compiled(_extend)(self.states, self.length, words, at, longer.length, longer.states)
        return longer

    def hashed_twice(self) -> Words:
        """Return the hash of each message's hash."""
        hashes = np.empty((self.size, HASH_WORDS), np.uint64)
        compiled(_hash_twice)(self.states, self.length, hashes)
        return hashes


def hash_sorted_pairs(pairs: Words, hashes: Words) -> None:
    """Hash each row of two hashes, with the smaller one first."""
    compiled(_hash_sorted_pairs)(pairs, hashes)


def _constants() -> tuple[list[int], list[int]]:
    """Return the round constants and each word's rotation, as FIPS 202 derives them."""
    rounds, register = [0] * 24, 1
    for step in range(24 * 7):
        rounds[step // 7] |= (register & 1) << (2 ** (step % 7) - 1)
        register = (register << 1) ^ (0x171 if register & 0x80 else 0)
    rotations, (x, y) = [0] * 25, (1, 0)
    for step in range(24):
        rotations[x + 5 * y] = (step + 1) * (step + 2) // 2 % 64
        x, y = y, (2 * x + 3 * y) % 5
    return rounds, rotations


_ROUNDS, ROTATIONS = _constants()
ROUND_CONSTANTS = np.array(_ROUNDS, np.uint64)


def _round(build: Any, state: list[Any], constant: Any) -> list[Any]:
    """Emit the instructions of one round, on 25 vectors."""

    def rotated(word: Any, by: int) -> Any:
        up, down = (ir.Constant(word.type, [bits] * WIDTH) for bits in (by, 64 - by))
        return build.or_(build.shl(word, up), build.lshr(word, down)) if by else word

    parity = [reduce(build.xor, state[x::5]) for x in range(5)]
    effect = [build.xor(parity[x - 1], rotated(parity[(x + 1) % 5], 1)) for x in range(5)]
    moved = {
        (y, (2 * x + 3 * y) % 5): rotated(
            build.xor(state[x + 5 * y], effect[x]), ROTATIONS[x + 5 * y]
        )
        for x in range(5)
        for y in range(5)
    }
    mixed = [
        build.xor(moved[x, y], build.and_(build.not_(moved[(x + 1) % 5, y]), moved[(x + 2) % 5, y]))
        for y in range(5)
        for x in range(5)
    ]
    return [build.xor(mixed[0], constant), *mixed[1:]]


@intrinsic  # type: ignore[untyped-decorator]
def _permute(_: Any, state: Any, constants: Any) -> Any:
    """Apply Keccak-f to 25 by `LANES` words. Written as loops, it would not stay in registers."""

    def emit(context: Any, build: Any, signature: Any, arguments: Any) -> None:
        words, rounds = (
            context.make_array(kind)(context, build, value).data
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        word, vector = ir.IntType(64), ir.VectorType(ir.IntType(64), WIDTH)
        vectors, parts = build.bitcast(words, vector.as_pointer()), LANES // WIDTH
        with cgutils.for_range(build, word(parts)) as part:
            places = [
                build.gep(vectors, [build.add(part.index, word(place * parts))])
                for place in range(25)
            ]
            held = [cgutils.alloca_once_value(build, build.load(at, align=8)) for at in places]
            with cgutils.for_range(build, word(len(_ROUNDS))) as loop:
                value, constant = build.load(build.gep(rounds, [loop.index])), vector(None)
                for lane in range(WIDTH):
                    constant = build.insert_element(constant, value, word(lane))
                results = _round(build, list(map(build.load, held)), constant)
                for result, variable in zip(results, held, strict=True):
                    build.store(result, variable)
            for variable, place in zip(held, places, strict=True):
                build.store(build.load(variable), place, align=8)

    return types.void(state, constants), emit


@intrinsic  # type: ignore[untyped-decorator]
def _big_endian(_: Any, word: Any) -> Any:
    return word(word), lambda context, build, signature, arguments: build.bswap(*arguments)


def _extend(
    before: Words, taken: int, words: Words, places: NDArray[np.int64], length: int, after: Words
) -> None:
    """Absorb words into the states. These are flat and set in loops, as Numba's slices are slow."""
    for group in range(len(before)):
        start, state = group * LANES, after[group]
        size, row = min(LANES, words.shape[1] - start), 0
        for place in range(25 * LANES):
            state[place] = before[group, place]
        for block in range(taken - taken % RATE, length, RATE):
            while row < len(places) and places[row] < block + RATE:
                into = np.uint64((places[row] - block) * LANES)
                for lane in range(np.uint64(size)):
                    state[into + lane] ^= words[row, np.uint64(start) + lane]
                row += 1
            if block + RATE <= length:
                _permute(state, ROUND_CONSTANTS)


def _hash_twice(states: Words, length: int, hashes: Words) -> None:
    state = np.empty(25 * LANES, np.uint64)
    for group in range(len(states)):
        start = group * LANES
        for place in range(25 * LANES):
            state[place] = states[group, place]
        for lane in range(LANES):
            state[length % RATE * LANES + lane] ^= FIRST_PAD
            state[(RATE - 1) * LANES + lane] ^= LAST_PAD
        _permute(state, ROUND_CONSTANTS)

        for place in range(HASH_WORDS * LANES, 25 * LANES):
            state[place] = 0
        for lane in range(LANES):
            state[HASH_WORDS * LANES + lane], state[(RATE - 1) * LANES + lane] = FIRST_PAD, LAST_PAD
        _permute(state, ROUND_CONSTANTS)
        for lane in range(min(LANES, len(hashes) - start)):
            for word in range(HASH_WORDS):
                hashes[start + lane, word] = state[word * LANES + lane]


def _hash_sorted_pairs(pairs: Words, hashes: Words) -> None:
    state = np.empty(25 * LANES, np.uint64)
    for start in range(0, len(hashes), LANES):
        size = min(LANES, len(hashes) - start)
        for place in range(25 * LANES):
            state[place] = 0
        for lane in range(size):
            pair, word = start + lane, 0
            while word < HASH_WORDS - 1 and pairs[pair, word] == pairs[pair, word + HASH_WORDS]:
                word += 1
            left, right = (
                _big_endian(pairs[pair, word]),
                _big_endian(pairs[pair, word + HASH_WORDS]),
            )
            for word in range(2 * HASH_WORDS):
                state[word * LANES + lane] = pairs[pair, word ^ HASH_WORDS * (left > right)]
            state[2 * HASH_WORDS * LANES + lane] = FIRST_PAD
            state[(RATE - 1) * LANES + lane] = LAST_PAD
        _permute(state, ROUND_CONSTANTS)
        for lane in range(size):
            for word in range(HASH_WORDS):
                hashes[start + lane, word] = state[word * LANES + lane]
