"""In this scene, a seller with a good record of small deals is refused a large one by the gate."""

from trustroot.demo.crowd import Crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.demo.market import Market
from trustroot.demo.replay import Rating
from trustroot.demo.scenario import Scenario
from trustroot.support.errors import ChainError

LARGE = 0.5
"""The large deal is this share of the most that the busiest honest seller may hold."""
NEARLY_ALL = 0.9


def attempt(trust: InternalClient, crowd: Crowd, market: Market, plan: Scenario) -> list[str]:
    """Make the deals on chain, under the latest final root, and return the lines to print."""

    def volume(seller: str) -> float:
        return trust.standing(crowd.address(seller)).facts.volume

    (swindler,) = plan.sellers("swindler")
    honest = max(plan.sellers("honest"), key=volume)
    record = [deal for deal in plan.ratings if deal.provider == swindler]
    large = _rounded(volume(honest) * market.volume_share * LARGE)
    small = _rounded(volume(swindler) * market.volume_share * NEARLY_ALL)

    deals = [(honest, 1, large), (swindler, 0, large), (swindler, 0, small), (swindler, 0, small)]
    refusals = [market.trade_gated(Rating(record[0].client, *deal)) for deal in deals]
    if list(map(bool, refusals)) != [False, True, False, True]:
        raise ChainError(f"the gate misjudged a deal: {refusals}")
    return [
        f"The market's gate lets a seller hold {market.volume_share:.0%} of its volume."
        f" It let {honest} take a deal of {large:g} ETH.",
        f"{swindler} delivered on {len(record)} small deals, and then asked for {large:g} ETH too."
        " The gate refused, on chain:",
        f'"{refusals[1]}". So it took {small:g} ETH, and did not deliver. Its buyer complained,',
        f'and the gate refused its next deal at once: "{refusals[3]}".',
    ]


def _rounded(price: float) -> float:
    """Keep two significant digits."""
    return float(f"{price:.2g}")
