"""The one referee: it recomputes the value and the feasibility of whatever is returned."""

import numpy as np

from ava.arrays import Floats, Ints, Mask, sum_by
from ava.jit import kernel
from ava.model.allocation import UNALLOCATED, Allocation
from ava.model.instance import Instance
from ava.model.verdict import Verdict, Violation

# An algorithm adds the same margins in another order, so its last digits may differ from ours.
SUMMATION_ERROR = 1e-13


def referee(allocation: Allocation) -> Verdict:
    """Judge an allocation.

    >>> instance = Instance.from_matrix([[9], [3], [2]], rho=5)
    >>> referee(Allocation.from_buyers(instance, [0, 0, -1])).feasible
    True
    >>> referee(Allocation.from_buyers(instance, [0, 0, 0])).violations[0].message
    'buyer "0" averages 4.66666666667, below its rho of 5'
    """
    return referee_edges(allocation.instance, allocation.edges)


def referee_pairs(instance: Instance, item: Ints, buyer: Ints) -> Verdict:
    """Judge anyone's list of (item, buyer) pairs, which may repeat items or name no edge."""
    edge = instance.find_edges(item, buyer)
    items = instance.item_names
    buyers = instance.buyer_names
    times = np.bincount(item, minlength=instance.n_items)
    found = [
        Violation("twice", f'item "{items[i]}" is allocated {times[i]} times')
        for i in np.flatnonzero(times > 1)
    ] + [
        Violation("no_edge", f'item "{items[item[k]]}" has no value for buyer "{buyers[buyer[k]]}"')
        for k in np.flatnonzero(edge == UNALLOCATED)
    ]
    return referee_edges(instance, edge[edge != UNALLOCATED], earlier=tuple(found))


def referee_edges(
    instance: Instance, edges: Ints, copies: Ints | None = None, earlier: tuple[Violation, ...] = ()
) -> Verdict:
    """Judge the buyers' constraints when ``edges[k]`` is used ``copies[k]`` times."""
    buyer = instance.buyer[edges]
    weight = np.ones(len(edges)) if copies is None else copies.astype(np.float64)

    def total(per_edge: Floats) -> Floats:
        return sum_by(buyer, per_edge[edges] * weight, instance.n_buyers)

    earned = total(instance.value)
    cost = total(instance.cost)
    required = total(instance.required)
    spent = np.array([total(use) for use in instance.use]).reshape(instance.budget.shape)
    short = total(instance.margin) < -SUMMATION_ERROR * earned
    over = spent > instance.spending_limit * (1 + SUMMATION_ERROR)
    violations = [
        Violation(
            "average",
            f'buyer "{instance.buyer_names[j]}" averages {earned[j] / cost[j]:.12g}, '
            f"below its rho of {instance.rho[j]:.12g}",
        )
        for j in np.flatnonzero(short)
    ] + [
        Violation(
            "budget",
            f'buyer "{instance.buyer_names[j]}" uses {spent[k, j]:.12g} of '
            f'"{instance.resources[k]}", above its budget of {instance.budget[k, j]:.12g}',
        )
        for k, j in np.argwhere(over)
    ]
    return Verdict(
        value=float((instance.value[edges] * weight).sum()),
        violations=(*earlier, *violations),
        items=sum_by(buyer, weight, instance.n_buyers).astype(np.int64),
        earned=earned,
        cost=cost,
        required=required,
        spent=spent,
        buyer_names=instance.buyer_names,
        resources=instance.resources,
    )


def referee_trials(instance: Instance, edge: Ints) -> tuple[Floats, Mask]:
    """The value and the feasibility of each row of a trials × items array of edges."""
    items = np.arange(instance.n_items)[np.newaxis]
    values, fault = _referee_rows(instance, items, edge, every_prefix=False)
    return values, fault < 0


def referee_prefixes(types: Instance, sequence: Ints, edge: Ints) -> tuple[Floats, Ints]:
    """Each trial's value, and the first arrival after which it is infeasible (−1 for none).

    `sequence` and `edge` are trials × arrivals: the type that arrived, and the edge of
    `types` that it took. One row of `sequence` may serve all trials.
    """
    return _referee_rows(types, sequence, edge, every_prefix=True)


def _referee_rows(
    instance: Instance, items: Ints, edge: Ints, every_prefix: bool
) -> tuple[Floats, Ints]:
    if edge.ndim != 2 or items.shape not in (edge.shape, (1, edge.shape[1])):
        raise ValueError(f"decisions of shape {edge.shape} for items of shape {items.shape}")
    return _judge(
        np.require(items, np.int64, ["C", "W"]),
        np.require(edge, np.int64, ["C", "W"]),
        instance.item,
        instance.buyer,
        instance.value,
        instance.margin,
        instance.use,
        instance.spending_limit,
        every_prefix,
    )


@kernel
def _judge(
    items: Ints,
    edge: Ints,
    item: Ints,
    buyer: Ints,
    value: Floats,
    margin: Floats,
    use: Floats,
    limit: Floats,
    every_prefix: bool,
) -> tuple[Floats, Ints]:
    trials, steps = edge.shape
    resources, buyers = limit.shape
    values = np.zeros(trials)
    fault = np.full(trials, -1)
    for trial in range(trials):
        slack = np.zeros(buyers)
        spent = np.zeros((resources, buyers))
        row = items[trial % len(items)]
        for step in range(steps):
            e = edge[trial, step]
            if e == UNALLOCATED:
                continue
            broken = e < 0 or e >= len(item) or item[e] != row[step]
            if not broken:
                j = buyer[e]
                values[trial] += value[e]
                slack[j] += margin[e] + SUMMATION_ERROR * value[e]
                broken = every_prefix and slack[j] < 0
                for k in range(resources):
                    spent[k, j] += use[k, e]
                    broken |= spent[k, j] > limit[k, j] * (1 + SUMMATION_ERROR)
            if broken and fault[trial] < 0:
                fault[trial] = step
        if fault[trial] < 0 and (slack < 0).any():
            fault[trial] = steps - 1
    return values, fault
