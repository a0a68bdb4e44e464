"""Fingerprints of the code and the files that a result depends on."""

import functools
import hashlib
import importlib.metadata
import inspect
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ava.errors import InputError
from ava.runtime.fingerprint import CODE_DIGEST
from ava.runtime.own_code import is_own_module, release
from ava.runtime.plug_ins import local_sources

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


def installed_digest(function: Callable[..., Any]) -> str:
    """For a function from outside the experiment's folder.

    It covers a library as a whole, and a user's own file with those beside it that it imports.
    """
    module = inspect.getmodule(function)
    if module is None or not getattr(module, "__file__", None):
        return ""
    if not is_own_module(module):
        return digest(release(module))
    file = Path(str(module.__file__))
    root = file.parents[module.__name__.count(".") + (file.stem == "__init__")]
    files = [file, *local_sources(f"{module.__name__}.", root)]
    return digest([file_digest(path) for path in files])
