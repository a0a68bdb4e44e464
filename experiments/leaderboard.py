"""Scores ava's own algorithms on the suites, and renews the stored scores and the manual's tables.

    python experiments/leaderboard.py [--jobs N]

The result folders stay in runs/leaderboard, so a second run computes only what has changed.
"""

import argparse
import re
from pathlib import Path

import pandas as pd

import ava
from ava.benchmark.scoring import DECIMALS, STORED_SCORES, ranked, stored_scores

PAGE = Path(__file__).parents[1] / "docs" / "benchmark.md"
# Each with its limit, if it would otherwise run for hours. bicriteria_greedy's answers are not
# feasible, and online_optimum takes only a handful of types.
ALGORITHMS = {
    "offline-1": {
        "search": {},
        "ilp": {"time_limit": 2},
        "best_bundling": {"time_limit": 2},
        "priced_bundles": {},
        "gain_rounding": {},
        "matroid_gap": {},
        "bundle_rounding": {},
        "single_buyer": {},
        "greedy": {},
    },
    "online-1": {
        "lookahead": {},
        "resolving": {},
        "pacing": {},
        "dual_descent": {},
        "online_greedy": {},
        "trimmed_bundles": {},
        "online_rounding": {},
    },
}


def markdown(suite: str) -> str:
    groups = stored_scores(suite)
    names = list(dict.fromkeys(groups["group"]))
    lines = [["Rank", "Algorithm", "Score", "Worst ratio", *names], ["---"] * (4 + len(names))]
    for row in ranked(groups.assign(stored=True)).itertuples():
        own = groups[groups["algorithm"] == row.algorithm].itertuples()
        cells = [f"{group.score:.3f}" if group.status == "ok" else group.status for group in own]
        worst = f"{row.worst:.2f}".replace("inf", "∞")
        lines.append([str(row.rank), f"`{row.algorithm}`", f"{row.score:.4f}", worst, *cells])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int)
    jobs = parser.parse_args().jobs
    scores = []
    for suite, algorithms in ALGORITHMS.items():
        for name, limits in algorithms.items():
            out = Path("runs", "leaderboard", name)
            card = ava.bench(name, suite=suite, out=out, jobs=jobs, report=False, **limits)
            print(card, flush=True)
            scores.append(card.groups.assign(suite=suite, algorithm=card.algorithm))
    columns = ["suite", "algorithm", "group", "status", "score", "worst"]
    pd.concat(scores)[columns].round(DECIMALS).to_csv(STORED_SCORES, index=False)
    page = PAGE.read_text(encoding="utf-8")
    for suite in ALGORITHMS:
        table = rf"(?s)(?<=<!-- {suite} -->\n\n).*?(?=\n\n)"
        page = re.sub(table, markdown(suite), page, count=1)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
