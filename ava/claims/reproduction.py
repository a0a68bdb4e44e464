"""Checks the claims, and stores what was found."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ava.claims.claim import Claim, Finding
from ava.claims.context import Context
from ava.claims.presentation import FILES, FINDINGS, write_claims_report
from ava.claims.registry import CLAIMS
from ava.errors import unknown_name
from ava.io.files import write_text
from ava.parameters import Count, Seed, checked
from ava.plugins.loading import describe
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
        context, findings = Context(folder, seed, full, jobs), []
        for done, claim in enumerate(chosen):
            progress(claim.id, done, len(chosen))
            findings.append(judge(claim, context))
        progress("drawing", len(chosen), len(chosen))
        write_text(
            folder / FINDINGS, json.dumps(findings, default=lambda x: x.item(), ensure_ascii=False)
        )
        store.write_manifest(folder, "reproduction", about)
        return write_claims_report(folder)


def judge(claim: Claim, context: Context) -> dict[str, Any]:
    """A claim with its finding and its verdict. A check that cannot finish has failed."""
    try:
        finding = claim.check(replace(context, name=claim.id))
    except Exception as error:
        finding = Finding(
            describe(error), "The check did not finish.", {"the check finishes": False}
        )
    broken = [name for name, holds in finding.checks.items() if not holds]
    if broken:
        finding = replace(finding, measured=f"NOT TRUE: {'; '.join(broken)}. ({finding.measured})")
    texts = {
        name: getattr(claim, name) for name in ("id", "where", "statement", "paper", "explanation")
    }
    return texts | asdict(finding) | {"verdict": "failed" if broken else claim.if_true}
