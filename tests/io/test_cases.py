"""Small files in the shapes that pandas, Excel and ad platforms export, with their optima."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest
from scipy import sparse

import ava
from ava.io.graphs import read_graph

CASES = Path(__file__).parent / "cases"
MATRIX = "--layout matrix --rho 1"
ADS = "--rho 1.5 --columns 'item=Campaign,buyer=Campaign type,value=Conv. value,cost=Cost'"
META = "--one-buyer --rho 1.5 --columns 'value=Purchases conversion value,cost=Amount spent (USD)'"
SALES = "--one-buyer --rho 2 --columns value=Sales,cost=Spend"
TERMS = "--rho 1.5 --columns 'item=Search term,buyer=Campaign,value=Sales,cost=Spend'"
NO_COST = "--rho 5 --columns item=Campaign,buyer=Channel,value=Conversions,cost="
EXACTLY = ("--algorithm", "ilp", "--json")


def loads(file):
    return shlex.join(["--buyers", str(CASES / "reviewer_loads" / file)])


@pytest.mark.parametrize(
    ("file", "flags", "optimum"),
    [
        ("parquet_named_index/ids.parquet", MATRIX, 16.5),
        ("parquet_named_index/names.parquet", MATRIX, 16.5),
        ("pivot_numeric_ids/pivot.csv", MATRIX, 21),
        ("pivot_numeric_ids/pivot.xlsx", MATRIX, 21),
        ("pivot_all_margins/pivot.csv", MATRIX, 15),
        ("excel_pivot/pivot.csv", MATRIX, 15),
        ("excel_pivot/pivot.xlsx", MATRIX, 15),
        ("ads_total_rows/campaigns.csv", ADS, 300),
        ("ads_total_rows/advice_followed.csv", ADS, 300),
        ("headerless_triples/scores.csv", "--rho 0.9", 1.8),
        ("headerless_triples/scores.csv", "--rho 0.9 --no-header", 1.8),
        ("merged_cells_xlsx/grouped.xlsx", "--rho 5", 12),
        ("npy_float32/scores.npy", "--rho 0.7", 1.4),
        ("npy_float32/scores.parquet", "--rho 0.7", 1.4),
        ("npz_sparse/scores.npz", "--rho 4", 15),
        ("summary_row_one_buyer/ads.csv", f"{META} --totals items", 200.45),
        ("summary_row_one_buyer/sum_last.csv", f"{META} --totals items", 200.45),
        ("blank_means_no_sales/ads.csv", META, 130),
        ("currency_prefix/australian.csv", SALES, 1300.25),
        ("currency_prefix/ringgit.csv", SALES, 1300.25),
        ("currency_prefix/rupees.csv", SALES, 1300.25),
        ("currency_prefix/rupiah.csv", SALES, 1300.25),
        ("daily_rows/terms.csv", f"{TERMS} --repeats sum", 130),
        ("daily_rows/terms.csv", f"{TERMS} --repeats items", 180),
        ("unwanted_column/campaigns.csv", NO_COST, 12),
        ("reviewer_loads/scores.csv", f"{loads('loads.csv')} --use papers=1", 2.3),
        ("reviewer_loads/scores.npy", f"{loads('loads_by_number.csv')} --use papers=1", 2.3),
        ("other_containers/report.zip", "", 12),
        ("other_containers/items.csv.bz2", "", 12),
    ],
)
def test_the_file_gives_its_optimum(command, file, flags, optimum):
    done = command("solve", CASES / file, *shlex.split(flags), *EXACTLY)
    solved = json.loads(done.stdout)
    assert (solved["value"], solved["optimal"]) == (pytest.approx(optimum), True)


def test_a_column_without_a_header_is_offered_by_its_number():
    path = CASES / "blank_header/bids.csv"
    columns = "item=Keyword,value=Bid Value"
    with pytest.raises(ava.InputError, match=r"1 \(no header\).* add buyer=1 to --columns"):
        ava.read(path, rho=0.5, columns=columns)
    instance = ava.read(path, rho=0.5, columns=f"{columns},buyer=1")
    # The better bid on lamps, 0.7, cannot carry rugs, which its buyer does not want.
    assert ava.solve(instance, "ilp").value == pytest.approx(0.6 + 0.4)


def test_a_sparse_matrix_gives_its_optimum():
    instance = ava.Instance.from_matrix(sparse.load_npz(CASES / "npz_sparse/scores.npz"), 4)
    assert ava.solve(instance, "ilp").value == 15


def test_a_columnwise_covering_file_gives_its_sets(command, tmp_path):
    sets = CASES / "rail_columnwise/rail.txt"
    command("generate", "max_coverage", f"sets={sets}", "k=2", "--out", "x.csv")
    instance = ava.read(tmp_path / "x.csv")
    members = {name: set() for name in instance.buyer_names}
    for item, buyer in zip(instance.item, instance.buyer, strict=True):
        kind, number = instance.item_names[item].split()
        if kind == "element":
            members[instance.buyer_names[buyer]].add(int(number))
    assert members == {"set 1": {1, 2}, "set 2": {2, 3, 4}, "set 3": {4}}


def test_a_blank_value_is_announced(command):
    done = command("solve", CASES / "blank_means_no_sales/ads.csv", *shlex.split(META), *EXACTLY)
    assert "took 2 values left blank" in done.stderr


@pytest.mark.parametrize(("file", "cell"), [("rho.xlsx", "D2"), ("cost.xlsx", "E2")])
def test_a_formula_that_was_never_computed_is_named(command, file, cell):
    done = command("solve", CASES / "xlsx_uncomputed" / file, status=2)
    assert f'{file}, sheet "Sheet1", cell {cell}: the formula has no stored result' in done.stderr


@pytest.mark.parametrize(
    ("file", "flags", "offered"),
    [
        ("summary_row_one_buyer/ads.csv", META, ["--totals items"]),
        ("summary_row_one_buyer/sum_last.csv", META, ["--totals items"]),
        ("daily_rows/terms.csv", TERMS, ["--repeats sum", "--repeats items"]),
        ("reviewer_loads/scores.csv", loads("loads.csv"), ["--use papers=1"]),
        ("reviewer_loads/scores.npy", loads("loads_by_number.csv"), ["--use papers=1"]),
    ],
)
def test_the_refusal_offers_the_flags_that_give_the_optimum(command, file, flags, offered):
    done = command("solve", CASES / file, *shlex.split(flags), status=2)
    assert [flag for flag in offered if flag in done.stderr] == offered


@pytest.mark.parametrize(("file", "name"), [("items.json", "JSON"), ("items.jsonl", "JSON Lines")])
def test_json_is_named_and_converts_as_advised(tmp_path, monkeypatch, file, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ava.InputError, match=f"is in the {name} format") as refusal:
        ava.read(CASES / "other_containers" / file)
    exec(str(refusal.value).partition("in Python: ")[2], {"pandas": pd})
    assert ava.solve(ava.read("table.csv"), "ilp").value == 12


def test_an_ods_file_is_named_with_a_way_out():
    with pytest.raises(ava.InputError, match=r"OpenDocument \(ods\).* save it as xlsx or CSV"):
        ava.read(CASES / "other_containers/items.ods")


def test_an_allocation_of_the_first_release_is_feasible(command):
    files = [CASES / "older_allocation" / name for name in ("matrix.csv", "allocation.csv")]
    done = command("check", *files, "--layout", "matrix", "--rho", 5)
    assert done.stdout == "feasible, value 9\n"
    assert '"0" is "rice"' in done.stderr


def test_a_binary_dimacs_graph_gives_its_clique(command, tmp_path):
    graph = CASES / "dimacs_binary/triangle.clq.b"
    command("generate", "clique", f"graph={graph}", "M=100", "--out", "x.csv")
    assert ava.solve(ava.read(tmp_path / "x.csv"), "ilp").value == pytest.approx(302)


@pytest.mark.parametrize(
    ("file", "what"), [("hitting_set.hgr", "a hypergraph"), ("formula.cnf", "a formula")]
)
def test_what_is_no_graph_is_refused(command, file, what):
    graph = CASES / "other_graphs" / file
    done = command("generate", "independent_set", f"graph={graph}", "--out", "x.csv", status=2)
    assert f"{file}: holds {what}" in done.stderr


@pytest.mark.parametrize(("file", "edges"), [("triangle.edgelist", 3), ("mixed_spacing.mtx", 2)])
def test_what_follows_an_edge_is_no_vertex(file, edges):
    graph = read_graph(CASES / "other_graphs" / file)
    assert (graph.n_vertices, len(graph.edges)) == (3, edges)
