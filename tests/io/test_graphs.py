import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ava
from ava.io.graphs import read_graph
from ava.io.set_systems import read_set_system
from tests.io.reading import workbook

# A triangle 1–2–3, with 5 hanging on 3 and, where the format allows it, 4 alone.
GRAPHS = {
    "a.clq": "c a comment, with a comma\np edge 5 4\ne 1 2\ne 2 3\ne 1 3\ne 3 5\n",
    "twice.txt": (
        "p col 5 9\r\ne 1 2\r\ne 2 1\r\ne 2 3\r\ne 3 2\r\ne 1 3\r\ne 3 1\r\ne 3 5\r\ne 5 3\r\n"
        "e 4 4\r\n"
    ),
    "a.gr": "p tw 5 4\n1 2\n2 3\nc note\n1 3\n3 5",
    "a.mtx": (
        "%%MatrixMarket matrix coordinate real symmetric\n% note\n5 5 4\n2 1 .5\n3 2 1\n3 1 2\n"
        "5 3 1\n"
    ),
    "a.graph": "% note\n5 4\n2 3\n1 3\n1 2 5\n\n3\n\n",
    "weighted.graph": "5 4 11\n9 2 7 3 7\n9 1 7 3 7\n9 1 7 2 7 5 7\n9\n9 3 7\n",
    "metis.txt": "5 4\n2 3\n1 3\n1 2 5\n\n3\n",
    "snap.txt": "# note\n1\t2\n2\t1\n2\t3\n1\t3\n3\t5\n4\t4\n",
    "a.csv": "\ufeffSource,Target,Weight\n1,2,1\n2,3,1\n1,3,1\n3,5,1\n4,4,1\n",
}


@pytest.mark.parametrize("name", GRAPHS)
def test_every_format_gives_the_same_graph(tmp_path, name):
    (tmp_path / name).write_text(GRAPHS[name], newline="")
    graph = read_graph(tmp_path / name)
    assert graph.n_vertices == 5
    assert sorted("".join(sorted(map(str, graph.labels[e]))) for e in graph.edges) == [
        "12",
        "13",
        "23",
        "35",
    ]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.clq", "p edge 3 1\ne 1 4\n", "line 2: vertex 4 is outside 1 to 3"),
        ("a.clq", "p edge 9 7\ne 1 2\n", "line 1: promises 7 edges, and 1 follow"),
        ("a.clq", "p edge 3 1\ne 1 x\n", "line 2: expected 2 whole numbers"),
        ("a.clq", "e 1 2\n", 'needs one line "p edge'),
        ("a.clq", "p edge 999999999999 0\n", "line 1: asks for"),
        ("a.clq", "p edge 200000 1\ne 1 2\n", "the complement of this graph has"),
        ("a.graph", "3 2\n2\n1\n2\n", "line 1: promises 2 edges"),
        ("a.txt", "3 2\n1 2\n1 3\n", "format=edges or format=counted"),
        ("a.txt", "1 2\n7\n", "line 2: an edge needs two"),
    ],
)
def test_a_bad_graph_is_refused(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(ava.InputError, match=f"{name}.*{message}"):
        ava.generate("clique", graph=tmp_path / name)


@pytest.mark.parametrize("content", ["4 2\n1 2 3\n2 3 4\n", " 2 4 1 1\n1 1 3 1\n2 3 3 2 3\n4"])
def test_both_set_system_layouts_are_told_apart(tmp_path, content):
    (tmp_path / "sets").write_text(content)
    system = read_set_system(tmp_path / "sets")
    assert (system.n_elements, system.n_sets) == (2, 4)
    assert (system.element.tolist(), system.member_of.tolist()) == (
        [0, 0, 0, 1, 1, 1],
        [0, 1, 2, 1, 2, 3],
    )
    (tmp_path / "sets").write_text(content.rstrip()[:-1])
    with pytest.raises(ava.InputError, match="Is the file whole"):
        read_set_system(tmp_path / "sets")


def edges_of(graph):
    return sorted(tuple(sorted(map(int, graph.labels[edge]))) for edge in graph.edges)


RING = [(1, 2), (1, 4), (2, 3), (3, 4)]
RING_BOTH_WAYS = sorted(RING + [(v, u) for u, v in RING])


def lines(pairs, start=""):
    return "".join(f"{start}{u} {v}\n" for u, v in pairs)


@pytest.mark.parametrize(
    "content",
    [
        "p edge 4 4\nd 2 L2\nx MIN_LENGTH 0.5\nv 0.1 0.2\nn 1 7\n" + lines(RING, "e "),
        "p edge 4 4\n" + lines(RING_BOTH_WAYS, "e "),
        "4 4 10\n3 2 4\n1 1 3\n2 2 4\n9 1 3\n",
        "4 4 010 2\n3 3 2 4\n1 1 1 3\n2 2 2 4\n9 9 1 3\n",
        "4 4 1\n2 7 4 7\n1 7 3 7\n2 7 4 7\n1 7 3 7\n",
        "4 1 10\n1 2 10\n2 3 1\n3 4 11\n",
    ],
)
def test_the_format_is_told_by_content(saved, content):
    assert edges_of(read_graph(saved(content, "graph.txt"))) == RING


@pytest.mark.parametrize(
    "content",
    [
        "p edge 4 4\n" + lines(RING[:2], "e "),
        "p edge 4 8\n" + lines(RING_BOTH_WAYS[:4], "e "),
        "p edge 4 4\n" + lines(RING_BOTH_WAYS[:4], "e "),
        "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 4\n" + lines(RING[:2]),
        "4 4 10\n3 2 4\n1 1 3\n",
    ],
)
def test_a_file_cut_at_half_its_edges_is_refused(saved, content):
    with pytest.raises(ava.InputError, match="Is the file whole"):
        read_graph(saved(content, "graph.txt"))


def test_a_header_that_counts_each_edge_twice_is_mended_as_advised(saved):
    with pytest.raises(ava.InputError, match="change 8 to 4 here"):
        read_graph(saved("p edge 4 8\n" + lines(RING, "e ")))
    assert edges_of(read_graph(saved("p edge 4 4\n" + lines(RING, "e ")))) == RING


@pytest.mark.parametrize(
    ("content", "format"),
    [
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "metis"),
        ("4 4\n" + lines(RING), "counted"),
        ("4 3\n1 2\n1 4\n2 3\n", "edges"),
        ("4 4 4\n2 1 1\n4 1 1\n3 2 1\n4 3 1\n", "matrixmarket"),
    ],
)
def test_the_true_format_is_among_those_offered(saved, content, format):
    with pytest.raises(ava.InputError, match=f"format={format}"):
        read_graph(saved(content, "graph.txt"))
    assert edges_of(read_graph(saved(content, "graph.txt"), format)) == RING


def sets_of(system):
    members = [system.element[system.member_of == k] + 1 for k in range(system.n_sets)]
    return [sorted(elements.tolist()) for elements in members]


@given(st.lists(st.sets(st.integers(1, 4), min_size=1), min_size=1, max_size=4), st.booleans())
def test_a_covering_file_gives_its_sets_at_once_or_by_the_advice(tmp_path_factory, sets, by_set):
    sets = [sorted(members) for members in sets]
    owners = [[k for k, members in enumerate(sets, 1) if e in members] for e in range(1, 5)]
    records = [[1] * len(sets), *([len(found), *found] for found in owners)]
    if by_set:
        records = [[1, len(members), *members] for members in sets]
    path = tmp_path_factory.mktemp("sets") / "sets.txt"
    path.write_text("\n".join(" ".join(map(str, line)) for line in [[4, len(sets)], *records]))
    format = "columns" if by_set else "rows"
    try:
        system = read_set_system(path)
    except ava.InputError as refusal:
        assert f"format={format}" in str(refusal)
        system = read_set_system(path, format)
    assert sets_of(system) == sets


def test_numbers_that_fit_two_layouts_are_asked_about(saved):
    path = saved("3 2\n2 1 3\n3 1 2\n")
    with pytest.raises(ava.InputError, match=r"format=columns if .* format=steiner if"):
        ava.generate("max_coverage", sets=path, k=1)
    assert ava.generate("max_coverage", sets=path, k=1, format="steiner").n_buyers == 3
    assert sets_of(read_set_system(path, "columns")) == [[3], [2]]


def binary_dimacs(n, pairs):
    """As DIMACS's asc2bin writes it: a vertex's lower neighbours, from the highest bit down."""
    rows = [bytearray(vertex // 8 + 1) for vertex in range(n)]
    for low, high in pairs:
        rows[high - 1][(low - 1) // 8] |= 0x80 >> (low - 1) % 8
    preamble = f"c made for a test\np edge {n} {len(pairs)}\n".encode()
    return b"%d\n" % len(preamble) + preamble + b"".join(rows)


@given(st.integers(2, 26), st.data())
def test_a_binary_dimacs_file_gives_its_edges(tmp_path_factory, n, data):
    possible = list(itertools.combinations(range(1, n + 1), 2))
    pairs = sorted(data.draw(st.sets(st.sampled_from(possible))))
    path = tmp_path_factory.mktemp("graph") / "graph"
    path.write_bytes(binary_dimacs(n, pairs))
    graph = read_graph(path)
    assert (graph.n_vertices, edges_of(graph)) == (n, pairs)
    path.write_bytes(binary_dimacs(n, pairs)[:-1])
    with pytest.raises(ava.InputError, match="Is the file whole"):
        read_graph(path)


@pytest.mark.parametrize(
    "form",
    [
        "{u} {v} {{}}",
        "{u} {v} {{'weight': 0.5, 'kind': 'a; b'}}",
        "{u},{v},{{'weight': 0.5, 'c': 1}}",
        "{u} {v}\t-1e-3",
        "{u}\t{v} 0.5",
        "{u} {v} 0,5",
        "{u}\t{v}\t{words}",
    ],
)
def test_what_follows_an_edge_is_ignored(saved, form):
    content = "\n".join(form.format(u=u, v=v, words="very " * u + "near") for u, v in RING)
    assert edges_of(read_graph(saved(content, "graph.txt"))) == RING


@pytest.mark.parametrize(
    ("header", "form"),
    [
        (",source,target", "{k},{u},{v}"),
        ("\tfrom\tto", "{k}\t{u}\t{v}"),
        ("Id;Label;Source;Target", "{k};;{u};{v}"),
        ("node_1 weight node_2", "{u} 0.5 {v}"),
    ],
)
def test_a_header_says_where_the_vertices_stand(saved, header, form):
    rows = [form.format(k=k, u=u, v=v) for k, (u, v) in enumerate(RING)]
    assert edges_of(read_graph(saved("\n".join([header, *rows])))) == RING


def test_a_graph_in_a_workbook_is_refused_with_a_way_out(saved):
    with pytest.raises(ava.InputError, match=r"not a workbook.* Save it as CSV"):
        read_graph(saved(workbook(RING), "graph.xlsx"))


def test_the_vertices_of_a_grid_are_pairs(saved):
    graph = read_graph(saved("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "grid.edgelist"))
    assert (graph.labels.tolist(), len(graph.edges)) == (["(0, 0)", "(0, 1)", "(1, 1)"], 2)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "p cnf 3 2\n1 2 0\n2 3 0\n", "a formula"),
        ("a.txt", "p wcnf 3 1 9\n9 1 2 0\n", "a formula"),
        ("a.txt", "p hs 3 2\n1 2\n2 3\n", "a hypergraph"),
        ("a.hgr", "2 3\n1 2\n2 3\n", "a hypergraph"),
        ("a.txt", "p sets 4 2\n1 2 3\n2 4\n", "line 2: an edge has two vertices"),
        ("a.gr", "p ocr 2 2 2\n1 3\n2 4\n", "line 1: a graph has"),
        ("a.txt", '<?xml version="1.0"?>\n<graphml a="b">\n', "GraphML.*read_graphml"),
        ("a.txt", "graph [\n node [\n id 0\n", "GML.*read_gml"),
        ("a.txt", "*Vertices 2\n*Edges\n1 2\n", "Pajek.*read_pajek"),
        ("a.txt", "graph G {\na -- b;\n}\n", "DOT"),
        ("a.txt", '{"nodes": [1, 2], "links": []}', "JSON"),
        ("a.adjlist", "1 2 3\n2 3 4\n", "adjacency list"),
        ("a.txt", "7 2\n8 {}\n9 {}\n8 0\n9 0\n", "read_multiline_adjlist"),
        ("a.txt", "0 1 1\n1 0 0\n1 0 0\n", "adjacency matrix"),
        ("a.csv", ",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", "adjacency matrix"),
    ],
)
def test_another_format_does_not_pass_for_a_graph(saved, name, content, message):
    with pytest.raises(ava.InputError, match=message):
        read_graph(saved(content, name))


def test_edges_that_look_like_another_format_are_read_as_advised(saved):
    path = saved("0 1 1\n1 0 1\n1 2 0\n", "graph.txt")
    with pytest.raises(ava.InputError, match="give format=edges"):
        read_graph(path)
    assert edges_of(read_graph(path, "edges")) == [(0, 1), (1, 2)]
