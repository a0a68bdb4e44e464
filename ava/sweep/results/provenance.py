"""Where and with what a result was made."""

import contextlib
import datetime
import importlib.metadata
import os
import platform
import re
import subprocess
from pathlib import Path
from typing import Any

import ava
from ava.sweep.digests import NUMERICAL_PACKAGES, package_digest


def provenance(experiment_folder: Path | None = None) -> dict[str, Any]:
    packages = (*NUMERICAL_PACKAGES, "pandas", "joblib", "hydra-core", "matplotlib")
    checkout = Path(ava.__file__).parents[1]
    return {
        "date": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "ava_version": ava.__version__,
        "commit": _commit(checkout) if (checkout / ".git").exists() else None,
        "experiment_commit": _commit(experiment_folder) if experiment_folder else None,
        "code_digest": package_digest(),
        "python": platform.python_version(),
        "packages": {name: importlib.metadata.version(name) for name in packages},
        "cpu": cpu_name(),
        "cores": os.cpu_count(),
    }


def cpu_name() -> str:
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


def _commit(folder: Path) -> str | None:
    """The commit, with "-dirty" where tracked files differ from it."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout.strip() or None
