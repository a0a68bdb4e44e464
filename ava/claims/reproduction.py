"""Checks the claims, and stores what was found."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from ava.claims.context import Context
from ava.claims.judging import judge_all
from ava.claims.presentation import FILES, FINDINGS, write_claims_report
from ava.claims.registry import CLAIMS
from ava.errors import unknown_name
from ava.io.files import write_text
from ava.parameters import Count, Seed, checked
from ava.sweep.results import store
from ava.sweep.results.provenance import provenance


@checked
def reproduce_claims(
    folder: Path,
    only: Sequence[str] = (),
    full: bool = False,
    seed: Seed = 0,
    jobs: Count | None = None,
    progress: Callable[[str, int, int], None] = lambda status, done, total: None,
) -> pd.DataFrame:
    """Check all claims, or `only` some, and return the table of verdicts."""
    for name in only:
        if name not in CLAIMS:
            raise unknown_name("claim", name, CLAIMS)
    chosen = [claim for claim in CLAIMS.values() if not only or claim.id in only]
    with store.claim_folder(folder, "reproduction", FILES):
        about = {"seed": seed, "full": full, "only": list(only)} | provenance()
        if not (folder / store.MANIFEST).exists():  # marks the folder as ours, should we be stopped
            store.write_manifest(folder, "reproduction", about)
        findings, drawn = judge_all(chosen, Context(folder, seed, full, jobs), progress)
        progress("drawing", len(chosen), len(chosen))
        write_text(folder / FINDINGS, json.dumps(findings, ensure_ascii=False))
        store.write_manifest(folder, "reproduction", about)
        return write_claims_report(folder, drawn)
