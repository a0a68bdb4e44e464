"""Gives a generator's output the forecast that policies are to be told."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ava.errors import InputError, unknown_name
from ava.model import Arrivals, Distribution, Instance
from ava.model.digest import instance_digest


def told(source: Instance | Arrivals | Distribution, forecast: Any) -> Arrivals | Distribution:
    """`forecast` is a distribution over the source's types, or their weights by name."""
    source = Arrivals.one_each(source) if isinstance(source, Instance) else source
    weights = _weights(source.types, forecast)
    if isinstance(source, Distribution):
        return source.with_forecast(weights)
    return replace(source, forecast=weights)


def _weights(types: Instance, forecast: Any) -> Any:
    if isinstance(forecast, Mapping):
        names = types.item_names.tolist()
        for name in forecast.keys() - set(names):
            raise unknown_name("item", name, names[:20])
        for name in set(names) - forecast.keys():
            raise InputError(f'item "{name}" has no probability. Write 0 if it is not expected.')
        return [forecast[name] for name in names]
    if not isinstance(forecast, Distribution):
        raise InputError("it must be a distribution, and this is a fixed set of items.")
    if instance_digest(forecast.types) != instance_digest(types):
        raise InputError(
            "it has other types of item than the instance. Only the probabilities may differ."
        )
    return forecast.probability
