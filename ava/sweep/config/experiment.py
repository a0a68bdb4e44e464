"""A loaded experiment. Its values are resolved and checked, and its lists are expanded."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from ava.errors import InputError
from ava.parameters import Count, Positive, Range
from ava.sweep.config.code import Code
from ava.sweep.config.sources import Given
from ava.sweep.config.values import MOST_CELLS


@dataclass(frozen=True)
class RunnerSettings:
    name: Literal["local", "dask"] = "local"
    jobs: Count | None = None
    timeout: Annotated[float, Range(0)] | None = None
    address: str | None = None


@dataclass(frozen=True)
class OptimumSettings:
    work_limit: Positive = 2.0
    gap: Annotated[float, Range(0, 1)] = 0.0


@dataclass(frozen=True, eq=False)
class Setting:
    """A generator or an algorithm, with one value for each parameter.

    Attributes
    ----------
    typed
        The parameters that came from the command line.
    shared
        An instance's `horizon`, `trials` and any `seed`, or an algorithm's `order` and `yardstick`.
    columns
        What the table shows of `parameters` and `shared`.
    defaults
        Those that are left to a user's generator. The table shows them, but they seed nothing.
    forecast
        What makes the distribution that policies are told, if the entry has one.
    """

    label: str
    code: Code
    parameters: Mapping[str, Any]
    typed: frozenset[str]
    shared: Mapping[str, Any]
    columns: Mapping[str, Any]
    defaults: Mapping[str, Any]
    forecast: "Setting | None" = None


@dataclass(frozen=True)
class Cell:
    """Each of `algorithms` runs on `draws` instances of one setting, from the root `seed`."""

    instance: Setting
    seed: int
    draws: int
    algorithms: tuple[Setting, ...]


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that planning, running and reporting need to know.

    Attributes
    ----------
    place
        What an error calls it.
    folder
        Where its paths and plug-ins start from.
    out
        The result folder, if one was asked for.
    presentation
        The title, the description and the figures of the report.
    style
        That of the figures, as the config gives it, or None.
    parameter_names
        What a figure may have as an axis. An entry that an override has replaced still counts.
    configs
        As ``--cfg job --resolve`` prints them.
    evidence
        Whether the result folder is to keep evidence.
    given
        The functions and instances that came as objects, by their `_target_`.
    """

    name: str
    place: str
    folder: Path | None
    is_mapping: bool
    runner: RunnerSettings
    optimum: OptimumSettings
    presentation: Mapping[str, Any]
    style: Any
    cells: tuple[Cell, ...]
    out: Path | None
    parameter_names: frozenset[str]
    configs: tuple[dict[str, Any], ...]
    evidence: bool
    given: Mapping[str, Given]


def refuse_large_grid(rows: int) -> None:
    if rows > MOST_CELLS:
        raise InputError(
            f"the grid has {rows:,} rows or more, and the limit is {MOST_CELLS:,}. Split it up."
        )
