import pytest

import ava
from ava import catalog
from ava.evaluate.dispatch import run_algorithm

INSTANCE = ava.Instance.from_matrix([[3], [9], [2]], rho=5)


def run(name, source, **options):
    algorithm = catalog.target("algorithm", name)
    return run_algorithm(algorithm, source, {}, trials=1, seed=0, name=name, **options)


def test_a_policy_meets_the_items_in_order_and_an_offline_algorithm_all_at_once():
    arrivals = ava.Arrivals(INSTANCE, [0, 1, 2])
    for source in (INSTANCE, arrivals):
        assert run("search", source).value == 9 + 3
        assert run("online_optimum", source).value <= 9 + 2


def test_an_offline_algorithm_takes_neither_a_distribution_nor_an_order():
    with pytest.raises(ava.InputError, match="needs an instance"):
        run("search", ava.Distribution(INSTANCE, [1, 1, 1], horizon=3))
    with pytest.raises(ava.InputError, match="takes no order"):
        run("search", INSTANCE, order="random")
