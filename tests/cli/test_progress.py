"""What a command shows while it works, on a terminal and in a pipe."""

import contextlib
import json
import os
import pty
import re
import subprocess
from pathlib import Path

import pytest

import ava
from ava.runtime.progress import listening
from tests.processes import AVA

DONATIONS = Path(__file__).parents[2] / "examples" / "donations.csv"
GAP = r"value ([\d.]+), bound ([\d.]+), gap [\d.e-]+%"


def on_a_terminal(*arguments):
    """What standard error showed on a terminal, and what went to standard output."""
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200"}
    shown = b""
    with subprocess.Popen(
        [AVA, *map(str, arguments)], stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        with contextlib.suppress(OSError):  # how a terminal says that it is closed
            while chunk := os.read(screen, 4096):
                shown += chunk
        printed = process.stdout.read()
    os.close(screen)
    assert process.returncode == 0, shown
    return shown.decode(), printed.decode()


def test_a_terminal_shows_the_gap_of_search_and_standard_output_stays_one_object(tmp_path):
    ava.write(ava.generate("scarce", items=300, buyers=30), tmp_path / "hard.csv")
    shown, printed = on_a_terminal("solve", tmp_path / "hard.csv", "work_limit=0.1", "--json")
    value, bound = map(float, re.findall(f"search: {GAP}", shown)[-1])
    answer = json.loads(printed)
    assert 0 < value <= answer["value"] + 1e-4
    assert bound == pytest.approx(answer["upper_bound"])
    assert "read 300 items" in shown


def test_a_terminal_shows_the_trials():
    shown, _ = on_a_terminal("simulate", DONATIONS, "--horizon", 5, "--algorithm", "pacing")
    assert re.search(r"pacing: \d+ of 100 trials", shown)


def test_a_pipe_gets_no_status_line(command):
    assert "gap" not in command("solve", DONATIONS).stderr


@pytest.mark.parametrize(("algorithm", "limit"), [("search", "work_limit"), ("ilp", "node_limit")])
def test_an_anytime_solver_reports_a_rising_value_and_a_falling_bound(algorithm, limit):
    statuses = []
    with listening(statuses.append):
        ava.solve(ava.generate("scarce", items=60, buyers=6), algorithm, **{limit: 1})
    pairs = [map(float, re.fullmatch(GAP, status).groups()) for status in statuses]
    values, bounds = map(list, zip(*pairs, strict=True))
    assert values == sorted(values)
    assert bounds == sorted(bounds, reverse=True)
    assert values[0] < values[-1] <= bounds[-1] < bounds[0]


def test_a_notice_spells_out_the_control_codes_in_a_users_text(command, tmp_path):
    (tmp_path / "bids.csv").write_text("item,buyer,value,rho,a\x1b[2Jb\nrice,north,9,5,1\n")
    assert "a\\x1b[2Jb" in command("bound", "bids.csv", "--kind", "natural").stderr
