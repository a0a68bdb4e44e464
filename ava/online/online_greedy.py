"""The greedy policy of Appendix A."""

import numpy as np

from ava.jit import kernel_with
from ava.model import Floats, Instance, Ints
from ava.model.budgets import affords, spend
from ava.model.sharing import shared
from ava.online.compiled import CompiledPolicy, Edges, steps_over_arrivals
from ava.online.protocol import Setting

GUARANTEE = "T against the ex-post optimum (Appendix A; unit costs, no budgets)"


class OnlineGreedy(CompiledPolicy):
    """Gives each arrival its most valuable P-edge.

    Parameters
    ----------
    use_slack
        Whether it also takes an N-edge that the buyer's slack can pay for.
    """

    def __init__(self, setting: Setting, use_slack: bool = False) -> None:
        super().__init__(setting)
        self._use_slack = use_slack
        self._slack = np.zeros(len(setting.rho))
        self._left = setting.spending_limit
        self.guarantees = _guarantees(setting)

    def decide_each(self, types: Instance, sequence: Ints) -> Ints:
        return _decide_each(sequence, Edges.of(types), self._use_slack, self._slack, self._left)


@shared
def _guarantees(setting: Setting) -> dict[str, float]:
    if setting.horizon is None or np.isfinite(setting.budget).any():
        return {}
    yardsticks = ("optimum", "online_optimum") if setting.is_iid else ("optimum",)
    return dict.fromkeys(yardsticks, float(max(setting.horizon, 1)))


@kernel_with(steps=steps_over_arrivals)
def _decide_each(
    sequence: Ints, edges: Edges, use_slack: bool, slack: Floats, left: Floats
) -> Ints:
    chosen = np.full(len(sequence), -1)
    for t, i in enumerate(sequence):
        best = 0.0
        for e in range(edges.start[i], edges.start[i + 1]):
            if (
                edges.value[e] > best
                and edges.margin[e] + use_slack * slack[edges.buyer[e]] >= 0
                and affords(left, edges.use, e, edges.buyer[e])
            ):
                chosen[t] = e
                best = edges.value[e]
        e = chosen[t]
        if e >= 0:
            slack[edges.buyer[e]] += edges.margin[e]
            spend(left, edges.use, e, edges.buyer[e])
    return chosen
