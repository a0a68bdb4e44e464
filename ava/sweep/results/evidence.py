"""A result folder's evidence: the files by which anyone can check its table.

Each fixed instance has a folder under its digest. Items and buyers go by their numbers there, since
two instances with one digest may have different names. A worker sends the files with its record.
"""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ava.io.certificates import Certificate
from ava.io.files import write_text
from ava.io.numbers_only import to_numbers, without_names
from ava.io.writing import delimited_text, edge_frame
from ava.model import Allocation, Arrivals, Instance
from ava.model.digest import FIXED_ITEMS
from ava.sweep.tasks import Record

EVIDENCE = "evidence"
# The keys of a record. The first says that it has evidence, and the second brings the files' texts.
HAS_EVIDENCE, FILES = "has_evidence", "files"


class Paths(NamedTuple):
    """Where a task's files lie in the result folder. Only a yardstick has the first three."""

    instance: str
    numbers: str
    certificate: str
    allocation: str


def paths_of(record: Record) -> Paths:
    # A damaged or hostile log must not lead out of the folder.
    digest, key = (
        re.sub("[^0-9a-f-]", "_", str(record.get(k))) for k in ("instance_digest", "key")
    )
    home = f"{EVIDENCE}/{digest}"
    return Paths(
        f"{home}/instance.csv", f"{home}/instance.json", f"{home}/{key}.json", f"{home}/{key}.csv"
    )


def of_a_run(allocation: Allocation) -> Record:
    edges, instance = allocation.edges, allocation.instance
    pairs = zip(instance.item[edges].tolist(), instance.buyer[edges].tolist(), strict=True)
    text = "".join(["item,buyer\n", *(f"{item},{buyer}\n" for item, buyer in pairs)])
    return {HAS_EVIDENCE: True, FILES: {"allocation": text}}


def of_a_yardstick(
    source: Instance | Arrivals, allocation: Allocation, certificate: Certificate, bound: float
) -> Record:
    """`bound` is the table's. It may rest on branching, which no certificate shows."""
    record = of_a_run(allocation)
    record[FILES] |= {
        "instance": delimited_text(edge_frame(without_names(allocation.instance))),
        "numbers": json.dumps(to_numbers(source)),
        "certificate": json.dumps(certificate | {"solver_bound": bound}),
    }
    return record


def keep_files(folder: Path, record: Record) -> Record:
    """Write the files that came with the record, and return it without them."""
    files: Mapping[str, str] = record.get(FILES, {})
    for kind, text in files.items():
        write_text(folder / getattr(paths_of(record), kind), text)
    return {key: value for key, value in record.items() if key != FILES}


def lacks_evidence(folder: Path, record: Record) -> bool:
    """Whether this task could have evidence, and some of that is missing."""
    if not record.get("instance_digest", "").startswith(FIXED_ITEMS):
        return False
    paths = paths_of(record)
    needed = paths if "lower" in record else [paths.allocation]
    return not record.get(HAS_EVIDENCE) or not all((folder / path).is_file() for path in needed)
