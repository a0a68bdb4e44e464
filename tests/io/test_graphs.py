import pytest

import ava
from ava.io.graphs import read_graph
from ava.io.set_systems import read_set_system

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
