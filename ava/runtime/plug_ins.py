"""Finds and imports users' code, and says where in it an error came from."""

import ast
import contextlib
import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ava
from ava.errors import InputError, unknown_name

_plug_in_modules: set[str] = set()


def local_sources(target: str, folder: Path | None) -> list[Path]:
    """The files in `folder` that hold `target`, and those in it that they import."""
    if folder is None or target.startswith("ava."):
        return []
    found: dict[Path, None] = {}
    queue = [target.rpartition(".")[0]]
    while queue:
        parts = queue.pop().split(".")
        for depth in range(1, len(parts) + 1):
            stem = folder.joinpath(*parts[:depth])
            for file in (stem / "__init__.py", stem.parent / f"{stem.name}.py"):
                if file not in found and file.is_file() and parts[0] not in ("", "ava"):
                    found[file] = None
                    queue += _imports(file, file.relative_to(folder).parts[:-1])
    return sorted(found)


def _imports(file: Path, package: tuple[str, ...]) -> list[str]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):  # importing it will report this, with the line
        return []
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            names += [".".join(filter(None, [*base, node.module, a.name])) for a in node.names]
    return names


def import_target(target: str, folder: Path | None) -> Callable[..., Any]:
    """The function or class that a `_target_` names. This runs the code of its module."""
    module_name, _, attribute = target.rpartition(".")
    if not module_name:
        raise InputError(f'_target_ "{target}" must be FILE.FUNCTION, as in my_rule.allocate.')
    sources = local_sources(target, folder)
    if folder is not None and sources:
        _prepare_import(folder, sources)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f'_target_ "{target}" cannot be imported: {describe(error)}') from None
    if sources and Path(getattr(module, "__file__", None) or "") not in sources:
        raise InputError(
            f'_target_ "{target}": Python already has a module "{module_name}". Rename your file.'
        )
    function = getattr(module, attribute, None)
    if not callable(function):
        public = [n for n, member in vars(module).items() if callable(member) and n[0] != "_"]
        raise unknown_name(f"function in {module_name}", attribute, public)
    return function


def _prepare_import(folder: Path, sources: list[Path]) -> None:
    """Make sure that the files are read as they are now."""
    if str(folder) in sys.path:
        sys.path.remove(str(folder))
    sys.path.insert(0, str(folder))
    for file in sources:
        name = ".".join(file.relative_to(folder).with_suffix("").parts).removesuffix(".__init__")
        if name in _plug_in_modules or name not in sys.modules:
            _plug_in_modules.add(name)
            sys.modules.pop(name, None)
        # Python trusts cached bytecode after an edit that keeps the size and the second.
        with contextlib.suppress(OSError):
            Path(importlib.util.cache_from_source(str(file))).unlink()
    importlib.invalidate_caches()


def describe(error: BaseException) -> str:
    """An exception in one line, with the place in the user's code that it came from."""
    if isinstance(error, InputError):
        return str(error)
    others = (str(Path(ava.__file__).parent) + os.sep, sys.base_prefix, sys.prefix, "<frozen")
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(others)]
    place = f" ({_place(own[-1])})" if own else ""
    return f"{type(error).__name__}: {error}{place}"


def _place(frame: traceback.FrameSummary) -> str:
    """A notebook's cell has a made-up file name, so there the function's name says more."""
    path = Path(frame.filename)
    if path.parent.name.startswith("ipykernel_") or path.name.startswith("<ipython"):
        return f"in {frame.name}, line {frame.lineno} of its cell"
    if path.name.startswith("<"):
        return f"in {frame.name}, line {frame.lineno}"
    return f"{path.name}, line {frame.lineno}"
