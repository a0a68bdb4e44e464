"""Proposes the next item prices, by a proximal bundle method (Kiwiel, 1990).

That method's bundle is a set of cutting planes, and no bundle in the paper's sense. To keep the two
apart, it is called the pool here.

If buyers could only choose from their pools, the bound would be cheap to work out. The proposal
minimises that estimate plus a penalty on the distance from the present prices. It is found from
the dual side: each buyer mixes its choices, and an item's price moves in proportion to the
mixtures' demand for it, less 1. The buyers take turns to shift weight to their best choice, in
pairwise Frank–Wolfe steps.
"""

import numpy as np

from ava.jit import inlined, subroutine
from ava.jit.arithmetic import row_of
from ava.model import Floats, Ints
from ava.offline.search.dual import Dual
from ava.offline.search.pool import SLOTS, add_to_scores, clear_scores, update_shares
from ava.offline.search.subproblem import Subproblem

_MOST_ROUNDS = 10
_SHIFTS_PER_TURN = 2


@subroutine
def propose_prices(problem: Subproblem, dual: Dual, tolerance: float) -> tuple[float, int]:
    """Set ``dual.trial``. Returns an estimate of its bound, within `tolerance`, and the work."""
    pool = dual.pool
    scalars = dual.scalars[0]
    step_size = float(scalars["step_size"])
    buyers = len(problem.room)
    update_shares(problem, pool)
    # Until the end, a trial price may be negative, and then counts as 0.
    for i in range(len(dual.trial)):
        dual.trial[i] = dual.price[i] - step_size * dual.scale[i]
    overload = -problem.joint_room
    for e in range(len(problem.item)):
        dual.trial[problem.item[e]] += step_size * dual.scale[problem.item[e]] * pool.share[e]
        overload += problem.joint_load[e] * pool.share[e]
    scalars["joint_trial"] = scalars["joint_price"] + step_size * scalars["joint_scale"] * overload
    work = 3 * len(problem.item)
    for _ in range(_MOST_ROUNDS):
        regret = 0.0
        for j in range(buyers):
            varying = pool.varying[problem.start[j] : problem.start[j] + pool.n_varying[j]]
            if len(varying):
                regret += _take_turn(problem, dual, j, varying, 0.3 * tolerance / buyers)
                work += _SHIFTS_PER_TURN * (len(varying) + 10)
        if regret <= tolerance:
            break
    update_shares(problem, pool)
    joint_price = scalars["joint_trial"] = max(float(scalars["joint_trial"]), 0.0)
    estimate = problem.settled + joint_price * problem.joint_room
    for i in range(len(dual.trial)):
        dual.trial[i] = max(dual.trial[i], 0.0)
        estimate += dual.trial[i]
    for e in range(len(problem.item)):
        estimate += pool.share[e] * _trial_profit(problem, dual, e, joint_price)
    return estimate, work


@inlined
def _trial_profit(problem: Subproblem, dual: Dual, e: int, joint_price: float) -> float:
    price = dual.trial[problem.item[e]]
    return problem.value[e] - (price if price > 0 else 0.0) - joint_price * problem.joint_load[e]


@subroutine
def _take_turn(problem: Subproblem, dual: Dual, j: int, varying: Ints, tolerance: float) -> float:
    """Improve buyer j's mixture. Returns how far it fell short of its best choice before."""
    member = dual.pool.member
    score = dual.pool.score
    weight = row_of(dual.pool.weight, j)
    step_size = float(dual.scalars[0]["step_size"])
    joint_scale = float(dual.scalars[0]["joint_scale"])
    joint_price = max(float(dual.scalars[0]["joint_trial"]), 0.0)
    clear_scores(score)
    for e in varying:
        add_to_scores(score, member[e], _trial_profit(problem, dual, e, joint_price))
    first_regret = 0.0
    for shift in range(_SHIFTS_PER_TURN):
        best, worst, regret = _best_and_worst(weight, score)
        if shift == 0:
            first_regret = regret
        if regret <= tolerance:
            break
        curvature = 0.0
        joint_change = 0.0
        for e in varying:
            sign = ((member[e] >> best) & 1) - ((member[e] >> worst) & 1)
            curvature += abs(sign) * dual.scale[problem.item[e]]
            joint_change += sign * problem.joint_load[e]
        curvature += joint_scale * (joint_change * joint_change)
        moved = min(weight[worst], (score[best] - score[worst]) / (step_size * curvature + 1e-300))
        weight[worst] -= moved
        weight[best] += moved
        dual.scalars[0]["joint_trial"] += step_size * joint_scale * moved * joint_change
        is_last = shift + 1 == _SHIFTS_PER_TURN or joint_change != 0  # which outdates all scores
        for e in varying:
            sign = ((member[e] >> best) & 1) - ((member[e] >> worst) & 1)
            if sign:
                i = problem.item[e]
                before = max(dual.trial[i], 0.0)
                dual.trial[i] += step_size * dual.scale[i] * moved * sign
                if not is_last:
                    add_to_scores(score, member[e], before - max(dual.trial[i], 0.0))
        if is_last:
            break
    return first_regret


@subroutine
def _best_and_worst(weight: Floats, score: Floats) -> tuple[int, int, float]:
    """The best slot, the worst that has weight, and the best's lead over the mixture."""
    highest = -np.inf
    lowest = np.inf
    mean = 0.0
    best = worst = 0
    for k in range(SLOTS):
        own_weight = weight[k]
        own_score = score[k]
        high = own_score if own_weight >= 0 else -np.inf
        low = own_score if own_weight > 0 else np.inf
        mean += (own_weight if own_weight > 0 else 0.0) * own_score
        best = k if high > highest else best
        highest = high if high > highest else highest
        worst = k if low < lowest else worst
        lowest = low if low < lowest else lowest
    return best, worst, highest - mean
