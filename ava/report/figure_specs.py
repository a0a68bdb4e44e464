"""The figures that an experiment asks for, checked before it runs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ava.errors import InputError, unknown_name
from ava.parameters import check_parameters

CURVE_NAMES = ("T", "ln T / ln ln T")
_FILTERS = ("instance", "algorithm", "yardstick")


@dataclass(frozen=True)
class FigureSpec:
    """One figure of a report.

    Attributes
    ----------
    curves
        For an instance's label, a reference curve to draw in its panel.
    only
        The one instance, algorithm or yardstick to show, by its label.
    together
        Whether the yardsticks of an instance share one panel.
    """

    kind: Literal["lines", "dots", "plane", "regret"] = "lines"
    x: str | None = None
    y: str | None = None
    log: bool = False
    curves: Mapping[str, str] = field(default_factory=dict)
    only: Mapping[str, str] = field(default_factory=dict)
    together: bool = False

    @property
    def axes(self) -> list[str]:
        if self.kind == "regret":
            return [self.x or "horizon"]
        return [
            str(axis)
            for axis in {"lines": [self.x], "dots": [], "plane": [self.x, self.y]}[self.kind]
        ]


def parse_figure_specs(given: Any, parameters: Collection[str] | None = None) -> list[FigureSpec]:
    """`parameters` are the names that an axis may have."""
    specs = []
    for entry in given if isinstance(given, list) else [] if given is None else [given]:
        if not isinstance(entry, dict) or not isinstance(entry.get("curves", {}), dict):
            raise InputError("each of figures is a mapping, such as {kind: lines, x: alpha}.")
        if not isinstance(entry.get("only", {}), dict):
            raise InputError("a figure's only is a mapping, such as {yardstick: optimum}.")
        specs.append(FigureSpec(**check_parameters(FigureSpec, entry)))
        for axis in specs[-1].axes:
            if parameters is not None and axis.rpartition(".")[2] not in parameters:
                raise unknown_name("figure axis", axis, parameters)
        for curve in specs[-1].curves.values():
            if curve not in CURVE_NAMES:
                raise unknown_name("curve", curve, CURVE_NAMES)
        for column in specs[-1].only:
            if column not in _FILTERS:
                raise unknown_name("key of a figure's only", column, _FILTERS)
    return specs
