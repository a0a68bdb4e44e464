"""A value above a proven bound is an error, and rounding is not taken for one."""

import math
from dataclasses import replace

import numpy as np
import pytest

import ava
from ava import Distribution, Instance
from ava.errors import SolverError
from ava.model.interval import upheld
from ava.offline.optimum import optimum_interval
from ava.offline.search.driver import Search
from ava.programs.highs import Program
from tests.wide_range import wide_instance


def star():
    """Its optimum is 3. Each test makes its own, since LPs are remembered by the instance."""
    return Instance.from_matrix([[2.0], [0.5], [0.5], [0.5]], rho=1)


@pytest.mark.parametrize("bound", [1 - 1e-8, 0.0, math.nan])
def test_only_rounding_may_raise_a_bound(bound):
    assert (upheld(2.0, 1.0), upheld(1 - 1e-12, 1.0)) == (2, 1)
    with pytest.raises(SolverError, match="is wrong, since 1 can be earned"):
        upheld(bound, 1.0)


@pytest.mark.parametrize(
    ("kind", "proof"),
    [("natural", "natural_lp.natural_bound"), ("bundle", "bundle_engine.bundle_bound")],
)
def test_a_bound_below_an_lps_own_point_is_an_error(kind, proof, monkeypatch):
    monkeypatch.setattr(f"ava.programs.{proof}", lambda *_: 2.9)
    with pytest.raises(SolverError, match=r"the bound 2\.9 is wrong, since 3"):
        ava.bound(star(), kind)


def test_a_shipped_solver_that_beats_its_own_bound_is_an_error(monkeypatch):
    run = Search.run
    monkeypatch.setattr(Search, "run", lambda search: replace(run(search), upper_bound=2.9))
    for compute in (ava.solve, optimum_interval):
        with pytest.raises(SolverError, match=r"the bound 2\.9 is wrong, since 3"):
            compute(star())


def test_a_users_false_bound_is_a_notice(caplog):
    result = ava.solve(star(), lambda instance: ava.Answer([0, 0, 0, -1], upper_bound=2.9))
    assert (result.value, result.upper_bound) == (3, None)
    assert result.details["claimed_upper_bound"] == 2.9
    assert "claims is false: its own allocation earns 3" in caplog.text


def test_a_trace_of_a_bundle_that_breaks_its_budget_refutes_no_bound():
    instance = wide_instance(3932)
    source = Distribution(instance, np.ones(instance.n_items), horizon=3)
    assert ava.bound(source, "online_optimum") == 0
    for kind in ("online_lp", "expost_lp"):
        assert ava.bound(source, kind) == pytest.approx(0)


@pytest.mark.parametrize("kind", ["natural", "online_lp"])
def test_a_point_that_gives_a_type_out_too_often_refutes_no_bound(kind, monkeypatch):
    """Two buyers want the one P-type, and each has an N-type of its own to go with it."""
    types = Instance.from_matrix([[9, 9], [0.9, 0], [0, 0.9]], rho=1)
    expected = ava.bound(Distribution(types, [1, 20, 20], horizon=1), kind)
    solve = Program.solve_fully

    def too_much(program):
        x, prices = solve(program)
        return np.ones_like(x), prices

    monkeypatch.setattr(Program, "solve_fully", too_much)
    found = ava.bound(Distribution(replace(types), [1, 20, 20], horizon=1), kind)
    assert found == pytest.approx(expected)
