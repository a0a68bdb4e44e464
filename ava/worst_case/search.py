"""`ava.stress`: searches for the instance on which an algorithm does worst."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Annotated, Any

import joblib

from ava import catalog
from ava.errors import InputError
from ava.parameters import Count, Positive, Range, Seed, accepts, check_value, checked
from ava.runtime.display import display
from ava.runtime.interrupts import on_interrupt
from ava.worst_case.arena import Arena
from ava.worst_case.contender import Contender
from ava.worst_case.finding import WorstCase
from ava.worst_case.schedule import Schedule
from ava.worst_case.space import Space
from ava.worst_case.worker import Subject

Algorithm = str | Callable[..., Any]
# Beyond this, the referee's tolerance would leave only coarse excesses to choose from.
Size = Annotated[int, Range(1, 1_000_000)]
Resources = Annotated[int, Range(0, 8)]

_SECONDS = 60.0
_ITEMS = 1_000
_ARRIVALS_FOR_COMPILED_POLICY = 10_000
_ITEMS_PER_RUN = 500_000
_ARRIVALS_PER_RUN_IN_PYTHON = 10_000


@checked
def stress(
    algorithm: Algorithm,
    *,
    against: Algorithm | None = None,
    time_limit: Positive | None = None,
    evaluations: Count | None = None,
    items: Size | None = None,
    buyers: Annotated[int, Range(1, 100)] = 4,
    horizon: Size | None = None,
    costs: bool = False,
    budgets: Any = None,
    orders: bool = False,
    seed: Seed = 0,
    jobs: Count | None = None,
    patience: Positive | None = None,
    parameters: Mapping[str, Any] | None = None,
    **more_parameters: Any,
) -> WorstCase:
    """Search for the instance on which an algorithm's ratio is highest.

    Ctrl-C ends the search early, and the best instance so far is still measured and returned.

    Parameters
    ----------
    algorithm
        An offline algorithm or a policy: a shipped name, FILE.FUNCTION, a function or a class.
    against
        Another algorithm, whose value replaces the optimum as the yardstick.
    time_limit
        Seconds in all, without start-up and compiling. By default 60, or none with `evaluations`.
    evaluations
        The number of instances to try. Without a time limit, the result then repeats exactly.
    items
        The most items, or arrivals. By default 1,000, or 10,000 for a compiled policy.
    buyers
        The most buyers.
    horizon
        For a policy, the number of i.i.d. arrivals. By default the search chooses it.
    costs
        Whether costs may differ from 1.
    budgets
        The most budgets that a buyer may have, up to 8. By default it has none. If the algorithm
        has a parameter of this name, the value is its own, unless you also give `parameters`.
    orders
        For a policy, search fixed orders of arrival in place of distributions.
    seed
        The root of all randomness.
    jobs
        The number of worker processes. By default one for each core.
    patience
        The seconds after which one trial counts as a hang. By default a twentieth of the time
        limit but at least 2, or 10 without a time limit.
    parameters, **more_parameters
        The algorithm's own. Use the mapping for one that has the name of an argument above.

    Returns
    -------
    WorstCase
        Its `instance`, `ratio` and `ratio_lower`. Printing it shows the instance as a table.
    """
    is_own = parameters is None and accepts(catalog.find_algorithm(algorithm)[1], "budgets")
    if is_own and budgets is not None:
        more_parameters["budgets"], budgets = budgets, None
    resources = check_value("budgets", 0 if budgets is None else budgets, Resources)
    contender = Contender.find(algorithm, {**(parameters or {}), **more_parameters})
    rival = None if against is None else Contender.find(against)
    is_iid = contender.is_online and not orders
    _check_arrivals(contender, horizon, orders)
    is_slow = any(map(_decides_in_python, filter(None, (contender, rival))))
    if items is None:
        is_hindsight = rival is not None and not rival.is_online
        is_quick = is_iid and not is_slow and not is_hindsight
        items = _ARRIVALS_FOR_COMPILED_POLICY if is_quick else _ITEMS
    if time_limit is None and evaluations is None:
        time_limit = _SECONDS
    if patience is None:
        patience = 10.0 if time_limit is None else max(time_limit / 20, 2.0)

    space = Space(items, buyers, costs, is_iid, horizon, resources)
    subject = Subject(contender, rival, _ARRIVALS_PER_RUN_IN_PYTHON if is_slow else _ITEMS_PER_RUN)
    arena = Arena(subject, jobs or joblib.cpu_count(), patience)
    with contextlib.closing(arena), display(contender.name) as show:
        schedule = Schedule(arena, time_limit or math.inf, evaluations or math.inf, show)
        with on_interrupt(schedule.interrupt):
            climbing = schedule.climb(space, seed)
            assert climbing.best is not None
            chosen = schedule.shrink(climbing.best, space, seed)
            measured = schedule.confirm(chosen, seed)
    # An infeasible answer may be rare, and to have seen one is proof enough.
    if chosen.measured.violations and not measured.violations:
        measured = replace(measured, violations=chosen.measured.violations, guarantee=None)
    return WorstCase(
        contender.name,
        chosen.kinds,
        measured,
        climbing.evaluations,
        schedule.problems,
        schedule.is_interrupted,
    )


def _check_arrivals(contender: Contender, horizon: int | None, orders: bool) -> None:
    if not contender.is_online and (horizon or orders):
        raise InputError(
            f"{contender.name} is an offline algorithm, so it takes no "
            f"{'horizon' if horizon else 'orders'}. Limit the size with items."
        )
    if horizon and orders:
        raise InputError("a horizon is for distributions. Limit an order's length with items.")


def _decides_in_python(contender: Contender) -> bool:
    return contender.is_online and not contender.is_compiled
