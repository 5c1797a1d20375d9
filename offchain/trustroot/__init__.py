"""Reputation for Ethereum applications that nobody has to take on trust."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trustroot.chain.sdk.client import Trustroot as Trustroot
    from trustroot.chain.settings import Settings as Settings
    from trustroot.errors import ChainError as ChainError
    from trustroot.errors import InputError as InputError
    from trustroot.errors import TrustrootError as TrustrootError
    from trustroot.ratings.reader import read_ratings as read_ratings
    from trustroot.scoring.ranking import Ranking as Ranking
    from trustroot.scoring.ranking import score as score
    from trustroot.tree import Proof as Proof
    from trustroot.tree import Scores as Scores
    from trustroot.tree import ScoreTree as ScoreTree

# Names load on first use: Ape takes seconds to import, and scoring a file does not need it.
_HOMES = {
    "ChainError": "errors",
    "InputError": "errors",
    "Proof": "tree",
    "Ranking": "scoring.ranking",
    "ScoreTree": "tree",
    "Scores": "tree",
    "Settings": "chain.settings",
    "Trustroot": "chain.sdk.client",
    "TrustrootError": "errors",
    "read_ratings": "ratings.reader",
    "score": "scoring.ranking",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'trustroot' has no attribute {name!r}")
    return getattr(import_module(f"trustroot.{_HOMES[name]}"), name)
