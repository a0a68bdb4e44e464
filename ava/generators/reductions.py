"""The reductions of Appendix B. Each reads its source from a file, or else draws one."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np

from ava.errors import InputError
from ava.generators.families import check_size
from ava.generators.random_graphs import random_graph, random_sets, regular_graph
from ava.io.graphs import GraphFormat, read_graph
from ava.io.set_systems import SetFormat, read_set_system
from ava.model import Distribution, Instance
from ava.model.graphs import Graph, SetSystem
from ava.parameters import Count, OpenFraction, Probability, Range, Seed, checked

# Above this, the tolerance would forgive a missing edge item.
VertexValue = Annotated[float, Range(1e-3, 1e8)]


@checked
def max_coverage(
    sets: str | None = None,
    k: Count = 4,
    eps: Annotated[float, Range(1e-4, 1)] = 0.1,
    elements: Count = 24,
    n_sets: Count = 16,
    planted: bool = False,
    seed: Seed = 0,
    format: SetFormat = "auto",
) -> Instance:
    """Theorem B.1: k choice items pay for the elements of the sets that get them.

    With s the size of the largest set, OPT = k(1 + εs/2) + (1 − ε/2) · (best coverage by k sets).
    """
    if sets is not None:
        return coverage_instance(read_set_system(sets, format), k, eps)
    system = random_sets(np.random.default_rng(seed), elements, n_sets, k, planted)
    optimum = k * (1 + eps * system.largest_size / 2) + (1 - eps / 2) * elements
    return replace(coverage_instance(system, k, eps), optimum=optimum if planted else None)


@checked
def independent_set(
    graph: str | None = None,
    M: VertexValue | None = None,
    vertices: Count = 16,
    density: Probability = 0.3,
    planted: Count | None = None,
    format: GraphFormat = "auto",
    seed: Seed = 0,
) -> Instance:
    """Theorem B.2: OPT = (independence number) · M + |E|. By default M = |E| + 1."""
    if graph is not None:
        return graph_instance(read_graph(graph, format), M)
    source = random_graph(np.random.default_rng(seed), vertices, density, planted)
    return graph_instance(source, M, independence=planted)


@checked
def clique(
    graph: str | None = None,
    M: VertexValue | None = None,
    vertices: Count = 16,
    density: Probability = 0.7,
    planted: Count | None = None,
    format: GraphFormat = "auto",
    seed: Seed = 0,
) -> Instance:
    """Theorem B.2 on the complement: OPT = (clique number) · M + (pairs that are not edges)."""
    if graph is None:
        return independent_set(None, M, vertices, 1 - density, planted, format, seed)
    source = read_graph(graph, format)
    try:
        return graph_instance(source.complement(), M)
    except InputError as error:
        raise InputError(f"{graph}: {error}") from None


@checked
def iid_independent_set(
    graph: str | None = None,
    M: VertexValue | None = None,
    R: Count | None = None,
    eps: OpenFraction | None = None,
    vertices: Count = 6,
    density: Probability = 0.4,
    planted: Count | None = None,
    format: GraphFormat = "auto",
    seed: Seed = 0,
) -> Distribution:
    """Theorem B.3: a vertex item needs R copies of each of its edge items.

    The horizon is 2(1 + ε/2)·R·|E|. By default ε = 1/(2Δ + 2) for the largest degree Δ, which is
    all that the argument needs; R = 12·ln(200·|E|)/ε², at which every count lies in
    [R, (1 + ε)R] nearly always; and M is one more than all edge items can be worth.
    """
    rng = np.random.default_rng(seed)
    source = read_graph(graph, format) if graph else random_graph(rng, vertices, density, planted)
    if len(source.edges) == 0:
        raise InputError("iid_independent_set needs a graph with at least one edge.")
    eps = 1 / (2 * int(source.degree.max()) + 2) if eps is None else eps
    return graph_distribution(source, M, R or copies_for_concentration(len(source.edges), eps), eps)


@checked
def bicriteria_hard(
    graph: str | None = None,
    vertices: Count = 12,
    degree: Count = 3,
    format: GraphFormat = "auto",
    seed: Seed = 0,
) -> Instance:
    """Theorem B.4: a d-regular graph with M = d², where overshooting by 1/(M + d + 1) is no use."""
    rng = np.random.default_rng(seed)
    source = read_graph(graph, format) if graph else regular_graph(rng, vertices, degree)
    low, high = source.degree.min(), source.degree.max()
    if low != high or high == 0:
        raise InputError(
            f"{graph}: bicriteria_hard needs a regular graph with edges, and the degrees here run "
            f"from {low} to {high}. Use independent_set."
        )
    return graph_instance(source, float(high) ** 2)


def coverage_instance(system: SetSystem, k: int, eps: float) -> Instance:
    """The instance of Theorem B.1. Its first k items are the choice items."""
    choices = k * system.n_sets
    check_size(choices + len(system.element))
    return Instance.from_edges(
        np.append(np.repeat(np.arange(k), system.n_sets), k + system.element),
        np.append(np.tile(np.arange(system.n_sets), k), system.member_of),
        np.repeat([1 + eps * system.largest_size / 2, 1 - eps / 2], [choices, len(system.element)]),
        rho=1,
        item_names=[*_numbered("choice", k), *_numbered("element", system.n_elements)],
        buyer_names=_numbered("set", system.n_sets),
    )


def graph_instance(
    graph: Graph, M: float | None, copies_needed: int = 1, independence: int | None = None
) -> Instance:
    """The instance of Theorem B.2. Its first items are the vertex items."""
    n, edges = graph.n_vertices, len(graph.edges)
    M = edges + 1 if M is None else M
    labels = [str(label) for label in graph.labels.tolist()]
    return Instance.from_edges(
        np.append(np.arange(n), np.repeat(n + np.arange(edges), 2)),
        np.append(np.arange(n), graph.edges.ravel()),
        np.repeat([M, 1], [n, 2 * edges]),
        rho=1,
        cost=np.append(M + copies_needed * graph.degree, np.zeros(2 * edges)),
        item_names=[
            *(f"vertex {label}" for label in labels),
            *(f"edge {labels[u]} {labels[v]}" for u, v in graph.edges.tolist()),
        ],
        buyer_names=labels,
        optimum=None if independence is None else float(independence * M + edges),
    )


def graph_distribution(graph: Graph, M: float | None, R: int, eps: float) -> Distribution:
    """The distribution of Theorem B.3, with its horizon."""
    n, edges = graph.n_vertices, len(graph.edges)
    M = math.floor((1 + eps) * R * edges) + 1 if M is None else M
    probability = np.repeat([1 / (2 * n), 1 / (2 * edges)], [n, edges])
    horizon = math.ceil(2 * (1 + eps / 2) * R * edges)
    return Distribution(graph_instance(graph, M, copies_needed=R), probability, horizon)


def copies_for_concentration(edges: int, eps: float) -> int:
    """An R at which all edge items arrive between R and (1 + ε)R times, nearly always."""
    return math.ceil(12 * math.log(200 * edges) / eps**2)


def _numbered(kind: str, count: int) -> list[str]:
    return [f"{kind} {number}" for number in range(1, count + 1)]
