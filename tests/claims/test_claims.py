import json
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import ava
from ava import catalog
from ava.claims import (
    budget_lemmas,
    general_costs,
    judging,
    lemmas,
    offline,
    offline_rounding,
    online,
    structure,
)
from ava.claims.context import Context
from ava.claims.judging import judge
from ava.claims.registry import CLAIMS
from ava.generators import constructions, reductions
from ava.model import Allocation
from ava.offline import gain_rounding, priced_bundles
from ava.offline.bundle_phases import Rounding
from ava.offline.committed_bundling import Bundling
from ava.online import online_rounding, trimmed_bundles, trimming
from ava.programs.configuration_lp import configuration_lp
from ava.theory import guarantees, optimisers
from tests.report.pdflatex import faults_of_tables, tables_in

NOT_SIMPLY_CONFIRMED = {
    "budgets": "corrected",
    "adversarial": "corrected",
    "iid_clique": "corrected",
    "sharper_offline": "sharpened",
    "sharper_online": "sharpened",
    "gain_rounding": "sharpened",
    "priced_bundles": "sharpened",
    "trimmed_bundles": "sharpened",
}


def assert_is_a_whole_report(folder, claims):
    table = pd.read_csv(folder / "claims.csv")
    assert list(table.columns) == ["id", "statement", "paper", "measured", "verdict", "method"]
    expected = [NOT_SIMPLY_CONFIRMED.get(name, "confirmed") for name in claims]
    assert table["verdict"].tolist() == expected
    page = (folder / "report.html").read_text()
    assert {link[:5] for link in re.findall('(?:src|href)="([^#"][^"]*)', page)} == {"data:"}
    assert page.count("<img") == len(list(folder.glob("figures/*.pdf"))) == len(table) + 2
    for figure in ("headline", "alpha_range"):
        ranges = pd.read_csv(folder / f"tables/{figure}.csv")
        assert (ranges["worst"] <= ranges["proven"] * (1 + 1e-12)).all()  # some are tight


def test_the_reference_output_covers_every_claim(tmp_path):
    """`make run` checks them all afresh."""
    folder = Path(__file__).parents[2] / "results/reproduce"
    assert len(CLAIMS) == 26
    assert_is_a_whole_report(folder, CLAIMS)
    if shutil.which("pdflatex"):
        assert faults_of_tables(tables_in(folder), tmp_path) == []


def test_reproduce_checks_the_claims_and_writes_a_self_contained_report(command, tmp_path):
    only = ["bundling_tight", "max_coverage", "sharper_offline"]
    done = command("reproduce", "--seed", 11, "--out", "out", "--only", *only)
    assert_is_a_whole_report(tmp_path / "out", only)
    page = (tmp_path / "out/report.html").read_text()
    leading = "Remark 2.5: Bundling can lose a factor of 2"
    assert re.search(rf"{leading}\n +confirmed +factor 1\.9\d+ .*\[bundling_tight]", done.stdout)
    assert f'<a href="#bundling_tight">{leading}</a>' in page
    assert "Remark 2.5: Bundling can lose" in (tmp_path / "out/claims.tex").read_text()
    assert max(map(len, done.stdout.splitlines())) <= 120
    if shutil.which("pdflatex"):  # tests/report/test_latex_pages.py tells where it is missing
        assert faults_of_tables(tables_in(tmp_path / "out"), tmp_path) == []


def altered(module, name, change):
    """Swap in a version of `module.name` whose result goes through `change`."""

    def swap(monkeypatch):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, **k: change(original(*a, **k)))

    return swap


def algorithm(name, wrong):
    def swap(monkeypatch):
        original = catalog.target
        monkeypatch.setattr(catalog, "target", lambda g, n: wrong if n == name else original(g, n))

    return swap


def swept(target):
    """Make the claim's sweep run another algorithm."""

    def swap(monkeypatch):
        def run(experiment, *overrides, **options):
            return ava.run(experiment, *overrides, f"algorithm._target_={target}", **options)

        monkeypatch.setattr("ava.claims.context.run", run)

    return swap


def halved_alpha(name):
    def swap(monkeypatch):
        original = getattr(lemmas, name)
        monkeypatch.setattr(lemmas, name, lambda *a: original(*a[:-1], a[-1] * 0.9))

    return swap


def without_offers(monkeypatch):
    """Force α to 0 inside both roundings. They still report the guarantee of the α asked for."""
    offline_init, prepare = Rounding.__init__, online_rounding._prepare

    def init_without_offers(self, instance, lp, alpha, beta=None):
        offline_init(self, instance, lp, 0.0, beta)

    def prepare_without_offers(setting, alpha, *others):
        return prepare(setting, alpha, *others)._replace(plan=prepare(setting, 0.0, *others).plan)

    monkeypatch.setattr(Rounding, "__init__", init_without_offers)
    monkeypatch.setattr(online_rounding, "_prepare", prepare_without_offers)


def nothing(instance, gap=0, eps=0, lp_draws=None):
    return np.full(instance.n_items, -1)


def dearer(instance):
    return replace(instance, cost=instance.cost * 1.05)


def only_p_items(bundling):
    instance, edges = bundling.allocation.instance, bundling.allocation.edges
    return Bundling(
        Allocation.from_edges(instance, edges[instance.is_positive[edges]]), bundling.leader
    )


def without_the_last_bundle(lp):
    return replace(lp, bundles=lp.bundles[:-1], mass=lp.mass[:-1])


def with_full_gains(monkeypatch):
    """The proof without its factor c, as if no member were ever contested."""
    monkeypatch.setattr(gain_rounding, "KEPT_SHARE", 1.0)


def in_place_of(name, wrong, module=gain_rounding):
    return lambda monkeypatch: monkeypatch.setattr(module, name, wrong)


def called_with(module, name, change):
    """Swap in a version of `module.name` whose arguments go through `change`."""

    def swap(monkeypatch):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *arguments: original(*change(*arguments)))

    return swap


def planned(field, change):
    """`trimmed_bundles` follows a wrong plan, and still reports the guarantee of the right one."""
    return altered(
        trimmed_bundles, "_plan", lambda p: p._replace(**{field: change(getattr(p, field))})
    )


def heads_counted_once(instance, gap, time_limit=None):
    return configuration_lp(instance, instance.value, gap)


def smallest_first(lp, is_useful, units):
    mirrored = SimpleNamespace(margin=-lp.instance.margin)
    return replace(lp, instance=mirrored), is_useful, units


GAIN_FAULTS = [
    (altered(gain_rounding, "solve_gain_lp", without_the_last_bundle), "step 1"),
    (with_full_gains, "step 2"),
    (in_place_of("choose_bundles", lambda gains, lp: lp.bundles[:1]), "step 2"),
    (in_place_of("settle_contests", lambda gains, bundles: bundles), "step 2"),
    (in_place_of("disjoint_half", lambda gains, bundles: bundles), "step 3"),
    (altered(gain_rounding, "disjoint_half", lambda bundles: bundles[:1]), "step 3"),
    (in_place_of("optimum_bound", lambda greedy, lp: greedy + 2 * lp), "step 4"),
    (in_place_of("optimum_bound", lambda greedy, lp: 2 * greedy + lp), "step 4"),
]

PRICED_FAULTS = [
    (in_place_of("solve_bundle_lp", heads_counted_once, priced_bundles), "step 1"),
    (altered(priced_bundles, "bundle_prices", lambda price: price / 2), "more harm"),
    (called_with(priced_bundles, "bundle_prices", lambda *a: (*a[:-1], 0 * a[-1])), "more harm"),
    (altered(priced_bundles, "divisor", lambda divisor: divisor / 2), "worth its price"),
    (in_place_of("within_budgets", lambda instance, sold: sold, priced_bundles), "step 3"),
    (altered(priced_bundles, "within_budgets", lambda kept: kept[:1]), "step 3"),
    (in_place_of("proven_factor", priced_bundles.divisor, priced_bundles), "4K + 4"),
]

TRIMMED_FAULTS = [
    (called_with(trimming, "trim", lambda lp, useful, units: (lp, useful, 2 * units)), "κ heads"),
    (called_with(trimming, "trim", lambda lp, useful, units: (lp, useful, 0)), "still fit"),
    (called_with(trimming, "trim", smallest_first), "still fit"),
    (planned("yielding", np.ones_like), "step 1"),
    (planned("yielding", np.zeros_like), "step 2"),
    (planned("hazard", lambda hazard: hazard / 2), "step 2"),
    (planned("reserve", np.zeros_like), "θ + θα"),
    (altered(trimming.trimming, "trimmed_ratio", lambda ratio: ratio / 1.5), "step 3"),
]

FAULTS = [
    *(("gain_rounding", fault, symptom) for fault, symptom in GAIN_FAULTS),
    *(("priced_bundles", fault, symptom) for fault, symptom in PRICED_FAULTS),
    *(("trimmed_bundles", fault, symptom) for fault, symptom in TRIMMED_FAULTS),
    ("budgets", algorithm("priced_bundles", lambda i, polish: nothing(i)), "within 4K + 4"),
    ("bundling", altered(structure, "committed_bundling", only_p_items), "half is kept"),
    (
        "bundling_tight",
        altered(constructions, "bundling_gap", lambda i: replace(i, rho=i.rho / 2)),
        "within 4ε",
    ),
    (
        "unambiguous_random",
        altered(structure, "make_unambiguous", lambda u: replace(u, instance=u.original)),
        "unambiguous",
    ),
    (
        "unambiguous_split",
        altered(structure, "convert_back", lambda edge: 0 * edge - 1),
        "half is kept",
    ),
    ("supply", altered(structure, "multiply_supply", dearer), "stated optima"),
    ("matroid_gap", algorithm("matroid_gap", nothing), "1 − 1/e"),
    (
        "integrality_gap",
        altered(offline, "bundle_lp", lambda lp: replace(lp, value=lp.value + 1)),
        "Bundle-LP equals",
    ),
    ("offline_lemmas", halved_alpha("Rounding"), "rate α·x"),
    (
        "offline_constant",
        altered(guarantees, "offline_yield", lambda gamma: gamma / 2),
        "less than 32",
    ),
    ("offline_constant", swept("tests.claims.wrong.earns_nothing"), "refutes"),
    ("budgets", swept("tests.claims.wrong.ignores_budgets"), "infeasible"),
    (
        "budgets",
        altered(budget_lemmas, "bundle_lp", lambda lp: replace(lp, value=0.3 * lp.value)),
        "Lemma D.1",
    ),
    (
        "online_lp",
        lambda m: m.setattr(online, "bound", lambda d, kind: 1 if kind == "online_lp" else 3),
        "at least half",
    ),
    ("online_lemmas", halved_alpha("OnlineRounding"), "Lemma 5.2"),
    (
        "adversarial",
        altered(constructions, "adversarial", lambda a: replace(a, sequence=a.sequence[::-1])),
        "no policy earns",
    ),
    (
        "iid_lower_bound",
        altered(
            constructions,
            "iid_hard",
            lambda d: replace(d, probability=1 / (1 + np.arange(len(d.probability)))),
        ),
        "at most 3",
    ),
    ("expost_upper_bound", altered(guarantees, "kappa", lambda kappa: kappa / 8), "counts pass κ"),
    (
        "max_coverage",
        altered(reductions, "coverage_instance", lambda i: replace(i, rho=i.rho / 2)),
        "identity",
    ),
    (
        "clique",
        altered(reductions, "graph_instance", lambda i: replace(i, cost=np.maximum(i.cost - 1, 0))),
        "identity",
    ),
    (
        "iid_clique",
        altered(reductions, "copies_for_concentration", lambda copies: copies // 30),
        "mended R",
    ),
    ("bicriteria", algorithm("bicriteria_greedy", nothing), "earns ε·OPT"),
    ("single_buyer", altered(general_costs, "optimum", lambda value: 10 * value), "at most 2n"),
    (
        "sharper_offline",
        altered(offline_rounding, "bundle_lp", lambda lp: replace(lp, value=0.9 * lp.value)),
        "at least the optimum",
    ),
    ("offline_constant", without_offers, "refutes"),
    ("online_constant", without_offers, "refutes"),
    ("sharper_offline", without_offers, "sharper ratio"),
    ("sharper_online", without_offers, "sharper ratio"),
    ("budgets", without_offers, "the offline ratio is within 1/γ of the LP; and the online ratio"),
    ("expost_upper_bound", without_offers, "Algorithm 5.1's ratio"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("claims")


@pytest.fixture(autouse=True)
def forgotten_ratios():
    """A ratio that was worked out under a planted fault must not reach another test."""
    optimisers.proven_ratio.cache_clear()
    yield
    optimisers.proven_ratio.cache_clear()


SWEEPING = {"offline_constant", "budgets", "adversarial", "iid_lower_bound", "expost_upper_bound"}


@pytest.mark.parametrize(
    ("name", "fault", "symptom"),
    [
        pytest.param(*fault, id=fault[0], marks=[pytest.mark.slow] * (fault[0] in SWEEPING))
        for fault in FAULTS
    ],
)
def test_a_wrong_algorithm_or_construction_fails_its_claim(
    name, fault, symptom, folder, monkeypatch
):
    fault(monkeypatch)
    finding = judge(CLAIMS[name], Context(folder, jobs=1))
    assert finding["verdict"] == "failed"
    assert symptom in finding["measured"]
    assert not finding["brief"]  # which the table of verdicts would show instead


def judge_without_single_buyer(claim_id, context, emit):
    """Runs in the worker, which a fault planted in the test's own process would not reach."""
    algorithm("single_buyer", nothing)(pytest.MonkeyPatch())
    emit((judge(CLAIMS[claim_id], context), None))


@pytest.mark.parametrize(
    ("in_worker", "verdicts"),
    [
        (judge_without_single_buyer, ["confirmed", "failed"]),
        (lambda *_: os._exit(1), ["failed", "failed"]),
    ],
    ids=["wrong", "crashes"],
)
def test_a_failed_claim_sets_exit_status_1(in_worker, verdicts, tmp_path, monkeypatch):
    from typer.testing import CliRunner

    from ava.cli import app

    monkeypatch.setattr(judging, "_judge_and_report", in_worker)
    result = CliRunner().invoke(
        app, ["reproduce", "--only", "single_buyer", "clique", "--out", str(tmp_path)]
    )
    assert result.exit_code == 1
    assert pd.read_csv(tmp_path / "claims.csv")["verdict"].tolist() == verdicts
    assert re.search(r"failed +NOT TRUE: .*\[single_buyer]", result.stdout)


def test_a_report_on_the_claims_of_version_0_1_is_redrawn_with_its_headline(command, tmp_path):
    command("reproduce", "--only", "integrality_gap", "--out", "old")
    file = tmp_path / "old/findings.json"
    [finding] = json.loads(file.read_bytes())
    del finding["ranges"], finding["alpha_ranges"], finding["brief"]
    finding["observed"] = [{"algorithm": "best_bundling", "proven": 2, "ratios": [1.5, 1.9, 1.0]}]
    file.write_text(json.dumps([finding]))
    command("report", "old")
    [row] = pd.read_csv(tmp_path / "old/tables/headline.csv").itertuples()
    assert (row.variant, row.worst, row.proven) == ("best_bundling", 1.9, 2)
    assert f'<td data-label="measured">{finding["measured"]}<' in re.sub(
        r' data-rank="\d+"', "", (tmp_path / "old/report.html").read_text()
    )
