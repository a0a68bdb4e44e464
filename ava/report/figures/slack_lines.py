"""Draws each buyer's slack after each arrival of an online run."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ava.arrays import Floats, Ints
from ava.model import Allocation
from ava.model.allocation import UNALLOCATED
from ava.report.figures import drawing, lettering
from ava.report.figures.marks import Entries, Look

_MOST_NAMED = 2 * len(drawing.PALETTE)


def slack_steps(allocation: Allocation, order: Ints, buyer: int) -> tuple[Ints, Floats]:
    """The numbers of arrivals at which the buyer's slack changes, and its slack from there on."""
    instance = allocation.instance
    edges = allocation.edge[order]
    taken = np.flatnonzero(edges != UNALLOCATED)
    own = taken[instance.buyer[edges[taken]] == buyer]
    slack = np.append(0.0, np.cumsum(instance.excess[edges[own]]))
    return np.concatenate([[0], own + 1, [len(order)]]), np.append(slack, slack[-1])


def draw_slack(
    ax: Axes, allocation: Allocation, order: Ints, buyers: list[int], algorithm: str
) -> Entries:
    """One buyer's line is named after the algorithm, so that several runs can share `ax`."""
    names = allocation.instance.buyer_names
    entries: Entries = []
    for number, buyer in enumerate(buyers):
        look: Look
        if len(buyers) == 1:
            label, look = algorithm, {"color": drawing.colours([algorithm])[algorithm]}
        elif len(buyers) <= _MOST_NAMED:
            dashes, colour = divmod(number, len(drawing.PALETTE))
            label = str(names[buyer])
            look = {"color": drawing.PALETTE[colour], "linestyle": drawing.LINES[dashes]}
        else:
            label, look = f"each of {len(buyers):,} buyers", {"color": drawing.GREY, "alpha": 0.5}
        steps = slack_steps(allocation, order, buyer)
        (line,) = ax.step(*steps, where="post", lw=drawing.scaled(1.1), label=label, **look)
        entries.append((line, label))
    if len(buyers) > 1:
        lettering.entitle(ax, algorithm)
    lettering.name_axes(ax, "arrivals", "slack")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return entries
