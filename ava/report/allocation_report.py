"""Shows one allocation, buyer by buyer."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ava.model import Allocation, Result, referee

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BUYERS_DRAWN = 30


def buyer_table(allocation: Allocation) -> pd.DataFrame:
    """One row a buyer. The average is value per unit of cost."""
    instance, verdict = allocation.instance, referee(allocation)
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {
            "buyer": instance.buyer_names,
            "items": verdict.items,
            "value": verdict.earned,
            "average": verdict.earned / verdict.cost,
            "rho": instance.rho,
            # Rounding error would show an exactly tight buyer as a hair short.
            "slack": np.where(np.abs(verdict.slack) < 1e-12 * verdict.earned, 0, verdict.slack),
        }
    for name, spent, budget in zip(instance.resources, verdict.spent, instance.budget, strict=True):
        columns |= {f"used:{name}": spent, f"budget:{name}": budget}
    return pd.DataFrame(columns)


def headline(result: Result) -> list[str]:
    """The result in a few lines."""
    lines = [f"{result.algorithm}: value {result.value:.10g}"]
    if result.gap is not None:
        proof = "proven optimal" if result.optimal else f"gap {100 * result.gap:.3g}%"
        lines[0] += f", upper bound {result.upper_bound:.10g}, {proof}"
    if result.trials > 1:
        lines.append(
            f"best of {result.trials} trials; "
            f"mean {result.mean:.6g} ± {result.stderr:.2g} (standard error)"
        )
    if result.guarantee is not None:
        lines.append(_guarantee_line(result))
    if result.overshoot is not None:
        lines.append(
            f"bicriteria: ρ·cost passes a buyer's value by up to {100 * result.overshoot:.3g}%"
        )
    elif not result.feasible:
        lines.append(f"INFEASIBLE: {result.violations[0]}")
    if result.details.get("interrupted"):
        lines.append("interrupted: this is the best found so far")
    return lines


def _guarantee_line(result: Result) -> str:
    statement = f"optimum / expected value ≤ {result.guarantee:.4g}"
    if result.guarantee_status == "refuted":
        return f"REFUTED guarantee: {statement} does not hold on this instance"
    if result.guarantee_status == "proven":
        return f"proven guarantee: {statement}"
    return f"claimed guarantee: {statement} (the algorithm's own word)"


def write_allocation_report(
    result: Result, source: str, path: Path, options: Mapping[str, Any] | None = None
) -> None:
    """An HTML page or, for a name that ends in .png, .pdf or .svg, the figure alone."""
    from ava.io.files import replacing
    from ava.report.figures import drawing
    from ava.report.page import Section, write_page

    assert result.allocation is not None
    table = buyer_table(result.allocation).sort_values("value", ascending=False, kind="stable")
    with drawing.house_style():
        figure = _draw(table.head(_BUYERS_DRAWN), result.allocation.instance.resources[:2])
        if path.suffix.lower() in (".png", ".pdf", ".svg"):
            with replacing(path) as scratch:
                figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=150)
            return
        image = drawing.data_uri(drawing.as_png(figure))
    who = (
        "Each buyer"
        if len(table) <= _BUYERS_DRAWN
        else f"The {_BUYERS_DRAWN} of {len(table):,} buyers who earn most"
    )
    lead = [
        *headline(result),
        f"{len(result.allocation.edges):,} of {result.allocation.instance.n_items:,} items are "
        "allocated.",
    ]
    if given := [f"{name}={value}" for name, value in (options or {}).items() if value is not None]:
        lead.append(f"Settings: {', '.join(given)}. Any other parameter has its default.")
    sections = [Section("Buyers", image=image, caption=f"{who}."), Section("Totals", table=table)]
    if result.guarantee_status == "refuted":
        lead.remove(_guarantee_line(result))
        sections.insert(0, Section("Guarantee", [_guarantee_line(result)], badge="refuted"))
    write_page(path, f"Allocation of {source}", lead, sections)


def _draw(table: pd.DataFrame, resources: tuple[str, ...]) -> "Figure":
    from ava.report.figures import drawing, legends, lettering

    figure, y = drawing.new_figure(0.26 * len(table) + 1.3), np.arange(len(table))
    earned, average, *budgets = figure.subplots(1, 2 + len(resources), sharey=True)
    earned.barh(y, table["value"], color=drawing.BLUE)
    earned.set(xlabel="value", ylim=(len(table) - 0.4, -0.6))
    earned.set_yticks(y, [name if len(name) <= 28 else f"{name[:27]}…" for name in table["buyer"]])
    bars = average.barh(y, table["average"].replace(np.inf, np.nan), color=drawing.GREEN)
    (marks,) = average.plot(table["rho"], y, "|", color=drawing.INK, ms=13, mew=2)
    average.set_xlabel("value per unit of cost")
    for ax, name in zip(budgets, resources, strict=True):
        ax.barh(
            y,
            (100 * table[f"used:{name}"] / table[f"budget:{name}"]).fillna(0),
            color=drawing.ORANGE,
        )
        lettering.name_axes(ax, x=f"% of {name} used")
        ax.set_xlim(0, 105)
    legends.legend_below(figure, [(bars, "average"), (marks, "threshold ρ")])
    return figure
