"""The cuts that project a bundle LP onto edges.

Let y_p be the mass on a buyer's P-edge with excess e_p, and z_i the mass on its N-edge with
deficit d_i and cap λ_i. By max-flow min-cut, x_ijp exists exactly when for every set A

    Σ_{i∈A} d_i z_i  ≤  Σ_p min(e_p, Σ_{i∈A} d_i λ_i) · y_p.

The most violated A is a prefix of the N-edges in descending order of z_i / λ_i.
"""

import numpy as np
from scipy import sparse

from ava.jit import kernel, kernel_with
from ava.jit.arithmetic import rising_order, sum_in_order
from ava.model import Floats, Instance, Ints, Mask
from ava.programs.bundle_recovery import Sides

# Ten times HiGHS's tolerance on a scaled row, so that no cut is found twice.
_LEAST_VIOLATION = 1e-8


def violated_cuts(
    instance: Instance, sides: Sides, mass: Floats, cap: Floats, skip: Mask
) -> tuple[Mask, sparse.csr_array]:
    """The buyers whose masses admit no x_ijp, and rows ``cuts @ mass ≤ 0`` that say so."""
    found, start, edge, weight = _separate(*sides, instance.excess, mass, cap, skip)
    shape = (len(start) - 1, instance.n_edges)
    return found, sparse.csr_array((weight, edge, start), shape=shape)


@kernel_with(patience=4)
def _separate(
    opener: Ints,
    opener_start: Ints,
    member: Ints,
    member_start: Ints,
    excess: Floats,
    mass: Floats,
    cap: Floats,
    skip: Mask,
) -> tuple[Mask, Ints, Ints, Floats]:
    found = np.zeros(len(skip), dtype=np.bool_)
    start, edge, weight = [0], [0][:0], [0.0][:0]
    for j in np.flatnonzero(~skip):
        openers = opener[opener_start[j] : opener_start[j + 1]]
        members = member[member_start[j] : member_start[j + 1]]
        members = members[mass[members] > 0]
        members = members[rising_order(-mass[members] / cap[members])]
        for first, last in _violated_ranges(openers[mass[openers] > 0], members, excess, mass, cap):
            inside = members[first:last]
            reach = -sum_in_order(excess[inside] * cap[inside])
            own = np.concatenate((inside, openers))
            row = np.concatenate((-excess[inside], -np.minimum(excess[openers], reach)))
            row /= np.abs(row).max()
            if sum_in_order(row * mass[own]) > _LEAST_VIOLATION:
                found[j] = True
                for k in range(len(own)):
                    edge.append(own[k])
                    weight.append(row[k])
                start.append(len(edge))
    return found, np.array(start), np.array(edge, np.int64), np.array(weight)


@kernel
def _violated_ranges(
    openers: Ints, members: Ints, excess: Floats, mass: Floats, cap: Floats
) -> list[tuple[int, int]]:
    """Each single N-edge that is violated, and the most violated prefix.

    The prefix alone would do, but where P-edges are few it takes many more rounds.
    """
    openers = openers[rising_order(excess[openers])]
    rooms = excess[openers]
    paid_below, open_below = np.zeros(len(rooms) + 1), np.zeros(len(rooms) + 1)
    for k, p in enumerate(openers):
        paid_below[k + 1] = paid_below[k] + excess[p] * mass[p]
        open_below[k + 1] = open_below[k] + mass[p]

    def allowance(reach: float) -> float:
        below = np.searchsorted(rooms, reach)
        return paid_below[below] + reach * (open_below[-1] - open_below[below])

    ranges = [(0, 0)][:0]
    need = reach = worst = 0.0
    length = 0
    for k, e in enumerate(members):
        if -excess[e] * mass[e] > allowance(-excess[e] * cap[e]):
            ranges.append((k, k + 1))
        need, reach = need - excess[e] * mass[e], reach - excess[e] * cap[e]
        if need - allowance(reach) > worst:
            worst, length = need - allowance(reach), k + 1
    if length > 1:
        ranges.append((0, length))
    return ranges
