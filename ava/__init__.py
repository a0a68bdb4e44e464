"""Algorithms and experiments for the Average-Value Allocation problem.

The names in `__all__` are the public API. They load on first use, so that the command starts fast.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ava.api import bound, check, generate, simulate, solve
    from ava.errors import InputError
    from ava.io.reading import read
    from ava.io.writing import write
    from ava.model import Allocation, Arrivals, Distribution, Instance, Result
    from ava.online.live import Live
    from ava.online.protocol import Arrival, Setting
    from ava.sweep.table import load_results

__version__ = "0.1.0"
__all__ = [
    "Allocation",
    "Arrival",
    "Arrivals",
    "Distribution",
    "InputError",
    "Instance",
    "Live",
    "Result",
    "Setting",
    "bound",
    "check",
    "generate",
    "load_results",
    "read",
    "simulate",
    "solve",
    "write",
]

_HOMES = {
    "api": ("bound", "check", "generate", "simulate", "solve"),
    "errors": ("InputError",),
    "experiment": ("run",),
    "report.statistics": ("summarise",),
    "report.comparison": ("compare",),
    "worst_case.search": ("stress",),
    "io.reading": ("read",),
    "io.writing": ("write",),
    "model": ("Allocation", "Arrivals", "Distribution", "Instance", "Result"),
    "offline.disambiguation": ("unambiguous",),
    "offline.protocol": ("Answer", "Sampler"),
    "programs.bundle_lp": ("bundle_lp", "online_lp"),
    "programs.bundle_solution": ("Bundle", "BundleSolution", "Share"),
    "online.live": ("Live",),
    "online.protocol": ("Arrival", "Policy", "Setting"),
    "sweep.table": ("load_results",),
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
