"""Checks claims and draws their figures, side by side in worker processes."""

import json
import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

import joblib

from ava.claims.claim import Claim, Finding
from ava.claims.context import Context
from ava.claims.presentation import render_charts
from ava.claims.registry import CLAIMS
from ava.plugins.loading import describe
from ava.report.figures.drawing import Rendered
from ava.workers.child_process import CrashError
from ava.workers.supervisor import Supervisor, supervise

Judgement = dict[str, Any]

# The slow ones start first, so that no core waits for one of them in the end.
_START_FIRST = ("budgets", "offline_constant", "adversarial", "gain_rounding")


def judge_all(
    claims: Sequence[Claim], context: Context, progress: Callable[[str, int, int], None]
) -> tuple[list[Judgement], dict[str, Rendered]]:
    """The judgements, in the order of `claims`, and their figures.

    The claims of one file take turns, since they may share a sweep.
    """
    by_file = defaultdict(list)
    for claim in sorted(claims, key=lambda claim: claim.id not in _START_FIRST):
        by_file[claim.check.__module__].append(claim)
    cores = context.jobs or joblib.cpu_count()
    # A sweep runs beside other claims, and on every core it would only compile the same twice.
    context = replace(context, jobs=max(cores // min(len(by_file), 2), 1))
    judged: dict[str, Judgement] = {}
    drawn: dict[str, Rendered] = {}

    def judge_file(supervisor: Supervisor, own: list[Claim]) -> None:
        for claim in own:
            if (worker := supervisor.worker()) is None:
                return
            progress(claim.id, len(judged), len(claims))
            worker.process.start(_judge_and_report, claim.id, context)
            try:
                judged[claim.id], figure = worker.receive()
                if figure is not None:
                    drawn[claim.id] = figure
            except CrashError as error:
                judged[claim.id] = _judgement(claim, _unfinished(error))

    supervise(judge_file, by_file.values(), min(cores, len(by_file)))
    return [judged[claim.id] for claim in claims], drawn


def _judge_and_report(claim_id: str, context: Context, emit: Callable[[Any], None]) -> None:
    logging.getLogger("ava").disabled = True  # the command itself announces compiling, once
    # Drawn from what is stored, so that `ava report` draws the same.
    stored = json.dumps(judge(CLAIMS[claim_id], context), default=lambda number: number.item())
    judgement = json.loads(stored)
    emit((judgement, render_charts(judgement)))


def judge(claim: Claim, context: Context) -> Judgement:
    """A claim with its finding and its verdict. A check that cannot finish has failed."""
    try:
        finding = claim.check(replace(context, name=claim.id))
    except Exception as error:
        finding = _unfinished(error)
    return _judgement(claim, finding)


def _unfinished(error: Exception) -> Finding:
    return Finding(describe(error), "The check did not finish.", {"the check finishes": False})


def _judgement(claim: Claim, finding: Finding) -> Judgement:
    broken = [name for name, holds in finding.checks.items() if not holds]
    if broken:
        measured = f"NOT TRUE: {'; '.join(broken)}. ({finding.measured})"
        finding = replace(finding, measured=measured, brief="")
    texts = {
        name: getattr(claim, name) for name in ("id", "where", "statement", "paper", "explanation")
    }
    return texts | asdict(finding) | {"verdict": "failed" if broken else claim.if_true}
