"""Reads anyone's allocation and puts it before the referee."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ava.errors import InputError, notice
from ava.model import Instance, Verdict, Violation
from ava.model.referee import referee_pairs
from ava.tables.columns import list_columns, wanted_headers
from ava.tables.formats.opening import Dialect, open_table
from ava.tables.names import look_up, number_names, read_names
from ava.tables.numbers import parse_numbers
from ava.tables.table import NO_DATA, Table, fold


def check_allocation_file(
    instance: Instance,
    path: str | Path,
    encoding: str | None,
    mapping: dict[str, str],
    former: Instance | None = None,
) -> Verdict:
    """Only the item and buyer columns count. A row with no buyer leaves its item unallocated.

    `former` is the instance under the names of release 0.1, whose allocations must still open.
    """
    choices = {role: [role, mapping.get(role, role)] for role in ("item", "buyer")}
    wanted = [*choices, *wanted_headers(list(choices), mapping)]
    table = open_table(path, wanted, Dialect(encoding))
    folded = [fold(name) for name in table.header]
    place = {}
    for role, headers in choices.items():
        found = [folded.index(fold(name)) for name in headers if folded.count(fold(name)) == 1]
        if not found:
            raise InputError(
                f'{path}: an allocation needs one column headed "{role}", and the columns are '
                f"{list_columns(table)}. Rename one or, if these are data, put a header above them."
            )
        place[role] = found[0]
    table.refuse_uncomputed(place.values())
    item_header, buyer_header = (table.header[place[role]] for role in choices)
    is_by_number = item_header.isdecimal() and buyer_header.isdecimal()
    if is_by_number and item_header in instance.item_names and buyer_header in instance.buyer_names:
        raise InputError(
            f"{path}: the first row could be a header or an allocated item. Put a header with "
            '"item" and "buyer" above the first allocated item.'
        )
    blanks = [mark for mark in NO_DATA if mark not in instance.buyer_names]
    table = table.keep_rows(~table.columns[place["buyer"]].blanking(blanks).is_blank)
    if (
        former is not None
        and _was_written_for(former, table)
        and not _was_written_for(instance, table)
    ):
        notice_former_names(path, instance, former)
        instance = former
    unknown = []
    numbers = []
    for role, known in (("item", instance.item_names), ("buyer", instance.buyer_names)):
        row_name, names = read_names(table, role, table.columns[place[role]])
        number = look_up(names.tolist(), known)
        unknown += [
            Violation("unknown", f'{role} "{n}" is not in the instance') for n in names[number < 0]
        ]
        numbers.append(number[row_name])
    item, buyer = np.array(numbers)[:, np.min(numbers, axis=0) >= 0]
    verdict = referee_pairs(instance, item, buyer)
    return replace(verdict, violations=(*unknown, *verdict.violations))


def notice_former_names(path: str | Path, instance: Instance, former: Instance) -> None:
    notice(
        f'{path}: names the items as ava 0.1 did, so "{former.item_names[0]}" is '
        f'"{instance.item_names[0]}".'
    )


def _was_written_for(instance: Instance, table: Table) -> bool:
    """Whether each row is an edge of the instance, with its value, as ava writes an allocation."""
    if table.header != ["item", "buyer", "value"]:
        return False
    items, buyers = (number_names(table, column) for column in table.columns[:2])
    item = look_up(items.distinct.tolist(), instance.item_names)[items.number]
    buyer = look_up(buyers.distinct.tolist(), instance.buyer_names)[buyers.number]
    values = np.append(instance.value, np.nan)[instance.find_edges(item, buyer)]  # −1 is no edge
    try:
        stated = parse_numbers(table, {"value": table.columns[2]})["value"]
    except InputError:
        return False
    return np.allclose(stated, values, rtol=1e-6, atol=0)  # 32-bit floats were read otherwise
