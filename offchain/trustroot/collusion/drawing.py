"""This module draws one group, with the outsiders who praise it."""

from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from trustroot.collusion.signals import Group
from trustroot.kernels.arrays import Floats, Ints
from trustroot.scoring.plots import save
from trustroot.support.text import printable

MOST_LINKS = 3_000
MOST_BACKERS = 30
MOST_LABELS = 40
MEMBER_COLOUR, BACKER_COLOUR = "#c2410c", "#1d4ed8"


def draw(group: Group, number: int, path: Path | str) -> None:
    """Draw a group into an image file, with its `number` in the title."""
    network = group.measures.network
    inside = np.random.default_rng(0).permutation(group.inside)[:MOST_LINKS]
    links = np.column_stack([network.source, network.target])
    backers = np.unique(links[group.incoming, 0])[:MOST_BACKERS]
    incoming = group.incoming[np.isin(links[group.incoming, 0], backers)]

    graph = nx.Graph(links[inside].tolist())
    graph.add_nodes_from(members := group.members.tolist())
    is_small = len(members) <= MOST_LABELS
    at = nx.kamada_kawai_layout(graph) if is_small else nx.spring_layout(graph, seed=0)
    at |= _place_outsiders(at, links[incoming])

    figure = Figure((8, 8.4), layout="constrained")
    axes = figure.subplots()
    lines = [(at[a], at[b]) for a, b in links[inside].tolist()]
    axes.add_collection(
        LineCollection(lines, colors=MEMBER_COLOUR, alpha=min(0.5, 4 / len(lines) ** 0.5))
    )
    for a, b in links[incoming[:MOST_LINKS]].tolist():
        axes.annotate("", at[b], at[a], arrowprops={"arrowstyle": "->", "color": BACKER_COLOUR})
    for accounts, colour, label in (
        (members, MEMBER_COLOUR, "members"),
        (backers.tolist(), BACKER_COLOUR, "outsiders who praise them"),
    ):
        if accounts:
            x, y = np.transpose([at[account] for account in accounts])
            axes.scatter(x, y, 40, colour, label=label, zorder=3)
        for account in accounts if len(accounts) <= MOST_LABELS else ():
            name = printable(network.name_of(account))
            name = name if len(name) <= 16 else f"{name[:8]}…{name[-4:]}"
            axes.annotate(name, at[account], (5, 5), textcoords="offset points", parse_math=False)
    axes.set_title(
        f"Group {number}: {len(members):,} accounts, {len(group.inside):,} links inside"
        f"{f' ({len(inside):,} drawn)' * (len(inside) < len(group.inside))}"
        f" and {len(group.incoming):,} from outside\nA tight honest community can look the same"
    )
    axes.set(xlim=(-1.7, 1.7), ylim=(-1.6, 1.6), aspect="equal")
    axes.set_axis_off()
    figure.legend(loc="outside lower center", ncols=2)
    save(figure, Path(path))


def _place_outsiders(at: dict[int, Floats], links: Ints) -> dict[int, Floats]:
    """Place the outsiders on a circle, in the same order as the members that they praise."""
    angles = {backer: np.arctan2(*at[member][::-1]) for backer, member in links.tolist()}
    order = sorted(angles, key=angles.__getitem__)
    even = np.linspace(0, 2 * np.pi, len(order), endpoint=False)
    even += np.mean([angles[backer] for backer in order] - even) if order else 0
    return dict(zip(order, 1.45 * np.column_stack([np.cos(even), np.sin(even)]), strict=True))
