"""Calls a generator with a seed, in the same way for a sweep and for `ava.generate`."""

from collections.abc import Callable, Mapping
from typing import Any

from ava.errors import InputError
from ava.model import Arrivals, Distribution, Instance
from ava.parameters import accepts
from ava.runtime.seeds import generator_for

NOT_REPEATING = (
    "the generator gave different instances for one seed. Give it a parameter rng, and draw all "
    "its random numbers from that. Pass any file that it reads as a parameter."
)


def call_generator(
    generator: Callable[..., Any], parameters: Mapping[str, Any], seed: int
) -> Instance | Arrivals | Distribution:
    """The generator gets the `seed`, an `rng` made from it, both or neither, as it asks."""
    arguments = dict(parameters)
    if accepts(generator, "seed"):
        arguments["seed"] = seed
    if accepts(generator, "rng"):
        arguments.setdefault("rng", generator_for(seed, "instance"))
    source = generator(**arguments)
    if not isinstance(source, Instance | Arrivals | Distribution):
        raise InputError(
            f"a generator must return an Instance or a Distribution, not {type(source).__name__}."
        )
    return source
