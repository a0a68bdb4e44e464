import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import ava
from ava import catalog
from tests.processes import AVA, wait_until

SOLVE_KEYS = (
    "algorithm value mean stderr trials feasible upper_bound optimal seconds items buyers edges"
)


@pytest.fixture(autouse=True)
def donations(tmp_path):
    shutil.copy(Path(__file__).parents[2] / "examples/donations.csv", tmp_path)


def as_json(done):
    return json.loads(done.stdout, parse_constant=pytest.fail)


def test_solve_writes_what_check_accepts(command, tmp_path):
    solved = as_json(
        command("solve", "donations.csv", "--json", "--out", "a.csv", "--report", "a.html")
    )
    assert set(SOLVE_KEYS.split()) <= set(solved)
    assert (solved["value"], solved["optimal"], solved["edges"]) == (45.5, True, 20)
    checked = as_json(command("check", "donations.csv", "a.csv", "--json"))
    assert checked == {"feasible": True, "value": 45.5, "violations": []}
    assert "data:image/png" in (tmp_path / "a.html").read_text()


def test_check_names_each_violation(command, tmp_path):
    (tmp_path / "a.csv").write_text(
        "item,buyer\nvase,library\nrug,shelter\nrug,school\nsofa,school\ndesk,\n"
    )
    output = command("check", "donations.csv", "a.csv", status=1).stdout
    for text in (
        '"sofa" is not in',
        '"rug" is allocated 2 times',
        'no value for buyer "school"',
        '"library" averages 0.5',
    ):
        assert text in output


def test_generate_bound_and_simulate_agree_with_lemma_a_1(command):
    made = as_json(command("generate", "iid_hard", "horizon=4", "--out", "d.xlsx", "--json"))
    assert (made["items"], made["buyers"], made["edges"], made["optimum"]) == (4, 4, 7, None)
    bound = as_json(command("bound", "d.xlsx", "--kind", "online_lp", "--horizon", 4, "--json"))
    assert bound["value"] == pytest.approx(3 - 1 / 4)
    arguments = ["--horizon", 4, "--algorithm", "online_greedy", "--trials", 4000, "--json"]
    simulated = as_json(command("simulate", "d.xlsx", *arguments))
    assert abs(simulated["mean"] - 2) < 4 * simulated["stderr"] < 0.15
    assert "is a distribution" in command("solve", "d.xlsx", status=2).stderr


def test_one_random_trial_has_a_null_error_and_set_takes_several_pairs(command):
    arguments = ["--algorithm", "bundle_rounding", "--set", "alpha=0.5", "beta=0.5", "--trials", 1]
    solved = as_json(command("solve", "donations.csv", *arguments, "--json"))
    assert (solved["stderr"], solved["details"]["alpha_used"]) == (None, 0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.csv", "missing.csv: cannot be read"),
        ("solve donations.csv --algorithm gredy", 'Did you mean "greedy"'),
        (
            "solve donations.csv --algorithm bundle_rounding --set alpha=1.5",
            "nearest valid value is 1",
        ),
        ("solve donations.csv --trials 0", "trials must be at least 1"),
        ("solve donations.csv --out donations.csv", "is an input"),
        ("bound donations.csv --kind online_lp", "Give --horizon"),
        ("simulate donations.csv --horizon 5 --algorithm ilp", "is an offline algorithm"),
        ("reproduce --only bundlin", 'Did you mean "bundling"'),
        ("report .", "not a result folder"),
    ],
)
def test_bad_usage_ends_with_one_message_and_status_2(command, arguments, message):
    done = command(*arguments.split(), status=2)
    assert message in done.stderr.splitlines()[-1]
    assert done.stdout == ""


def test_names_are_not_markup_in_the_terminal_or_the_page(command, tmp_path):
    (tmp_path / "a.csv").write_text("item,buyer,value\na,[/bold]<i>$\\x{$,2\nb,_\x1b[31m,2\n")
    output = command(
        "solve", "a.csv", "--rho", 1, "--algorithm", "greedy", "--report", "a.html"
    ).stdout
    assert "[/bold]<i>$\\x{$" in output
    assert "\x1b" not in output
    assert "[/bold]&lt;i&gt;" in (tmp_path / "a.html").read_text()


@pytest.mark.parametrize("algorithm", ["search", "ilp"])
def test_ctrl_c_returns_the_best_allocation_so_far(tmp_path, algorithm):
    # Far from any proof, so that the solver is still at work when the signal comes.
    instance = ava.generate("scarce", items=1000, buyers=100, degree=10)
    ava.write(instance, tmp_path / "a.csv")
    ava.solve(instance, algorithm, time_limit=0.5)  # compiles what the command will need
    arguments = [AVA, "solve", "a.csv", "--algorithm", algorithm, "--time-limit", "1000", "--json"]
    with psutil.Popen(arguments, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        wait_until(lambda: process.children() or process.cpu_times().user > 5, "the solver")
        process.send_signal(signal.SIGINT)
        solved = json.loads(process.communicate()[0])
    assert (process.returncode, solved["feasible"], solved["details"]) == (
        0,
        True,
        {"interrupted": True},
    )
    assert 0 < solved["value"] < solved["upper_bound"]


def test_list_shows_every_name(command):
    output = command("list").stdout
    for group in ("instance", "algorithm", "experiment"):
        assert all(name in output for name in catalog.names(group))
    assert "sharper_online" in output


def test_help_loads_no_heavy_package():
    code = "import sys, ava.cli; print({'numpy', 'pandas', 'numba', 'hydra'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_algorithms_and_yardsticks_do_not_load_scipy_stats():
    """It would add 20 MB to every process of a sweep."""
    code = (
        "import sys, ava.evaluate.yardsticks; from ava import catalog; "
        "[catalog.target('algorithm', name) for name in catalog.names('algorithm')]; "
        "print('scipy.stats' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_solve_says_what_it_read_and_what_it_left_out(command, tmp_path):
    (tmp_path / "a.csv").write_text(
        "Report\nCampaign,Type,Gain,Note\nspring,web,3,\x1b[31m\nfall,web,0,\nTotal: All, --,3,\n"
    )
    flags = ["--rho", 1, "--columns", "item=Campaign,buyer=2,value=Gain", "--algorithm", "greedy"]
    done = command("solve", "a.csv", *flags, "--json")
    assert as_json(done)["value"] == 3
    assert done.stderr.splitlines() == [
        'a.csv: read 2 items, 1 buyer and 1 edge, with item from "Campaign", buyer from "Type", '
        'value from "Gain".',
        'a.csv: skipped 1 row above the table; ignored "Note"; left out 1 row of totals: '
        '"Total: All"; dropped 1 value ≤ 0 (no edge).',
    ]


def test_a_bid_log_is_solved_checked_and_swept_with_the_same_options(command, tmp_path):
    (tmp_path / "log.txt").write_text("0 2 5\n1 4 3\n0 9 1\n")
    flags = ["--no-header", "--one-buyer", "--columns", "value=3,cost=2", "--rho", 1]
    solved = as_json(command("solve", "log.txt", *flags, "--out", "a.csv", "--json"))
    assert (
        solved["value"] == as_json(command("check", "log.txt", "a.csv", *flags, "--json"))["value"]
    )
    assert solved["value"] == 5 + 3
    (tmp_path / "log.yaml").write_text(
        "algorithm: [ilp]\n"
        "instance:\n"
        "  - {name: file, path: log.txt, rho: 1, no_header: true, one_buyer: true, totals: none,\n"
        "     columns: {value: 3, cost: 2}}\n"
    )
    command("run", "log.yaml", "--out", "runs", "--jobs", 1)
    assert set(ava.load_results(tmp_path / "runs")["value"]) == {5 + 3}
