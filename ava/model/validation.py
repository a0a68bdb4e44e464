"""The checks that keep an invalid instance from being built."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from ava.arrays import Floats, max_by
from ava.errors import InputError
from ava.model.edges import Edges

# Solvers and standard errors square sums of numbers, and a double holds only 1e-308 to 1e308.
LARGEST_NUMBER = 1e100


def check_numbers(
    name: str,
    values: Floats,
    place: Callable[[int], str],
    *,
    signed: bool = False,
    infinite: bool = False,
) -> None:
    """Refuse NaN and, unless they are allowed, negative and infinite numbers."""
    bad = np.isnan(values) if infinite else ~np.isfinite(values)
    if not signed:
        bad |= values < 0
    if bad.any():
        first = int(bad.argmax())
        wanted = f"a {'' if infinite else 'finite '}number{'' if signed else ' ≥ 0'}"
        raise InputError(f"{place(first)}: {name} is {values[first]:g}. It must be {wanted}.")


def check_instance(instance: Edges) -> None:
    """Raise `InputError` at the first thing that is wrong with `instance`."""
    _check_shapes(instance)
    buyer, edge = partial(_buyer, instance), partial(_edge, instance)
    step = np.diff(instance.item * instance.n_buyers + instance.buyer)
    if (step < 0).any():
        raise InputError("edges must be sorted by item and buyer. Use Instance.from_edges.")
    if (step == 0).any():
        raise InputError(f"{edge(int(step.argmin()))}: the pair is given twice. Keep one.")
    check_numbers("value", instance.value, edge)
    if (instance.value == 0).any():
        raise InputError(f"{edge(int(instance.value.argmin()))}: an edge needs a value above 0.")
    check_numbers("cost", instance.cost, edge)
    check_numbers("rho", instance.rho, buyer)
    for name, budget, use in zip(instance.resources, instance.budget, instance.use, strict=True):
        check_numbers(f"budget:{name}", budget, buyer, infinite=True)
        check_numbers(f"use:{name}", use, edge)
    with np.errstate(over="ignore"):
        if not np.isfinite(instance.value.sum() + instance.required.sum()):
            raise InputError("the values or ρ·cost are too large to add up. Use a larger unit.")


def check_magnitudes(instance: Edges) -> None:
    """Refuse numbers that the algorithms cannot compute with. They can be read and written."""
    check_not_too_large(instance)
    _check_scale("value", instance.value.max(initial=0, keepdims=True), lambda _: "the instance")
    for name, use, budget in zip(instance.resources, instance.use, instance.budget, strict=True):
        largest = max_by(instance.buyer, use, instance.n_buyers) * np.isfinite(budget)
        _check_scale(f"use:{name}", largest, partial(_buyer, instance))


def check_not_too_large(instance: Edges) -> None:
    """A budget may have any size, since one above all uses never binds."""
    uses = zip(instance.resources, instance.use, strict=True)
    for name, numbers, place in (
        ("value", instance.value, _edge),
        ("cost", instance.cost, _edge),
        ("rho", instance.rho, _buyer),
        ("rho · cost", instance.required, _edge),
        *((f"use:{resource}", use, _edge) for resource, use in uses),
    ):
        if numbers.max(initial=0) > LARGEST_NUMBER:
            raise InputError(
                f"{place(instance, int(numbers.argmax()))}: {name} is {numbers.max():g}, and the "
                f"limit is {LARGEST_NUMBER:g}. Use a larger unit."
            )


def _check_scale(name: str, largest: Floats, place: Callable[[int], str]) -> None:
    """Tiny numbers do no harm beside others. But prices are divided by the largest."""
    for k in np.flatnonzero((largest > 0) & (largest < 1 / LARGEST_NUMBER)).tolist():
        raise InputError(
            f"{place(k)}: the largest {name} is {largest[k]:g}, and it must be at least "
            f"{1 / LARGEST_NUMBER:g}. Use a smaller unit."
        )


def _buyer(instance: Edges, j: int) -> str:
    return f'buyer "{instance.buyer_names[j]}"'


def _edge(instance: Edges, e: int) -> str:
    return f'item "{instance.item_names[instance.item[e]]}", {_buyer(instance, instance.buyer[e])}'


def _check_shapes(instance: Edges) -> None:
    edges = instance.n_edges
    buyers = instance.n_buyers
    resources = len(instance.resources)
    shapes = dict.fromkeys(("item", "buyer", "value", "cost"), (edges,)) | {
        "rho": (buyers,),
        "budget": (resources, buyers),
        "use": (resources, edges),
    }
    for name, shape in shapes.items():
        if getattr(instance, name).shape != shape:
            found = getattr(instance, name).shape
            raise InputError(f"{name} has shape {found}, and {shape} is needed.")
    for name, index, labels, count in (
        ("item", instance.item, instance.item_labels, instance.n_items),
        ("buyer", instance.buyer, instance.buyer_labels, buyers),
    ):
        if index.size and (index.min() < 0 or index.max() >= count):
            outside = index[(index < 0) | (index >= count)]
            raise InputError(f"an edge has {name} {outside[0]}, and there are {count} {name}s.")
        if labels is not None and len(labels) != count:
            raise InputError(f"there are {len(labels)} {name} names for {count} {name}s.")
        if labels is not None and len(set(labels.tolist())) != count:
            twice = Counter(labels.tolist()).most_common(1)[0][0]
            raise InputError(f'two {name}s are named "{twice}". Give each its own name.')
