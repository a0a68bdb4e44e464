import itertools

import numpy as np
import pytest

import ava
from ava.worst_case.bench import measure
from ava.worst_case.clutter import clutter
from ava.worst_case.kinds import Kinds
from ava.worst_case.moves import neighbour, random_start
from ava.worst_case.shrinking import simplifications
from ava.worst_case.space import Space
from tests.oracles import brute_force_optimum, exact

SPACES = [
    Space(items=1, buyers=1),
    Space(items=1000, buyers=3),
    Space(items=50, buyers=2, has_costs=True),
    Space(items=100_000, buyers=4, has_costs=True, is_iid=True),
    Space(items=300, buyers=2, budgets=3),
    Space(items=3, buyers=2, is_iid=True, horizon=8, budgets=1),
]


def walk(space, steps):
    rng = np.random.default_rng(0)
    for step in range(steps):
        if step % 25 == 0:
            kinds = random_start(space, rng, space.items)
        kinds = neighbour(kinds, space, rng) or kinds
        yield kinds


@pytest.mark.parametrize("space", SPACES)
def test_moves_keep_the_limits_and_stay_clear_of_the_tolerance(space):
    for kinds in walk(space, 200):
        types = kinds.source().types
        assert types.n_buyers <= space.buyers
        assert types.n_items <= space.items
        assert kinds.n_items == space.horizon or kinds.n_items <= space.items
        assert space.has_costs or types.has_unit_costs
        assert len(types.resources) <= space.budgets
        assert all(exact(use) % exact(space.grain) == 0 for use in types.use.flat)
        for buyer, value, cost in zip(types.buyer, types.value, types.cost, strict=True):
            grain = exact(space.grain) * exact(types.rho[buyer])
            required = exact(types.rho[buyer]) * exact(cost)
            assert (exact(value) - required) % grain == 0
            assert kinds.n_items * required * exact(1e-9) <= grain / 10


@pytest.mark.parametrize("space", [Space(6, 2, has_costs=True), Space(6, 2, budgets=2)])
def test_the_yardstick_is_the_optimum_in_exact_arithmetic(space):
    for kinds in itertools.islice(walk(space, 150), 0, None, 5):
        source = kinds.source()
        reached = measure("greedy", source, runs=1).reached.mean
        assert reached == pytest.approx(brute_force_optimum(source.instance), rel=1e-9)


@pytest.mark.parametrize("space", SPACES[2:])
def test_a_written_table_reads_back_with_the_same_numbers_in_the_same_order(space, tmp_path):
    for kinds in itertools.islice(walk(space, 100), 0, None, 10):
        assert Kinds.from_mapping(kinds.to_mapping()) == kinds
        source = kinds.source()
        ava.write(source, tmp_path / "worst.csv")
        read = ava.read(tmp_path / "worst.csv")
        if space.is_iid:
            assert read.horizon == source.horizon
            assert read.probability.tolist() == source.probability.tolist()
        ours, theirs = (source.types, read.types) if space.is_iid else (source.instance, read)
        for name in ("item", "buyer", "value", "cost", "rho", "use"):
            assert getattr(ours, name).tolist() == getattr(theirs, name).tolist()


def test_simplifying_a_ragged_star_can_reach_a_round_one_that_is_still_tight():
    def is_large_star(kinds):
        if len(kinds.copies) < 2 or kinds.copies[0] != 1 or kinds.copies[1] < 200:
            return False
        (rich, *_), (poor, *_) = kinds.value[:2]
        deficits = kinds.copies[1] * (kinds.rho[0] - poor)
        return deficits > 0 and deficits == pytest.approx(rich - kinds.rho[0], rel=0.01)

    kinds = Kinds((1, 347, 3), (2.0, 0.37), ((3.46, 0), (1.9958, 0.4), (0, 0.1)))
    space = Space(1000, 4)
    while simpler := next((k for _, k in simplifications(kinds, space) if is_large_star(k)), None):
        assert clutter(simpler) < clutter(kinds)
        kinds = simpler
    assert kinds.rho == (1,)
    assert kinds.copies in ((1, 200), (1, 500))
    assert kinds.value[0] == (2,)
