"""Wrong algorithms, for the workers of a sweep to import."""

import numpy as np

from ava.model import Allocation
from ava.offline.protocol import Answer


def earns_nothing(instance, alpha=None, disambiguate=None):
    return Answer(Allocation.empty(instance), guarantee=30.0)


def ignores_budgets(instance):
    return np.asarray(instance.buyer[instance.item_start[:-1]])
