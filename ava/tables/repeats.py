"""The two readings of rows that pair the same item and buyer, as a daily report's do."""

from dataclasses import replace

import numpy as np

from ava.arrays import Floats, sum_by
from ava.errors import notice
from ava.tables.edge_list import EdgeList
from ava.tables.names import Names
from ava.tables.options import Repeats
from ava.tables.wording import counted, quoted


def item_for_each_row(source: str, items: Names, buyers: Names) -> Names:
    """For a table of edges, where this parts the buyers of an item."""
    some_buyer = np.zeros(len(items.distinct), np.int64)
    some_buyer[items.number] = buyers.number
    if (is_contested := some_buyer[items.number] != buyers.number).any():
        notice(
            f"{source}: with --repeats items each row is an item, so the buyers of "
            f"{quoted(items.at(int(is_contested.argmax())))} do not compete for it."
        )
    return _told_apart(items)


def _told_apart(items: Names) -> Names:
    """The k-th row of "rake" becomes the item "rake#k"."""
    seen = [0] * len(items.distinct)
    names = []
    for item in items.number.tolist():
        seen[item] += 1
        names.append(f"{items.distinct[item]}#{seen[item]}")
    return Names(np.arange(len(names)), np.array(names, dtype=object))


def matrix_without_repeats(
    names: np.ndarray, values: Floats, repeats: Repeats
) -> tuple[np.ndarray, Floats]:
    """Distinct names for the rows of a matrix, and the values that go with them."""
    number_of: dict[str, int] = {}
    number = np.array([number_of.setdefault(name, len(number_of)) for name in names])
    items = Names(number, np.array(list(number_of), dtype=object))
    if repeats == "items":
        return _told_apart(items).distinct, values
    sums = np.zeros((len(number_of), values.shape[1]))
    np.add.at(sums, number, values)
    return items.distinct, sums


def with_repeats_summed(edges: EdgeList) -> EdgeList:
    """One edge for each pair, with the sums of its rows' values, costs and uses."""
    assert edges.table is not None
    key = edges.item * len(edges.buyer_names) + edges.buyer
    _, first_row, pair = np.unique(key, return_index=True, return_inverse=True)
    count = len(first_row)
    if count == len(key):
        return edges
    is_first = first_row[pair] == np.arange(len(key))
    per_edge = {}
    for role, column in edges.per_edge.items():
        is_blank = np.isnan(column)
        is_stated = np.bincount(pair[~is_blank], minlength=count) > 0
        if (is_missing := is_blank & (edges.value > 0) & is_stated[pair]).any():
            raise edges.error(
                int(is_missing.argmax()), f"{role} is missing. Fill it in on every row."
            )
        sums = np.where(is_stated, sum_by(pair, np.nan_to_num(column), count), np.nan)
        per_edge[role] = sums[pair[is_first]]
    return replace(
        edges,
        item=edges.item[is_first],
        buyer=edges.buyer[is_first],
        value=sum_by(pair, edges.value, count)[pair[is_first]],
        per_edge=per_edge,
        table=edges.table.keep_rows(is_first),
        origin=f"{edges.origin}, summing {counted(len(key), 'row')} by item and buyer",
    )
