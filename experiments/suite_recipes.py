"""How the instances of the suites were made. build_suites.py solves and stores them.

Each recipe yields a group, a name and an instance. The stored files are the suites: another version
of NumPy may draw other numbers from these seeds.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import tied_families

import ava
from ava.claims import cubes, traps
from ava.claims.budget_lemmas import spent_budget
from ava.model import Arrivals, Distribution, Instance
from ava.runtime.seeds import derive_seed
from ava.worst_case.known import known_instances

Recipe = Iterator[tuple[str, str, Instance | Arrivals]]
FAMILIES = ("market", "scarce", "crumbs", "ros")

# Items, buyers, degree, and the number of draws.
_SIZES = {
    "market": [(60, 5, 5, 3), (200, 10, 5, 3), (500, 20, 5, 3), (1000, 25, 5, 2), (2000, 50, 8, 1)],
    "scarce": [(60, 5, 5, 3), (120, 8, 5, 3), (200, 10, 5, 2), (300, 30, 6, 2), (1000, 100, 10, 2)],
    "crumbs": [(60, 5, 5, 3), (120, 8, 5, 3), (200, 10, 5, 3), (1000, 25, 5, 1), (2000, 50, 8, 1)],
    "ros": [(60, 5, 5, 3), (200, 10, 5, 3), (500, 20, 5, 3), (1000, 25, 5, 2), (2000, 50, 8, 1)],
}
_TIED = ("ratings", "ratings_one_rho", "ratings_of_ten", "same_buyers", "same_but_rho", "catalogue")
_TIED_WITH_BUDGETS = ("ratings_with_loads", "cents", "same_but_rho_with_loads")
# The family, its items, buyers and budgets, and the bid size.
_BUDGETED = [
    *((family, 120, 8, budgets, 0.25) for family in FAMILIES for budgets in (1, 3)),
    ("market", 1000, 25, 3, 0.1),
    ("scarce", 300, 30, 2, 0.25),
]


def _seed(name: str) -> int:
    return derive_seed(0, "suite", name) % 2**32


def _rng(name: str) -> np.random.Generator:
    return np.random.default_rng(_seed(name))


def offline_1() -> Recipe:
    for family, sizes in _SIZES.items():
        for items, buyers, degree, draws in sizes:
            for name in (f"{family}-{items}x{buyers}-{k + 1}" for k in range(draws)):
                size = {"items": items, "buyers": buyers, "degree": degree}
                group = "costs" if family == "ros" else family
                yield group, name, ava.generate(family, **size, seed=_seed(name))
    for family in _TIED:
        for items, buyers, degree in ((200, 8, 4), (600, 16, 5)):
            name = f"{family}-{items}x{buyers}"
            yield "ties", name, tied_families.FAMILIES[family](items, buyers, degree, _rng(name))
    yield from _with_budgets()
    yield from _reductions()
    yield from _worst_cases()


def _with_budgets() -> Recipe:
    for family, items, buyers, budgets, bid_size in _BUDGETED:
        name = f"{family}-{items}x{buyers}-budgets{budgets}"
        size = {"items": items, "buyers": buyers, "budgets": budgets, "bid_size": bid_size}
        yield "budgets", name, ava.generate(family, **size, seed=_seed(name))
    for family in _TIED_WITH_BUDGETS:
        name = f"{family}-200x8"
        yield "budgets", name, tied_families.FAMILIES[family](200, 8, 4, _rng(name))
    yield "budgets", "spent_budget", spent_budget(1000, heads=60)
    yield from (("budgets", *found) for found in _found(with_budgets=True))


def _reductions() -> Recipe:
    """Nothing is planted, since a planted answer is easy to find."""
    for elements, sets, k in ((60, 40, 5), (120, 60, 6), (200, 80, 5), (300, 120, 12)):
        for name in (f"coverage-{elements}x{sets}-k{k}-{draw}" for draw in (1, 2)):
            yield "coverage", name, tied_families.coverage(elements + k, sets, k, _rng(name))
    for vertices in (20, 40, 60, 100):
        for density in (0.7, 0.9):
            name = f"clique-{vertices}-{density}"
            graph = {"vertices": vertices, "density": density}
            yield "clique", name, ava.generate("clique", **graph, seed=_seed(name))


def _worst_cases() -> Recipe:
    built = {
        "star": ava.generate("star", items=100),
        "filled_star": traps.filled_star(buyers=10, items=50).instance,
        "lured_heads": traps.lured_heads(100).instance,
        "nested_cubes": cubes.nested_cubes(3, 10).good.instance,
        "lured_stars": cubes.lured_stars(4, 2, 20).instance,
    }
    yield from (("worst_cases", *pair) for pair in (*built.items(), *_found(with_budgets=False)))


def _found(with_budgets: bool) -> Iterator[tuple[str, Instance]]:
    """What `ava stress` has found for the offline algorithms."""
    for known in known_instances():
        is_offline = known.algorithm not in ava.catalog.policies()
        if is_offline and known.source.types.has_budgets == with_budgets:
            yield f"worst-{known.name}", known.source.instance


def online_1() -> Recipe:
    for horizon in (100, 500, 2500):
        for family, name in _draws(f"iid_{horizon}", 3):
            yield f"iid_{horizon}", name, _told_the_truth(_iid(family, name), horizon, name)
    yield from _hard_distributions()
    for family, name in _draws("random_order", 2):
        items = ava.generate(family, items=300, buyers=8, degree=4, seed=_seed(name))
        yield "random_order", name, Arrivals(items, _rng(name).permutation(items.n_items))
    for start, end, way in ((4, 0.25, "falling"), (0.25, 4, "rising")):
        for family, name in _draws(f"drift-{way}", 1):
            drift = {"start": start, "end": end, "horizon": 1000, "seed": _seed(name)}
            yield "drift", name, ava.generate("drifting", family=family, **_TYPES, **drift)
    for rich, way in ((0.5, "too_few_rich"), (2, "too_many_rich")):
        for family, name in _draws(f"forecast-{way}", 1):
            told = _iid(family, name).with_forecast(_iid(family, name, rich=rich).probability)
            yield "wrong_forecast", name, told.draw(_rng(name), 1000)
    for family, name in _draws("budgets", 2):
        types = _iid(family, name, budgets=2, bid_size=0.05)
        yield "budgets", name, _told_the_truth(types, 500, name)


_TYPES = {"items": 40, "buyers": 8, "degree": 4}


def _draws(stem: str, count: int) -> list[tuple[str, str]]:
    return [(family, f"{stem}-{family}-{k + 1}") for family in FAMILIES for k in range(count)]


def _iid(family: str, name: str, **more: float) -> Distribution:
    return ava.generate("iid", family=family, **_TYPES, **more, seed=_seed(name))


def _told_the_truth(distribution: Distribution, horizon: int, name: str) -> Arrivals:
    """The first sequence in which some P-item arrives, so that there is something to earn."""
    rng, types = _rng(name), distribution.types
    while True:
        arrivals = distribution.draw(rng, horizon)
        if arrivals.counts[types.item[types.is_positive]].any():
            return replace(arrivals, forecast=distribution.probability)


def _hard_distributions() -> Recipe:
    hard = {
        "iid_hard": ava.generate("iid_hard", horizon=200),
        "iid_star": ava.generate("iid_star", items=50, horizon=1000),
        "iid_walk": ava.generate("iid_walk", horizon=1000),
        "blocked_iid_star": traps.blocked_iid_star(0.64, heads=20, items=100),
    }
    for stem, distribution in hard.items():
        for name in (f"{stem}-{draw}" for draw in (1, 2, 3)):
            yield "hard", name, _told_the_truth(distribution, distribution.horizon, name)


RECIPES = {"offline-1": offline_1, "online-1": online_1}
