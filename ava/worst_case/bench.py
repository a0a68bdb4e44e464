"""Measures one algorithm on one instance or distribution."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ava.arrays import max_by
from ava.model import Arrivals, Distribution, Instance, Interval, Result
from ava.model.merging import merge_identical
from ava.offline.optimum import optimum_interval
from ava.online.simulator import Source, horizon_of, iid_sequences
from ava.runtime.seeds import derive_seed
from ava.worst_case.confidence import Ceiling, iid_ceiling
from ava.worst_case.contender import Contender, InvalidAnswerError
from ava.worst_case.measurement import Measurement, Sample
from ava.worst_case.online_yardstick import OnlineYardstick, online_yardstick

MOST_STATES = 50_000


def measure(
    algorithm: str | Callable[..., Any],
    source: Source,
    parameters: Mapping[str, Any] | None = None,
    *,
    runs: int = 8,
    trials: int = 128,
    seed: int = 0,
) -> Measurement:
    """Measure an algorithm against the optimum or, on a distribution, the online optimum.

    Parameters
    ----------
    algorithm
        A shipped name, FILE.FUNCTION or a function. It runs in this process.
    source
        Fixed items, or a distribution with its horizon.
    parameters
        The algorithm's own.
    runs, trials
        The number of independent runs, and of trials in each. An algorithm that flips coins
        before its LP solves up to 16 LPs in a run, so its precision depends on `runs`.
    seed
        The root of all randomness.

    Examples
    --------
    >>> measure("greedy", Instance.from_matrix([[2], [0.5], [0.5]], rho=1)).ratio_lower
    1.5
    """
    bench = Bench(Contender.find(algorithm, parameters), source)
    first, *others = (bench.run(trials, derive_seed(seed, "measure", run)) for run in range(runs))
    return sum(others, first)


@dataclass(frozen=True)
class _Values:
    """What one contender earned in one run. `result` is None where it has no single one."""

    sample: Sample
    violations: tuple[str, ...] = ()
    is_bicriteria: bool = False
    result: Result | None = None

    @property
    def is_feasible(self) -> bool:
        return not self.violations and not self.is_bicriteria


class Bench:
    """Keeps what the runs on one source share. `announce` is told who is about to run."""

    def __init__(
        self,
        algorithm: Contender,
        source: Source,
        against: Contender | None = None,
        most_states: int = MOST_STATES,
        announce: Callable[[str], None] = lambda name: None,
    ) -> None:
        if isinstance(source, Distribution):
            horizon_of(source, None)
        self._algorithm = algorithm
        self._against = against
        self._given = source
        self._source = source.instance if isinstance(source, Arrivals) else source
        self._most_states = most_states
        self._announce = announce

    def run(self, trials: int, seed: int) -> Measurement:
        """One run of the algorithm and of its yardstick, on the same arrivals."""
        own = self._values_of(self._algorithm, self._source, trials, seed)
        self._announce("the yardstick")
        rival = self._against or self._online.stand_in
        if rival is None:
            other = _Values(Sample.exactly(self._exact_yardstick))
        elif isinstance(self._source, Distribution) and not rival.is_online:
            other = self._values_in_hindsight(rival, self._source, trials, seed)
        else:
            other = self._values_of(rival, self._source, trials, seed)
        name = "online_optimum" if isinstance(self._source, Distribution) else "optimum"
        # Only a feasible rival is sure to earn no more than the optimum.
        guarantee = self._guarantee_against_yardstick(own.result) if other.is_feasible else None
        return Measurement(
            earned=own.sample,
            reached=other.sample,
            yardstick=self._against.name if self._against else name,
            reached_by=rival.name if rival and not self._against else None,
            ceiling=self._ceiling(own.is_feasible),
            guarantee=guarantee,
            is_plug_in=bool(own.result and own.result.is_plug_in),
            violations=own.violations + other.violations,
        )

    def _values_of(
        self, contender: Contender, source: Instance | Distribution, trials: int, seed: int
    ) -> _Values:
        self._announce(contender.name)
        try:
            result = contender.run(source, trials, seed)
        except InvalidAnswerError as error:
            return _Values(Sample.exactly(math.nan), (f"{contender.name}: {error}",))
        sample = Sample.of(result)
        if contender.takes_seed:
            sample = replace(sample, is_exact=False)
        replay = "" if sample.is_exact else f" (with seed {seed} and {trials} trials)"
        faults = () if result.bicriteria else result.violations
        violations = tuple(f"{contender.name}: {fault}{replay}" for fault in faults)
        return _Values(sample, violations, result.bicriteria, result)

    def _values_in_hindsight(
        self, offline: Contender, distribution: Distribution, trials: int, seed: int
    ) -> _Values:
        """An offline algorithm's value on each sequence that the policy saw."""
        parts: list[_Values] = []
        for batch in iid_sequences(distribution, horizon_of(distribution, None), trials, seed):
            for sequence in batch:
                instance = distribution.as_arrivals(sequence).instance
                parts.append(self._values_of(offline, instance, 1, derive_seed(seed, len(parts))))
        return _Values(
            Sample(np.array([part.sample.mean for part in parts])),
            next((part.violations for part in parts if part.violations), ()),
            any(part.is_bicriteria for part in parts),
        )

    def _guarantee_against_yardstick(self, result: Result | None) -> float | None:
        """The best of the guarantees whose own yardstick is at least the one measured here."""
        if result is None or not isinstance(self._source, Distribution):
            return result.guarantee if result else None
        is_ex_post = self._against is not None and not self._against.is_online
        covered = ("optimum",) if is_ex_post else ("optimum", "online_optimum")
        return min((g for name, g in result.guarantees.items() if name in covered), default=None)

    def _ceiling(self, is_feasible: bool) -> Ceiling:
        if isinstance(self._source, Distribution):
            return self._iid_ceiling
        if is_feasible and self._against is None:
            return Ceiling(self._optimum.upper)
        items = self._source
        return Ceiling(float(max_by(items.item, items.value, items.n_items).sum()))

    @property
    def _exact_yardstick(self) -> float:
        return self._optimum.lower if self._online.exact is None else self._online.exact

    @cached_property
    def _optimum(self) -> Interval:
        assert not isinstance(self._given, Distribution)
        given = self._given
        return optimum_interval(given if isinstance(given, Arrivals) else merge_identical(given))

    @cached_property
    def _online(self) -> OnlineYardstick:
        if not isinstance(self._source, Distribution):
            return OnlineYardstick()
        return online_yardstick(self._source, self._most_states)

    @cached_property
    def _iid_ceiling(self) -> Ceiling:
        assert isinstance(self._source, Distribution)
        return iid_ceiling(self._source, horizon_of(self._source, None))
