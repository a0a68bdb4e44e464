"""Checks a result folder: against its evidence, or by running it again."""

import os
from pathlib import Path

from ava.errors import InputError
from ava.sweep.results.evidence import HAS_EVIDENCE
from ava.sweep.results.log import Records
from ava.sweep.results.table import read_table
from ava.verification.against_evidence import check_evidence
from ava.verification.findings import Findings, Row, Verification
from ava.verification.rerunning import check_by_rerunning
from ava.verification.written_tables import check_written_tables


def verify(
    folder: str | os.PathLike[str], *, rerun: bool = False, jobs: int | None = None
) -> Verification:
    """Check a sweep's table against the evidence in its result folder, which is left unchanged.

    This runs no solver and no code from the folder, unless you ask for `rerun`.

    Parameters
    ----------
    folder
        The result folder of a sweep that had ``evidence: true``, or of `ava.bench`.
    rerun
        Whether to repeat every row from the stored config too. That needs no evidence, and it
        **runs the code that the folder holds or names**.
    jobs
        The number of worker processes for `rerun`; by default one for each core.

    Returns
    -------
    Verification
        It has `ok`, `checked`, `unchecked`, `problems` and `optima`.
    """
    path = Path(folder).expanduser()
    table, planned = read_table(path)
    records = Records(path)
    rows = [Row(number, plan, *records.of_row(plan)) for number, plan in enumerate(planned)]
    has_evidence = any(row.run.get(HAS_EVIDENCE) or row.yardstick.get(HAS_EVIDENCE) for row in rows)
    if not has_evidence and not rerun:
        raise InputError(
            f"{path}: has no evidence. Run its sweep with evidence=true, or repeat its rows with "
            "--rerun. Rows on a distribution never have evidence."
        )
    findings = Findings(pending=table.attrs["pending"])
    finished = []
    for row, status, message in zip(rows, table["status"], table["message"], strict=True):
        if not row.run["status"] == row.yardstick.get("status") == "ok":
            findings.doubt(row, "the row failed, so it has no result")
            continue
        finished.append(row)
        if status != "ok":
            findings.problem(row, message)
    check_written_tables(path, table, rows, findings)
    if has_evidence:
        check_evidence(path, finished, findings)
    if rerun:
        check_by_rerunning(path, finished, findings, jobs)
    return findings.conclude()
