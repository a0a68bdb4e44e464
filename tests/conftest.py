import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.processes import run_ava

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public files, which are not part of the repository."""
    folder = Path(os.environ.get("AVA_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data files are absent; set AVA_DATA to their folder")
    return folder.resolve()


@pytest.fixture
def use_form(monkeypatch):
    """Chooses the form of this process's kernels, as AVA_KERNELS does."""
    return lambda form: monkeypatch.setattr("ava.jit.forms.chosen_form", lambda: form)


@pytest.fixture
def command(tmp_path):
    """Runs `ava` in an empty folder, and checks its exit status."""

    def run(*arguments, status=0):
        done = run_ava([*map(str, arguments)], tmp_path)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
