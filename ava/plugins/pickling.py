"""Packs users' functions and objects for another process.

A user's own code travels by value, as it is in memory. A worker therefore never runs a script
again, needs no file of the user's, and cannot load another version than the one that was given.
"""

import contextlib
import io
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ava.errors import InputError, notice
from ava.plugins.object_digest import Fingerprint, ObjectDigest
from ava.plugins.own_code import edited_files, globals_used, is_own_module, module_content
from ava.plugins.pickle_hooks import is_numba_state, special_reduction

_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
_registry_lock = threading.RLock()  # cloudpickle has one list of by-value modules for all threads


@dataclass(frozen=True)
class Parcel:
    """An object and all that it uses. If that includes code, only the same `python` can run it."""

    fingerprint: Fingerprint
    content: bytes = field(repr=False)
    python: str | None = None

    def open(self) -> tuple[Any, dict[str, ModuleType]]:
        """The object, and the modules that it needs `importable` while it runs."""
        if self.python not in (None, _PYTHON):
            raise InputError(
                f"the function comes from Python {self.python}, and the worker runs {_PYTHON}. "
                'Use one version on all machines, or name the function as "FILE.FUNCTION".'
            )
        return pickle.loads(self.content)


def pack(thing: Any, name: str) -> Parcel:
    """Raises `InputError`, which calls the thing `name`, if some part of it cannot be sent."""
    digest = ObjectDigest(name)
    digest.add(thing)
    for file in edited_files(digest.functions):
        notice(
            f"{Path(file).name} has changed since it was imported, and {name} runs as it was then. "
            "For the new version, reload the module or restart Python."
        )
    try:
        content = dumps((thing, digest.imports))
    except Exception as error:
        raise InputError(f"{name} cannot be sent to a worker process: {error}.") from None
    return Parcel(digest.fingerprint(), content, _PYTHON if digest.functions else None)


@contextlib.contextmanager
def importable(modules: Mapping[str, ModuleType]) -> Iterator[None]:
    """Let `import` find these modules in place of any on disk."""
    hidden = {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    try:
        yield
    finally:
        for name in modules:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)


def dumps(thing: Any) -> bytes:
    """Like `pickle.dumps`, with the user's own code by value."""
    file = io.BytesIO()
    with _registry_lock, contextlib.ExitStack() as cleanup:
        _Pickler(file, cleanup).dump(thing)
    return file.getvalue()


class _Call:
    """Is unpickled as the result of a call."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._reduced = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, cleanup: contextlib.ExitStack) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._cleanup = cleanup
        self._copies: dict[int, _Call] = {}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType) and is_own_module(thing):
            return _same, (self._copy_of(thing),), module_content(thing)
        if reduced := special_reduction(thing):
            return reduced
        if is_numba_state(thing):  # numba's own pickler would name the user's functions
            return thing._reduce()
        if isinstance(thing, CodeType):  # cloudpickle drops the file's name, which errors need
            build, arguments = self.dispatch_table[CodeType](thing)
            return _in_file, (_Call(build, *arguments), thing.co_filename)
        if isinstance(thing, FunctionType | type):
            self._send_by_value(sys.modules.get(thing.__module__))
        reduced = super().reducer_override(thing)
        if isinstance(thing, FunctionType) and reduced is not NotImplemented:
            # cloudpickle sends only the globals that the code spells out.
            _, slots = reduced[2]
            slots["__globals__"] |= globals_used(thing)
        return reduced

    def _send_by_value(self, module: ModuleType | None) -> None:
        if module is None or not is_own_module(module):
            return
        # A module and its functions must go on sharing one set of globals.
        self.globals_ref.setdefault(id(vars(module)), _Call(vars, self._copy_of(module)))
        if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self._cleanup.callback(cloudpickle.unregister_pickle_by_value, module)

    def _copy_of(self, module: ModuleType) -> _Call:
        """The module in the other process, which starts empty."""
        package = getattr(module, "__package__", None)
        return self._copies.setdefault(id(module), _Call(_empty_module, module.__name__, package))


def _empty_module(name: str, package: str | None) -> ModuleType:
    module = ModuleType(name)
    module.__package__ = package
    return module


def _same(thing: Any) -> Any:
    return thing


def _in_file(code: CodeType, file: str) -> CodeType:
    return code.replace(co_filename=file)
