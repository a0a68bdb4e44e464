"""Seeds that come from names, so that neither order nor worker changes a result."""

import hashlib
import json

import numpy as np


def derive_seed(*names: object) -> int:
    """A 63-bit seed that depends on `names` (JSON-like values) and on nothing else.

    >>> derive_seed(0, {"a": 1, "b": 2}) == derive_seed(0, {"b": 2, "a": 1})
    True
    """
    text = json.dumps(names, sort_keys=True, default=_plain)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "big") >> 1


def generator_for(*names: object) -> np.random.Generator:
    """The random generator that belongs to `names`."""
    return np.random.default_rng(derive_seed(*names))


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else str(value)
