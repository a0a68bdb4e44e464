"""The shipped suites, and `ava bench` on them."""

import hashlib
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ava
from ava.benchmark.scoring import ranked, stored_scores
from ava.generators import suite as suites

# A released suite never changes. Its index holds the checksum of each of its files.
RELEASED = {
    "offline-1": "499d58356b16cdc9fe172f0077659161efafaffbf213252376dc1271486ba0f8",
    "online-1": "e0e0f63aa4ae39faddd557cc6c85966d3c23cb032115ac10bda536b1764de62b",
}


@pytest.mark.parametrize("suite", RELEASED)
def test_a_suite_is_as_it_was_released_and_its_best_values_are_feasible(suite):
    index = (suites.FOLDER / suite / "index.json").read_bytes()
    assert hashlib.sha256(index).hexdigest() == RELEASED[suite]
    for number, entry in enumerate(suites.entries(suite)):
        source = ava.generate("suite", suite=suite, seed=number)
        buyers = suites.stored(suite, entry.name)["allocation"]
        verdict = ava.check(ava.Allocation.from_buyers(getattr(source, "instance", source), buyers))
        assert verdict.feasible
        assert 0 < verdict.value == pytest.approx(entry.best, rel=1e-12)
        assert entry.best <= entry.bound


def test_the_suites_are_under_5_mb():
    assert sum(file.stat().st_size for file in suites.FOLDER.rglob("*.*")) < 5_000_000


def test_a_damaged_file_is_refused(tmp_path, monkeypatch):
    first = suites.entries("offline-1")[0].name
    (tmp_path / "offline-1").mkdir()
    second = suites.FOLDER / "offline-1" / f"{suites.entries('offline-1')[1].name}.json.gz"
    shutil.copy(second, tmp_path / "offline-1" / f"{first}.json.gz")
    monkeypatch.setattr(suites, "FOLDER", tmp_path)
    with pytest.raises(ava.InputError, match="checksum"):
        ava.generate("suite")


def best_p_edges(instance):
    """What `greedy` earns where there are no budgets."""
    best = np.zeros(instance.n_items)
    np.maximum.at(best, instance.item, instance.value * instance.is_positive)
    return best.sum()


def test_bench_scores_by_the_stored_values_and_agrees_with_the_leaderboard(command, tmp_path):
    card = json.loads(command("bench", "greedy", "--json", "--out", "out").stdout)
    entries = suites.entries("offline-1", "market")
    instances = (ava.generate("suite", group="market", seed=k) for k in range(len(entries)))
    shares = [best_p_edges(i) / e.best for i, e in zip(instances, entries, strict=True)]
    assert card["groups"]["market"]["score"] == pytest.approx(np.mean(shares))
    assert card["groups"]["market"]["worst"] == pytest.approx(1 / min(shares))
    assert card["score"] == pytest.approx(np.mean([g["score"] for g in card["groups"].values()]))
    board = ranked(stored_scores("offline-1").assign(stored=True)).set_index("algorithm")
    assert card["score"] == pytest.approx(board.loc["greedy", "score"], abs=1e-6)
    assert (card["rank"], card["improved"]) == (board.loc["greedy", "rank"], [])
    assert len(ava.load_results(tmp_path / "out")) == card["instances"]


@pytest.mark.slow
@pytest.mark.parametrize(("suite", "algorithm"), [("offline-1", "greedy"), ("online-1", "pacing")])
def test_a_suites_own_evidence_is_verified(suite, algorithm, tmp_path):
    card = ava.bench(algorithm, out=tmp_path, jobs=1, report=False)
    found = ava.verify(tmp_path)
    assert (card.suite, found.ok, found.checked, found.unchecked) == (
        suite,
        True,
        card.instances,
        [],
    )
    for optimum, entry in zip(found.optima, suites.entries(suite), strict=True):
        assert optimum.lower == pytest.approx(entry.best)
        assert entry.bound <= optimum.upper * (1 + 1e-6)


@pytest.mark.slow
def test_a_plug_in_scores_the_same_on_any_number_of_workers_and_may_refuse(tmp_path):
    def most_p_edges(instance, rng):
        if instance.has_budgets:
            raise ava.InputError("no budgets, please.")
        buyers = np.full(instance.n_items, -1)
        taken = instance.is_positive & (rng.random(instance.n_edges) < 0.9)
        buyers[instance.item[taken]] = instance.buyer[taken]
        return buyers

    one, two = (
        ava.bench(most_p_edges, out=tmp_path / f"{n}", jobs=n, report=False) for n in (1, 2)
    )
    assert one.groups.equals(two.groups) and one.score == two.score > 0
    assert one.groups.set_index("group")["status"].ne("ok").idxmax() == "budgets"
    assert set(one.groups["status"]) == {"ok", "refused"}


def test_an_algorithm_that_refuses_a_group_ranks_below_any_that_runs_it():
    groups = pd.DataFrame(
        {
            "algorithm": ["picky", "picky", "poor", "poor"],
            "stored": [False, False, True, True],
            "status": ["ok", "refused", "ok", "ok"],
            "score": [1.0, 0.0, 0.1, 0.1],
            "worst": 1.0,
        }
    )
    assert ranked(groups)[["algorithm", "rank"]].to_numpy().tolist() == [["poor", 1], ["picky", 2]]


@pytest.mark.parametrize(
    ("algorithm", "options", "cause"),
    [
        ("greedy", {"suite": "online-1"}, "sees all items"),
        ("greedy", {"suite": "ofline-1"}, 'Did you mean "offline-1"'),
        ("bundle_rounding", {"alpah": 0.3}, 'Did you mean "alpha"'),
    ],
)
def test_bench_refuses_before_any_work(algorithm, options, cause):
    with pytest.raises(ava.InputError, match=cause):
        ava.bench(algorithm, **options)


@pytest.mark.parametrize("suite", RELEASED)
def test_the_manual_shows_the_stored_scores(suite):
    page = (Path(__file__).parents[2] / "docs/benchmark.md").read_text()
    for row in ranked(stored_scores(suite).assign(stored=True)).itertuples():
        assert re.search(rf"\| {row.rank} \| `{row.algorithm}` \| {row.score:.4f} \|", page)
