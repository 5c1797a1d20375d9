"""Trustroot computes reputation for Ethereum applications, in a way that anyone can check.

Start with `Trustroot.connect` for a deployment, or with `score` for a file of ratings.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trustroot.agents.api import check_account as check_account
    from trustroot.analysis.attacks import AttackReport as AttackReport
    from trustroot.analysis.attacks import attack as attack
    from trustroot.analysis.backtests import BacktestReport as BacktestReport
    from trustroot.analysis.backtests import backtest as backtest
    from trustroot.analysis.seeds import SeedReport as SeedReport
    from trustroot.analysis.seeds import seeds as seeds
    from trustroot.analysis.weights import Weights as Weights
    from trustroot.analysis.weights import fit as fit
    from trustroot.collusion.rings import Ring as Ring
    from trustroot.collusion.rings import Rings as Rings
    from trustroot.collusion.rings import rings as rings
    from trustroot.deployment.settings import Settings as Settings
    from trustroot.merkle.scores import Proof as Proof
    from trustroot.merkle.scores import Scores as Scores
    from trustroot.merkle.scores import ScoreTree as ScoreTree
    from trustroot.merkle.standings import Facts as Facts
    from trustroot.merkle.standings import StandingProof as StandingProof
    from trustroot.oracle.gate import Check as Check
    from trustroot.oracle.gate import DealPolicy as DealPolicy
    from trustroot.ratings.reader import read_ratings as read_ratings
    from trustroot.scoring.ranking import Ranking as Ranking
    from trustroot.scoring.ranking import score as score
    from trustroot.sdk.client import Trustroot as Trustroot
    from trustroot.sdk.signing import CorrectionMessage as CorrectionMessage
    from trustroot.sdk.signing import FeedbackMessage as FeedbackMessage
    from trustroot.sdk.signing import ReviewMessage as ReviewMessage
    from trustroot.support.errors import ChainError as ChainError
    from trustroot.support.errors import InputError as InputError
    from trustroot.support.errors import TrustrootError as TrustrootError

# Names load on first use: Ape takes seconds to import, and scoring a file does not need it.
_MODULE_OF = {
    "AttackReport": "analysis.attacks",
    "BacktestReport": "analysis.backtests",
    "ChainError": "support.errors",
    "Check": "oracle.gate",
    "CorrectionMessage": "sdk.signing",
    "DealPolicy": "oracle.gate",
    "Facts": "merkle.standings",
    "FeedbackMessage": "sdk.signing",
    "InputError": "support.errors",
    "Proof": "merkle.scores",
    "Ranking": "scoring.ranking",
    "ReviewMessage": "sdk.signing",
    "Ring": "collusion.rings",
    "Rings": "collusion.rings",
    "ScoreTree": "merkle.scores",
    "Scores": "merkle.scores",
    "SeedReport": "analysis.seeds",
    "Settings": "deployment.settings",
    "StandingProof": "merkle.standings",
    "Trustroot": "sdk.client",
    "TrustrootError": "support.errors",
    "Weights": "analysis.weights",
    "attack": "analysis.attacks",
    "backtest": "analysis.backtests",
    "check_account": "agents.api",
    "fit": "analysis.weights",
    "read_ratings": "ratings.reader",
    "rings": "collusion.rings",
    "score": "scoring.ranking",
    "seeds": "analysis.seeds",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'trustroot' has no attribute {name!r}")
    return getattr(import_module(f"trustroot.{_MODULE_OF[name]}"), name)
