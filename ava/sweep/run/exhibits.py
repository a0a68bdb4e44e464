"""The parts of the evidence that no task sends: the user's code, the checker, and an index."""

import contextlib
import inspect
import pickle
from pathlib import Path

import pandas as pd

from ava import checker
from ava.io.files import replacing, write_text
from ava.io.writing import write_table
from ava.plugins.object_digest import ObjectDigest
from ava.sweep.config.sources import Given
from ava.sweep.digests import digest
from ava.sweep.plan.grid import Plan
from ava.sweep.results.evidence import EVIDENCE, HAS_EVIDENCE, paths_of
from ava.sweep.results.log import Records
from ava.sweep.results.table import read_table

SOURCE = f"{EVIDENCE}/source"
_INDEX_COLUMNS = [
    *("row", "instance", "draw", "algorithm"),
    *("instance_file", "allocation", "best_allocation", "certificate"),
]


def object_file(folder: Path, target: str) -> Path:
    """The pickle of a function or an instance that was given as an object."""
    return folder / SOURCE / f"object-{digest(target)}.pickle"


def keep_code(plan: Plan, folder: Path) -> None:
    _write(folder / EVIDENCE / "checker.py", Path(checker.__file__).read_bytes())
    calls = (call for batch in plan.batches((), plan.count_tasks()) for call in batch.calls)
    sources = {name: path for call in calls for name, (path, _) in call.sources.items()}
    for name, path in sources.items():
        _write(folder / SOURCE / name, Path(path).read_bytes())
    for target, given in plan.experiment.given.items():
        file = object_file(folder, target)
        _write(file, pickle.dumps((given.path, given.parcel)))
        if text := _text_of(given):
            write_text(file.with_suffix(".py"), text)


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _text_of(given: Given) -> str:
    """The user's functions that it uses, as far as Python still has their text."""
    parts = ObjectDigest(given.path)
    parts.add(given.function)
    texts = set()
    for function in parts.functions:
        with contextlib.suppress(OSError, TypeError):
            texts.add(f"# {function.__qualname__}\n{inspect.getsource(function)}")
    return "\n\n".join(sorted(texts))


def write_index(folder: Path) -> None:
    """Says which files belong to each row of the table."""
    records = Records(folder)
    lines = []
    for number, row in enumerate(read_table(folder)[1]):
        run, yardstick = records.of_row(row)
        if run.get(HAS_EVIDENCE) and yardstick.get(HAS_EVIDENCE):
            best = paths_of(yardstick)
            files = best.instance, paths_of(run).allocation, best.allocation, best.certificate
            inside = [file.removeprefix(f"{EVIDENCE}/") for file in files]
            lines.append([number, row["instance"], row["draw"], row["algorithm"], *inside])
    write_table(pd.DataFrame(lines, columns=_INDEX_COLUMNS), folder / EVIDENCE / "index.csv")
