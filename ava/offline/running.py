"""Runs an offline algorithm for some trials and referees every one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ava import catalog
from ava.errors import InputError
from ava.model import TOLERANCE, Allocation, Floats, Instance, Ints, Result, Verdict, referee
from ava.model.referee import referee_trials
from ava.model.result import standard_error
from ava.model.sharing import charged_time
from ava.offline.protocol import Proof, Sampler, Solution
from ava.parameters import Count, Positive, Seed, accepts, check_parameters, checked
from ava.runtime.progress import report_trials
from ava.runtime.seeds import generator_for
from ava.signatures import supplied

_BATCH_CELLS = 1 << 21


@checked
def run_offline(
    algorithm: Callable[..., Any],
    instance: Instance,
    parameters: Mapping[str, Any] | None = None,
    *,
    trials: Count = 1,
    seed: Seed = 0,
    time_limit: Positive | None = None,
    name: str | None = None,
) -> Result:
    """Run and referee `algorithm`. One that uses no randomness runs once.

    The random streams depend on `seed` alone, so settings that are compared share their coins
    and with them their LPs.
    """
    arguments = check_parameters(algorithm, parameters or {}, supplied(algorithm))
    if accepts(algorithm, "seed"):
        arguments["seed"] = seed
    if accepts(algorithm, "time_limit") and time_limit is not None:
        arguments["time_limit"] = time_limit
    is_random = accepts(algorithm, "rng")

    def call(number: int) -> Solution | Sampler:
        extra = {"rng": generator_for(seed, "call", number)} if is_random else {}
        return _as_answer(instance, algorithm(instance, **arguments, **extra))

    start = charged_time()
    answer = call(0)
    if isinstance(answer, Sampler):
        calls = min(answer.preparations or 1, trials)
        is_nested = answer.preparations is not None
    else:
        calls = trials = trials if is_random else 1
        is_nested = True
    tally = _Tally(instance, trials)
    for number, share in enumerate(np.array_split(np.arange(trials), calls)):
        answer = call(number) if number else answer
        tally.add(answer, generator_for(seed, "trials", number), len(share))
    samples = np.array([v.mean() for v in tally.values]) if is_nested else tally.values[0]
    is_certain = not is_random and isinstance(answer, Solution)
    result = tally.result(
        name or getattr(algorithm, "__name__", "algorithm"),
        stderr=0.0 if is_certain else standard_error(samples),
        samples=len(samples),
        seconds=charged_time() - start,
    )
    return result.credited_to(is_plug_in=not catalog.is_shipped(algorithm))


def _as_answer(instance: Instance, returned: Any) -> Solution | Sampler:
    if isinstance(returned, Sampler):
        return returned
    if isinstance(returned, Allocation):
        returned = Solution(returned)
    if not isinstance(returned, Solution):
        return Solution(Allocation.from_buyers(instance, returned))
    if returned.allocation.instance is not instance:
        raise InputError("the algorithm returned an allocation of another instance.")
    return returned


@dataclass
class _Tally:
    """The trials so far. It keeps one allocation: the first that cheats, or else the best."""

    instance: Instance
    planned: int
    done: int = 0
    values: list[Floats] = field(default_factory=list)
    bounds: list[float] = field(default_factory=list)
    guarantees: list[float | None] = field(default_factory=list)
    kept: tuple[float, Ints, Proof] | None = None
    overshoot: float = 0.0
    cheated: bool = False

    def add(self, answer: Solution | Sampler, rng: np.random.Generator, trials: int) -> None:
        parts = []
        for edge in self._batches(answer, rng, trials):
            values, feasible = referee_trials(self.instance, edge)
            parts.append(values)
            self.done += len(values)
            report_trials(self.done, self.planned)
            best = int(values.argmax())
            if not self.cheated and (self.kept is None or values[best] > self.kept[0]):
                self.kept = values[best], edge[best].copy(), answer
            for row in np.flatnonzero(~feasible):
                if self.cheated:
                    break
                verdict = referee(Allocation(self.instance, edge[row]))
                self.overshoot = max(self.overshoot, verdict.overshoot)
                if not _keeps_promise(verdict, answer):
                    self.kept, self.cheated = (values[row], edge[row].copy(), answer), True
        self.values.append(np.concatenate(parts))
        self.guarantees.append(answer.guarantee)
        if answer.upper_bound is not None:
            self.bounds.append(float(answer.upper_bound))

    def _batches(
        self, answer: Solution | Sampler, rng: np.random.Generator, trials: int
    ) -> Iterator[Ints]:
        if isinstance(answer, Solution):
            yield answer.allocation.edge[np.newaxis]
            return
        size = max(1, _BATCH_CELLS // max(1, self.instance.n_items))
        for done in range(0, trials, size):
            yield answer.draw(rng, min(size, trials - done))

    def result(self, name: str, stderr: float, samples: int, seconds: float) -> Result:
        assert self.kept is not None
        _, edge, proof = self.kept
        allocation = Allocation(self.instance, edge)
        proven = [guarantee for guarantee in self.guarantees if guarantee is not None]
        is_proven = len(proven) == len(self.guarantees) and not self.cheated
        is_bicriteria = proof.allowed_overshoot is not None and not self.cheated
        verdict = referee(allocation)
        return Result(
            algorithm=name,
            values=np.concatenate(self.values),
            stderr=stderr,
            samples=samples,
            seconds=seconds,
            allocation=allocation,
            violations=tuple(v.message for v in verdict.violations),
            upper_bound=_upheld(min(self.bounds, default=None), verdict),
            guarantee=max(proven) if is_proven else None,
            overshoot=self.overshoot if is_bicriteria else None,
            details=proof.details,
        )


def _upheld(bound: float | None, verdict: Verdict) -> float | None:
    """A bound that a feasible allocation beats by more than rounding is no bound."""
    if bound is None or not verdict.feasible:
        return bound
    return max(bound, verdict.value) if bound >= verdict.value * (1 - 1e-6) else None


def _keeps_promise(verdict: Verdict, proof: Proof) -> bool:
    if proof.allowed_overshoot is None or any(v.kind != "average" for v in verdict.violations):
        return verdict.feasible
    return 1 + verdict.overshoot <= (1 + proof.allowed_overshoot) * (1 + 2 * TOLERANCE)
