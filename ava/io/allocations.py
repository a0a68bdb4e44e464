"""Reads anyone's allocation and puts it before the referee."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ava.errors import InputError
from ava.io.names import look_up, read_names
from ava.io.opening import Dialect, open_table
from ava.io.table import fold
from ava.model import Instance, Verdict, Violation
from ava.model.referee import referee_pairs


def check_allocation_file(
    instance: Instance, path: str | Path, encoding: str | None, mapping: dict[str, str]
) -> Verdict:
    """Only the item and buyer columns count. A row with no buyer leaves its item unallocated."""
    choices = {role: [role, mapping.get(role, role)] for role in ("item", "buyer")}
    table = open_table(
        path, [name for names in choices.values() for name in names], Dialect(encoding)
    )
    folded = [fold(name) for name in table.header]
    place = {}
    for role, headers in choices.items():
        found = [folded.index(fold(name)) for name in headers if folded.count(fold(name)) == 1]
        if not found:
            raise InputError(f'{path}: an allocation needs one column headed "{role}".')
        place[role] = found[0]
    table = table.keep_rows(~table.columns[place["buyer"]].is_blank)
    unknown, numbers = [], []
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
