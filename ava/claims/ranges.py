"""Between the worst ratio known and the best one proven lies an algorithm's true ratio."""

import math
from collections.abc import Callable, Iterable

from ava.claims.claim import AlphaRange, RatioRange
from ava.claims.ratios import STRESS, Ratio, under

_ALPHAS = [step / 100 for step in range(1, 101)]


def ratio_range(
    variant: str,
    proven: float,
    ratios: Iterable[Ratio],
    limit: tuple[str, float] | None = None,
    paper: float | None = None,
) -> RatioRange:
    """A sampled ratio counts with its lower confidence bound, so luck cannot raise the worst.

    `limit` names a family of instances and the ratio that it tends to.
    """
    known = [(r.kind, r.at_least) for r in under(proven, ratios)]
    if limit is not None:
        known.append((f"{limit[0]}, in the limit", limit[1]))
    instance, worst = max(known, key=lambda pair: (round(pair[1], 6), pair[0] != STRESS))
    return RatioRange(variant, worst, proven, instance, paper)


def alpha_range(
    variant: str,
    default: float,
    limit: tuple[str, Callable[[float], float]],
    proven: Callable[[float], float],
) -> AlphaRange:
    """Both ends at every α."""
    family, worst = limit
    return AlphaRange(
        variant,
        family,
        default,
        _ALPHAS,
        [worst(alpha) for alpha in _ALPHAS],
        [proven(alpha) for alpha in _ALPHAS],
    )


def is_default_best(curves: AlphaRange) -> str:
    """What the two curves say of the default α, in words."""
    points = list(zip(curves.alpha, curves.worst, curves.proven, strict=True))
    _, worst, proven = next(p for p in points if math.isclose(p[0], curves.default))
    best_alpha, _, best_proven = min(points, key=lambda point: point[2])
    mildest_alpha, mildest, _ = min(points, key=lambda point: point[1])
    undecided = [alpha for alpha, known, _ in points if known <= best_proven * (1 + 1e-9)]
    # The true ends lie between the steps of α, so the range is rounded outwards.
    low = max((alpha for alpha in curves.alpha if alpha < undecided[0]), default=0)
    high = min((alpha for alpha in curves.alpha if alpha > undecided[-1]), default=1)
    if curves.default not in undecided:
        answer = f"So α = {best_alpha:g} is better than {curves.default:g} in the worst case too"
    elif best_alpha == curves.default:
        answer = (
            f"So α = {curves.default:g} is best in the proof, and not known to be best in truth"
        )
    else:
        answer = f"So α = {curves.default:g} is not best in the proof, but may be in truth"
    ends = f"{math.floor(worst * 100) / 100:.2f} and {math.ceil(proven * 100) / 100:.2f}"
    return (
        f"{curves.variant}: at α = {curves.default:g} the true ratio lies between {ends}. "
        f"The proof is best at α = {best_alpha:g} ({best_proven:.2f}), and the ratio "
        f"on the {curves.family} is lowest at α = {mildest_alpha:g} ({mildest:.2f}). {answer}. "
        f"The best α is between {low:g} and {high:g}: at any other, that family "
        f"alone passes {best_proven:.2f}."
    )
