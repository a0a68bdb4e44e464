"""Draws each solver's gap against time, one panel for each case."""

import math
from pathlib import Path
from statistics import fmean

import numpy as np
from solver_cases import Case
from solver_runs import SOLVERS, Run

from ava.report.figures import drawing

_COLUMNS = 3
_COLOURS = (drawing.GREEN, drawing.BLUE, drawing.ORANGE, drawing.PINK)
# A logarithmic axis has no 0, so a smaller gap is drawn at this percentage.
_LEAST_GAP = 1e-3


def draw_curves(runs: dict[Case, dict[str, list[Run]]], seconds: float, file: Path) -> None:
    times = np.geomspace(seconds / 300, seconds, 150)
    rows = math.ceil(len(runs) / _COLUMNS)
    with drawing.house_style():
        figure = drawing.new_figure(height=2.2 * rows + 0.6)
        panels = figure.subplots(rows, _COLUMNS, sharex=True, sharey=True, squeeze=False).flat
        for panel, (case, by_solver) in zip(panels, runs.items(), strict=False):
            for (solver, own), colour, line in zip(
                by_solver.items(), _COLOURS, drawing.LINES, strict=True
            ):
                gaps = [100 * fmean(run.gap_at(time) for run in own) for time in times]
                label = SOLVERS[solver].strip("`")
                panel.loglog(times, np.maximum(gaps, _LEAST_GAP), line, color=colour, label=label)
            panel.set_title(case.title.replace("`", ""), fontsize=9)
            panel.xaxis.set_major_formatter("{x:g}")
            panel.yaxis.set_major_formatter("{x:g}%")
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4
        )
        figure.supxlabel("Seconds", fontsize=10)
        figure.supylabel("Mean gap; 100% before a solver has a value and a bound", fontsize=10)
        file.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(file, dpi=110)
