"""The headings and captions of a report's figures."""

import pandas as pd

from ava.report.figure_specs import FigureSpec
from ava.report.figures import marks

PROFILE = (
    "For each factor, the share of all instances on which an algorithm's value is within that "
    "factor of the best algorithm's. Higher is better. A failed run is within no factor."
)
_TIME = "A time is the mean over the draws. A preparation, such as an LP, counts in full."
_YARDSTICKS = {
    "optimum": "the optimum (OPT)",
    "online_lp": "the online LP",
    "online_optimum": "the online optimum",
}


def heading(spec: FigureSpec) -> str:
    along = " and ".join(map(marks.axis_name, spec.axes))
    return {
        "lines": f"Ratio against {along}",
        "dots": "Ratio by algorithm",
        "box": "Ratio on each draw",
        "plane": f"Share of the yardstick over {along}",
        "regret": f"Regret against {along}",
        "time": f"Time against {along}" if along else "Ratio against time",
    }[spec.kind]


def caption(spec: FigureSpec, rows: pd.DataFrame) -> str:
    """`rows` are those of the figure."""
    if spec.kind == "time" and spec.axes:
        return _TIME
    yardstick = " or ".join(_YARDSTICKS.get(name, name) for name in rows["yardstick"].unique())
    ratio = f"The mean of {yardstick} divided by the algorithm's mean value, so 1 is best."
    sentences = {
        "lines": [ratio],
        "dots": [ratio],
        "box": [
            f"On each draw, {yardstick} divided by the algorithm's value, so 1 is best.",
        ],
        "plane": [f"The algorithm's mean value, in per cent of {yardstick}, so 100 is best."],
        "regret": [
            f"The mean of {yardstick} less the algorithm's mean value.",
            "A regret of 0 or less has no place on these axes, and is left out.",
        ],
        "time": [ratio, "Further left is faster.", _TIME],
    }[spec.kind]
    if (rows["opt_upper"] > rows["opt_lower"] * 1.0001).any():
        sentences.append("Where that yardstick is unproven, its upper bound is used.")
    if spec.kind == "plane" and rows["guarantee"].notna().any():
        sentences.append("The guarantee's map shows 0 where there is none.")
    if spec.kind == "lines" and rows["guarantee"].notna().any():
        sentences.append("A guarantee is a dotted line or, if it is far above, in the legend.")
    return " ".join(sentences)
