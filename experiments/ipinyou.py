"""The online policies on two real bidding logs, in the order of arrival and shuffled.

    python experiments/ipinyou.py DATA [--out DIR]

DATA holds the files that docs/your-own-data.md lists. Writes a table, figures and report.html.
One advertiser buys impressions. An impression's value is its predicted click rate, its cost is its
price, and ρ is the fewest clicks that a unit of price must bring on average.
"""

import argparse
import logging
from pathlib import Path

import numpy as np
import pandas as pd

import ava
from ava.io.writing import write_table
from ava.report.figures import drawing, legends
from ava.report.figures.marks import Entries
from ava.report.page import Section, write_page

CAMPAIGNS = ("2997", "1458")
POLICIES = ("lookahead", "resolving", "pacing", "dual_descent", "online_greedy")
ORDERS = {"given": "real order", "random": "shuffled"}
# ρ as a multiple of what the whole log averages. At 1, everything can be bought.
STRICTNESS = (1.25, 1.5, 2.0, 3.0, 5.0)
TRACED_STRICTNESS = 2.0
LEAST_SLACK_SHOWN = 0.01
CREDIT = "iPinYou bidding logs, via han-cai/rlb-dp and wnzhang/rtbarbitrage."

# By order and policy.
Runs = dict[tuple[str, str], ava.Result]


def read_log(file: Path, rho: float) -> ava.Instance:
    return ava.read(file, rho=rho, no_header=True, one_buyer=True, columns="value=3,cost=2")


def run_campaign(file: Path) -> tuple[pd.DataFrame, Runs]:
    """A row for each ρ, order and policy; and the runs at one ρ."""
    log = read_log(file, 1.0)
    average = log.value.sum() / log.cost.sum()
    shuffle = np.random.default_rng(0).permutation(log.n_items)
    rows = []
    traced = {}
    for strictness in STRICTNESS:
        instance = read_log(file, strictness * average)
        bound = ava.bound(instance, "natural")
        for order, items in (("given", instance), ("random", instance.take_items(shuffle))):
            for policy in POLICIES:
                result = ava.solve(items, policy)
                row = {"strictness": strictness, "rho": strictness * average, "order": order}
                row |= {"policy": policy, "value": result.value, "bound": bound}
                rows.append(row | {"share": result.value / bound, "feasible": result.feasible})
                print(file.name, rows[-1], flush=True)
                if strictness == TRACED_STRICTNESS:
                    traced[order, policy] = result
    return pd.DataFrame(rows), traced


def draw(table: pd.DataFrame, traced: Runs) -> drawing.Figure:
    figure = drawing.new_figure(6.2)
    axes = figure.subplots(2, 2, sharey="row")
    colours = drawing.colours(table["policy"])
    entries: Entries = []
    for (order, title), (above, below) in zip(ORDERS.items(), axes.T, strict=True):
        for policy, marker in zip(POLICIES, drawing.MARKERS, strict=False):
            rows = table[(table["order"] == order) & (table["policy"] == policy)]
            look = {"color": colours[policy], "marker": marker, "mfc": "none"}
            (line,) = above.plot(rows["strictness"], 100 * (1 - rows["share"]), **look)
            entries.append((line, policy))
            ava.plot.slack(traced[order, policy], below)
        below.get_legend().remove()
        above.set(title=title, xlabel="ρ, as a multiple of the log's average")
        below.set(title=f"at {TRACED_STRICTNESS:g} times the average", ylabel="")
    for ax in axes[:, 0]:
        drawing.log_scale(ax, "y")
    axes[1, 0].set_ylim(bottom=LEAST_SLACK_SHOWN)
    axes[0, 0].set_ylabel("loss, in % of the natural LP")
    axes[1, 0].set_ylabel("slack, in predicted clicks")
    legends.legend_below(figure, entries)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--out", type=Path, default=Path("runs/ipinyou"))
    arguments = parser.parse_args()
    logging.getLogger("ava").setLevel(logging.ERROR)
    arguments.out.mkdir(parents=True, exist_ok=True)
    caption = (
        "lookahead and resolving are told the log's frequencies, though not its order. "
        f"A slack below {LEAST_SLACK_SHOWN} is off the scale."
    )
    tables = []
    sections = []
    for campaign in CAMPAIGNS:
        table, traced = run_campaign(arguments.data / "ads" / f"ipinyou-{campaign}.txt")
        tables.append(table.assign(campaign=campaign))
        with drawing.house_style():
            image = drawing.save(draw(table, traced), arguments.out / campaign)
        shares = table.pivot(index=["order", "policy"], columns="strictness", values="share")
        shown = (100 * shares).add_prefix("% at ").reset_index().replace({"order": ORDERS})
        sections.append(Section(f"Campaign {campaign}", [CREDIT], image, caption, shown))
    write_table(pd.concat(tables), arguments.out / "ipinyou.csv")
    write_page(arguments.out / "report.html", "Online policies on bidding logs", [], sections)
    print(f"Report: {arguments.out / 'report.html'}")


if __name__ == "__main__":
    main()
