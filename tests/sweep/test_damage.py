"""A damaged file of a result folder costs only the work that it held."""

import contextlib
import errno
import json
import shutil
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ava
from ava.report import sweep_report
from ava.report.figures import drawing
from ava.report.sweep_report import write_sweep_report
from ava.sweep.results import store
from tests.sweep.tables import quietly, table

SWEEP = {"instances": 2, "instance": {"name": "market", "items": 8}, "algorithm": ["greedy", "ilp"]}
WRECKS = [b"", b"\0" * 40, b"\xff\xfe", b"null", b"[]", b"{}", b"[{}]", b'{"ava": 1}', b"[" * 10**5]
STRANGERS = [None, True, -1, 10**400, "", "text", [], [1], {}, {"a": []}, float("nan")]


def notices(caplog):
    """All but the one that any sweep of two draws gets."""
    return [message for message in caplog.messages if not message.startswith("The draws are")]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    quietly(SWEEP, out=folder)
    return folder


@pytest.fixture
def copy(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))


@pytest.mark.parametrize(
    "names", [["manifest.json"], ["plan.json"], ["manifest.json", "plan.json"]]
)
@pytest.mark.parametrize("wreck", [None, *WRECKS], ids=range(len(WRECKS) + 1))
def test_the_same_run_restores_a_manifest_and_a_plan_and_computes_nothing(
    whole, copy, caplog, names, wreck
):
    for name in names:
        (copy / name).unlink() if wreck is None else (copy / name).write_bytes(wreck)
    if "plan.json" in names:
        with pytest.raises(ava.InputError, match=r"plan\.json: is missing or damaged\. Run"):
            ava.load_results(copy)
    else:
        assert table(copy).equals(table(whole))
    assert quietly(SWEEP, out=copy).equals(table(whole))
    assert notices(caplog) == ["0 tasks ran, and 6 were already stored."]
    assert not store.read_manifest(copy)["is_lost"]


def test_a_report_and_a_comparison_do_without_the_manifest(whole, copy, command, tmp_path):
    (copy / "manifest.json").write_text('{"ava": "sweep", "format_version": 1, "config": 7}')
    assert "manifest.json: is missing or damaged" in command("report", copy).stderr
    found = ava.compare(copy, whole, out=tmp_path / "both")
    assert found.differences["pairs"].tolist() == [2, 2]
    assert "manifest.json: is missing or damaged" in found.notes[0]
    (tmp_path / "both/manifest.json").write_text("{")
    assert store.kind_of(tmp_path / "both") == "comparison"


def test_a_damaged_line_costs_its_task_and_is_told_of_until_that_is_done(whole, copy, caplog):
    lines = (copy / "jobs.jsonl").read_bytes().splitlines(keepends=True)
    lines[1] = lines[1].replace(b'"value"', b'"valve"')
    (copy / "jobs.jsonl").write_bytes(b"".join(lines))
    assert ava.load_results(copy).attrs["pending"] == 1
    assert quietly(SWEEP, out=copy).equals(table(whole))
    damaged = f"{copy / 'jobs.jsonl'}, line 2: is damaged, so its task counts as not done."
    assert notices(caplog) == [damaged, damaged, "1 tasks ran, and 5 were already stored."]


def test_a_failure_under_other_trials_does_not_cost_a_result_that_holds_for_any(copy):
    key = json.loads((copy / "jobs.jsonl").read_text().splitlines()[1])["key"]
    for trials, status in (("7", "ok"), ("100", "timeout")):
        failure = {"key": key.replace("-100", f"-{trials}"), "status": "timeout", "message": ""}
        with (copy / "jobs.jsonl").open("a") as log:
            log.write(json.dumps(failure) + "\n")
        assert table(copy)["status"][0] == status


def places_in(value, place=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*place, key)
            yield from places_in(value[key], (*place, key))


def damage(content, data):
    """Remove one part of some JSON, or put something else in its place."""
    *way, last = data.draw(st.sampled_from(list(places_in(content))))
    for key in way:
        content = content[key]
    if data.draw(st.booleans()):
        del content[last]
    else:
        content[last] = data.draw(st.sampled_from(STRANGERS))


@settings(max_examples=8)
@given(data=st.data())
@pytest.mark.parametrize("name", ["manifest.json", "plan.json", "jobs.jsonl"])
def test_no_damage_ends_in_a_traceback(whole, tmp_path_factory, name, data):
    copy = shutil.copytree(whole, tmp_path_factory.mktemp("damaged") / "copy")
    text = (copy / name).read_text()
    parts = [json.loads(part) for part in (text.splitlines() if name == "jobs.jsonl" else [text])]
    damage(data.draw(st.sampled_from(parts)), data)
    (copy / name).write_text("".join(json.dumps(part) + "\n" for part in parts))
    with pytest.MonkeyPatch.context() as patch, contextlib.suppress(ava.InputError):
        patch.setattr(drawing, "save", lambda *arguments: None)  # rendering is slow
        patch.setattr(sweep_report, "figure_sections", lambda *arguments: [])
        write_sweep_report(copy)
        ava.compare(whole, copy, out=copy.parent / "both")
    if name != "plan.json" and not (name == "manifest.json" and "format_version" in parts[0]):
        assert len(ava.load_results(copy)) >= 2  # a yardstick serves two of the four rows


def test_files_of_these_names_that_are_not_ours_are_left_alone(tmp_path):
    for name in ("manifest.json", "plan.json", "jobs.jsonl"):
        (tmp_path / name).write_text('{"key": "mine", "name": "my app"}\n')
    with pytest.raises(ava.InputError, match="is not from an ava sweep"):
        quietly(SWEEP, out=tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no flock")
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gives_a_notice(whole, copy, monkeypatch, caplog, number):
    def refuse(*arguments):
        raise OSError(number, "no locks")

    monkeypatch.setattr("fcntl.flock", refuse)
    assert quietly(SWEEP, out=copy).equals(table(whole))
    assert "has no locks" in caplog.messages[0]


def test_a_changed_digit_that_contradicts_a_bound_is_computed_again(whole, copy, caplog):
    records = [json.loads(line) for line in (copy / "jobs.jsonl").read_text().splitlines()]
    next(record for record in records if "value" in record)["value"] += 1000
    (copy / "jobs.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))
    assert (table(copy)["status"] == "error").sum() == 1
    assert quietly(SWEEP, out=copy).equals(table(whole))
    assert notices(caplog) == ["2 tasks ran, and 4 were already stored."]
