"""A fingerprint of ava's own code, by which stored results are keyed."""

import hashlib
from pathlib import Path

_ROOT = Path(__file__).parents[1]
# These parts only show numbers, so editing them keeps results valid.
_PRESENTATION = ("benchmark", "claims", "cli", "plot", "plot.py", "report", "verification")


def _code_digest() -> str:
    digest = hashlib.sha256()
    for file in sorted(_ROOT.rglob("*.py")):
        name = file.relative_to(_ROOT)
        if file.is_file() and name.parts[0] not in _PRESENTATION:
            digest.update(name.as_posix().encode())
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:24]


# Taken on import: a process goes on running the code that it loaded, whatever happens on disk.
CODE_DIGEST = _code_digest()
