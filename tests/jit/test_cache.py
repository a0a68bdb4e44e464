"""The cache of compiled code, in a copy of the package with two small kernels added."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import ava
from tests.processes import AVA

CALLEE = """
from ava.jit import kernel
from ava.toy_constant import FACTOR

@kernel
def callee(x):
    return FACTOR * x + 1
"""
CALLER = """
from ava.jit import kernel
from ava.toy_callee import callee

@kernel
def caller(x):
    return callee(x)
"""
CALL = "from ava.toy_caller import caller; print(caller(10))"


class Installation:
    def __init__(self, folder):
        self.folder = folder
        self.package = folder / "ava"
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(ava.__file__).parent, self.package, ignore=ignored)
        for name, text in (("constant", "FACTOR = 2\n"), ("callee", CALLEE), ("caller", CALLER)):
            (self.package / f"toy_{name}.py").write_text(text)

    def start(self, code):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", code],
            cwd=self.folder,
            env=environment | {"AVA_KERNELS": "compiled"},
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    def run(self, code=CALL):
        """What the kernel returns, and what was said on standard error."""
        process = self.start(code)
        printed, said = process.communicate(timeout=180)
        assert process.returncode == 0, said
        return int(printed), said

    def edit(self, name, old, new):
        """Like an installer, this leaves the cache alone, and may even keep the file's time."""
        file = self.package / name
        times = file.stat()
        file.write_text(file.read_text().replace(old, new))
        os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))

    @property
    def entries(self):
        return sorted((self.package / "__pycache__").iterdir())


@pytest.fixture
def installed(tmp_path):
    return Installation(tmp_path)


def test_compiling_is_announced_once_and_an_upgrade_in_place_compiles_again(installed):
    value, said = installed.run()
    assert (value, said.count("Compiling")) == (21, 1)
    assert installed.run() == (21, "")
    installed.edit("toy_callee.py", "+ 1", "+ 5")
    assert installed.run()[0] == 25
    installed.edit("toy_constant.py", "2", "3")
    assert installed.run()[0] == 35
    assert len(installed.entries) == 2


def test_an_edit_to_a_comment_or_to_other_code_compiles_nothing(installed):
    installed.run()
    installed.edit("toy_callee.py", "@kernel", "# Why.\nUNUSED = 4\n\n@kernel")
    installed.edit("toy_caller.py", "    return", '    """What it does."""\n    return')
    installed.edit("io/reading.py", "def read(", "UNUSED = 4\n\n\ndef read(")
    assert installed.run() == (21, "")


def test_fields_that_change_places_in_an_argument_compile_again(installed):
    installed.edit("toy_callee.py", "FACTOR * x", "FACTOR * x.first")
    call = "import collections; Pair = collections.namedtuple('Pair', '{}'); "
    call += CALL.replace("10", "Pair(10, 20)")
    assert installed.run(call.format("first second"))[0] == 21
    assert installed.run(call.format("second first"))[0] == 41


def test_a_process_that_outlives_an_upgrade_stores_nothing_under_the_old_code(installed):
    upgrade = "import ava.jit; open('ava/toy_constant.py', 'w').write('FACTOR = 3\\n'); "
    assert installed.run(upgrade + CALL)[0] == 31
    installed.edit("toy_constant.py", "3", "2")
    assert installed.run()[0] == 21


def test_a_damaged_entry_is_compiled_again_and_replaced(installed):
    installed.run()
    empty, flipped = installed.entries
    empty.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 0xFF
    flipped.write_bytes(content)
    value, said = installed.run()
    assert (value, said.count("Compiling")) == (21, 1)
    assert installed.run() == (21, "")


def test_a_failed_write_is_a_notice_and_leaves_nothing_behind(installed):
    small_files = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    value, said = installed.run(small_files + CALL)
    assert (value, said.count("cannot be kept (File too large)")) == (21, 1)
    assert installed.entries == []


def test_a_process_suspended_while_it_compiles_blocks_no_other(installed):
    suspend = (
        "import os, signal, ava.jit.clock; ava.jit.clock.observe_stages("
        "lambda stage: stage == 'compiles' and os.kill(os.getpid(), signal.SIGSTOP)); "
    )
    with installed.start(suspend + CALL) as suspended:
        try:
            assert os.WIFSTOPPED(os.waitpid(suspended.pid, os.WUNTRACED)[1])
            assert installed.run()[0] == 21
            assert installed.run() == (21, "")
        finally:
            suspended.send_signal(signal.SIGKILL)


@pytest.mark.slow
def test_a_sweep_announces_compiling_once_for_all_its_workers(tmp_path):
    (tmp_path / "study.yaml").write_text("instance: {name: market, items: 6}\nalgorithm: greedy\n")
    done = subprocess.run(
        [AVA, "run", "study.yaml", "--jobs", "2"],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "AVA_KERNELS": "compiled"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stderr.count("Compiling") == 1
