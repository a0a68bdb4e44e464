"""Items that are drawn independently from one distribution."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ava.arrays import Floats, Ints, frozen
from ava.model.arrivals import Arrivals
from ava.model.display import Card
from ava.model.edge_display import edge_facts, edge_listing
from ava.model.instance import Instance
from ava.model.weights import type_weights
from ava.tables.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """Types of item and their probabilities. Each arrival is drawn from them independently.

    Parameters
    ----------
    types
        An instance with one item for each type.
    probability
        A weight for each type. The weights are scaled to sum to 1, so counts will do. A series
        or a dict is matched with the types' names.
    horizon
        The number of arrivals to simulate when no other is asked for.
    expost_optimum
        A function that takes how often each type arrived and returns the best total value for
        those items, if you know a formula for it.
    forecast
        The weights that policies are told in place of `probability`.

    Examples
    --------
    >>> Distribution(Instance.from_matrix([[9], [3]], rho=5), [1, 3], horizon=20)
    Distribution(2 types, 1 buyer, 2 edges, horizon 20)
    """

    types: Instance
    probability: Floats
    horizon: int | None = None
    expost_optimum: Callable[[Ints], float] | None = None
    forecast: Floats | None = None

    def __post_init__(self) -> None:
        weight = type_weights("probability", self.types, self.probability)
        object.__setattr__(self, "probability", frozen(weight / weight.sum(), np.float64))
        if self.forecast is not None:
            forecast = type_weights("forecast", self.types, self.forecast)
            object.__setattr__(self, "forecast", forecast)

    @classmethod
    def as_stored(cls, types: Instance, probability: Floats, horizon: int | None) -> "Distribution":
        """A distribution from stored probabilities, which keep their last digit.

        Scaling them again could change that digit, and with it the arrivals that a seed draws.

        Parameters
        ----------
        types, probability, horizon
            As for `Distribution`. The probabilities are scaled only if they do not sum to 1.
        """
        distribution = cls(types, probability, horizon)
        if abs(probability.sum() - 1) < 1e-14:
            object.__setattr__(distribution, "probability", frozen(probability, np.float64))
        return distribution

    def with_forecast(self, forecast: ArrayLike | None) -> "Distribution":
        """The same distribution, to the last digit, with another forecast.

        Parameters
        ----------
        forecast
            A weight for each type, or None to tell policies the truth.
        """
        told = replace(self, forecast=forecast)  # type: ignore[arg-type]
        object.__setattr__(told, "probability", self.probability)
        return told

    def draw(self, rng: np.random.Generator, horizon: int) -> Arrivals:
        """Draw a sequence of arrivals.

        Parameters
        ----------
        rng
            The source of randomness, such as ``numpy.random.default_rng(0)``.
        horizon
            The number of arrivals.
        """
        return self.as_arrivals(self.draw_sequences(rng, horizon, 1)[0])

    def as_arrivals(self, sequence: Ints) -> Arrivals:
        """The arrivals of these types, with their optimum if there is an `expost_optimum`.

        Parameters
        ----------
        sequence
            For each arrival, the number of its type.
        """
        if self.expost_optimum is None:
            return Arrivals(self.types, sequence, forecast=self.forecast)
        counts = np.bincount(sequence, minlength=self.types.n_items)
        return Arrivals(self.types, sequence, self.expost_optimum(counts), self.forecast)

    def draw_sequences(self, rng: np.random.Generator, horizon: int, trials: int) -> Ints:
        """Draw many sequences, as an array of the types' numbers with a row for each sequence.

        Several calls with one `rng` give the same rows as one larger call.

        Parameters
        ----------
        rng
            The source of randomness.
        horizon
            The number of arrivals in each sequence.
        trials
            The number of sequences.
        """
        return rng.choice(self.types.n_items, size=(trials, horizon), p=self.probability)

    def __repr__(self) -> str:
        sizes = [
            counted(self.types.n_items, "type"),
            counted(self.types.n_buyers, "buyer"),
            counted(self.types.n_edges, "edge"),
        ]
        if self.horizon is not None:
            sizes.append(f"horizon {self.horizon}")
        return f"Distribution({', '.join(sizes)})"

    def _repr_html_(self) -> str:
        listing = edge_listing(self.types, {"probability": self.probability})
        return Card(repr(self), edge_facts(self.types), listing=listing).html()
