"""Finds and imports users' code, and says where in it an error came from."""

import contextlib
import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

import ava
from ava.errors import InputError, unknown_name
from ava.plugins.own_code import loaded_own_modules
from ava.plugins.own_sources import module_of, own_sources


class _Neighbours:
    """Finds, before any others of their names, the modules that a plug-in imports from its folder.

    With the whole folder first on the path, an unrelated random.py there would break Python.
    """

    def __init__(self) -> None:
        self.folders: dict[str, str] = {}

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [self.folders[name]]) if name in self.folders else None


_neighbours = _Neighbours()
_plug_in_modules: set[str] = set()


def import_target(target: str, folder: Path | None) -> Callable[..., Any]:
    """The function or class that a `_target_` names. This runs the code of its module."""
    module_name, _, attribute = target.rpartition(".")
    if not module_name:
        raise InputError(f'_target_ "{target}" must be FILE.FUNCTION, as in my_rule.allocate.')
    sources = own_sources(target, folder)
    _drop_stale_bytecode(sources.values())
    beside = {name: file for name, file in sources.items() if folder and file == folder / name}
    if beside:
        _prepare_import(str(folder), map(module_of, beside))
    importlib.invalidate_caches()
    try:
        with contextlib.redirect_stdout(sys.stderr):
            module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f'_target_ "{target}" cannot be imported: {describe(error)}') from None
    is_beside = module_name in map(module_of, beside)
    if is_beside and Path(getattr(module, "__file__", None) or "") not in beside.values():
        raise InputError(
            f'_target_ "{target}": Python already has a module "{module_name}". Rename your file.'
        )
    function = getattr(module, attribute, None)
    if not callable(function):
        public = [n for n, member in vars(module).items() if callable(member) and n[0] != "_"]
        raise unknown_name(f"function in {module_name}", attribute, public)
    return function


@contextlib.contextmanager
def imported_afresh(
    target: str, folder: Path | None
) -> Iterator[tuple[Callable[..., Any], dict[str, Path]]]:
    """The function as a worker will import it, and its `own_sources`.

    The user's modules that this process holds may be older, so they are set aside meanwhile.
    """
    with _own_modules_set_aside():
        function = import_target(target, folder)
        sources = own_sources(target, folder)  # the import may have added to the path
        if not _drop_stale_bytecode(sources.values()):
            yield function, sources
            return
    with _own_modules_set_aside():
        yield import_target(target, folder), sources


@contextlib.contextmanager
def _own_modules_set_aside() -> Iterator[None]:
    held = {name: sys.modules.pop(name) for name in loaded_own_modules()}
    path, folders, names = [*sys.path], _neighbours.folders, set(_plug_in_modules)
    _neighbours.folders = {}
    try:
        yield
    finally:
        for name in loaded_own_modules():
            del sys.modules[name]
        sys.modules.update(held)
        sys.path[:], _neighbours.folders = path, folders
        _plug_in_modules.intersection_update(names)


def _prepare_import(folder: str, modules: Iterable[str]) -> None:
    """Have these modules read from the folder, as they are now."""
    if _neighbours not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _neighbours)
    if folder not in sys.path:
        sys.path.append(folder)  # for modules whose names are put together as the code runs
    for name in modules:
        _neighbours.folders[name.partition(".")[0]] = folder
        if name in _plug_in_modules or name not in sys.modules:
            _plug_in_modules.add(name)
            sys.modules.pop(name, None)


def _drop_stale_bytecode(files: Iterable[Path]) -> bool:
    """Python trusts cached bytecode after an edit that keeps the size and the second."""
    has_dropped = False
    for file in files:
        with contextlib.suppress(OSError):
            cached, times = Path(importlib.util.cache_from_source(str(file))), file.stat()
            if max(times.st_mtime_ns, times.st_ctime_ns) >= cached.stat().st_mtime_ns:
                cached.unlink()
                has_dropped = True
    return has_dropped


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
