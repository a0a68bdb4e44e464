"""Chooses a report's figures, draws them, and says what each shows."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from ava.report import plots, style
from ava.report.figure_specs import FigureSpec, parse_figure_specs
from ava.report.page import Section
from ava.report.panels import ratio_figure
from ava.report.parameter_columns import swept
from ava.report.profiles import draw_times, shared_values
from ava.report.settings import labelled
from ava.report.statistics import summarise

_MOST_PANELS = 18
_MOST_SERIES = 24
_MOST_PROFILES = 12
_OWN_FIGURES = re.compile(r"(ratio(_\d+)?|profile|time)\.(png|pdf)")
_RATIO_CAPTION = (
    "Measured ratios, with the guarantee where one covers the instances. "
    "A plug-in's guarantee is only claimed."
)
_CAPTIONS = {
    "plane": "The mean value as a share of the yardstick's upper end; 0 without a guarantee.",
    "regret": "Regret is the mean yardstick less the mean value. Marks use the yardstick's upper "
    "end. A regret of 0 or less has no place on these axes, and is left out.",
}


def figure_sections(table: pd.DataFrame, asked: Any, folder: Path) -> list[Section]:
    """Draw the figures that were `asked` for and those that suit the table, into `folder`."""
    for file in folder.glob("*"):
        if _OWN_FIGURES.fullmatch(file.name):
            file.unlink()
    if not (table["status"] == "ok").any():
        return []
    with style.house_style():
        return _ratio_sections(table, asked, folder) + _ranking_sections(table, folder)


def _ratio_sections(table: pd.DataFrame, asked: Any, folder: Path) -> list[Section]:
    # An override may have removed or fixed the parameter that a figure was meant to follow.
    varying = swept(table)
    specs = [
        spec
        for spec in parse_figure_specs(asked)
        if len(set(spec.axes) & set(varying)) == len(spec.axes)
        and len(_shown(table, spec).dropna(subset=spec.axes))
    ]
    if not specs and varying:
        specs = [FigureSpec("lines", max(varying, key=lambda name: table[name].nunique()))]
    sections = []
    for number, spec in enumerate(specs or [FigureSpec("dots")], 1):
        rows, notes = _fewer(labelled(_shown(table, spec), spec.axes))
        stem = folder / ("ratio" if number == 1 else f"ratio_{number}")
        image = style.save(ratio_figure(rows, spec), stem)
        heading = f"Ratio against {' and '.join(spec.axes)}" if spec.axes else "Ratio by algorithm"
        if spec.kind == "regret":
            heading = heading.replace("Ratio", "Regret", 1)
        caption = _CAPTIONS.get(spec.kind, _RATIO_CAPTION)
        sections.append(Section(heading, notes, image, caption))
    return sections


def _shown(table: pd.DataFrame, spec: FigureSpec) -> pd.DataFrame:
    for column, label in spec.only.items():
        table = table[table[column] == str(label)]
    return table


def _fewer(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """As many panels and series as a figure can hold."""
    panel = rows.groupby(["instance_label", "yardstick"], sort=False).ngroup()
    series = rows.groupby("algorithm_label", sort=False).ngroup()
    fits = (panel < _MOST_PANELS) & (series < _MOST_SERIES)
    note = (
        f"The figure shows the first {_MOST_PANELS} instance settings and {_MOST_SERIES} "
        "algorithm settings."
    )
    return rows[fits], [] if fits.all() else [note]


def _ranking_sections(table: pd.DataFrame, folder: Path) -> list[Section]:
    rows = labelled(table[table["yardstick"] == table["yardstick"].iloc[0]])
    # Steps along a numeric parameter are no rivals: the ratio figure already shows their order.
    rivals = labelled(rows, swept(rows))["algorithm_label"].nunique()
    if rivals < 2 or rows["algorithm_label"].nunique() > _MOST_PROFILES:
        return []
    sections = []
    if len(shared_values(rows)) > 1:
        figure = style.new_figure(3.4)
        style.legend_below(figure, style.take_legend(plots.profile(rows, figure.add_subplot())))
        caption = "Higher and further left is better. A failed run never gets within any factor."
        image = style.save(figure, folder / "profile")
        sections.append(Section("Performance profile", image=image, caption=caption))
    figure = style.new_figure(3.4)
    style.legend_below(figure, draw_times(figure.add_subplot(), summarise(rows)))
    caption = "One mark for each instance setting. A shared LP counts in full for each user."
    image = style.save(figure, folder / "time")
    return [*sections, Section("Ratio against time", image=image, caption=caption)]
