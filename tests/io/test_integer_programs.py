"""Other solvers read the exported ILP, and reach the optimum that brute force finds."""

from dataclasses import replace

import highspy
import pytest

import ava
from tests.oracles import brute_force_optimum, tiny_instance

NAMES = ["a b", "e1", "End\nMaximize", "\\ * : <= 3", "é" * 600, "1", "RHS"]


def by_highs(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.run()
    return solver.getObjectiveValue()


def by_scip(path):
    solver = pytest.importorskip("pyscipopt").Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    return solver.getObjVal()


@pytest.mark.parametrize("solve", [by_highs, by_scip])
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_a_solver_reaches_the_optimum_whatever_the_names(solve, suffix, tmp_path):
    for seed in range(60):
        instance = tiny_instance(seed, costs=seed % 2 == 1, budgets=seed % 3)
        named = replace(
            instance,
            item_labels=NAMES[: instance.n_items],
            buyer_labels=NAMES[-instance.n_buyers :],
            resources=tuple(NAMES[2 : 2 + len(instance.resources)]),
        )
        ava.write(named, tmp_path / f"program{suffix}")
        assert solve(tmp_path / f"program{suffix}") == pytest.approx(brute_force_optimum(instance))


def test_tiny_uses_are_not_lost_in_a_solvers_tolerance(tmp_path):
    instance = ava.Instance.from_edges(
        [0, 1], [0, 0], [3, 2], rho=1, budget=[1e-12], use=[1e-12] * 2
    )
    ava.write(instance, tmp_path / "program.lp")
    assert by_highs(tmp_path / "program.lp") == 3


def test_the_commands_export_and_say_when_they_write_csv_instead(command, tmp_path):
    assert "wrote CSV" in command("generate", "star", "items=4", "--out", "star.json").stderr
    command("solve", "star.json", "--out", "star.mps")
    assert by_highs(tmp_path / "star.mps") == pytest.approx(5)
    assert "fixed set" in command("generate", "iid", "--out", "iid.lp", status=2).stderr
