"""Puts an instance and a certificate before `ava.checker`."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ava import checker
from ava.errors import InputError
from ava.io.writing import edge_frame
from ava.model import Floats, Instance

# Prices by name, as the JSON file holds them.
Certificate = dict[str, Any]
# What the checker raises on a faulty certificate.
FAULTS = (ValueError, TypeError, OverflowError, RecursionError)
# The checker adds decimals. A sum of the doubles that they stand for can be larger by this share.
_ROUNDING = 1e-14


def name_prices(instance: Instance, item_price: Floats, budget_price: Floats) -> Certificate:
    """`budget_price` is resources × buyers. Prices of 0 are left out."""

    def named(names: Any, prices: Floats) -> dict[str, float]:
        return {name: p for name, p in zip(names, prices.tolist(), strict=True) if p > 0}

    budgets = zip(instance.resources, budget_price, strict=True)
    return {
        "item_prices": named(instance.item_names, item_price),
        "budget_prices": {name: named(instance.buyer_names, prices) for name, prices in budgets},
    }


def for_checker(instance: Instance) -> checker.Instance:
    """What the checker would read from the instance's CSV file."""
    return checker.make_instance(_rows(instance))


def _rows(instance: Instance) -> Iterator[dict[str, Any]]:
    frame = edge_frame(instance)
    columns = {name: frame[name].tolist() for name in frame}
    for name in (f"budget:{resource}" for resource in instance.resources):
        columns[name] = ["" if math.isnan(budget) else budget for budget in columns[name]]
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def checked_bound(instance: checker.Instance, certificate: Certificate) -> float:
    return float(checker.upper_bound(instance, certificate)) * (1 + _ROUNDING)


def bound_from_file(instance: Instance, path: Path) -> float:
    try:
        return checked_bound(for_checker(instance), json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except FAULTS as error:
        raise InputError(
            f"{path}: is not a certificate for this instance: {error}. Write one with "
            "ava solve --certificate."
        ) from None
