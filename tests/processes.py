import contextlib
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

AVA = Path(sys.executable).with_name("ava")

# Imports are most of a short command's time, so commands fork from a process that has done them.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["ava.api", "ava.claims.reproduction", "ava.report.sweep_report"])


def run_ava(arguments, folder):
    """Run the command in a process of its own, as `subprocess.run` would."""
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, name) for name in ("stdout", "stderr")]
        process = _FORKS.Process(target=_be_ava, args=(arguments, Path(folder).absolute(), outputs))
        # The server imports from the folder that it starts in, and a test's may hide a module.
        with contextlib.chdir(Path(__file__).parents[1]):
            process.start()
        process.join()
        texts = (path.read_text() for path in outputs)
        return subprocess.CompletedProcess(arguments, process.exitcode, *texts)


def _be_ava(arguments, folder, outputs):
    from ava.cli import main

    os.chdir(folder)
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    sys.argv = ["ava", *arguments]
    main()


def wait_until(condition, what):
    """Poll, with a limit that only a hang can reach."""
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)


def is_gone(process):
    import psutil

    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
