"""This module compiles loops with Numba, and runs work on a shared pool of threads.

Numba is slow to load, so callers use it only for inputs that are large enough to repay that.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar, cast

Loop = TypeVar("Loop", bound=Callable[..., Any])
Result = TypeVar("Result")

THREADS = min(
    len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 16
)
FEW_ROWS = 2_048


def compiled(loop: Loop, in_any_order: bool = False) -> Loop:
    """Return the loop compiled by Numba. The code is cached on disk, so only a first run waits.

    With `in_any_order`, it may add floating-point numbers several at a time.
    """
    return cast(Loop, _compile(loop, in_any_order))


def is_worth_compiling(rows: int) -> bool:
    """Tell whether a loop has enough rows to compile, and another job has already loaded Numba."""
    return rows >= FEW_ROWS and _compile.cache_info().currsize > 0


def load_compiler() -> None:
    """Start loading Numba in the background, ahead of a wait for the disk."""
    _pool().submit(lambda: compiled(_nothing)())


def in_parallel(work: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]) -> list[Result]:
    """Call `work` with each tuple of arguments on the thread pool, and return the results in order.

    `work` should spend its time in a compiled loop or in NumPy, and must not call this function.
    """
    if len(jobs := list(arguments)) == 1:
        return [work(*jobs[0])]
    return list(_pool().map(lambda args: work(*args), jobs))


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """Cut `range(count)` into parts of at most `size`, and return each one's start and end."""
    return list(pairwise([*range(0, count, size), count]))


@cache
def _compile(loop: Callable[..., Any], in_any_order: bool) -> Any:
    import numba

    math_flags = {"reassoc"} if in_any_order else False
    jit = partial(numba.njit, loop, nogil=True, error_model="numpy", fastmath=math_flags)
    try:
        return jit(cache=True)
    except RuntimeError:  # There is no folder to write to, so each run compiles for itself.
        return jit()


def _nothing() -> None:
    pass


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(THREADS)
