"""Checks the weights of types: their probabilities, or a forecast of those."""

import numpy as np
from numpy.typing import ArrayLike

from ava.arrays import Floats, as_numbers, frozen
from ava.errors import InputError
from ava.model.instance import Instance
from ava.model.validation import check_numbers
from ava.tables.labelled import by_name


def type_weights(what: str, types: Instance, given: ArrayLike) -> Floats:
    """A weight for each type, with a sum above 0. A series or a dict is matched by name."""
    names = None if types.item_labels is None else types.item_labels.tolist()
    weight = as_numbers(what, by_name(what, "item", given, names), (types.n_items,))
    check_numbers(what, weight, lambda i: f'item "{types.item_names[i]}"')
    if not 0 < weight.sum() < np.inf:
        raise InputError("the probabilities must have a finite sum above 0.")
    return frozen(weight, np.float64)
