"""This module ranks the groups that mostly praise each other, and says why each stands out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from trustroot.collusion.network import Network, of_ratings
from trustroot.collusion.search import Search
from trustroot.collusion.signals import Group, Measures
from trustroot.kernels.arrays import Floats, Ints
from trustroot.scoring.frames import frame
from trustroot.scoring.ranking import prepare
from trustroot.support.durations import in_words
from trustroot.support.errors import InputError
from trustroot.support.plurals import number_of
from trustroot.support.progress import tracked

if TYPE_CHECKING:
    from pandas import DataFrame

TOP = 10
BACKERS = 5
LEAST_SUSPICION = 0.05
"""Below this, groups turn up among random ratings too."""
OVERLAP = 0.25
"""A group is left out if this share of its members is in more suspicious ones."""
CAUTION = (
    "This accuses nobody, and changes no score. A tight honest community, such as a family or a"
    " team, can look just the same."
)


@dataclass(frozen=True)
class Backer:
    """This is an account outside a ring that praises some of its members."""

    account: str
    """This is the outsider's name or address."""
    links: int
    """This counts the members that it praises."""
    share: float
    """This is its share, from 0 to 1, of all the rank that flows into the ring from outside."""


@dataclass(frozen=True)
class Gain:
    """This compares a ring's mean score with and without the links between its members."""

    score: float
    """This is the members' mean score as it is."""
    without: float
    """This is their mean score if they had never rated or backed each other."""


@dataclass(frozen=True)
class Ring:
    """This is a group of accounts that gets most of its praise from within.

    A link is one account's praise of another: a good latest rating, an endorsement or a vouch.
    """

    members: list[str]
    """This lists the members' names or addresses."""
    suspicion: float
    """This orders the groups. It is from 0 to 1, but is not a probability."""
    last_seconds: float | None
    """If set, the ring stands out in the last so many seconds, and its counts cover only those."""
    links_inside: int
    """This counts the links from one member to another."""
    links_from_outside: int
    """This counts the links from outsiders to members."""
    links_to_outside: int
    """This counts the links from members to outsiders."""
    reciprocity: float
    """This is the share of the links inside that are returned."""
    seconds: float | None
    """This is the shortest time in which four fifths of the links inside were made.

    It is None if fewer than two of them have a time.
    """
    convergence: float
    """This is the number of links from a member within which praise given and received balances.

    It is the median over a sample of the members.
    """
    seed_distance: float | None
    """This is the members' median number of links from a seed, or None with no seed or no path."""
    reasons: list[str]
    """These sentences say how the ring differs from the rest of the network."""
    backers: list[Backer]
    """This lists up to five outsiders who pass it the most rank, the largest first."""
    gain: dict[str, Gain]
    """This says, for each score by name, what the members gain from their links to each other."""


class Rings(Sequence[Ring]):
    """This is a sequence of the rings that a search found, with the most suspicious first."""

    def __init__(self, network: Network, top: int = TOP, notes: Sequence[str] = ()) -> None:
        if not isinstance(top, int) or top < 1:
            raise InputError("--top must be a whole number from 1 up")
        self.notes = tuple(notes)
        self._network, self._groups = network, most_suspicious(network)
        self.total = len(self._groups)
        """This counts the groups that were found, of which the first `top` are listed."""
        self._listed = min(top, self.total)
        self._described: dict[int, Ring] = {}

    def __len__(self) -> int:
        return self._listed

    @overload
    def __getitem__(self, place: int) -> Ring: ...
    @overload
    def __getitem__(self, place: slice) -> list[Ring]: ...
    def __getitem__(self, place: int | slice) -> Ring | list[Ring]:
        numbers = range(1, len(self) + 1)[place]
        return (
            self.numbered(numbers) if isinstance(numbers, int) else [*map(self.numbered, numbers)]
        )

    def __repr__(self) -> str:
        return f"<Rings of {[len(ring.members) for ring in self]} accounts. {CAUTION}>"

    def to_json(self) -> dict[str, Any]:
        """Return the listed rings, the total number found and a caution, ready for `json.dumps`."""
        return {"rings": list(map(asdict, self)), "total": self.total, "caution": CAUTION}

    def to_frame(self) -> "DataFrame":
        """Return a row for each member of each listed group, with the group's figures."""
        figures = (
            "suspicion",
            "links_inside",
            "links_from_outside",
            "links_to_outside",
            "reciprocity",
        )
        rows = (
            {"ring": number, "account": account, "size": len(ring.members)}
            | {name: getattr(ring, name) for name in figures}
            for number, ring in enumerate(self, 1)
            for account in ring.members
        )
        return frame(rows, ["ring", "account", "size", *figures], ["account"])

    def plot(self, path: Path | str, number: int = 1) -> None:
        """Draw one ring, with the outsiders who praise it.

        Args:
            path: The file to write. Its suffix chooses PNG, SVG or PDF.
            number: The ring's position in this sequence, counting from 1.

        Raises:
            InputError: No listed ring has that number.
        """
        from trustroot.collusion.drawing import draw

        if not 1 <= number <= len(self):
            raise InputError(f"there is no group {number} to draw: {len(self)} are listed")
        draw(self._groups[number - 1], number, path)

    def numbered(self, number: int) -> Ring:
        """Describe any of the `total` groups, counting from 1."""
        if number not in self._described:
            self._described[number] = self._describe(self._groups[number - 1])
        return self._described[number]

    def numbers(self) -> Ints:
        """Return for each account the number of its most suspicious group, or 0."""
        numbers = np.zeros(self._network.count, np.int64)
        for number in range(self.total, 0, -1):
            numbers[self._groups[number - 1].members] = number
        return numbers

    @cached_property
    def _scores(self) -> Mapping[str, Floats]:
        return self._network.scores_without(np.zeros(self._network.count, bool))

    def _describe(self, group: Group) -> Ring:
        network, members, own, measures = (
            self._network,
            group.members,
            group.signals,
            group.measures,
        )
        without = network.scores_without(np.isin(np.arange(network.count), members))
        convergence = measures.convergence(members)
        backing = zip(
            *(column[:BACKERS].tolist() for column in measures.backing(group)), strict=True
        )
        return Ring(
            members=list(map(network.name_of, members.tolist())),
            suspicion=group.suspicion,
            last_seconds=measures.network.last_seconds,
            links_inside=len(group.inside),
            links_from_outside=len(group.incoming),
            links_to_outside=group.outgoing,
            reciprocity=own.reciprocity,
            seconds=own.seconds,
            convergence=convergence,
            seed_distance=None if own.seed_distance == np.inf else own.seed_distance,
            reasons=list(_reasons(group, convergence)),
            backers=[Backer(network.name_of(who), links, share) for who, links, share in backing],
            gain={
                name: Gain(float(scores[members].mean()), float(without[name][members].mean()))
                for name, scores in self._scores.items()
            },
        )


def rings(data: Any, top: int = TOP, **choices: Any) -> Rings:
    """Find the groups of accounts that mostly praise each other.

    Being listed proves nothing, since a tight honest community can look the same.

    Args:
        data: The ratings, in any form that `read_ratings` takes or returns.
        top: The most groups to list, from 1 up.
        **choices: Options for the models and for reading the data, as for `score`. With `seeds`, a
            group that lies far from the seeds is more suspicious.

    Raises:
        InputError: The data or an option is invalid.
    """
    ratings, options = prepare(data, **choices)
    return Rings(of_ratings(ratings, options), top, ratings.notes)


def most_suspicious(network: Network) -> list[Group]:
    """Return the suspicious groups, the most suspicious first, without large overlaps."""
    groups: list[Group] = []
    is_unpraised = np.bincount(network.target, minlength=network.count) == 0
    for view in tracked(list(network.with_recent_periods()), "Searching for rings"):
        measures, found = Measures(view), Search(view.source, view.target, is_unpraised).groups()
        distinct = {g.tobytes(): g for g in found if not measures.is_mainstream(g)}
        groups += map(measures.group, distinct.values())
    taken, chosen = np.zeros(network.count, bool), []
    for group in sorted(groups, key=lambda group: -group.suspicion):
        is_closed = len(group.inside) > len(group.incoming) and group.suspicion >= LEAST_SUSPICION
        if is_closed and taken[group.members].mean() < OVERLAP:
            taken[group.members] = True
            chosen.append(group)
    return chosen


def _reasons(group: Group, convergence: float) -> Iterator[str]:
    own, inside, incoming = group.signals, len(group.inside), len(group.incoming)
    usual, usual_convergence = group.measures.usual, group.measures.usual_convergence
    if (period := group.measures.network.last_seconds) is not None:
        yield f"It stands out in the last {in_words(period)}, and these counts are of that time."
    yield (
        f"{inside / (inside + incoming):.0%} of the praise that it gets is its own:"
        f" {number_of(inside, 'link')} inside, and {incoming:,} from outside."
        f" It gives {group.outgoing:,} to outsiders."
    )
    yield (
        f"{own.reciprocity:.0%} of the links inside are returned,"
        f" against {usual.reciprocity:.0%} in the whole network."
    )
    if own.seconds is not None and usual.seconds:
        span = f"within {in_words(own.seconds)}" if own.seconds >= 1 else "at the same time"
        yield (
            f"Four fifths of them were made {span},"
            f" against {in_words(usual.seconds)} for the whole network."
        )
    yield (
        f"Praise given and received balances out within {number_of(convergence, 'link')}"
        f" of a member, against {number_of(usual_convergence, 'link')} for a typical account."
    )
    if own.seed_distance == np.inf:
        yield "No chain of praise leads from a seed to most of its members."
    elif own.seed_distance is not None and usual.seed_distance is not None:
        typical = (
            "no path" if usual.seed_distance == np.inf else number_of(usual.seed_distance, "link")
        )
        yield (
            f"A typical member is {number_of(own.seed_distance, 'link')} from a seed,"
            f" against {typical} for a typical account."
        )
