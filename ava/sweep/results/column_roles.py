"""The column in which each row says which of its columns are parameters, and which are details.

It is a column because ``attrs`` are lost in a CSV file and in `pandas.concat`.
"""

import functools
import json
from typing import NamedTuple

import pandas as pd

from ava.sweep.results.shapes import fits

ROLES = "column_roles"


class Roles(NamedTuple):
    """The columns of the generator's parameters, the algorithm's, and what that has reported."""

    instance: tuple[str, ...]
    algorithm: tuple[str, ...]
    details: tuple[str, ...]


@functools.lru_cache(maxsize=1024)
def roles_as_text(roles: Roles) -> str:
    """
    >>> roles_as_text(Roles(("items",), (), ("lp_value",)))
    '{"instance": ["items"], "algorithm": [], "details": ["lp_value"]}'
    """
    return json.dumps(roles._asdict())


def stated_roles(table: pd.DataFrame) -> dict[str, Roles]:
    """What each text in the column says. Rows from an older table have none."""
    stated = {}
    for text in table[ROLES].dropna().unique() if ROLES in table else ():
        try:
            lists = json.loads(text)
        except (TypeError, ValueError):
            continue
        if fits(lists, {role: [str] for role in Roles._fields}):
            stated[text] = Roles(*(tuple(lists[role]) for role in Roles._fields))
    return stated
