"""The figures that an experiment asks for, checked before it runs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from ava.errors import InputError, notice, unknown_name
from ava.parameters import check_parameters

CURVE_NAMES = ("T", "ln T / ln ln T")
_FILTERS = ("instance", "algorithm", "yardstick")
# The keys that each kind takes besides `only`. Only `lines` needs `log` to be logarithmic.
_KEYS = {
    "lines": ("x", "log", "curves", "together"),
    "dots": ("log", "together"),
    "box": ("log", "together"),
    "plane": ("x", "y"),
    "regret": ("x", "log"),
    "time": ("x", "log"),
}
_NEEDED = {"lines": ("x",), "plane": ("x", "y")}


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

    kind: Literal["lines", "dots", "box", "plane", "regret", "time"] = "lines"
    x: str | None = None
    y: str | None = None
    log: bool = False
    curves: Mapping[str, str] = field(default_factory=dict)
    only: Mapping[str, str] = field(default_factory=dict)
    together: bool = False

    @property
    def axes(self) -> list[str]:
        given = {"x": self.x or ("horizon" if self.kind == "regret" else None), "y": self.y}
        return [axis for key, axis in given.items() if key in _KEYS[self.kind] and axis is not None]


def parse_figure_specs(given: Any, parameters: Collection[str]) -> list[FigureSpec]:
    """The figures of an experiment that is to run. `parameters` are the names an axis may have."""
    specs = [_parsed(entry) for entry in _entries(given)]
    for spec in specs:
        if cause := _idle_key(spec):
            raise InputError(cause)
        if missing := [key for key in _NEEDED.get(spec.kind, ()) if getattr(spec, key) is None]:
            raise InputError(
                f"a figure of the kind {spec.kind} needs {' and '.join(missing)}: "
                "the name of a parameter to draw along."
            )
        for axis in spec.axes:
            if axis.rpartition(".")[2] not in parameters:
                raise unknown_name("figure axis", axis, parameters)
    return specs


def stored_figure_specs(given: Any) -> list[FigureSpec]:
    """The figures of a result folder. Earlier releases let keys pass that do not apply."""
    specs = [_parsed(entry) for entry in _entries(given)]
    for cause in filter(None, map(_idle_key, specs)):
        notice(f"This folder's figures are drawn without a key: {cause}")
    return specs


def _entries(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [] if given is None else [given]


def _parsed(entry: Any) -> FigureSpec:
    if not isinstance(entry, dict) or not isinstance(entry.get("curves", {}), dict):
        raise InputError("each of figures is a mapping, such as {kind: lines, x: alpha}.")
    if not isinstance(entry.get("only", {}), dict):
        raise InputError("a figure's only is a mapping, such as {yardstick: optimum}.")
    spec = FigureSpec(**check_parameters(FigureSpec, entry))
    for curve in spec.curves.values():
        if curve not in CURVE_NAMES:
            raise unknown_name("curve", curve, CURVE_NAMES)
    for column in spec.only:
        if column not in _FILTERS:
            raise unknown_name("key of a figure's only", column, _FILTERS)
    return spec


def _idle_key(spec: FigureSpec) -> str | None:
    """A sentence on the first key that is set and that would have no effect."""
    taken = [*_KEYS[spec.kind], "only"]
    for key in (own.name for own in fields(spec)):
        if key not in ("kind", *taken) and getattr(spec, key):
            hint = " For time, use the kind time." if "seconds" in str(spec.y) else ""
            return (
                f"a figure of the kind {spec.kind} has no use for {key}. "
                f"It takes {', '.join(taken)}.{hint}"
            )
    return None
