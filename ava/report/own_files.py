"""Tells a report's own files from a user's of the same name, which earlier releases left alone."""

import contextlib
import os
from pathlib import Path

from ava.errors import notice


def may_replace(path: Path, start: str) -> bool:
    """Whether `path` is free, or is a file that begins with `start`. If not, the user is told."""
    if not os.path.lexists(path):
        return True
    with contextlib.suppress(OSError):
        if path.is_file() and path.read_bytes().startswith(start.encode()):
            return True
    notice(f"{path}: is not ava's, so it is left as it is. Move it to get ava's own.")
    return False
