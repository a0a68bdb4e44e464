"""An algorithm with its parameters, run as a black box."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from ava import catalog
from ava.errors import InputError, UnsupportedError
from ava.evaluate.dispatch import run_algorithm
from ava.model import Distribution, Instance, Result
from ava.online.compiled import CompiledPolicy
from ava.parameters import accepts, check_parameters
from ava.signatures import is_online, supplied


class InvalidAnswerError(Exception):
    """The answer is no allocation. It may give an item to a buyer who has no edge to it."""


@dataclass(frozen=True)
class Contender:
    """An offline algorithm or a policy, ready to run."""

    name: str
    function: Callable[..., Any]
    parameters: Mapping[str, Any]

    @classmethod
    def find(
        cls, algorithm: str | Callable[..., Any], parameters: Mapping[str, Any] | None = None
    ) -> "Contender":
        """From a shipped name, FILE.FUNCTION or a function. The parameters are checked."""
        name, function = catalog.find_algorithm(algorithm)
        return cls(name, function, check_parameters(function, parameters or {}, supplied(function)))

    @property
    def is_online(self) -> bool:
        return is_online(self.function)

    @property
    def is_compiled(self) -> bool:
        return isinstance(self.function, type) and issubclass(self.function, CompiledPolicy)

    @property
    def takes_seed(self) -> bool:
        """Whether it may be random although ava runs it only once for each seed."""
        return not self.is_online and accepts(self.function, "seed")

    def run(self, source: Instance | Distribution, trials: int, seed: int) -> Result:
        """Refereed trials. `InputError` means that the algorithm refuses this source."""
        try:
            return run_algorithm(
                self.function, source, self.parameters, trials=trials, seed=seed, name=self.name
            )
        except InputError as error:
            if self._rejects_the_answer(error):
                raise InvalidAnswerError(str(error).removeprefix(f"{self.name}: ")) from None
            raise

    def _rejects_the_answer(self, error: InputError) -> bool:
        """Whether ava raised this after a user's algorithm had returned."""
        function = self.function
        while isinstance(function, partial):
            function = function.func
        if isinstance(error, UnsupportedError) or catalog.is_shipped(function):
            return False
        frames = traceback.walk_tb(error.__traceback__)
        return all(frame.f_globals.get("__name__", "").startswith("ava.") for frame, _ in frames)
