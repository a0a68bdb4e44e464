"""Fingerprints of the code and the files that a result depends on."""

import functools
import hashlib
import importlib.metadata
import json
from pathlib import Path

from ava.errors import InputError
from ava.runtime.fingerprint import CODE_DIGEST

NUMERICAL_PACKAGES = ("highspy", "numba", "numpy", "scipy")


def digest(*parts: object) -> str:
    """A short fingerprint of JSON-like values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:24]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


@functools.cache
def package_digest() -> str:
    """Covers all of ava that can change a number, and the versions of the numerical packages."""
    return digest(CODE_DIGEST, [importlib.metadata.version(name) for name in NUMERICAL_PACKAGES])
