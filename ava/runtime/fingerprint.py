"""A fingerprint of ava's own code. Compiled kernels and stored results are both keyed by it."""

import hashlib
from pathlib import Path

_ROOT = Path(__file__).parents[1]
# These parts only show numbers, so editing them keeps kernels and results valid.
_PRESENTATION = ("claims", "cli", "plot", "plot.py", "report")


def _source_files() -> list[Path]:
    files = (file for file in _ROOT.rglob("*.py") if file.is_file())
    return sorted(file for file in files if file.relative_to(_ROOT).parts[0] not in _PRESENTATION)


def _digest(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.relative_to(_ROOT).as_posix().encode())
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:24]


def _change_times(files: list[Path]) -> dict[Path, int]:
    return {file: file.stat().st_mtime_ns for file in files}


# Taken on import: a process goes on running the code that it loaded, whatever happens on disk.
_CHANGE_TIMES = _change_times(_source_files())
CODE_DIGEST = _digest(list(_CHANGE_TIMES))


def code_is_unchanged() -> bool:
    """False once ava is edited or upgraded under this process, which may then run a mixture."""
    try:
        return _change_times(_source_files()) == _CHANGE_TIMES
    except OSError:
        return False
