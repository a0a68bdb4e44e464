"""Runs an offline algorithm for some trials and referees every one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ava import catalog
from ava.errors import InputError, notice
from ava.model import Allocation, Instance, Result
from ava.model.result import standard_error
from ava.model.timing import Stopwatch, TrialStopwatch
from ava.model.validation import check_magnitudes
from ava.offline.protocol import Answer, Sampler
from ava.offline.tally import Tally
from ava.parameters import Count, Positive, Seed, accepts, check_parameters, checked
from ava.runtime.interrupts import count_answers, note_answer
from ava.runtime.seeds import generator_for
from ava.signatures import is_random, name_of_function, supplied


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

    The random numbers depend on `seed` alone. So algorithms that are compared on one instance
    draw the same ones, and can share the LPs that follow from them.
    """
    check_magnitudes(instance)
    name = name or name_of_function(algorithm)
    arguments = check_parameters(algorithm, parameters or {}, supplied(algorithm))
    if accepts(algorithm, "seed"):
        arguments["seed"] = seed
    if accepts(algorithm, "time_limit") and time_limit is not None:
        arguments["time_limit"] = time_limit
    has_rng = is_random(algorithm)
    if not has_rng:
        trials = 1
    trial_stopwatch = TrialStopwatch()

    def call(rng: np.random.Generator) -> Answer[Allocation | Sampler]:
        answers = count_answers()
        with Stopwatch() as preparation:
            returned = algorithm(instance, **arguments, **({"rng": rng} if has_rng else {}))
        trial_stopwatch.add_preparation(preparation)
        try:
            answer = _as_answer(returned, instance, has_rng)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        # A user's algorithm may have called a solver, and dropped its word of Ctrl-C.
        return replace(answer, interrupted=True) if count_answers() > answers else answer

    with Stopwatch() as stopwatch:
        rng = generator_for(seed, "call", 0)
        untouched = rng.bit_generator.state
        answer = call(rng)
        is_prepared_once = False
        calls = trials
        if isinstance(answer.allocation, Sampler):
            is_prepared_once = rng.bit_generator.state == untouched
            calls = 1 if is_prepared_once else min(int(answer.allocation.preparations), trials)

        tally = Tally(instance, trials, trial_stopwatch)
        for number, share in enumerate(np.array_split(np.arange(trials), calls)):
            if number > 0:
                answer = call(generator_for(seed, "call", number))
            tally.add(answer, generator_for(seed, "trials", number), len(share))
            if answer.interrupted:
                break
    if answer.interrupted:
        note_answer()
        notice(f"Ctrl-C ended this solve: the result is the best that {name} had found so far.")
    # Trials that follow one call of the algorithm have its coins in common.
    samples = tally.values[0] if is_prepared_once else np.array([v.mean() for v in tally.values])
    stderr = standard_error(samples) if has_rng else 0.0
    is_plug_in = not catalog.is_shipped(algorithm)
    return tally.result(name, stderr, len(samples), stopwatch.seconds, is_plug_in)


def _as_answer(returned: Any, instance: Instance, has_rng: bool) -> Answer[Allocation | Sampler]:
    answer = returned if isinstance(returned, Answer) else Answer(returned)
    allocation = answer.allocation
    if allocation is None:
        raise InputError("it returned None. Return one buyer number for each item, or an Answer.")
    if isinstance(allocation, Sampler):
        if not has_rng:
            raise InputError("it returned a Sampler, so it is random. Give it a parameter rng.")
    elif not isinstance(allocation, Allocation):
        return replace(answer, allocation=Allocation.from_buyers(instance, allocation))
    elif allocation.instance is not instance:
        raise InputError("it returned an allocation of another instance. Return its .buyer.")
    return answer
