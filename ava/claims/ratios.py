"""Measured ratios beside their bounds, on any instance and on those that `ava stress` found."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ava.api import simulate, solve
from ava.claims.claim import Chart
from ava.claims.context import Context, at_most, doubt
from ava.claims.traps import CLOSED_FORM_ERROR
from ava.model import Distribution, Result
from ava.model.interval import ratio
from ava.report.intervals import t_quantile
from ava.worst_case.bench import measure
from ava.worst_case.known import KnownInstance, known_instances
from ava.worst_case.measurement import Sample

STRESS = "ava stress"
# No claim makes more sampled comparisons than this, even with --full.
_COMPARISONS = 1000
_REPLAYED_ARRIVALS = 300_000


@dataclass(frozen=True)
class Ratio:
    """One measurement of yardstick / mean.

    Attributes
    ----------
    kind
        The kind of instance.
    at_least
        What the true ratio is, at the least. It is infinite for an infeasible answer.
    proven
        What the true ratio must not pass.
    error
        Half the width of the 95% confidence interval of `measured`.
    fits_closed_form
        Whether the mean can be the one that was worked out, if one was.
    parameters
        For a replay, the algorithm's.
    """

    kind: str
    measured: float
    at_least: float
    proven: float
    error: float = 0.0
    fits_closed_form: bool = True
    parameters: Mapping[str, Any] = field(default_factory=dict)


def measured_ratio(
    kind: str,
    result: Result,
    yardstick: float | Result,
    proven: float,
    closed_form: float | None = None,
) -> Ratio:
    """`yardstick` is a number, or the result of an algorithm that cannot beat the yardstick."""
    if isinstance(yardstick, Result):
        target, least = yardstick.mean, yardstick.mean - _stray(yardstick)
    else:
        target, least = yardstick, yardstick
    measured = ratio(target, result.mean)
    at_least = ratio(max(least, 0), result.mean + _stray(result)) if result.feasible else math.inf
    error = measured * _relative_error(result) if result.stderr else 0.0
    fits = closed_form is None or (
        abs(result.mean - closed_form) <= _stray(result) + CLOSED_FORM_ERROR * closed_form
    )
    return Ratio(kind, measured, at_least, proven, error, bool(fits))


def _stray(result: Result) -> float:
    return doubt(result.stderr, result.samples, _COMPARISONS)


def replays(context: Context, algorithm: str, sharper: bool = False) -> list[Ratio]:
    """The worst instances that `ava stress` has found for an algorithm, measured afresh.

    Each is held to the guarantee that the algorithm reports on it. With `sharper` that is its
    ``sharper_guarantee``, and an instance without one is left out.
    """
    ratios = []
    for known in known_instances():
        if known.algorithm == algorithm:
            proven = _sharper_guarantee(known) if sharper else None
            if proven is not None or not sharper:
                ratios.append(_replay(context, known, proven))
    return ratios


def _sharper_guarantee(known: KnownInstance) -> float | None:
    run = simulate if isinstance(known.source, Distribution) else solve
    result = run(known.source, known.algorithm, trials=1, **known.parameters)  # type: ignore[arg-type]
    return result.details.get("sharper_guarantee")


def _replay(context: Context, known: KnownInstance, proven: float | None) -> Ratio:
    horizon = known.source.horizon if isinstance(known.source, Distribution) else None
    fresh = measure(
        known.algorithm,
        known.source,
        known.parameters,
        runs=context.size(8, 64),
        trials=min(max(_REPLAYED_ARRIVALS // (horizon or 1), 8), 128),
        seed=context.seed(known.name),
    )
    at_least = math.inf if fresh.violations else fresh.ratio_lower
    error = fresh.ratio * _relative_error(fresh.earned) if fresh.earned.stderr else 0.0
    proven = proven or fresh.guarantee or math.inf
    return Ratio(STRESS, fresh.ratio, at_least, proven, error, parameters=known.parameters)


def _relative_error(sampled: Result | Sample) -> float:
    samples = sampled.samples if isinstance(sampled, Result) else len(sampled.values)
    return t_quantile(samples) * sampled.stderr / sampled.mean


def all_hold(ratios: Sequence[Ratio]) -> bool:
    """Whether there are measurements, and none refutes its bound."""
    return bool(ratios) and all(
        math.isfinite(r.at_least) and at_most(r.at_least, r.proven) for r in ratios
    )


def all_fit(ratios: Iterable[Ratio]) -> bool:
    return all(r.fits_closed_form for r in ratios)


def worst(ratios: Iterable[Ratio]) -> str:
    """The highest measured ratio, with its 95% interval if it was sampled."""
    highest = max(ratios, key=lambda r: r.measured)
    return f"{highest.measured:.2f}" + (f" ± {highest.error:.2f}" if highest.error > 0.005 else "")


def under(proven: float, ratios: Iterable[Ratio]) -> list[Ratio]:
    """Those that share this bound, and so belong to the same variant of the problem."""
    return [r for r in ratios if math.isclose(r.proven, proven, rel_tol=1e-4)]


def ratio_chart(ratios: Iterable[Ratio], y_label: str, bound: str = "proven") -> Chart:
    """A strip of marks for each kind of instance, below the bound."""
    rows = [
        {"instances": r.kind, "measured": r.measured, "measured ±": r.error, bound: r.proven}
        for r in ratios
    ]
    return Chart(rows, "instances", y_label, ["measured"], [bound], log="y")
