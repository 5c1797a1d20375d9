"""This module sorts many whole numbers in linear time, by a parallel radix sort."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.arrays import Ints
from trustroot.kernels.compiled import THREADS, compiled, in_parallel, spans

DIGIT_BITS = 11
PLACE_BITS = 32

Words = NDArray[np.uint64]


def order(*keys: NDArray[Any]) -> Ints:
    """Return the order that sorts by the last of the keys, then by the one before, and so on.

    They have at most 32 bits. Each is sorted with its place in the same word, a digit at a time.
    """
    count = len(keys[0])
    words, spare = np.arange(count, dtype=np.uint64), np.empty(count, np.uint64)
    parts = spans(count, count // THREADS + 1)
    for key in keys:
        in_parallel(compiled(_load), ((words[low:high], key) for low, high in parts))
        for shift in range(PLACE_BITS, PLACE_BITS + int(key.max()).bit_length(), DIGIT_BITS):
            pieces = [words[low:high] for low, high in parts]
            sizes = np.array(in_parallel(compiled(_count), ((piece, shift) for piece in pieces)))
            # Each thread writes its words of a digit after those of the thread before.
            free = (sizes.T.cumsum() - sizes.T.ravel()).reshape(-1, len(parts)).T.copy()
            jobs = ((piece, shift, own, spare) for piece, own in zip(pieces, free, strict=True))
            in_parallel(compiled(_place), jobs)
            words, spare = spare, words
    words &= np.uint64(2**PLACE_BITS - 1)
    return words.view(np.int64)


def _load(words: Words, key: Ints) -> None:
    for at in range(len(words)):
        place = words[at] & np.uint64(2**PLACE_BITS - 1)
        words[at] = np.uint64(key[place]) << np.uint64(PLACE_BITS) | place


def _count(words: Words, shift: int) -> Words:
    sizes = np.zeros(1 << DIGIT_BITS, np.uint64)
    for word in words:
        sizes[word >> np.uint64(shift) & np.uint64((1 << DIGIT_BITS) - 1)] += np.uint64(1)
    return sizes


def _place(words: Words, shift: int, free: Words, placed: Words) -> None:
    for word in words:
        digit = word >> np.uint64(shift) & np.uint64((1 << DIGIT_BITS) - 1)
        placed[free[digit]] = word
        free[digit] += np.uint64(1)
