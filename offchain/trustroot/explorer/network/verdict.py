"""This module puts an account's risk into words."""


def percent(chance: float) -> str:
    return "under 0.1%" if chance < 0.001 else "over 99.9%" if chance > 0.999 else f"{chance:.1%}"


def why(raters: int, unhappy: int, gist: str) -> str:
    """Explain an account's risk in one sentence. `gist` says in a clause why it has its verdict."""
    if not raters:
        return "Nobody has rated it yet, so it is as risky as any newcomer."
    if raters == 1:
        latest = f"Its one rater's latest rating is {'bad' if unhappy else 'not bad'}"
    else:
        share = {0: "none", raters: "all"}.get(unhappy, f"{unhappy:,}")
        latest = f"Of its {raters:,} raters, {share} last gave it a bad rating"
    return f"{latest}; {gist}."
