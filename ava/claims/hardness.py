"""Appendix B: the reductions.

These check each construction on instances. They do not, and cannot, check NP-hardness.
"""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from ava.claims.claim import Chart, Finding, claim, column
from ava.claims.context import Context, equal, optimum
from ava.generators import reductions
from ava.generators.random_graphs import random_graph, regular_graph
from ava.model.graphs import Graph, SetSystem
from ava.programs.ilp import IlpLimits, solve_ilp


def _best_coverage(system: SetSystem, k: int) -> int:
    sets = [set(system.element[system.member_of == s]) for s in range(system.n_sets)]
    return max(len(set().union(*chosen)) for chosen in itertools.combinations(sets, k))


def _independence(graph: Graph, vertices: frozenset[int] | None = None) -> int:
    """By branching on an edge, which shares nothing with the reduction."""
    vertices = frozenset(range(graph.n_vertices)) if vertices is None else vertices
    inside = [(u, v) for u, v in graph.edges.tolist() if u in vertices and v in vertices]
    if not inside:
        return len(vertices)
    u = inside[0][0]
    closed = {u, *(w for edge in inside if u in edge for w in edge)}
    return max(_independence(graph, vertices - {u}), 1 + _independence(graph, vertices - closed))


def _is_independent(graph: Graph, vertices: Iterable[int]) -> bool:
    return not np.isin(graph.edges, list(vertices)).all(axis=1).any()


@claim(
    "Theorem B.1",
    "AVA encodes Max-Coverage, with a gap that tends to e/(e−1).",
    "hard within e/(e−1) − ε (Theorem 1.1)",
)
def max_coverage(context: Context) -> Finding:
    """With s the largest set's size, OPT = k(1 + εs/2) + (1 − ε/2) · (best coverage by k sets).
    The paper takes sets of n/k elements, and the identity extends to any sizes. In the
    NO-instances any k sets overlap like independent ones. The gap to a YES-instance nears e/(e−1)
    from below, as Theorem 1.1 says; the "+ ε" in Theorem B.1 is a misprint.
    """
    count, eps, rows, gaps = context.size(15, 150), 0.001, [], []
    for draw in range(count):
        k, members = 1 + draw % 3, np.nonzero(context.rng(draw).random((14, 7)) < 0.25)
        system = SetSystem.from_pairs(14, 7, *members)
        formula = k * (1 + eps * system.largest_size / 2) + (1 - eps / 2) * _best_coverage(
            system, k
        )
        rows.append(
            {
                "the identity": formula,
                "OPT": optimum(reductions.coverage_instance(system, k, eps)),
                "equality": formula,
            }
        )
    is_yes = True
    for k in (2, 3, 4):
        # The elements are words of k + 1 letters out of k. Set d has those whose letter d is 0.
        n, words = k ** (k + 1), np.indices([k] * (k + 1)).reshape(k + 1, -1).T
        no = optimum(
            reductions.coverage_instance(
                SetSystem.from_pairs(n, k + 1, *np.nonzero(words == 0)), k, eps
            )
        )
        yes = optimum(
            reductions.max_coverage(
                k=k, eps=eps, elements=n, n_sets=k + 1, planted=True, seed=context.seed(k)
            )
        )
        is_yes &= equal(yes, n + k)
        gaps.append({"k": k, "YES / NO": yes / no, "e/(e−1)": math.e / (math.e - 1)})
    ratios = column(gaps, "YES / NO")
    return Finding(
        "the identity holds; YES = n + k; "
        f"the gap is {', '.join(f'{r:.3f}' for r in ratios)} for k = 2, 3, 4, below e/(e−1)",
        f"Exact: integer programming against enumeration on {count} set systems, "
        "and three YES and NO pairs.",
        {
            "the identity holds": equal(column(rows, "OPT"), column(rows, "the identity")),
            "a YES-instance is worth n + k": is_yes,
            "the gap rises towards e/(e−1)": bool(
                (np.diff([1, *ratios, gaps[0]["e/(e−1)"]]) > 0).all()
            ),
        },
        [
            Chart(rows, "the identity", "value", ["OPT"], ["equality"], joined=False),
            Chart(gaps, "k", "gap", ["YES / NO"], ["e/(e−1)"]),
        ],
        brief=f"gap {ratios[-1]:.3f} at k = {gaps[-1]['k']}",
    )


@claim(
    "Theorem B.2",
    "With general costs, the optimum encodes a maximum independent set.",
    "OPT = α(G)·M + |E|",
)
def clique(context: Context) -> Finding:
    """A vertex item needs all of its edge items, so the vertices sold are independent. The
    generator clique complements its graph first.
    """
    count, rows = context.size(20, 200), []
    for draw in range(count):
        graph = random_graph(context.rng(draw), 12, 0.15 + 0.7 * draw / count, None)
        M, size = 5 + draw, _independence(graph)
        decoded = (optimum(reductions.graph_instance(graph, M)) - len(graph.edges)) / M
        rows.append({"independence number": size, "(OPT − |E|) / M": decoded, "equality": size})
    matches = equal(column(rows, "(OPT − |E|) / M"), column(rows, "equality"))
    return Finding(
        f"{'equal' if matches else 'not equal'} on {count} graphs",
        f"Exact: integer programming against branching, on {count} random graphs of 12 vertices.",
        {"the identity holds": matches},
        [
            Chart(
                rows,
                "independence number",
                "decoded from the optimum",
                ["(OPT − |E|) / M"],
                ["equality"],
                joined=False,
            )
        ],
    )


@claim(
    "Theorem B.3",
    "With general costs, i.i.d. arrivals encode a maximum independent set too.",
    "R ≈ ε² ln |E|",
    "corrected",
)
def iid_clique(context: Context) -> Finding:
    """The argument needs every edge item to arrive between R and (1 + ε)R times. The printed R is
    below 1, where that almost never happens; R must grow as ε⁻² ln |E|. With that R the optimum
    sells a maximum independent set.
    """
    graph, eps, draws = regular_graph(context.rng(), 8, 3), 1 / 8, context.size(2000, 20_000)
    n, edges = graph.n_vertices, len(graph.edges)
    printed, mended = (
        math.ceil(eps**2 * math.log(edges)),
        reductions.copies_for_concentration(edges, eps),
    )
    rows = []
    for R in (printed, 10, 100, 300, 1000, 3000, mended):
        source = reductions.graph_distribution(graph, None, R, eps)
        counts = context.rng(R).multinomial(source.horizon or 0, source.probability, draws)
        is_close = ((counts[:, n:] >= R) & (counts[:, n:] <= (1 + eps) * R)).all(axis=1)
        rows.append({"R": R, "counts concentrate": float(is_close.mean())})
    sold = []
    for supply in counts[is_close][: context.size(5, 40)]:
        copies = solve_ilp(source.types, supply, IlpLimits()).copies
        sold.append([v for v in source.types.item[copies > 0] if v < n])
    low, high = rows[0]["counts concentrate"], rows[-1]["counts concentrate"]
    return Finding(
        f"counts concentrate in {low:.1%} of draws at the printed R = {printed}, "
        f"and in {high:.1%} at R = {mended:,}",
        f"{draws:,} draws for each R on a 3-regular graph of 8 vertices with ε = 1/8; "
        "the exact optimum of "
        f"{len(sold)} of them. Both thresholds are over 10 standard errors from the true shares.",
        {
            "the printed R does not concentrate": low < 0.1,
            "the mended R does": high > 0.95,
            "the vertices sold are a maximum independent set": bool(sold)
            and all(_is_independent(graph, s) and len(s) == _independence(graph) for s in sold),
        },
        [Chart(rows, "R", "share of draws", ["counts concentrate"], log="x")],
        brief=f"counts concentrate in {low:.1%} of draws as printed, {high:.1%} as mended",
    )
