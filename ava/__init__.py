"""Algorithms and experiments for the Average-Value Allocation problem.

The names in `__all__` are the public API. They load on first use, so that the command starts fast.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ava import plot
    from ava.api import bound, check, generate, simulate, solve
    from ava.benchmark import bench
    from ava.errors import InputError
    from ava.experiment import run
    from ava.io.reading import read
    from ava.io.writing import write
    from ava.model import Allocation, Arrivals, Distribution, Instance, Result
    from ava.offline.disambiguation import unambiguous
    from ava.offline.protocol import Answer, Sampler
    from ava.online.live import Live
    from ava.online.protocol import Arrival, Policy, Setting
    from ava.programs.bundle_lp import bundle_lp, online_lp
    from ava.programs.bundle_solution import Bundle, BundleSolution, Share
    from ava.report.comparison import compare
    from ava.report.latex import latex
    from ava.report.pairwise import pairwise
    from ava.report.statistics import summarise
    from ava.sweep.results.table import load_results
    from ava.verification import verify
    from ava.worst_case.search import stress

__version__ = "0.3.0"
__all__ = [
    "Allocation",
    "Answer",
    "Arrival",
    "Arrivals",
    "Bundle",
    "BundleSolution",
    "Distribution",
    "InputError",
    "Instance",
    "Live",
    "Policy",
    "Result",
    "Sampler",
    "Setting",
    "Share",
    "bench",
    "bound",
    "bundle_lp",
    "check",
    "compare",
    "generate",
    "latex",
    "load_results",
    "online_lp",
    "pairwise",
    "plot",
    "read",
    "run",
    "simulate",
    "solve",
    "stress",
    "summarise",
    "unambiguous",
    "verify",
    "write",
]

_HOMES = {
    "api": ("bound", "check", "generate", "simulate", "solve"),
    "benchmark": ("bench",),
    "errors": ("InputError",),
    "experiment": ("run",),
    "io.reading": ("read",),
    "io.writing": ("write",),
    "model": ("Allocation", "Arrivals", "Distribution", "Instance", "Result"),
    "offline.disambiguation": ("unambiguous",),
    "offline.protocol": ("Answer", "Sampler"),
    "online.live": ("Live",),
    "online.protocol": ("Arrival", "Policy", "Setting"),
    "programs.bundle_lp": ("bundle_lp", "online_lp"),
    "programs.bundle_solution": ("Bundle", "BundleSolution", "Share"),
    "report.comparison": ("compare",),
    "report.latex": ("latex",),
    "report.pairwise": ("pairwise",),
    "report.statistics": ("summarise",),
    "sweep.results.table": ("load_results",),
    "verification": ("verify",),
    "worst_case.search": ("stress",),
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return importlib.import_module("ava.plot")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"ava.{module}"), name)
    raise AttributeError(f"module 'ava' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
