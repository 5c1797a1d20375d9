"""This module tells a dispute's game in words, move by move."""

from itertools import pairwise

from trustroot.epoch.deadlines import Moment
from trustroot.epoch.fields import FLOW, GIVEN_SUMS, NETWORK, RISK_SUMS, VOLUME, Field
from trustroot.epoch.game import Game, Phase
from trustroot.explorer import views
from trustroot.explorer.chain.dates import Dates
from trustroot.explorer.network.state import NetworkState, NotFoundError
from trustroot.explorer.views import Words
from trustroot.index.games import closure_of, game_states
from trustroot.models.risk import GIVEN, Sum
from trustroot.node.events import POSITIONS_PER_BLOCK
from trustroot.node.rpc import contract_number, quantity
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.reports import refund_of

_WORDS = {
    Sum.GOOD_LATELY: "good ratings of the last few months",
    Sum.GOOD_EVER: "good ratings over time",
    Sum.PRAISE: "high and repeated ratings",
    Sum.BAD_THIS_WEEK: "bad ratings of the last week or two",
    Sum.BAD_LATELY: "bad ratings of the last few months",
    Sum.BAD_EVER: "bad ratings over time",
}
SUMS: dict[int, str] = {
    Field.POSITIVE_TOTAL: "the weight of its good experiences of others",
    Field.NEGATIVE_TOTAL: "the weight of its bad experiences of others",
    Field.SEEDED_TOTAL: "the number of its good ratings of others",
    Field.VOUCH_TOTAL: "the number of its vouches",
    Field.VOUCHERS: "the number of its vouchers",
    Field.GIVEN: "the number of endorsements that it gave",
    Field.RECEIVED: "the number of endorsements that it got",
    Field.TAINTS: "the number of flags that it answers for",
    Field.POSITIVE_RANK: "the rank that good experiences give it",
    Field.NEGATIVE_RANK: "the rank that bad experiences give it",
    Field.SEEDED_RANK: "the trust that reaches it from the seeds",
    Field.VOUCH_RANK: "its vouch rank",
    Field.POINTS: "its endorsement points",
    Field.GOOD: "the weight of its good ratings",
    Field.BAD: "the weight of its bad ratings",
    **{
        number: f"the weight of the {'bad' if kind.is_bad else 'good'} ratings that it gave"
        for number, kind in zip(GIVEN_SUMS, GIVEN, strict=True)
    },
    **{number: f"its {_WORDS[kind]}" for number, kind in zip(RISK_SUMS, Sum, strict=True)},
    VOLUME: "the price of its well-rated deals",
    FLOW: "the voice that flows to it from the seeds",
    NETWORK[0]: "the whole network's recent bad ratings",
    NETWORK[1]: "the whole network's recent good ratings",
}
VERDICTS = {
    "proposer": "The root is upheld in this game, and the challenger loses its stake.",
    "challenger": "The root is rejected, and its proposer loses the bond.",
}


def story(epochs: Epochs, dates: Dates, state: NetworkState, dispute: views.Dispute) -> views.Story:
    logged = game_states(epochs.index, dispute.dispute)
    states = {at: Game.decoded(game) for at, game in logged.items()}
    if not states:
        raise NotFoundError("this game is played under unknown code, so its moves cannot be told")
    (first_at, first), last = next(iter(states.items())), list(states.values())[-1]
    stake = "a deposit for gas" if dispute.kind == "challenge" else "a bond"
    opening = (
        f"The challenger stakes {stake}, and says that the proposed root is wrong. The root is the"
        f" last of {first.high} steps of computation, so they look for the first wrong step."
    )
    moves: list[tuple[int, Words]] = [(first_at, [opening])]
    for (_, before), (at, after) in pairwise(states.items()):
        words = _choice(before, after, state) if before.challenger_to_move else _claim(before)
        moves.append((at, words))

    closed, payment, refund = closure_of(epochs.index, dispute.dispute), None, None
    if closed and closed.payout:
        payment = views.Payment(**closed.payout._asdict())
    if lapsed := epochs.contest.lapsed(dispute.challenger).get(dispute.dispute):
        refund = views.Refund(**refund_of(epochs, lapsed))
    if closed and dispute.winner in VERDICTS:
        ending = _ending(epochs, last, closed.position)
        moves.append((closed.position, [f"{ending} {VERDICTS[dispute.winner]}"]))
    times = dates.times(at for at, _ in moves)
    return views.Story(
        **vars(dispute),
        told=[
            views.Happening(block=at // POSITIONS_PER_BLOCK, time=time, words=words)
            for (at, words), time in zip(moves, times, strict=True)
        ],
        now=_now(epochs, dispute, last),
        is_closed=bool(closed),
        payment=payment,
        refund=refund,
    )


def _claim(game: Game) -> Words:
    if game.phase == Phase.STEP:
        did = f"gives a hash of the results after each of {len(game.ranges())} steps"
        did += f", from step {game.ranges()[0][1]} to step {game.high}"
    elif game.phase == Phase.NODE:
        did = f"divides the accounts in question into {len(game.descendants())} groups,"
        did += " and gives a hash of each group's results"
    elif game.phase == Phase.ROW:
        did = "shows that account's numbers, before the step and after it"
    else:
        did = f"divides the sum into {len(game.ranges())} parts, by whose links they come from"
    return [f"The proposer {did}."]


def _choice(before: Game, after: Game, state: NetworkState) -> Words:
    if after.phase == Phase.STEP:
        return [f"The challenger finds the first wrong step among {after.low + 1} to {after.high}."]
    if after.phase == Phase.TERM:
        said = f"what one account adds to {SUMS[after.field]}: that of "
        return [f"The challenger disputes {said}", state.name(after.low), "."]
    if before.phase == Phase.ROW:
        said = f"{SUMS[after.field]}, which is a sum over all accounts"
        return [f"The challenger disputes one of those numbers: {said}."]
    if after.phase == Phase.SUM:
        return [
            f"The challenger disputes the part from {after.high - after.low:,} of the accounts."
        ]
    if after.phase == Phase.NODE and before.phase == Phase.STEP:
        return [f"The challenger says that step {after.step} is the first wrong one."]
    if after.phase == Phase.NODE:
        return ["The challenger picks a group whose hash it says is wrong."]
    said = f"The challenger disputes one account's results in step {after.step}: those of "
    return [said, state.name(after.account_index), "."]


def _ending(epochs: Epochs, last: Game, closed_at: int) -> str:
    index, block = epochs.index, closed_at // POSITIONS_PER_BLOCK
    closed = Moment(block)
    if index.head != index.block_number or last.ends.time:
        header = epochs.oracle.node.header(block)
        closed = Moment(contract_number(header), quantity(header["timestamp"]))
    if not closed.is_within(last.ends):
        return f"The {_mover(last)} has run out of time."
    if last.phase == Phase.ROW:
        return "The proposer shows that account's numbers, and one that may not change has changed."
    if last.phase == Phase.LEAF:
        return "One account's results are left in dispute, so the referee contract works them out."
    return "One value is left in dispute, so the referee contract works it out from the chain."


def _now(epochs: Epochs, dispute: views.Dispute, last: Game) -> str | None:
    if dispute.winner == "nobody":
        return "The proposal's fate was settled without this game, so it is not played out."
    if dispute.winner:
        return None
    if epochs.is_out_of_time(last):
        return f"The {_mover(last)} has run out of time, and loses as soon as anyone calls that."
    return f"It is the {_mover(last)}'s turn, until block {epochs.deadline(last):,}."


def _mover(game: Game) -> str:
    return "challenger" if game.challenger_to_move else "proposer"
