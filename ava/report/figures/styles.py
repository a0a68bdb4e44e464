"""The sizes and fonts in which figures are drawn: for a screen, or for a paper's column or page."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Any, Literal

import matplotlib as mpl
from matplotlib.font_manager import FontProperties, findfont

from ava.errors import InputError, notice, unknown_name
from ava.report.figures import truetype
from ava.report.labels import Labels

GRID = "#e6e6e6"
# matplotlib brings these two, so figures look the same on every machine. STIX matches Times.
_FONTS = {"serif": ("STIXGeneral", "stix"), "sans-serif": ("DejaVu Sans", "dejavusans")}
_ALL_STYLES = {
    **truetype.SETTINGS,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "legend.frameon": False,
    "legend.fontsize": "small",
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.hspace": 0.06,
    "savefig.bbox": "standard",  # "tight" would change the size
    "figure.hooks": [f"{truetype.__name__}:{truetype.embed_truetype.__name__}"],
}
_PAPER = {
    "axes.titlesize": "medium",
    "axes.titlepad": 4,
    "axes.labelsize": "medium",
    "axes.labelpad": 2.5,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markeredgewidth": 0.8,
    "savefig.dpi": 300,
    **{f"{axis}tick.labelsize": "small" for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}


@dataclasses.dataclass(frozen=True)
class Style:
    """How figures are drawn.

    Attributes
    ----------
    width
        In inches.
    font_size
        In points. No text is smaller than "small", which is five sixths of it.
    scale
        The factor on heights, lines and marks, whose sizes the code gives for a screen.
    """

    width: float
    font_size: float
    scale: float
    font: str
    labels: Labels = dataclasses.field(default_factory=Labels)

    @property
    def is_for_paper(self) -> bool:
        return self.scale < 1

    @property
    def is_narrow(self) -> bool:
        return self.width < 5

    @property
    def settings(self) -> dict[Any, Any]:
        """For matplotlib's ``rcParams``."""
        family, math_font = _FONTS.get(self.font, (self.font, "stix"))
        return {
            **_ALL_STYLES,
            **(_PAPER if self.is_for_paper else {"axes.titlesize": 10.5}),
            "figure.figsize": (self.width, min(self.width * 0.65, 4.2 * self.scale)),
            "font.size": self.font_size,
            # By name, since matplotlib looks up "serif" only when the figure is saved.
            "font.family": [family, "DejaVu Sans"],
            "mathtext.fontset": math_font,
            "lines.markersize": 5.5 * self.scale,
        }


STYLES = {
    "screen": Style(width=8.6, font_size=9.5, scale=1.0, font="sans-serif"),
    "column": Style(width=3.33, font_size=8.5, scale=0.65, font="serif"),
    "page": Style(width=7.0, font_size=8.5, scale=0.65, font="serif"),
}
_chosen: ContextVar[Style | None] = ContextVar("style", default=None)


def style(
    name: Literal["column", "page", "screen"],
    *,
    font: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> contextlib.AbstractContextManager[None]:
    r"""Draw figures at the size that they will have in a paper. Use it in a ``with`` statement.

    It also holds for the figures that you make with pyplot inside that statement.

    Parameters
    ----------
    name
        "column" is 3.33 inches wide and "page" 7, with text of at least 7 pt. Include such a figure
        without scaling it. "screen" is the style of the reports.
    font
        "serif", "sans-serif" or the name of an installed font. For a paper the default is "serif",
        which matches Times.
    labels
        What to show in place of a name, as in ``{"mine": r"Ours, $\kappa=1/2$"}``. A name is that
        of an algorithm, an instance, a parameter or a buyer. Only in a label is ``$…$`` a formula.
    """
    return applied(named_style(name, font, labels))


def named_style(name: Any, font: Any = None, labels: Any = None) -> Style:
    if not isinstance(name, str) or name not in STYLES:
        raise unknown_name("style", str(name), STYLES)
    if font is not None and not _is_installed(font):
        raise InputError(
            f'the font "{font}" is not installed. Name one that is, or serif or sans-serif.'
        )
    return dataclasses.replace(STYLES[name], font=font or STYLES[name].font, labels=Labels(labels))


def configured_style(given: Any, name: str | None = None) -> Style:
    """The style of a config's key `style`. A `name` from the command line comes first."""
    keys = given if isinstance(given, dict) else {"name": given}
    for key in keys.keys() - {"name", "font", "labels"}:
        raise unknown_name("key of style", key, ["name", "font", "labels"])
    return named_style(name or keys.get("name") or "screen", keys.get("font"), keys.get("labels"))


def stored_style(given: Any, name: str | None = None) -> Style:
    """Likewise for a result folder, which may come from a machine with other fonts."""
    if isinstance(given, dict) and given.get("font") and not _is_installed(given["font"]):
        notice(f'The font "{given["font"]}" is not installed here, so the default is used.')
        given = given | {"font": None}
    return configured_style(given, name)


def _is_installed(font: Any) -> bool:
    try:
        return isinstance(font, str) and bool(
            findfont(FontProperties(family=[font]), fallback_to_default=False)
        )
    except ValueError:
        return False


@contextlib.contextmanager
def applied(chosen: Style) -> Iterator[None]:
    token = _chosen.set(chosen)
    try:
        with _settings_for_a_while(chosen.settings):
            yield
    finally:
        _chosen.reset(token)


@contextlib.contextmanager
def _settings_for_a_while(settings: dict[Any, Any]) -> Iterator[None]:
    """Unlike ``rc_context``, it keeps what a notebook's backend sets on loading in the meantime."""
    before = {key: mpl.rcParams[key] for key in settings}
    mpl.rcParams.update(settings)
    try:
        yield
    finally:
        mpl.rcParams.update(before)


def current() -> Style:
    return _chosen.get() or STYLES["screen"]
