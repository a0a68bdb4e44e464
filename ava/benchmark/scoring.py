"""Turns a sweep on a suite into scores, and ranks them among the stored ones."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ava.generators.suite import FOLDER, SUITES, stored
from ava.io.numbers_only import from_numbers
from ava.io.reading import read
from ava.io.writing import write
from ava.model import TOLERANCE, Allocation
from ava.model.arrivals import as_instance
from ava.model.interval import ratio
from ava.sweep.results.evidence import paths_of
from ava.sweep.results.log import Records
from ava.sweep.results.table import read_table
from ava.sweep.tasks import Record

STORED_SCORES = FOLDER / "scores.csv"
# Scores are stored and ranked to this many decimals.
DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Scorecard:
    """The outcome of `ava.bench`.

    Attributes
    ----------
    algorithm, suite
        What was scored, and on what.
    instances
        The number of instances in the suite.
    score
        The mean over groups of the mean share of the best known value. 1 is as good as the best
        known. An instance that was refused, or on which the algorithm failed, has the share 0.
    worst
        The largest ratio of best known value to value, over the instances that were not refused.
    groups
        A row for each `group`, with its `instances`, `score`, `worst` and `status`. That is "ok",
        "refused" or "failed".
    rank
        Its place among ava's own algorithms, from 1. None on a folder of your own.
    leaderboard
        Their stored scores and this one, in the order of their ranks.
    improved
        For each best known value that it beat, the `instance`, the `best_known` value, its own
        `value`, and the file of its `allocation`.
    table
        The sweep's table.
    """

    algorithm: str
    suite: str
    instances: int
    score: float
    worst: float
    rank: int | None
    improved: list[dict[str, Any]]
    groups: pd.DataFrame = field(repr=False)
    leaderboard: pd.DataFrame = field(repr=False)
    table: pd.DataFrame = field(repr=False)


def score(algorithm: str, suite: str, table: pd.DataFrame) -> tuple[Scorecard, pd.DataFrame]:
    """The card, and the rows that failed other than by a refusal."""
    folder = Path(table.attrs["folder"])
    records = Records(folder)
    outcomes, improved = [], []
    for row, status in zip(read_table(folder)[1], table["status"], strict=True):
        run, yardstick = records.of_row(row)
        group = row["instance_parameters"].get("group", "all")
        outcomes.append({"group": group} | _outcome(status, run, yardstick))
        if status == "ok" and run.get("best", 0) > yardstick["lower"] * (1 + TOLERANCE):
            file = _write_improved(folder, suite, row["instance_name"], run)
            found = {
                "best_known": yardstick["lower"],
                "value": run["best"],
                "allocation": str(file),
            }
            improved.append({"instance": row["instance_name"]} | found)
    by_instance = pd.DataFrame(outcomes)
    groups = by_instance.groupby("group", sort=False, as_index=False).agg(
        instances=("share", "size"),
        score=("share", "mean"),
        worst=("ratio", "max"),
        status=("status", lambda found: min(found, key=["failed", "refused", "ok"].index)),
    )
    own = groups.assign(algorithm=algorithm, stored=False)
    board = ranked(
        pd.concat([own, stored_scores(suite).assign(stored=True)]) if suite in SUITES else own
    )
    rank = int(board.loc[~board["stored"], "rank"].item()) if suite in SUITES else None
    totals = float(groups["score"].mean()), float(groups["worst"].max())
    card = Scorecard(algorithm, suite, len(table), *totals, rank, improved, groups, board, table)
    return card, table[(table["status"] != "ok") & (by_instance["status"] != "refused")]


def _outcome(status: str, run: Record, yardstick: Record) -> dict[str, Any]:
    if run.get("is_refusal"):
        return {"share": 0.0, "ratio": math.nan, "status": "refused"}
    if status != "ok" or run["overshoot"]:  # a bicriteria answer that overshoots is infeasible
        return {"share": 0.0, "ratio": math.inf, "status": "failed"}
    best, value = yardstick["lower"], run["value"]
    return {"share": value / best if best else 1.0, "ratio": ratio(best, value), "status": "ok"}


def _write_improved(folder: Path, suite: str, name: str, run: Record) -> Path:
    """Under the names that the instance has for its items and buyers."""
    pairs = pd.read_csv(folder / paths_of(run).allocation)
    file = folder / "improved" / f"{name.removesuffix('.csv')}.csv"
    if suite in SUITES:
        source: Any = from_numbers(stored(suite, name)["instance"])
    else:
        source = read(Path(suite, name).expanduser())
    instance = as_instance(source)
    write(Allocation.from_edges(instance, instance.find_edges(pairs["item"], pairs["buyer"])), file)
    return file


def stored_scores(suite: str) -> pd.DataFrame:
    """The groups of each of ava's own algorithms."""
    scores = pd.read_csv(STORED_SCORES)
    return scores[scores["suite"] == suite].drop(columns="suite")


def ranked(groups: pd.DataFrame) -> pd.DataFrame:
    """A row for each algorithm. One that misses more groups ranks lower, whatever its score."""
    rounded = groups.assign(score=groups["score"].round(DECIMALS), missed=groups["status"] != "ok")
    board = rounded.groupby(["algorithm", "stored"], sort=False, as_index=False).agg(
        score=("score", "mean"), worst=("worst", "max"), missed=("missed", "sum")
    )
    keys = list(zip(board["missed"], -board["score"].round(DECIMALS), strict=True))
    rivals = [key for key, is_stored in zip(keys, board["stored"], strict=True) if is_stored]
    board.insert(0, "rank", [1 + sum(rival < key for rival in rivals) for key in keys])
    return board.sort_values(["missed", "score"], ascending=[True, False], ignore_index=True)
