"""Value against ρ on three public data sets, for every algorithm that applies.

    python experiments/case_studies.py DATA [adwords] [exchange] [reviewers] [--out DIR]

DATA holds the files that docs/your-own-data.md lists. Writes a table, figures and report.html.
"""

import argparse
import logging
from pathlib import Path

import pandas as pd

import ava
from ava.errors import UnsupportedError
from ava.io.writing import write_table
from ava.report.figures import drawing, legends
from ava.report.page import Section, write_page

ADWORDS_COLUMNS = {"item": "Keyword", "buyer": "Advertiser", "value": "Bid Value"}
ADWORDS_COLUMNS |= {"budget:spend": "Budget", "use:spend": "Bid Value"}
POLICIES = ["lookahead", "resolving", "pacing", "dual_descent", "online_greedy"]
EVERYWHERE = ["search", "greedy", "bundle_rounding", *POLICIES]
STUDIES = {
    "adwords": {
        "about": "23,945 queries for 99 keywords, and 100 advertisers with budgets; ρ is the least "
        "average bid. AdWords teaching set, via Aminoid/adwords.",
        "file": "ads/bidder_dataset.csv",
        "options": {"columns": ADWORDS_COLUMNS, "arrivals": "ads/queries.txt"},
        "rhos": [0.6, 0.7, 0.75, 0.8, 0.85],
        "algorithms": [*EVERYWHERE, "online_rounding"],
    },
    "exchange": {
        "about": "100,000 impressions and 6 advertisers; ρ is the least average quality. Balseiro "
        "et al. (2014), via haihaolu/online_dual_mirror_descent. The algorithms that solve "
        "an integer program or a configuration LP are left out at this size.",
        "file": "ads/pub1-sample.txt",
        "options": {"layout": "matrix", "labels": "none"},
        "rhos": [2000, 3000, 4000, 5000, 6000],
        "algorithms": [*EVERYWHERE, "online_rounding", "single_buyer", "bicriteria_greedy"],
    },
    "reviewers": {
        "about": "177 × 118 affinities from MIDL, with rows as items; ρ is the least average "
        "affinity. Kobren et al. (2019), via iesl/fair-matching.",
        "file": "reviewers/scores.npy",
        "options": {},
        "rhos": [0.5, 0.6, 0.7, 0.8, 0.9],
        "algorithms": [
            *EVERYWHERE,
            "online_rounding",
            "single_buyer",
            "bicriteria_greedy",
            "gain_rounding",
            "matroid_gap",
            "best_bundling",
            "ilp",
        ],
    },
}


def run_study(name: str, data: Path, seconds: float) -> pd.DataFrame:
    study, rows = STUDIES[name], []
    options = {key: data / x if key == "arrivals" else x for key, x in study["options"].items()}
    for rho in study["rhos"]:
        instance = ava.read(data / study["file"], rho=rho, **options)
        for algorithm in study["algorithms"]:
            limit = seconds if algorithm in ("search", "ilp", "best_bundling") else None
            row = {"study": name, "rho": rho, "algorithm": algorithm}
            try:
                result = ava.solve(instance, algorithm, trials=50, time_limit=limit)
                keys = ("mean", "stderr", "upper_bound", "feasible", "seconds")
                rows.append(row | {key: getattr(result, key) for key in keys})
            except UnsupportedError as refusal:
                rows.append(row | {"message": str(refusal)})
            print(rows[-1], flush=True)
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> drawing.Figure:
    figure = drawing.new_figure(3.8)
    ax, colours = figure.add_subplot(), drawing.colours(table["algorithm"])
    bound = table.groupby("rho")["upper_bound"].min()
    entries = [(ax.plot(bound, "--", color=drawing.INK, zorder=3)[0], "proven upper bound")]
    for number, (name, rows) in enumerate(table.groupby("algorithm", sort=False)):
        is_online = name in (*POLICIES, "online_rounding")
        look = {
            "color": colours[name],
            "marker": drawing.MARKERS[number % 10],
            "ls": ":" if is_online else "-",
        }
        handle = ax.errorbar(rows["rho"], rows["mean"], 2 * rows["stderr"], **look)
        entries.append((handle, name + " (may overshoot)" * name.startswith("bicriteria")))
    ax.set(xlabel="threshold ρ", ylabel="mean value", ylim=(0, None))
    legends.legend_below(figure, entries)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("studies", nargs="*", help=", ".join(STUDIES))
    parser.add_argument("--out", type=Path, default=Path("runs/case_studies"))
    parser.add_argument("--seconds", type=float, default=5, help="for each anytime solver")
    arguments = parser.parse_args()
    logging.getLogger("ava").setLevel(logging.ERROR)
    tables = {
        name: run_study(name, arguments.data, arguments.seconds)
        for name in arguments.studies or STUDIES
    }
    write_table(pd.concat(tables.values()), arguments.out / "case_studies.csv")
    sections = []
    for name, table in tables.items():
        with drawing.house_style():
            image = drawing.save(draw(table), arguments.out / name)
        means = table.pivot(index="algorithm", columns="rho", values="mean").add_prefix("ρ = ")
        caption = "Dotted lines are online, in the file's order. Bars are two standard errors."
        sections.append(
            Section(name, [STUDIES[name]["about"]], image, caption, means.reset_index())
        )
    write_page(arguments.out / "report.html", "Value against ρ on public data", [], sections)
    print(f"Report: {arguments.out / 'report.html'}")


if __name__ == "__main__":
    main()
