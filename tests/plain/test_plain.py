"""The plain roundings draw from the same distributions as the compiled ones."""

import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2_contingency

import ava
from ava import Distribution, Instance
from tests.oracles import nudged, tiny_instances

# Offers collide, and a bundle fills.
COLLIDING = Instance.from_matrix([[1.6, 0], [0, 1.3], [0.4, 0.41], [0.7, 0]], rho=1)
# The LP splits a P-item between two buyers.
SPLIT = Instance.from_matrix([[1.4, 1.2], [2.3, 2.1], [0.8, 0.3], [0.5, 0], [0, 0.6]], rho=1)
AMBIGUOUS = Instance.from_matrix([[2, 1.3], [0.71, 0.6], [0.9, 0.37]], rho=[1, 0.5])
TYPES = Distribution(
    Instance.from_matrix([[1.5, 1.31], [0, 1.7], [0.5, 0.63], [0.87, 0]], rho=1), [2, 1, 3, 2], 7
)


def p_value(first, second):
    """That two samples of values come from one distribution. Rare values are pooled."""
    both = np.concatenate([first, second]).round(9)
    _, kind, total = np.unique(both, return_inverse=True, return_counts=True)
    kind = np.where(total[kind] < 20, len(total), kind)
    parts = np.split(kind, [len(first)])
    counts = np.array([np.bincount(part, minlength=len(total) + 1) for part in parts])
    counts = counts[:, counts.any(axis=0)]
    assert counts.shape[1] >= 3
    return chi2_contingency(counts).pvalue


@pytest.mark.parametrize(("instance", "alpha"), [(COLLIDING, 0.9), (SPLIT, 0.6), (AMBIGUOUS, 0.6)])
def test_algorithm_4_1_has_the_kernels_distribution_and_not_that_of_another_alpha(instance, alpha):
    plain = ava.solve(instance, "plain_bundle_rounding", alpha=alpha, trials=3000, seed=1)

    def compiled(alpha):
        return ava.solve(instance, "bundle_rounding", alpha=alpha, trials=2000, lp_draws=2000)

    assert plain.feasible
    assert p_value(plain.values, compiled(alpha).values) > 0.01
    assert p_value(plain.values, compiled(0.75 * alpha).values) < 1e-4


def test_algorithm_5_1_has_the_kernels_distribution_and_not_that_of_another_alpha():
    plain = ava.simulate(TYPES, "plain_online_rounding", alpha=0.9, trials=5000, seed=1)

    def compiled(alpha):
        return ava.simulate(TYPES, "online_rounding", alpha=alpha, trials=20_000)

    assert plain.feasible
    assert p_value(plain.values, compiled(0.9).values) > 0.01
    assert p_value(plain.values, compiled(0.7).values) < 1e-4


@settings(max_examples=25)
@given(tiny_instances(budgets=0), st.booleans())
def test_both_are_feasible_with_ties_and_costs(instance, is_nudged):
    instance = nudged(instance, 0) if is_nudged else instance
    assert ava.solve(instance, "plain_bundle_rounding", alpha=1, trials=5).feasible
    source = Distribution(instance, np.ones(instance.n_items), 9)
    assert ava.simulate(source, "plain_online_rounding", alpha=1, trials=5).feasible


@pytest.mark.parametrize("name", ["plain_bundle_rounding", "plain_online_rounding"])
def test_both_refuse_budgets(name):
    with pytest.raises(ava.InputError, match="does not look at budgets"):
        ava.solve(ava.generate("market", items=9, budgets=1), name)


def test_the_public_solution_satisfies_the_lp_as_printed():
    instance = ava.unambiguous(ava.generate("scarce", items=40), np.random.default_rng(0))
    lp = ava.bundle_lp(instance)
    bundles = [bundle for own in lp.bundles_of.values() for bundle in own]
    shares = [share for own in lp.shares_of.values() for share in own]
    assert len(shares) > 5
    assert sum(part.x * part.value for part in bundles + shares) == pytest.approx(lp.value)
    assert lp.value == pytest.approx(ava.bound(instance, "bundle", formulation="explicit"))
    for own in (*lp.bundles_of.values(), *lp.shares_of.values()):
        assert sum(part.x for part in own) <= 1 + 1e-7
    for share in shares:
        assert share.x <= share.bundle.x + 1e-7
        assert share.value + share.deficit == pytest.approx(instance.rho[share.bundle.buyer])
    for bundle in bundles:
        load = sum(share.x * share.deficit for share in shares if share.bundle is bundle)
        assert load <= bundle.x * bundle.excess + 1e-7
    with pytest.raises(ValueError, match="read-only"):
        lp.share[0] = 1


@pytest.mark.parametrize(
    ("name", "copy"),
    [("bundle_rounding", "my_bundle_rounding"), ("online_rounding", "MyOnlineRounding")],
)
def test_a_copy_decides_as_the_original_and_only_claims_its_guarantee(
    name, copy, command, tmp_path
):
    command("new", "mine", "--from", name)
    assert "rows on" in command("run", "mine/experiment.yaml", "--dry-run").stdout
    copied = runpy.run_path(tmp_path / "mine" / f"my_{name}.py")[copy]

    def run(algorithm):
        if name == "bundle_rounding":
            return ava.solve(SPLIT, algorithm, trials=50)
        return ava.simulate(TYPES, algorithm, horizon=8, trials=50)

    mine, original = run(copied), run(f"plain_{name}")
    assert mine.values.tolist() == original.values.tolist()
    assert (mine.guarantee_status, original.guarantee_status) == ("claimed", "proven")
    assert "exists already" in command("new", "mine", "--from", name, status=2).stderr


def test_new_says_what_can_be_copied(command):
    assert "Copy bundle_rounding or" in command("new", "a", "--from", "ilp", status=2).stderr
    assert 'mean "bundle_rounding"' in command("new", "a", "--from", "bundel", status=2).stderr
