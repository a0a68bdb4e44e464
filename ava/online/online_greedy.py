"""The greedy policy of Appendix A."""

import numpy as np

from ava.model import Floats, Instance, Ints
from ava.model.budgets import affords, spend
from ava.online.protocol import Player, Setting
from ava.runtime.jit import kernel

GUARANTEE = "T against the ex-post optimum (Appendix A; unit costs, no budgets)"


class OnlineGreedy(Player):
    """Gives each arrival its most valuable P-edge.

    With `use_slack` it also takes an N-edge that the buyer's slack can pay for.
    """

    def __init__(self, setting: Setting, use_slack: bool = False) -> None:
        self._setting, self._use_slack = setting, use_slack
        if setting.horizon is not None and not np.isfinite(setting.budget).any():
            yardsticks = ("optimum", "online_optimum") if setting.is_iid else ("optimum",)
            self.guarantees = dict.fromkeys(yardsticks, float(setting.horizon))

    def start(self, rng: np.random.Generator) -> None:
        self._slack, self._left = np.zeros(len(self._setting.rho)), self._setting.spending_limit

    def play(self, types: Instance, sequence: Ints) -> Ints:
        edges = types.item_start, types.buyer, types.value, types.margin, types.use
        return _play(sequence, *edges, self._use_slack, self._slack, self._left)


@kernel
def _play(
    sequence: Ints,
    start: Ints,
    buyer: Ints,
    value: Floats,
    margin: Floats,
    use: Floats,
    use_slack: bool,
    slack: Floats,
    left: Floats,
) -> Ints:
    edge = np.full(len(sequence), -1)
    for t, i in enumerate(sequence):
        best = 0.0
        for e in range(start[i], start[i + 1]):
            if (
                value[e] > best
                and margin[e] + use_slack * slack[buyer[e]] >= 0
                and affords(left, use, e, buyer[e])
            ):
                edge[t], best = e, value[e]
        if edge[t] >= 0:
            slack[buyer[edge[t]]] += margin[edge[t]]
            spend(left, use, edge[t], buyer[edge[t]])
    return edge
