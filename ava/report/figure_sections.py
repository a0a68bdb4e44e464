"""Chooses a report's figures and draws them."""

import dataclasses
import re
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from ava.report import captions
from ava.report.figure_specs import FigureSpec, stored_figure_specs
from ava.report.figures import drawing, legends
from ava.report.figures.panels import panel_figure
from ava.report.figures.profiles import draw_profile, shared_values
from ava.report.page import Section
from ava.report.pairwise import has_rivals
from ava.report.parameter_columns import swept
from ava.report.settings import labelled

_MOST_PANELS = 18
_MOST_SERIES = 24
_MOST_PROFILES = 12
_OWN_FIGURES = re.compile(r"((ratio|box|time)(_\d+)?|profile)\.(png|pdf)")


def figure_sections(table: pd.DataFrame, asked: Any, folder: Path) -> list[Section]:
    """Draw the figures that were `asked` for and those that suit the table, into `folder`."""
    for file in folder.glob("*"):
        if _OWN_FIGURES.fullmatch(file.name):
            file.unlink()
    if not (table["status"] == "ok").any():
        return []
    specs = _fitting(stored_figure_specs(asked), table)
    figures = [(spec, _shown(table, spec)) for spec in specs]
    rivals = _rivals(table)
    if rivals is not None and (timing := _time_figure(specs[0], rivals)) not in specs:
        figures.append((timing, rivals))
    counts: Counter[str] = Counter()
    sections = []
    with drawing.house_style():
        for spec, rows in figures:
            name = spec.kind if spec.kind in ("box", "time") else "ratio"
            counts[name] += 1
            stem = name if counts[name] == 1 else f"{name}_{counts[name]}"
            sections.append(_panel_section(rows, spec, folder / stem))
        if rivals is not None and len(shared_values(rivals)) > 1:
            sections.append(_profile_section(rivals, folder / "profile"))
    return sections


def _fitting(specs: list[FigureSpec], table: pd.DataFrame) -> list[FigureSpec]:
    """An override may have removed or fixed the parameter that a figure was meant to follow."""
    varying = swept(table)
    specs = [
        spec
        for spec in (_on_columns(spec, varying) for spec in specs)
        if len(set(spec.axes) & set(varying)) == len(spec.axes)
        and len(_shown(table, spec).dropna(subset=spec.axes))
    ]
    if specs:
        return specs
    if varying:
        return [FigureSpec("lines", max(varying, key=lambda name: table[name].nunique()))]
    return [FigureSpec("dots")]


def _time_figure(first: FigureSpec, rows: pd.DataFrame) -> FigureSpec:
    """Along the instance parameter of `first`, since otherwise each step gets a panel."""
    along = [axis for axis in first.axes if axis in rows.attrs["instance_parameters"]]
    has_all = along and rows[along[0]].notna().all()
    return FigureSpec("time", along[0] if has_all else None)


def _on_columns(spec: FigureSpec, columns: list[str]) -> FigureSpec:
    """An axis may name its parameter with or without "instance." or "algorithm."."""

    def column(axis: str | None) -> str | None:
        if axis is None or axis in columns:
            return axis
        alike = [name for name in columns if axis.endswith(f".{name}") or name.endswith(f".{axis}")]
        return alike[0] if len(alike) == 1 else axis

    return dataclasses.replace(spec, x=column(spec.x), y=column(spec.y))


def _shown(table: pd.DataFrame, spec: FigureSpec) -> pd.DataFrame:
    for column, label in spec.only.items():
        table = table[table[column] == str(label)]
    return table


def _panel_section(table: pd.DataFrame, spec: FigureSpec, stem: Path) -> Section:
    rows, notes = _fewer(labelled(table, spec.axes))
    image = drawing.save(panel_figure(rows, spec), stem)
    return Section(captions.heading(spec), notes, image, captions.caption(spec, rows))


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


def _rivals(table: pd.DataFrame) -> pd.DataFrame | None:
    """The rows of the first yardstick, if they have a few algorithms to rank."""
    rows = labelled(table[table["yardstick"] == table["yardstick"].iloc[0]])
    if not has_rivals(rows) or rows["algorithm_label"].nunique() > _MOST_PROFILES:
        return None
    return rows


def _profile_section(rows: pd.DataFrame, stem: Path) -> Section:
    figure = drawing.new_figure(3.0)
    legends.legend_below(figure, draw_profile(figure.add_subplot(), rows))
    return Section(
        "Performance profile", image=drawing.save(figure, stem), caption=captions.PROFILE
    )
