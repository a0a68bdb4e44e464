"""Takes numbers out of data frames, series, masked arrays and sparse matrices, by their labels."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ava.arrays import Floats, Ints, as_numbers
from ava.errors import InputError, notice

Names = Sequence[str] | None


class _Positions(list[str]):
    """The labels 0, 1, … that pandas gives where the user gave none."""


class Entries(NamedTuple):
    """The entries of a matrix that are not 0, with the labels of a data frame."""

    item: Ints
    buyer: Ints
    value: Floats
    shape: tuple[int, int]
    item_names: Names = None
    buyer_names: Names = None


def is_pandas(thing: object, kind: str) -> bool:
    """Whether this is a `kind` of pandas, which is not imported just to ask."""
    return "pandas" in sys.modules and isinstance(thing, getattr(sys.modules["pandas"], kind))


def _is_sparse(thing: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(thing)


def as_texts(names: ArrayLike | None) -> list[str] | None:
    return None if names is None else list(map(str, np.asarray(names, dtype=object).tolist()))


def as_labels(names: ArrayLike | None) -> NDArray[np.object_] | None:
    if names is None:
        return None
    labels = np.asarray(names, dtype=object)
    is_text = set(map(type, labels.tolist())) == {str}
    return labels if is_text else np.array(as_texts(labels), dtype=object)


def entries_of(values: Any) -> Entries:
    """A masked entry, and one that a data frame has as missing, count as 0."""
    if np.ma.isMaskedArray(values):
        values = values.filled(0)
    matrix: Any = values if _is_sparse(values) else _dense("values", values)
    if matrix.ndim != 2:
        raise InputError(f"values must be items × buyers, and its shape is {matrix.shape}.")
    if _is_sparse(matrix):
        stored = matrix.tocoo(copy=True)
        stored.sum_duplicates()
        stored.eliminate_zeros()
        item, buyer = np.array([stored.row, stored.col], dtype=np.int64)
        return Entries(item, buyer, as_numbers("values", stored.data), matrix.shape)
    if not is_pandas(values, "DataFrame"):
        item, buyer = np.nonzero(matrix)
        return Entries(item, buyer, matrix[item, buyer], matrix.shape)
    item, buyer = np.nonzero(np.where(np.isnan(matrix), 0, matrix))
    item_names = _own_names("item", values.index)
    buyer_names = _own_names("buyer", values.columns)
    return Entries(item, buyer, matrix[item, buyer], matrix.shape, item_names, buyer_names)


def for_matching(entries: Entries, values: Any, item_names: Names, buyer_names: Names) -> Entries:
    """`entries` with the names to match by: a frame's labels, those given, or its positions."""

    def positions(axis: int) -> Names:
        is_counted = is_pandas(values, "DataFrame") and _counts_from_zero(values.axes[axis])
        return _Positions(_texts(values.axes[axis])) if is_counted else None

    return entries._replace(
        item_names=entries.item_names or item_names or positions(0),
        buyer_names=entries.buyer_names or buyer_names or positions(1),
    )


def costs_of(cost: Any, entries: Entries) -> Floats:
    """The cost of each entry. A series gives one cost a buyer or, by its labels, one an item."""
    if _is_sparse(cost):
        if cost.shape != entries.shape:
            raise InputError(f"cost has shape {cost.shape}, and {entries.shape} is needed.")
        if len(entries.item) == 0:
            return np.zeros(0)
        return as_numbers("cost", cost.tocsr()[entries.item, entries.buyer]).ravel()
    if is_pandas(cost, "DataFrame"):
        rows = _places("cost", "item", cost.index, entries.item_names)
        columns = _places("cost", "buyer", cost.columns, entries.buyer_names)
        cost = cost.iloc[rows, columns]
    elif has_all(cost, entries.item_names) and not has_all(cost, entries.buyer_names):
        cost = as_numbers("cost", by_name("cost", "item", cost, entries.item_names))[:, None]
    else:
        cost = by_name("cost", "buyer", cost, entries.buyer_names)
    return as_numbers("cost", _dense("cost", cost), entries.shape)[entries.item, entries.buyer]


def by_name(role: str, kind: str, numbers: Any, names: Names) -> Any:
    """A series or a mapping in the order of `names`. Anything else is in order already."""
    if isinstance(numbers, Mapping):
        wanted = list(map(str, range(len(numbers)))) if names is None else names
        listed = list(numbers.values())
        return [listed[k] for k in _look_up(role, kind, list(map(str, numbers)), wanted)]
    if is_pandas(numbers, "Series"):
        return numbers.iloc[_places(role, kind, numbers.index, names)]
    return numbers


def join_levels(labels: Sequence[Sequence[object]]) -> list[str]:
    """One name for each label of several levels. Outer levels that never vary are left off.

    >>> join_levels([("bid", "eu", "north"), ("bid", "us", "north"), ("bid", "All", "")])
    ['eu / north', 'us / north', 'All']
    """
    levels = list(zip(*labels, strict=True))
    while len(levels) > 1 and len(set(levels[0])) == 1 and all(map(str, levels[1])):
        del levels[0]
    return [" / ".join(filter(None, map(str, parts))) for parts in zip(*levels, strict=True)]


def _dense(role: str, values: Any) -> Floats:
    if not is_pandas(values, "DataFrame") or values.empty:
        return as_numbers(role, values)
    # Column by column, since each has its own type and its own mark for a missing number.
    columns = [
        as_numbers(f'{role}, column "{label}",', column.dropna())
        for label, column in values.items()
    ]
    matrix = np.full(values.shape[::-1], np.nan)
    matrix[values.notna().to_numpy(dtype=bool).T] = np.concatenate(columns)
    return matrix.T


def _texts(index: Any) -> list[str]:
    return join_levels(index.tolist()) if index.nlevels > 1 else list(map(str, index))


def _counts_from_zero(index: Any) -> bool:
    """Whether these are the labels that pandas gives where the user gave none."""
    return index.name is None and _texts(index) == list(map(str, range(len(index))))


def _own_names(kind: str, index: Any) -> Names:
    if _counts_from_zero(index):
        return None
    names = _texts(index)
    if len(set(names)) < len(names):
        notice(f"the data frame: its {kind} labels repeat, so the {kind}s are named 0, 1, ….")
        return None
    return names


def has_all(numbers: Any, names: Names) -> bool:
    """Whether this is a series or a mapping with an entry for each of the names."""
    if names is None or not (isinstance(numbers, Mapping) or is_pandas(numbers, "Series")):
        return False
    labels = map(str, numbers) if isinstance(numbers, Mapping) else _texts(numbers.index)
    return set(names) <= set(labels)


def _places(role: str, kind: str, index: Any, names: Names) -> list[int]:
    """Where each name stands in `index`. If either side has no labels, the order decides."""
    labels = _texts(index)
    in_order = list(range(len(labels)))
    if names is None:
        return in_order
    shared = set(names) & set(labels)
    # Sorting or filtering a table leaves row numbers behind, and those are no labels either.
    is_row_numbers = _counts_from_zero(index) or (index.dtype.kind in "iu" and not shared)
    if (is_row_numbers or isinstance(names, _Positions)) and len(shared) < len(names):
        return in_order
    return _look_up(role, kind, labels, names)


def _look_up(role: str, kind: str, labels: list[str], names: Sequence[str]) -> list[int]:
    place = {label: k for k, label in enumerate(labels)}
    if len(place) < len(labels):
        twice = next(label for k, label in enumerate(labels) if place[label] != k)
        raise InputError(f'{role} has the label "{twice}" twice. Keep one.')
    for name in names:
        if name not in place:
            shown = ", ".join(f'"{label}"' for label in labels[:5])
            raise InputError(
                f'{role} has no entry for {kind} "{name}". Its labels begin {shown}. '
                f"Label it with the {kind}s' names."
            )
    return [place[name] for name in names]
