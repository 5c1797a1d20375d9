"""Loops that Numba compiles, but only when the input is large enough to repay loading it."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop) -> Loop:
    """The machine code is kept on disk, so only the first run on a machine waits for it."""
    return cast(Loop, _compile(loop))


@cache
def _compile(loop: Callable[..., Any]) -> Any:
    import numba

    return numba.njit(loop, cache=True, nogil=True, error_model="numpy")
