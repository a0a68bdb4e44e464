"""What a function's fingerprint covers, and what arrives when the function is sent."""

import contextlib
import importlib
import json
import os
import subprocess
import sys
import threading

import pytest

import ava
from ava.plugins.pickling import importable, pack
from ava.workers.child_process import ChildProcess

HELPER = "LIMIT = 100\n\ndef limit():\n    return LIMIT + 0\n"
LAZY = "def value():\n    return 101\n"
# Each number from 102 up reaches the result of `rule` by another way.
CELL = """
import abc, dataclasses, enum, functools, typing
import numba, numpy as np
import parcel_helper
from random import uniform
from numpy.random import randint

GLOBAL = 102
ARRAY = np.array([103.0, 0.0])
NAMES = {"north", "south", "east", "west", "x" * 104}
UNUSED = 1
T = typing.TypeVar("T")

class Kind(enum.Enum):
    ONE = 105

class Pair(typing.NamedTuple):
    left: int = 106

class Base(abc.ABC, typing.Generic[T]):
    weight = 107
    @functools.cached_property
    def inherited(self):
        return 108
    @staticmethod
    def static():
        return 109

@dataclasses.dataclass
class Options(Base):
    size: int = 110
    many: list = dataclasses.field(default_factory=lambda: [111])
    def total(self):
        return self.size + self.many[0] + self.weight + super().inherited + self.static()

OPTIONS = Options(many=[112])

@functools.cache
def cached(depth):
    return cached(depth - 1) if depth else 113

@numba.njit
def inner():
    return 114

@numba.njit
def compiled():
    return inner() + 115

def make(offset):
    return lambda: offset

closure = make(116)
bound = functools.partial(max, 117)

def unused():
    return 2

def rule(default=118, *, keyword: int = 119):
    from parcel_lazy import value
    parts = [parcel_helper.limit(), value(), GLOBAL, ARRAY[0], max(map(len, NAMES))]
    parts += [Kind.ONE.value, Pair().left, Options().total(), OPTIONS.many[0], cached(2)]
    parts += [compiled(), closure(), bound(0), default, keyword, uniform(0, 0), randint(1)]
    return sum(part for part in parts if "a" in {"a", "b", "c"}) + 120
"""
NUMBERS = range(100, 121)


@pytest.fixture
def define(tmp_path, monkeypatch):
    """Runs the cell and imports its modules anew, with one text replaced in all three."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        sys.modules.pop("parcel_helper", None)
        sys.modules.pop("parcel_lazy", None)

    def run(old="", new="", file="<cell>"):
        forget()
        (tmp_path / "parcel_helper.py").write_text(HELPER.replace(old, new))
        (tmp_path / "parcel_lazy.py").write_text(LAZY.replace(old, new))
        importlib.invalidate_caches()
        names = {"__name__": "__main__"}
        exec(compile(CELL.replace(old, new), file, "exec"), names)
        return names["rule"]

    yield run
    forget()


def digest(function):
    return pack(function, "rule").fingerprint.digest


@pytest.mark.parametrize("number", NUMBERS)
def test_a_change_to_anything_that_a_function_uses_changes_its_digest(define, number):
    assert digest(define()) != digest(define(str(number), "999"))


@pytest.mark.parametrize(
    ("old", "new"),
    [("\n\n", "\n\n# moved\n\n"), ("UNUSED = 1", "UNUSED = 3"), ("return 2", "return 3")],
)
def test_other_lines_and_unused_code_leave_the_digest_alone(define, old, new):
    assert digest(define()) == digest(define(old, new, file="<another cell>"))


def test_calling_or_packing_a_function_leaves_its_digest_alone(define):
    rule = define()
    before = digest(rule)
    assert rule() == sum(NUMBERS)
    assert digest(rule) == before


def test_a_new_process_has_the_same_digest_and_can_run_the_parcel_without_the_files(
    define, tmp_path
):
    parcel = pack(define(), "rule")
    (tmp_path / "parcel").write_bytes(parcel.content)
    ending = """
import json, pathlib, sys
from ava.plugins.pickling import Parcel, importable, pack
digest = pack(rule, "rule").fingerprint.digest
for name in ("parcel_helper", "parcel_lazy"):
    pathlib.Path(sys.modules.pop(name).__file__).unlink()
for name in ("GLOBAL", "inner", "cached", "Options"):
    del globals()[name]
received, modules = Parcel("", pathlib.Path("parcel").read_bytes()).open()
with importable(modules):
    print(json.dumps([digest, received()]))
"""
    done = subprocess.run(
        [sys.executable, "-"],
        input=CELL + ending,
        cwd=tmp_path,
        env=os.environ | {"PYTHONHASHSEED": "12345"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [parcel.fingerprint.digest, sum(NUMBERS)]


def test_a_module_edited_after_its_import_is_keyed_and_run_as_it_was_loaded(
    define, tmp_path, caplog
):
    define()
    helper = sys.modules["parcel_helper"]
    before = digest(helper.limit)
    assert not caplog.text
    (tmp_path / "parcel_helper.py").write_text(HELPER.replace("+ 0", "+ 7"))
    parcel = pack(helper.limit, "limit")
    assert (parcel.fingerprint.digest, parcel.open()[0]()) == (before, 100)
    assert "parcel_helper.py has changed since it was imported" in caplog.text
    parcel = pack(importlib.reload(helper).limit, "limit")
    assert (parcel.fingerprint.digest != before, parcel.open()[0]()) == (True, 107)


def test_a_sent_module_and_its_functions_share_their_globals(define):
    define()
    helper = sys.modules["parcel_helper"]

    def tune():
        helper.LIMIT = 5
        return helper.limit()

    assert pack(tune, "tune").open()[0]() == 5
    assert helper.LIMIT == 100


def test_sent_modules_hide_the_loaded_ones_only_for_a_while(define):
    _, modules = pack(define(), "rule").open()
    loaded = sys.modules["parcel_lazy"]
    with importable(modules):
        assert importlib.import_module("parcel_lazy") is not loaded
    assert importlib.import_module("parcel_lazy") is loaded


def test_a_reinstalled_library_changes_the_digest_even_with_its_old_version(tmp_path, monkeypatch):
    package = tmp_path / "site-packages" / "parcel_library"
    package.mkdir(parents=True)
    monkeypatch.syspath_prepend(package.parent)
    digests = set()
    for number in (1, 2):
        (package / "inner.py").write_text(f"NUMBER = {number}\n")
        (package / "__init__.py").write_text("from . import inner\ndef f(): return inner.NUMBER\n")
        digests.add(digest(importlib.import_module("parcel_library").f))
    del sys.modules["parcel_library"], sys.modules["parcel_library.inner"]
    assert len(digests) == 2


def test_what_cannot_be_pickled_is_named_with_the_way_to_it():
    lock = threading.Lock()

    def helper():
        return lock

    with pytest.raises(ava.InputError, match=r"rule → helper → lock: cannot pickle"):
        pack(lambda instance: helper(), "rule")


def test_a_child_runs_a_cells_function_and_survives_its_errors(define):
    rule = define("compiled(), closure", "229, closure")

    class OwnError(Exception):
        pass

    def fails(emit):
        raise OwnError("no luck")

    with contextlib.closing(ChildProcess()) as child:
        child.start(fails)
        with pytest.raises(RuntimeError, match=r"OwnError: no luck \(test_pickling.py, line"):
            child.receive(None)
        child.start(lambda function, emit: emit(function()), rule)
        assert child.receive(None) == sum(NUMBERS)
