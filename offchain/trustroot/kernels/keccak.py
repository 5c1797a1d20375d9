"""Keccak-256 of many messages at once. Neighbouring messages fill the lanes of vector registers."""

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.compiled import compiled

Words = NDArray[np.uint64]

RATE = 17
BATCH = 64


def _constants() -> tuple[Words, Words, NDArray[np.int64]]:
    """The round constants, and each word's rotation and new place, as FIPS 202 derives them."""
    rounds, register = [0] * 24, 1
    for step in range(24 * 7):
        rounds[step // 7] |= (register & 1) << (2 ** (step % 7) - 1)
        register = (register << 1) ^ (0x171 if register & 0x80 else 0)
    rotations, (x, y) = [0] * 25, (1, 0)
    for step in range(24):
        rotations[x + 5 * y] = (step + 1) * (step + 2) // 2 % 64
        x, y = y, (2 * x + 3 * y) % 5
    places = [y + 5 * ((2 * x + 3 * y) % 5) for y in range(5) for x in range(5)]
    return np.array(rounds, np.uint64), np.array(rotations, np.uint64), np.array(places)


ROUND_CONSTANTS, ROTATIONS, PLACES = _constants()


def keccak_rows(rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The hash of each row, whose length must be a multiple of 8."""
    hashes = np.empty((len(rows), 4), np.uint64)
    compiled(_hash)(np.ascontiguousarray(rows).view("<u8"), hashes)
    return hashes.view(np.uint8)


def _hash(messages: Words, hashes: Words) -> None:
    count, length = messages.shape
    state, moved = np.empty((25, BATCH), np.uint64), np.empty((25, BATCH), np.uint64)
    parity, effect = np.empty((5, BATCH), np.uint64), np.empty((5, BATCH), np.uint64)
    one, bits = np.uint64(1), np.uint64(63)

    for start in range(0, count, BATCH):
        size = min(BATCH, count - start)
        state[:] = 0
        for block in range(0, length + 1, RATE):
            for n in range(size):
                for word in range(min(RATE, length - block)):
                    state[word, n] ^= messages[start + n, block + word]
                if length - block < RATE:
                    state[length - block, n] ^= one
                    state[RATE - 1, n] ^= one << bits

            for constant in ROUND_CONSTANTS:
                for x in range(5):
                    for n in range(size):
                        column = state[x, n] ^ state[x + 5, n] ^ state[x + 10, n]
                        parity[x, n] = column ^ state[x + 15, n] ^ state[x + 20, n]
                for x in range(5):
                    left, right = (x + 4) % 5, (x + 1) % 5
                    for n in range(size):
                        effect[x, n] = parity[left, n] ^ (
                            parity[right, n] << one | parity[right, n] >> bits
                        )
                for word in range(25):
                    x, place, up = word % 5, np.uint64(PLACES[word]), ROTATIONS[word] & bits
                    for n in range(size):
                        mixed = state[word, n] ^ effect[x, n]
                        moved[place, n] = mixed << up | mixed >> (-up & bits)
                for y in range(0, 25, 5):
                    for x in range(5):
                        near, far = y + (x + 1) % 5, y + (x + 2) % 5
                        for n in range(size):
                            state[y + x, n] = moved[y + x, n] ^ (~moved[near, n] & moved[far, n])
                for n in range(size):
                    state[0, n] ^= constant

        for n in range(size):
            for word in range(4):
                hashes[start + n, word] = state[word, n]
