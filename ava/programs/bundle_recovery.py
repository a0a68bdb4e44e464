"""Recovers a sparse x_ijp from the masses on the edges.

Many x_ijp fit the same masses, and a rounding's yield depends on which it gets. Here each
partly open bundle first levels down the highest remaining z_i / λ_i. The fully open bundles
then share the rest, the largest deficits going to the largest excesses, so that as many deficits
as possible are small for their bundle.
"""

from typing import NamedTuple

import numpy as np

from ava.arrays import group_by, spans
from ava.jit import kernel, kernel_with
from ava.jit.arithmetic import rising_order
from ava.model import Floats, Instance, Ints, Mask


class Sides(NamedTuple):
    """The P-edges and the N-edges, each grouped by buyer."""

    opener: Ints
    opener_start: Ints
    member: Ints
    member_start: Ints

    @classmethod
    def of(cls, instance: Instance, available: Mask | bool = True) -> "Sides":
        """Leaves out the N-edges of buyers that have no P-edge."""
        can_pay = np.zeros(instance.n_buyers, dtype=bool)
        can_pay[instance.buyer[available & instance.is_positive]] = True
        parts = []
        for side in (instance.is_positive, ~instance.is_positive & can_pay[instance.buyer]):
            edges = np.flatnonzero(available & side)
            order, start = group_by(instance.buyer[edges], instance.n_buyers)
            parts += [edges[order], start]
        return cls(*parts)

    def count_pairs(self, buyers: Ints) -> int:
        """The length of what `pairs` would return."""
        return int(np.diff(self.member_start)[buyers].sum())

    def pairs(self, buyers: Ints) -> tuple[Ints, Ints]:
        """For bundles of these buyers: every N-edge that could join one, and that one's number."""
        size = np.diff(self.member_start)[buyers]
        member = self.member[spans(self.member_start[buyers], size)]
        return member, np.repeat(np.arange(len(buyers)), size)


def recover(
    instance: Instance, sides: Sides, mass: Floats, cap: Floats, skip: Mask
) -> tuple[Ints, Ints, Floats]:
    """The N-edge, the P-edge and x_ijp of each triple, for the buyers not in `skip`."""
    return _recover(*sides, instance.excess, mass, cap, skip)


@kernel_with(patience=3)
def _recover(
    opener: Ints,
    opener_start: Ints,
    member: Ints,
    member_start: Ints,
    excess: Floats,
    mass: Floats,
    cap: Floats,
    skip: Mask,
) -> tuple[Ints, Ints, Floats]:
    n_edge, p_edge, share = [0][:0], [0][:0], [0.0][:0]
    for j in np.flatnonzero(~skip):
        openers = opener[opener_start[j] : opener_start[j + 1]]
        members = member[member_start[j] : member_start[j + 1]]
        openers, members = openers[mass[openers] > 0], members[mass[members] > 0]
        if len(members) == 0:
            continue
        openers = openers[rising_order(-excess[openers])]
        members = members[rising_order(excess[members])]
        height, width = mass[members] / cap[members], -excess[members] * cap[members]
        is_capped = mass[openers] < height.max() * (1 - 1e-9)
        for p in openers[is_capped]:
            taken = _level_down(height, width, mass[p], excess[p] * mass[p])
            height -= taken
            for k in np.flatnonzero(taken):
                n_edge.append(members[k])
                p_edge.append(p)
                share.append(taken[k] * cap[members[k]])
        i = 0
        for p in openers[~is_capped]:
            room = excess[p] * mass[p]
            while i < len(members) and room > 0:
                part = min(height[i], room / width[i])
                n_edge.append(members[i])
                p_edge.append(p)
                share.append(min(part, mass[p]) * cap[members[i]])
                height[i] -= part
                if height[i] > 0:
                    break
                room, i = room - part * width[i], i + 1
    return np.array(n_edge, np.int64), np.array(p_edge, np.int64), np.array(share)


@kernel
def _level_down(height: Floats, width: Floats, most: float, room: float) -> Floats:
    """Cut up to `most` off each height, down to the lowest level whose area fits `room`."""
    low, high = 0.0, height.max()
    for step in range(60):
        level = (low + high) / 2 if step else 0.0
        area = 0.0
        for i in range(len(height)):
            area += width[i] * min(max(height[i] - level, 0.0), most)
        if area > room:
            low = level
        else:
            high = level
            if step == 0:
                break
    return np.minimum(np.maximum(height - high, 0.0), most)
