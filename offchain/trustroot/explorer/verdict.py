"""An account's risk, put as one judgement."""

from trustroot.explorer.views import Level

LOW, HIGH = 0.05, 0.2
ENOUGH_EVIDENCE = 2


def level_of(risk: float, evidence: float) -> Level:
    """A cheat can come back as a newcomer, so it takes evidence to be called anything but risky."""
    if risk >= HIGH and evidence:
        return "high"
    if evidence < ENOUGH_EVIDENCE:
        return "unknown"
    return "low" if risk < LOW else "moderate"


def percent(chance: float) -> str:
    return "under 0.1%" if chance < 0.001 else "over 99.9%" if chance > 0.999 else f"{chance:.1%}"


def why(raters: int, unhappy: int, gist: str) -> str:
    """One sentence. `gist` says what moves the risk, and is empty if hardly any rating counts."""
    if not raters:
        return "Nobody has rated it yet, so it is as risky as any newcomer."
    if not gist:
        return (
            "Its ratings hardly count, so it is about as risky as any newcomer: they are old,"
            " or neither good nor bad, or from raters whom little trust reaches."
        )
    if raters == 1:
        latest = f"Its one rater's latest rating is {'bad' if unhappy else 'not bad'}"
    else:
        share = {0: "none", raters: "all"}.get(unhappy, f"{unhappy:,}")
        latest = f"Of its {raters:,} raters, {share} last gave it a bad rating"
    return f"{latest}; {gist}."
