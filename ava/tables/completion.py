"""Completes a table's edges with the buyers' thresholds and budgets."""

import shlex
from pathlib import Path
from typing import TypedDict

import numpy as np

from ava.arrays import Floats, Ints
from ava.errors import InputError, notice
from ava.tables.columns import list_columns, match_columns, noting_unused, require_columns
from ava.tables.edge_list import EdgeList, one_per_owner, refuse_negatives, refuse_repeated_pairs
from ava.tables.formats.opening import Dialect, open_table
from ava.tables.names import look_up, read_names
from ava.tables.numbers import parse_numbers
from ava.tables.options import Options, parse_uses
from ava.tables.wording import counted


class EdgeArrays(TypedDict):
    """All that an instance is made of, under the names that `Instance.from_edges` takes."""

    item: Ints
    buyer: Ints
    value: Floats
    rho: Floats
    cost: Floats | float
    budget: Floats
    use: Floats
    resources: list[str]
    item_names: np.ndarray
    buyer_names: np.ndarray


def complete(edges: EdgeList, options: Options) -> EdgeArrays:
    """Add the options' `rho`, `buyers` and `use` to the edges, and refuse what is missing."""
    if options.buyers is not None:
        _add_buyer_table(edges, options.buyers, Dialect(options.encoding, options.decimal))
    for name, amount in parse_uses(options.use).items():
        if f"use:{name}" in edges.per_edge:
            notice(f"{edges.source}: --use {name}={amount:g} replaces the edges' own use.")
        edges.per_edge[f"use:{name}"] = np.full(len(edges.value), amount)
    if (rho := options.rho) is not None:
        if "rho" in edges.per_buyer:
            notice(f"{edges.source}: --rho {rho:g} replaces the buyers' own rho.")
        edges.per_buyer["rho"] = np.full(len(edges.buyer_names), rho)
    thresholds = edges.per_buyer.get("rho", np.full(len(edges.buyer_names), np.nan))
    if np.isnan(thresholds).any():
        j = int(np.isnan(thresholds).argmax())
        # --rho would replace the thresholds that the other buyers have.
        ways = ["in a rho column"] if edges.table else []
        ways += ["for all buyers with --rho"] if np.isnan(thresholds).all() else []
        ways += ["in a file with --buyers"]
        raise edges.error(
            int((edges.buyer == j).argmax()) if edges.table else 0,
            f'buyer "{edges.buyer_names[j]}" has no rho. Give it {", or ".join(ways)}.',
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
        edges.omissions.append(f"dropped {counted(dropped, 'value')} ≤ 0 (no edge)")
        refuse_repeated_pairs(edges)  # the instance would not see those among them
    return EdgeArrays(
        item=edges.item,
        buyer=edges.buyer,
        value=edges.value,
        rho=thresholds,
        cost=cost,
        budget=np.where(np.isnan(budget), np.inf, budget),
        use=np.reshape(use, (len(resources), len(edges.value))),
        resources=resources,
        item_names=edges.item_names,
        buyer_names=edges.buyer_names,
    )


def _resources(edges: EdgeList) -> list[str]:
    budgets, uses = (
        [role.partition(":")[2] for role in roles if ":" in role]
        for roles in (edges.per_buyer, edges.per_edge)
    )
    for name in sorted(set(uses) - set(budgets)):
        ways = [f'Put a column "budget:{name}" in a file of --buyers']
        ways += [f"name one with --columns budget:{name}=HEADER"] if edges.table else []
        others = f" There are budgets for {', '.join(budgets)}." if budgets else ""
        raise InputError(
            f'{edges.source}: there is a use of {name} and no "budget:{name}". '
            f"{', or '.join(ways)}.{others}"
        )
    for name in sorted(set(budgets) - set(uses)):
        by_column = f" If a column holds each edge's use, give --columns use:{name}=HEADER."
        raise InputError(
            f'{edges.source}: there is a "budget:{name}" and no "use:{name}". If the budget counts '
            f"items, give --use {shlex.quote(f'{name}=1')}.{by_column if edges.table else ''}"
        )
    return budgets


def _filled(edges: EdgeList, role: str, needed: np.ndarray) -> Floats:
    missing = np.isnan(edges.per_edge[role]) & needed
    if missing.any():
        raise edges.error(int(missing.argmax()), f"{role} is missing. Fill it in on every edge.")
    return np.nan_to_num(edges.per_edge[role])


def _add_buyer_table(edges: EdgeList, path: str | Path, dialect: Dialect) -> None:
    table = open_table(path, ["buyer"], dialect)
    places = match_columns(table, ["buyer"], ("rho", "budget"), {})
    if places["buyer"] is None:
        raise InputError(
            f"{path}: the columns are {list_columns(table)}. A table of buyers needs a header "
            'row with "buyer", and with "rho" or "budget:NAME". Put one above the first buyer, '
            "or rename the columns."
        )
    found = require_columns(table, places, {})
    table.refuse_uncomputed(found.values())
    for omission in noting_unused(table, list(found.values())).omissions:
        notice(f"{path}: {omission}.")
    columns = {role: table.columns[place] for role, place in found.items()}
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
        stated = one_per_owner(table, role, column, "buyer", row_buyer, names)
        given = np.append(stated, np.nan)[listed]  # an unlisted buyer's -1 picks the NaN
        own = edges.per_buyer.get(role, given)
        for j in np.flatnonzero(np.abs(own - given) > 0):
            raise table.error(
                int((row_buyer == listed[j]).argmax()),
                f'buyer "{edges.buyer_names[j]}" has {role} {given[j]} here and {own[j]} in '
                f"{edges.source}. Give each buyer one {role}.",
            )
        edges.per_buyer[role] = np.where(np.isnan(given), own, given)
