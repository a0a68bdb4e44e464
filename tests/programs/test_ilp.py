from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy import sparse

import ava
from ava import Instance
from ava.programs.highs import Program
from tests.oracles import brute_force_optimum, nudged, tiny_instance
from tests.wide_range import near_ties


def mixed(seed):
    return tiny_instance(seed, costs=seed % 2 == 0, budgets=seed % 3)


def assert_proves(instance, optimum):
    result = ava.solve(instance, "ilp")
    assert result.feasible
    assert result.optimal
    assert (result.value, result.upper_bound) == pytest.approx((optimum, optimum), rel=1e-9, abs=0)


def test_ilp_equals_brute_force_with_ties_costs_and_budgets():
    for seed in range(400):
        assert_proves(mixed(seed), brute_force_optimum(mixed(seed)))


def test_ilp_equals_brute_force_when_tight_sums_miss_by_1e_7():
    for seed in range(300):
        instance = nudged(mixed(seed), seed)
        assert_proves(instance, brute_force_optimum(instance))


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scaling_all_numbers_scales_the_optimum(scale):
    for seed in range(60):
        plain = mixed(seed)
        scaled = {name: getattr(plain, name) * scale for name in ("value", "rho", "budget", "use")}
        assert_proves(replace(plain, **scaled), scale * brute_force_optimum(plain))


@pytest.mark.parametrize(("miss", "sold"), [(0, 100), (1e-7, 99), (1e-8, 99)])
def test_copies_of_one_item_stop_exactly_where_the_excess_ends(miss, sold):
    value = 0.99 - miss
    assert_proves(Instance.from_matrix([[2]] + [[value]] * 150, rho=1), 2 + sold * value)


@pytest.mark.parametrize("values", [[[0.5, 0.9], [0.2, 0]], [[0, 0]], np.zeros((0, 2))])
def test_without_a_p_edge_the_optimum_is_zero(values):
    assert_proves(Instance.from_matrix(values, rho=1), 0)


@pytest.mark.parametrize("items", [200, 600])  # in this process, and in its own
def test_a_stopped_ilp_gives_an_interval_that_holds_better_allocations(items):
    instance = ava.generate("scarce", items=items, buyers=40)
    stopped, better = (
        ava.solve(instance, "ilp", time_limit=0.01),
        ava.solve(instance, work_limit=0.1),
    )
    assert stopped.feasible
    assert not stopped.optimal
    assert 0 < stopped.value < better.value <= stopped.upper_bound


def test_a_large_ilp_is_solved_in_its_own_process():
    values = np.random.default_rng(0).uniform(1, 2, (1000, 4))
    assert_proves(Instance.from_matrix(values, rho=1), values.max(axis=1).sum())


def test_a_bound_that_an_allocation_refutes_proves_nothing(monkeypatch):
    instances = [ava.generate("scarce", items=40, buyers=4, seed=seed) for seed in range(5)]
    optima = [ava.solve(instance, "ilp").value for instance in instances]
    monkeypatch.setattr("ava.programs.ilp_model.IlpModel.true_bound", lambda model, bound: 0.0)
    for instance, optimum in zip(instances, optima, strict=True):
        result = ava.solve(instance, "ilp")
        assert result.upper_bound >= optimum
        assert not result.optimal


def test_highs_gets_a_whole_and_feasible_start_after_a_cut(monkeypatch):
    """It would complete a part of one by a smaller MIP, and report that one's bound."""
    suggest, extra_columns = Program.suggest, []

    def checked(program, x):
        lp = program._highs.getLp()
        entries = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
        is_by_column = lp.a_matrix_.format_ == highspy.MatrixFormat.kColwise
        kind = sparse.csc_array if is_by_column else sparse.csr_array
        matrix = kind(entries, shape=(program.n_rows, program.n_columns))
        assert (matrix @ x <= np.array(lp.row_upper_) + 1e-9).all()
        extra_columns.append(np.count_nonzero(np.array(lp.col_cost_) == 0))
        suggest(program, x)

    monkeypatch.setattr(Program, "suggest", checked)
    for seed in range(60):
        ava.solve(near_ties(seed), "ilp")
    assert max(extra_columns) > 0


def test_a_part_of_a_start_is_refused():
    program = Program()
    program.add_columns([1.0, 1.0], upper=1, integer=True)
    with pytest.raises(ValueError, match="1 of the 2 variables"):
        program.suggest(np.ones(1))
