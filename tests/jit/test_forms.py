"""When a kernel is interpreted, and that the results do not show it."""

import ast
import inspect
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import ava
from ava import catalog
from ava.jit import clock, forms, kernel, kernel_with
from ava.jit.arithmetic import rising_order
from ava.jit.forms import Kernel

README_EXAMPLE = "ava.solve(ava.Instance.from_matrix([[9], [3], [2]], rho=5)).value"


def test_small_work_does_not_even_import_numba():
    code = f"import sys, ava; print({README_EXAMPLE}, 'numba' in sys.modules)"
    environment = {name: value for name, value in os.environ.items() if name != "AVA_KERNELS"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.split() == ["12.0", "False"]


@pytest.fixture
def empty_cache(monkeypatch, tmp_path, use_form):
    """No kernel is found in it, and their ledgers start from nothing."""
    from ava.jit.cache import KernelCache

    use_form("")
    monkeypatch.setattr(KernelCache, "_read", lambda *_: None)
    monkeypatch.setattr(KernelCache, "_path", lambda _, types, __: tmp_path / str(types[0]))


def double(x):
    return 2 * x


def test_a_large_call_is_compiled_at_once_and_a_small_one_of_other_types_is_not(empty_cache):
    doubled = kernel_with(steps=lambda x: x)(double)
    assert (doubled(3), doubled.compiled.signatures) == (6, [])
    assert (doubled(10**9), len(doubled.compiled.signatures)) == (2 * 10**9, 1)
    assert (doubled(1.5), len(doubled.compiled.signatures)) == (3.0, 1)


@pytest.fixture
def takes_70_ms(monkeypatch):
    """Makes a kernel whose interpreted calls take so long, on a clock that is otherwise still."""
    real = [0.0]
    monkeypatch.setattr(forms, "time", SimpleNamespace(perf_counter=lambda: real[0]))

    def slowly(x):
        real[0] += 0.07
        return 2 * x

    def make():
        doubled = kernel_with(patience=0.345)(double)
        doubled.interpreted = slowly
        assert doubled.compiled.signatures == []
        return doubled

    return make


def calls_until_compiled(doubled):
    return next(n for n in range(1, 20) if doubled(3) == 6 and doubled.compiled.signatures)


def test_small_calls_add_up_to_earn_the_compiling_over_several_processes(empty_cache, takes_70_ms):
    earlier = takes_70_ms()
    assert (earlier(1), earlier(2), earlier(3)) == (2, 4, 6)
    assert calls_until_compiled(takes_70_ms()) == 4


def test_the_time_before_numba_is_imported_counts_too(empty_cache, takes_70_ms, monkeypatch):
    doubled = takes_70_ms()
    monkeypatch.setattr(Kernel, "_has_numba", False)
    monkeypatch.setattr(Kernel, "_seconds_of_all", 0.0)
    assert calls_until_compiled(doubled) == 6


@pytest.mark.parametrize("policy", ["online_greedy", "pacing", "dual_descent", "resolving"])
def test_a_policys_work_is_judged_by_the_edges_of_its_arrivals(policy, monkeypatch):
    """Two types, whose arrays are small, make a million steps if they arrive often."""
    expected = []
    own = Kernel.__call__

    def note(self, *arguments):
        if self.__module__ == f"ava.online.{policy}":
            expected.append(self._expected(arguments))
            return np.full(len(arguments[0]), -1)
        return own(self, *arguments)

    monkeypatch.setattr(Kernel, "__call__", note)
    types = ava.Instance.from_matrix(np.full((2, 200), 2.0), rho=1)
    ava.solve(ava.Arrivals(types, np.arange(5000) % 2), policy)
    assert sum(expected) >= 1


def test_they_earn_it_even_where_nothing_can_be_written(empty_cache, takes_70_ms, tmp_path):
    tmp_path.rmdir()
    assert calls_until_compiled(takes_70_ms()) == 6


def test_an_unknown_form_is_refused(monkeypatch):
    monkeypatch.setenv("AVA_KERNELS", "compile")
    with pytest.raises(ava.InputError, match=r'AVA_KERNELS.*"compiled"'):
        forms.chosen_form.__wrapped__()


def test_the_clock_counts_a_hundredth_of_interpreting_and_nothing_of_compiling(
    monkeypatch, use_form
):
    real = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: real[0])
    monkeypatch.setattr(clock, "own_clock", clock.Clock())
    use_form("interpreted")

    def takes_long():
        real[0] += 300
        with clock.held_up("compiles"):
            real[0] += 50

    real[0] += 1
    kernel(takes_long)()
    real[0] += 2
    assert clock.working_time() == pytest.approx(1 + 3 + 2)


def all_kernels():
    for name in catalog.names("algorithm"):
        catalog.target("algorithm", name)
    ava.bound  # noqa: B018, for the modules that it imports
    modules = [module for name, module in sys.modules.items() if name.startswith("ava.")]
    return {each for module in modules for each in vars(module).values() if type(each) is Kernel}


def test_no_kernel_uses_what_numpy_and_numba_work_out_differently():
    def is_suspect(node):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
            return not isinstance(node.left, ast.Constant)
        differing = ("exp", "log", "power", "argsort", "sum", "mean", "dot")
        is_named = isinstance(node, ast.Attribute) and node.attr in differing
        return (
            is_named
            and not isinstance(node.value, ast.Compare)
            and ast.unparse(node) not in ("math.exp", "math.log")
        )

    # The others are always compiled, or stand in for these.
    exact = [k for k in all_kernels() if not k.__module__.endswith((".demand", ".arithmetic"))]
    bodies = [ast.parse(inspect.getsource(k.__wrapped__)).body[0].body for k in exact]
    nodes = [node for body in bodies for statement in body for node in ast.walk(statement)]
    assert len(exact) > 90
    assert [ast.unparse(node) for node in nodes if is_suspect(node)] == []


@given(st.lists(st.sampled_from([0.0, 1.0, 2.0, np.inf]) | st.floats(), max_size=20))
@example([1.0] * 15)
@example([1.0] * 16)
def test_both_forms_break_a_sorts_ties_alike(keys):
    keys = np.array(keys)
    assert rising_order.interpreted(keys).tolist() == rising_order.compiled(keys).tolist()


def figures(result):
    edges = None if result.allocation is None else result.allocation.edges.tolist()
    return result.values.tolist(), result.upper_bound, edges, repr(result.details)


def offline(algorithm, family="scarce", items=40, budgets=0, **parameters):
    def run(seed):
        size = {"items": items, "buyers": 5, "degree": 3, "budgets": budgets, "bid_size": 0.3}
        instance = ava.generate(family, seed=seed, **size)
        return figures(ava.solve(instance, algorithm, trials=8, seed=seed, **parameters))

    return run


def online(policy, budgets=0, horizon=150, **parameters):
    def run(seed):
        source = ava.generate("iid", items=6, buyers=2, degree=2, budgets=budgets, seed=seed)
        return figures(ava.simulate(source, policy, horizon=horizon, trials=3, **parameters))

    return run


def search_with_ties(seed):
    """The seeds 1 and 2 lead to a branch on a count."""
    stars = np.random.default_rng(seed + 3).normal(2.9, 1, (120, 6)).round().clip(1, 5)
    instance = ava.Instance.from_matrix(stars, [4.2, 4.3, 4.4, 4.55, 4.35, 4.45])
    return figures(ava.solve(instance, work_limit=0.02))


def online_bound(seed):
    source = ava.generate("iid_walk", drift=seed / 10)
    return ava.bound(source, "online_bound", horizon=3)


QUICK_RUNS = {
    "search": offline("search", work_limit=0.003),
    "bundle_rounding": offline("bundle_rounding", budgets=1),
    "online_rounding": online("online_rounding", alpha=1.0),
    "pacing": online("pacing", budgets=1),
    "dual_descent": online("dual_descent", budgets=1),
}
RUNS = QUICK_RUNS | {
    "search, longer": offline("search", items=100, work_limit=0.03),
    "search with budgets": offline("search", "crumbs", 60, budgets=2, work_limit=0.02),
    "search with ties": search_with_ties,
    "split": offline("bundle_rounding", "market", 200, disambiguate="split"),
    "greedy": offline("greedy", budgets=1),
    "matroid_gap": offline("matroid_gap"),
    "gain_rounding": offline("gain_rounding", "market"),
    "priced_bundles": offline("priced_bundles", budgets=2),
    "trimmed_bundles": online("trimmed_bundles"),
    "trimmed_bundles with budgets": online("trimmed_bundles", budgets=1),
    "online_greedy": online("online_greedy", budgets=1),
    "resolving": online("resolving", budgets=1),
    "lookahead": online("lookahead", budgets=1, horizon=4),
    "online_bound": online_bound,
}


def in_form(form, run, seed, use_form):
    use_form(form)
    return run(seed)


@pytest.mark.parametrize("name", QUICK_RUNS)
def test_both_forms_give_the_same_digits(name, use_form):
    results = [in_form(form, RUNS[name], 0, use_form) for form in ("interpreted", "compiled")]
    assert results[0] == results[1]


@pytest.mark.slow
def test_both_forms_of_every_kernel_give_the_same_digits(monkeypatch, use_form):
    interpreted = set()
    interpret = Kernel._interpret
    monkeypatch.setattr(
        Kernel, "_interpret", lambda self, given: interpreted.add(self) or interpret(self, given)
    )
    for name, run in RUNS.items():
        for seed in (1, 2):
            expected = in_form("compiled", run, seed, use_form)
            assert in_form("interpreted", run, seed, use_form) == expected, name
    callees = {callee for each in all_kernels() for _, callee in each._callees()}
    assert {each.__name__ for each in all_kernels() - callees - interpreted} == {"demand"}


def test_an_interpreted_kernel_returns_pythons_numbers(use_form):
    use_form("interpreted")
    returned = kernel(lambda numbers: (numbers[0], numbers[0] > 0))(np.ones(1))
    assert list(map(type, returned)) == [float, bool]
