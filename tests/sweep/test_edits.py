"""After any edit to a user's code or files, a sweep gives what a fresh one would."""

import itertools
import os
import random
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import ava
from ava.sweep.config import load_experiment
from ava.sweep.plan.grid import make_plan
from tests.sweep.tables import last_count, quietly

ITEMS = "item,buyer,value,rho\na,b,9,5\nc,b,3,5\n"
# It earns 9 with n = 1, and 12 with n = 2.
RULE = "import functools\ndef rule(instance, n): return [0] * n + [-1] * (2 - n)\n"
READS = RULE + "def reads(instance, path): return rule(instance, int(open(path).read()))\n"
# Each way in which N can reach `mine.go`: the files, and the entry's further keys.
WAYS = {
    "partial": ({"mine.py": RULE + "go = functools.partial(rule, n=N)"}, ""),
    "alias": ({"mine.py": "from lib_a import go", "lib/lib_a.py": "def go(i): return N"}, ""),
    "alias that moves": (
        {"mine.py": "def go_1(i): return 1\ndef go_2(i): return 2\ngo = go_N"},
        "",
    ),
    "factory": (
        {
            "mine.py": "import lib_b\ngo = lib_b.make(N)",
            "lib/lib_b.py": "def make(n): return lambda instance: n",
        },
        "",
    ),
    "callable object": (
        {"mine.py": "class Go:\n def __call__(s, i): return s.n\ngo = Go()\ngo.n = N"},
        "",
    ),
    "decorator": ({"mine.py": "def d(f): return lambda i: f(i) + N\n@d\ndef go(i): return 0"}, ""),
    "module elsewhere": (
        {"mine.py": "import lib_c\ndef go(i): return lib_c.K", "lib/lib_c.py": "K = N"},
        "",
    ),
    "import in the body": (
        {"mine.py": "def go(i):\n from lib_d.deep import K\n return K", "lib/lib_d/deep.py": "K=N"},
        "",
    ),
    "importlib": (
        {
            "mine.py": "import importlib\ndef go(i): return importlib.import_module('lib_e').K",
            "lib/lib_e.py": "K = N",
        },
        "",
    ),
    "globals": ({"mine.py": "K = N\ndef go(i): return globals()['K']"}, ""),
    "statement at import": ({"mine.py": "import random\nrandom.seed(N)\ndef go(i): return 0"}, ""),
    "what cannot be pickled": (
        {"mine.py": "import threading\nL = threading.local()\nL.n = N\ndef go(i): return L.n"},
        "",
    ),
    "file read at import": (
        {"mine.py": "K = open('n.txt').read()\ndef go(i): return K", "n.txt": "N"},
        "",
    ),
    "nested path": ({"mine.py": "def go(i, o): return 0", "n.txt": "N"}, "o: {a: {b: [n.txt]}}"),
    "folder": ({"mine.py": "def go(i, o): return 0", "data/deep/n.txt": "N"}, "o: data"),
    "path in a partial": (
        {"mine.py": READS + "go = functools.partial(reads, path='n.txt')", "n.txt": "N"},
        "",
    ),
    "path in a default": (
        {"mine.py": "import pathlib\ndef go(i, p=pathlib.Path('n.txt')): return 0", "n.txt": "N"},
        "",
    ),
}


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A working folder whose `lib` is on Python's path, as after `pip install -e`."""
    (tmp_path / "lib").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "lib")
    write({"items.csv": ITEMS})
    return tmp_path


def write(files, n="N"):
    """Every file gets one date, as when an edit follows a run within a second."""
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text.replace("N", str(n)))
        os.utime(name, (1e9, 1e9))


def study(*entries):
    algorithms = ", ".join(f"{{_target_: {entry}}}" for entry in entries)
    write({"study.yaml": f"instance: {{name: file, path: items.csv}}\nalgorithm: [{algorithms}]"})
    return "study.yaml"


def key_of(experiment):
    (row,) = make_plan(load_experiment(experiment, [])).rows
    return row["job"]


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_renews_a_task_and_a_comment_does_not(here, way):
    files, keys = WAYS[way]
    path = study(f"mine.go, {keys}")
    write(files, 1)
    first = key_of(path)
    write({name: f"# why\n\n{text}  # so" for name, text in files.items() if ".py" in name}, 1)
    assert key_of(path) == first
    write(files, 2)
    assert key_of(path) != first
    write(files, 1)
    assert key_of(path) == first


def test_an_edit_to_another_function_of_the_file_renews_nothing(here):
    path = study("mine.go")
    keys = set()
    for n in (1, 2):
        write({"mine.py": 'def go(i):\n "Version N."\n return 0\ndef other(i): return N'}, n)
        keys.add(key_of(path))
    assert len(keys) == 1


def test_no_row_is_stale_after_an_edit_to_a_library_or_a_nested_file(here):
    files = {
        "n.txt": "N",
        "lib/mylib.py": RULE + "K = N\ntuned = functools.partial(rule, n=K)",
        "local.py": "import mylib\ndef outside(instance): return mylib.rule(instance, mylib.K)",
        "reads.py": READS + "def nested(instance, opts): return reads(instance, opts['path'])",
    }
    path = study("mylib.tuned", "local.outside", "reads.nested, opts: {path: n.txt}")
    for n, earned in ((1, 9), (2, 12)):
        write(files, n)
        assert quietly(path, out="out")["value"].tolist() == [earned] * 3


def test_a_worker_sees_the_globals_that_a_function_looks_up_by_name(here):
    script = """
import ava
TAKE = True
def mine(instance): return [0, 0] if globals().get("TAKE", False) else [0, -1]
instance = ava.Instance.from_matrix([[9], [3]], 5)
table = ava.run({"instance": instance, "algorithm": mine}, out="out", jobs=1, report=False)
print(ava.solve(instance, mine).value, table.value[0])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "12.0 12.0\n", done.stderr


def test_a_neighbour_that_is_named_like_a_standard_module_does_no_harm(here, command):
    write(dict.fromkeys(["random.py", "select.py", "json.py"], "raise SystemExit('imported')"))
    write({"mine.py": RULE + "def rich_only(instance): return rule(instance, 1)"})
    command("run", study("mine.rich_only"), "--out", "out", "--jobs", 1)
    assert ava.load_results("out")["value"].tolist() == [9]


PROJECT = {
    "rules.py": """{comment}
import functools
import numpy as np
from toolbox import sizes

def first(instance, spare, options):  {comment}
    count = sizes.count() + spare + int(open(options["paths"][0]).read())
    return np.where((np.cumsum(instance.excess >= 0) <= count) & (instance.excess >= 0), 0, -1)

def coin(instance, rng):
    is_chosen = rng.random(instance.n_items) < 0.9 / {algorithm}
    return np.where(is_chosen & (instance.excess >= 0), 0, -1)

tuned = functools.partial(first, spare={partial})
""",
    "makers.py": """import ava  {comment}

def uniform(rng, items=12, rho=0.9 / {default}):
    {comment}
    return ava.Instance.from_matrix(rng.uniform(0.1, 1 + {generator}, (items, 1)), rho)
""",
    "lib/toolbox/sizes.py": "{comment}\ndef count():\n    return {helper}\n",
    "count.txt": "{count}",
    "items.csv": "item,buyer,value,rho\na,b,{data}.5,1\nc,b,0.7,1\nd,b,2,1\n",
    "study.yaml": """{comment}
instances: {draws}
trials: {trials}0
optimum: {{work_limit: {effort}}}
instance: [{{_target_: makers.uniform, items: [12, 1{size}0]}}, {{name: file, path: items.csv}}]
algorithm:
  - {{_target_: rules.tuned, label: tuned, options: {{paths: [count.txt]}}}}
  - {{_target_: rules.coin}}
  - {{name: bundle_rounding, alpha: 0.{alpha}}}
""",
}
KNOBS = (
    *("algorithm", "partial", "generator", "default", "helper", "count", "data"),
    *("draws", "trials", "effort", "size", "alpha"),
)


@pytest.mark.parametrize(("seed", "at_once"), [(0, 4), pytest.param(1, 1, marks=pytest.mark.slow)])
def test_random_edits_into_one_folder_give_the_table_of_a_fresh_run(here, caplog, seed, at_once):
    rng = random.Random(seed)
    knobs = dict.fromkeys(KNOBS, 1)
    folders = (f"fresh{number}" for number in itertools.count())

    def run(out):
        comment = f"# {rng.random()}"
        for name, text in PROJECT.items():
            write({name: text.format(comment=comment, **knobs)})
        return quietly("study.yaml", out=out)

    before = run("kept")
    # Every knob is turned once, and some are then turned again, perhaps back.
    edits = rng.sample(KNOBS, len(KNOBS)) + rng.choices(KNOBS, k=3)
    for first in range(0, len(edits), at_once):
        for knob in edits[first : first + at_once]:
            knobs[knob] = rng.choice([value for value in (1, 2, 3) if value != knobs[knob]])
        table = run("kept")
        assert (table["status"] == "ok").all(), table["message"].max()
        pd.testing.assert_frame_equal(table, run(next(folders)), check_exact=True)
        assert not table.equals(before) or edits[first : first + at_once] == ["effort"]
        before = table

        assert run("kept").equals(table)  # only the comments have changed
        assert last_count(caplog).startswith("0 tasks ran")
