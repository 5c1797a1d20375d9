"""This module recommends accounts. None is picked whose own profile would warn against it."""

import numpy as np

from trustroot.explorer import views
from trustroot.explorer.network.state import NetworkState, or_none, verdicts_of
from trustroot.kernels.arrays import Floats
from trustroot.models.fixed_point import ONE
from trustroot.models.reputation import trust
from trustroot.models.risk import HIGH_RISK, Verdict


def picks(
    state: NetworkState, truster: int | None, size: int, risk: Floats | None
) -> list[views.Pick]:
    """Return rated accounts by the truster's trust, or else by `risk` with unknown verdicts last.

    Those that are marked, that may be in a ring, or that let the truster down are left out.
    """
    ratings, verdicts = state.relations["ratings"], verdicts_of(state.risk)
    experience, last = (state.given_by(truster, each) for each in (state.experience, ratings.value))
    trusted = trust(state.scores["reputation"], len(state.ids), experience, state.reputation_weight)
    if risk is None:
        eligible, keys = state.known["reputation"] & (trusted > 0), -trusted
    else:
        is_safe = np.maximum(risk, state.risk.scores) < HIGH_RISK / ONE
        eligible, keys = (state.risk.evidence > 0) & is_safe, risk + (verdicts == Verdict.UNKNOWN)
    eligible &= (verdicts >= Verdict.UNKNOWN) & (state.warnings == 0)
    eligible &= ~(experience < 0.5) & ~(last < state.middle_rating)
    if truster is not None:
        eligible[truster] = False
    places = np.flatnonzero(eligible)
    if len(places) > size:
        places = places[keys[places] <= np.partition(keys[places], size)[size]]
    return [
        views.Pick(
            **vars(state.summary(place)),
            trust=trusted[place],
            experience=or_none(experience[place]),
            last_rating=or_none(last[place]),
            personal_risk=None if risk is None or truster is None else risk[place],
        )
        for place in places[np.argsort(keys[places], kind="stable")][:size].tolist()
    ]
