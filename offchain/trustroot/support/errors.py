"""This module defines the errors that Trustroot raises on purpose.

Each message names the cause, and the fix if there is one.
"""

from trustroot.support.spelling import for_caller


class TrustrootError(Exception):
    """This is the base class of every error that Trustroot raises on purpose."""


class InputError(TrustrootError, ValueError):
    """A file, setting or argument cannot be used as it is."""

    def __init__(self, message: str) -> None:
        super().__init__(for_caller(message))


class ChainError(TrustrootError):
    """The node cannot be used, or the chain is not in the state that the request needs."""
