"""Published and separately computed values. The files are not part of the repository."""

import numpy as np
import pytest

import ava
from ava.io.graphs import read_graph
from experiments.assignment import Assignment


def vertices_sold(result):
    return sum(name.startswith("vertex") for name in result.allocation.to_frame()["item"])


def covered(result):
    return sum(name.startswith("element") for name in result.allocation.to_frame()["item"])


@pytest.mark.parametrize(
    ("reduction", "file", "size"),
    [
        ("clique", "johnson8-2-4.clq", 4),
        ("clique", "johnson8-4-4.clq", 14),
        ("clique", "hamming6-2.clq", 32),
        ("clique", "MANN_a9.clq", 16),
        ("clique", "soc-dolphins.mtx", 5),
        ("clique", "lesmis.graph", 10),
        ("clique", "anna.col", 11),
        ("independent_set", "karate.gph", 20),
        ("independent_set", "karate.graph", 20),
        ("independent_set", "farm.gph", 10),
        ("independent_set", "PetersenGraph.gr", 4),
    ],
)
def test_the_ilp_finds_the_published_number(data, reduction, file, size):
    result = ava.solve(ava.generate(reduction, graph=data / "graphs" / file), "ilp")
    assert result.optimal
    assert vertices_sold(result) == size


@pytest.mark.parametrize(
    ("file", "size"),
    [
        ("johnson8-2-4.clq", 4),
        ("johnson8-4-4.clq", 14),
        ("hamming6-2.clq", 32),
        ("MANN_a9.clq", 16),
        ("keller4.clq", 11),
        ("anna.col", 11),
        ("homer.col", 13),
    ],
)
def test_search_proves_the_published_clique_number(data, file, size):
    result = ava.solve(ava.generate("clique", graph=data / "graphs" / file), work_limit=10)
    assert result.optimal
    assert vertices_sold(result) == size


@pytest.mark.parametrize(("file", "cost"), [("c10200", 2806), ("d05100", 6353), ("e20400", 44877)])
def test_search_proves_the_published_assignment_cost(data, file, cost):
    assignment = Assignment.read(data / "assignment" / file)
    result = ava.solve(assignment.instance, work_limit=10)
    assert result.optimal
    assert assignment.cost(result.value) == cost


def test_a_short_limit_gives_an_honest_interval_on_keller4(data):
    instance = ava.generate("clique", graph=data / "graphs/keller4.clq", M=10_000)
    result = ava.solve(instance, "ilp", time_limit=1.5)
    assert result.value <= 11 * 10_000 + 5100 <= result.upper_bound
    assert not result.optimal


@pytest.mark.parametrize(
    ("file", "vertices", "edges"), [("CA-GrQc.txt", 5242, 14_484), ("homer.col", 561, 1628)]
)
def test_loops_and_repeats_are_dropped(data, file, vertices, edges):
    graph = read_graph(data / "graphs" / file)
    assert (graph.n_vertices, len(graph.edges)) == (vertices, edges)


@pytest.mark.parametrize(
    ("file", "k", "elements"), [("data.9", 5, 12), ("data.9", 4, 11), ("data.27", 18, 117)]
)
def test_the_ilp_finds_the_published_cover(data, file, k, elements):
    result = ava.solve(ava.generate("max_coverage", sets=data / "set-systems" / file, k=k), "ilp")
    assert result.optimal
    assert covered(result) == elements


def test_search_covers_scpe1_with_five_sets_and_scp41_loads(data):
    result = ava.solve(
        ava.generate("max_coverage", sets=data / "set-systems/scpe1.txt", k=5), work_limit=10
    )
    assert (covered(result), result.optimal) == (50, True)
    larger = ava.generate("max_coverage", sets=data / "set-systems/scp41.txt", k=1)
    assert (larger.n_items, larger.n_buyers) == (201, 1000)


@pytest.mark.parametrize("algorithm", ["ilp", "search"])
@pytest.mark.parametrize(("rho", "optimum"), [(0.8, 50.5367), (0.9, 40.4788)])
def test_the_reviewer_optimum(data, algorithm, rho, optimum):
    result = ava.solve(ava.read(data / "reviewers/scores.npy", rho=rho), algorithm)
    assert result.optimal
    assert result.value == pytest.approx(optimum, abs=5e-5)


def test_the_ad_exchange_values(data):
    instance = ava.read(data / "ads/pub1-sample.txt", layout="matrix", rho=4000)
    assert instance.n_edges == 105_708
    assert ava.solve(instance, "greedy").value == pytest.approx(77_542_540.4, abs=0.05)
    assert ava.bound(instance, "natural") == pytest.approx(134_806_314, rel=1e-7)
    result = ava.solve(instance, gap=1e-4, work_limit=10)
    assert 0.9999 * 134_806_314 <= result.value <= result.upper_bound
    assert result.value <= 134_806_314


def test_the_adwords_files_load_with_their_budgets(data):
    columns = (
        'item=Keyword,buyer=Advertiser,value="Bid Value",budget:spend=Budget,use:spend="Bid Value"'
    )
    arrivals = ava.read(
        data / "ads/bidder_dataset.csv", columns=columns, rho=0.5, arrivals=data / "ads/queries.txt"
    )
    types = arrivals.types
    assert (types.n_edges, types.n_buyers, types.n_items, len(arrivals.sequence)) == (
        663,
        100,
        99,
        23_945,
    )
    assert types.budget[0, :2].tolist() == [103, 343]
    assert ava.solve(arrivals, "pacing").feasible


@pytest.mark.parametrize(
    ("file", "impressions", "rated", "spend"),
    [
        ("ipinyou-2997.txt", 156_063, 156_063, 8_617_148),
        ("ipinyou-1458.txt", 80_000, 79_984, 5_425_163),
    ],
)
def test_the_bid_logs_load_as_they_are(data, file, impressions, rated, spend):
    options = {"no_header": True, "one_buyer": True, "columns": "value=3,cost=2"}
    instance = ava.read(data / "ads" / file, rho=1e-4, **options)
    assert (instance.n_items, instance.n_edges, instance.n_buyers) == (impressions, rated, 1)
    log = np.loadtxt(data / "ads" / file)
    assert instance.cost.sum() + log[log[:, 2] == 0, 1].sum() == spend  # a rate of 0 is no edge
