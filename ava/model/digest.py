"""Knows an instance by its numbers. Names, and the way in which it was made, play no part."""

import hashlib
from collections.abc import Iterable

import numpy as np

from ava.model.arrivals import Arrivals
from ava.model.distribution import Distribution
from ava.model.instance import Instance

# A digest's first letter. It also keeps a spreadsheet from reading the digest as a number.
FIXED_ITEMS, DISTRIBUTION = "f", "d"


def instance_digest(source: Instance | Arrivals | Distribution, horizon: int | None = None) -> str:
    """24 hexadecimal digits. A distribution's cover its horizon, which `horizon` replaces.

    >>> instance_digest(Instance.from_matrix([[9], [3]], rho=5))
    'fb44a5873f1af13c69f9c38a'
    """
    if isinstance(source, Instance):
        return FIXED_ITEMS + _digest(_arrays(source))
    forecast = [] if source.forecast is None else [source.forecast]
    if isinstance(source, Distribution):
        drawing = [source.probability, np.array(horizon or source.horizon or 0)]
        return DISTRIBUTION + _digest([*_arrays(source.types), *drawing, *forecast])
    return FIXED_ITEMS + _digest([*_arrays(source.types), source.sequence, *forecast])


def _arrays(instance: Instance) -> list[np.ndarray]:
    edges = [instance.item, instance.buyer, instance.value, instance.cost, instance.use]
    return [np.array(instance.n_items), *edges, instance.rho, instance.budget]


def _digest(arrays: Iterable[np.ndarray]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode())
        # The same bytes on every machine. Adding 0 turns −0 into 0.
        digest.update(np.ascontiguousarray(array + 0, dtype="<f8").ravel().data)
    return digest.hexdigest()[:23]
