"""Reads an instance, with its thresholds, budgets and arrivals."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

from ava.errors import InputError, notice
from ava.io.arrival_list import read_arrival_list
from ava.io.binary import parse_array, table_from_frame
from ava.io.edge_table import REQUIRED, EdgeList, one_per_owner, parse_edge_table, refuse_negatives
from ava.io.files import read_bytes
from ava.io.matrix_table import Labels, matrix_edges, parse_matrix_table
from ava.io.names import look_up, read_names
from ava.io.numbers import Decimal, parse_numbers
from ava.io.opening import Dialect, find_columns, open_table, parse_column_map
from ava.model import Arrivals, Distribution, Floats, Instance
from ava.parameters import Range, checked

Layout = Literal["long", "matrix"]
Rho = Annotated[float, Range(0, 1e300)]


@checked
def read(
    path: str | Path,
    *,
    rho: Rho | None = None,
    buyers: str | Path | None = None,
    columns: str | Mapping[str, str] | None = None,
    layout: Layout = "long",
    labels: Labels | None = None,
    arrivals: str | Path | None = None,
    encoding: str | None = None,
    decimal: Decimal | None = None,
    sheet: str | None = None,
) -> Instance | Distribution | Arrivals:
    """Reads a table of edges, or a matrix. The options are the command line's.

    Gives `Arrivals` with `arrivals`, a `Distribution` for a table with probabilities, and
    otherwise an `Instance`.
    """
    dialect, mapping, data = (
        Dialect(encoding, decimal, sheet),
        parse_column_map(columns),
        read_bytes(path),
    )
    is_array = data.startswith(b"\x93NUMPY")
    if mapping and (is_array or layout == "matrix"):
        raise InputError(f"{path}: --columns is for tables with one row an edge, not for a matrix.")
    if is_array:
        edges = matrix_edges(str(path), parse_array(str(path), data))
    elif layout == "matrix":
        edges = parse_matrix_table(open_table(path, None, dialect, data), labels, decimal)
    else:
        wanted = [mapping.get(role, role) for role in REQUIRED]
        edges = parse_edge_table(open_table(path, wanted, dialect, data), mapping, decimal)
    instance = _build(edges, rho, buyers, dialect)
    if arrivals is not None:
        if edges.probability is not None:
            notice(f"{path}: ignored the probabilities, since --arrivals is given.")
        return Arrivals(instance, read_arrival_list(arrivals, instance, encoding))
    return instance if edges.probability is None else _distribution(edges, instance)


@checked
def instance_from_frame(
    frame: Any,
    *,
    rho: Rho | None = None,
    buyers: str | Path | None = None,
    columns: str | Mapping[str, str] | None = None,
    decimal: Decimal | None = None,
) -> Instance:
    """The instance in a data frame with one row an edge."""
    edges = parse_edge_table(table_from_frame(frame), parse_column_map(columns), decimal)
    if edges.probability is not None:
        notice("the data frame: ignored the probabilities. Pass them to ava.Distribution.")
    return _build(edges, rho, buyers, Dialect(decimal=decimal))


def _build(
    edges: EdgeList, rho: float | None, buyers: str | Path | None, dialect: Dialect
) -> Instance:
    if buyers is not None:
        _add_buyer_table(edges, buyers, dialect)
    if rho is not None:
        if "rho" in edges.per_buyer:
            notice(f"{edges.source}: --rho {rho:g} replaces the buyers' own rho.")
        edges.per_buyer["rho"] = np.full(len(edges.buyer_names), rho)
    thresholds = edges.per_buyer.get("rho", np.full(len(edges.buyer_names), np.nan))
    if np.isnan(thresholds).any():
        j = int(np.isnan(thresholds).argmax())
        raise edges.error(
            int((edges.buyer == j).argmax()) if edges.table else 0,
            f'buyer "{edges.buyer_names[j]}" has no rho. Give it in a rho column, for all '
            "buyers with --rho, or in a file with --buyers.",
        )
    resources = _resources(edges)
    shape = (len(resources), len(thresholds))
    budget = np.reshape([edges.per_buyer[f"budget:{name}"] for name in resources], shape)
    is_edge = edges.value > 0
    use = [
        _filled(edges, f"use:{name}", is_edge & ~np.isnan(limit[edges.buyer]))
        for name, limit in zip(resources, budget, strict=True)
    ]
    cost = _filled(edges, "cost", is_edge) if "cost" in edges.per_edge else 1.0
    if dropped := int((~is_edge).sum()):
        notice(f"{edges.source}: dropped {dropped:,} value{'s' * (dropped > 1)} ≤ 0 (no edge).")
    try:
        return Instance.from_edges(
            edges.item,
            edges.buyer,
            edges.value,
            thresholds,
            cost=cost,
            budget=np.where(np.isnan(budget), np.inf, budget),
            use=np.reshape(use, (len(resources), len(edges.value))),
            resources=resources,
            item_names=edges.item_names,
            buyer_names=edges.buyer_names,
        )
    except InputError as error:
        raise InputError(f"{edges.source}: {error}") from None


def _resources(edges: EdgeList) -> list[str]:
    budgets, uses = (
        [role.partition(":")[2] for role in roles if ":" in role]
        for roles in (edges.per_buyer, edges.per_edge)
    )
    for name in sorted(set(budgets) ^ set(uses)):
        have, lack = ("budget", "use") if name in budgets else ("use", "budget")
        raise InputError(
            f'{edges.source}: there is a column "{have}:{name}" and no "{lack}:{name}". '
            f"Add it, or name it with --columns {lack}:{name}=HEADER."
        )
    return budgets


def _filled(edges: EdgeList, role: str, needed: np.ndarray) -> Floats:
    missing = np.isnan(edges.per_edge[role]) & needed
    if missing.any():
        raise edges.error(int(missing.argmax()), f"{role} is missing. Fill it in on every edge.")
    return np.nan_to_num(edges.per_edge[role])


def _add_buyer_table(edges: EdgeList, path: str | Path, dialect: Dialect) -> None:
    table = open_table(path, ["buyer"], Dialect(dialect.encoding, dialect.decimal))
    columns = find_columns(table, ["buyer"], ("rho", "budget"), {})
    row_buyer, names = read_names(table, "buyer", columns.pop("buyer"))
    numbers = parse_numbers(table, columns, dialect.decimal)
    refuse_negatives(table, numbers)
    listed = look_up(edges.buyer_names.tolist(), names)
    if unused := len(names) - len(set(listed[listed >= 0].tolist())):
        notice(f"{path}: ignored {unused} of its buyers, who are not in {edges.source}.")
    if (listed < 0).any():
        absent = edges.buyer_names[listed < 0]
        notice(f'{path}: does not list {len(absent)} of the buyers, such as "{absent[0]}".')
    for role, column in numbers.items():
        given = np.append(one_per_owner(table, role, column, "buyer", row_buyer, names), np.nan)[
            listed
        ]
        own = edges.per_buyer.get(role, given)
        for j in np.flatnonzero(np.abs(own - given) > 0):
            raise table.error(
                int((row_buyer == listed[j]).argmax()),
                f'buyer "{edges.buyer_names[j]}" has {role} {given[j]} here and {own[j]} in '
                f"{edges.source}. Give each buyer one {role}.",
            )
        edges.per_buyer[role] = np.where(np.isnan(given), own, given)


def _distribution(edges: EdgeList, types: Instance) -> Distribution:
    assert edges.probability is not None
    if np.isnan(edges.probability).any():
        i = int(np.isnan(edges.probability).argmax())
        cause = f'item "{edges.item_names[i]}" has no probability. Write 0 if it never arrives.'
        raise edges.error(int((edges.item == i).argmax()), cause)
    if not edges.probability.any():
        raise InputError(f"{edges.source}: every probability is 0, so nothing can arrive.")
    return Distribution(types, edges.probability)
