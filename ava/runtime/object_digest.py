"""A fingerprint of a function or an object, and of all that it uses.

A pickle's bytes will not do: they hold file names, line numbers, the order of sets and random ids.
This walks what a pickle would hold, and leaves those out.
"""

import contextlib
import hashlib
import pickle
import sys
import types
import typing
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ava.errors import InputError
from ava.runtime import own_code
from ava.runtime.reductions import is_numba_state, special_reduction

_ATOMS = (type(None), bool, int, float, complex, str, type(...), type(NotImplemented))
_PYTHON_TYPES = {kind for kind in vars(types).values() if isinstance(kind, type)}
_CODE_FIELDS = (
    *("co_code", "co_consts", "co_names", "co_exceptiontable", "co_flags"),
    *("co_varnames", "co_freevars", "co_cellvars"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount"),
)
# Python fills these in itself, some on first use and some with addresses or line numbers.
_CLASS_BOOKKEEPING = (
    *("__dict__", "__weakref__", "__doc__", "__slotnames__", "__firstlineno__"),
    *("__annotations__", "_abc_impl", "_value2member_map_"),
)
_MOST_NAMES_SHOWN = 6


class ObjectDigest:
    """Takes in objects.

    Attributes
    ----------
    imports
        The user's modules that the bodies of their functions import.
    functions
        Every function that was read, and not just named.
    """

    def __init__(self, name: str) -> None:
        self.imports: dict[str, ModuleType] = {}
        self.functions: list[FunctionType] = []
        self._hash = hashlib.sha256()
        self._trail = [name]
        # Holding each object keeps its id from being reused.
        self._seen: dict[int, tuple[int, Any]] = {}

    def text(self) -> str:
        return self._hash.hexdigest()[:24]

    def add(self, thing: Any) -> None:
        """Raises `InputError` with the way to any part that cannot be pickled."""
        try:
            self._visit(thing)
        except Exception as error:
            first, *others = self._trail
            way = " → ".join([first, *others[-_MOST_NAMES_SHOWN:]])
            raise InputError(
                f"{first} cannot be sent to a worker process, because of {way}: {error}. Create "
                'that inside the function, or name a function in a file as "_target_": '
                '"FILE.FUNCTION", which each worker imports itself.'
            ) from None

    def _write(self, kind: str, content: bytes = b"") -> None:
        self._hash.update(f"{kind} {len(content)} ".encode())
        self._hash.update(content)

    def _visit(self, thing: Any) -> None:
        kind = type(thing)
        if kind in _ATOMS:
            self._write(kind.__name__, repr(thing).encode())
        elif kind is bytes:
            self._write("bytes", thing)
        elif kind is tuple:
            self._visit_all("tuple", thing)
        elif kind is frozenset:
            self._visit_set(thing)
        elif kind is CodeType:
            parts = [getattr(thing, name) for name in _CODE_FIELDS]
            self._visit_all(f"code {sys.implementation.cache_tag}", parts)
        elif id(thing) in self._seen:
            self._write(f"again {self._seen[id(thing)][0]}")
        else:
            self._seen[id(thing)] = len(self._seen), thing
            self._visit_new(thing)

    def _visit_new(self, thing: Any) -> None:
        kind = type(thing)
        if kind is list:
            self._visit_all("list", thing)
        elif kind is dict:
            self._visit_all("dict", list(thing.items()))
        elif kind is set:
            self._visit_set(thing)
        elif isinstance(thing, ModuleType):
            self._visit_module(thing)
        elif library := own_code.library_of(thing):
            self._write(f"{own_code.release(library)} {thing.__qualname__}")
        elif isinstance(thing, FunctionType):
            self._visit_function(thing)
        elif isinstance(thing, type):
            self._visit_class(thing)
        else:
            self._visit_all("object", _parts(thing))

    def _visit_all(self, kind: str, things: Any) -> None:
        self._write(f"{kind} of {len(things)}")
        for thing in things:
            self._visit(thing)

    def _visit_named(self, kind: str, things: dict[str, Any]) -> None:
        self._write(f"{kind} of {len(things)}")
        for name in sorted(things):
            self._write(name)
            self._trail.append(name)
            self._visit(things[name])
            self._trail.pop()

    def _visit_set(self, members: Any) -> None:
        whole, seen = self._hash, self._seen
        digests = []
        for member in members:  # each on its own, so that their order leaves no trace
            self._hash = hashlib.sha256()
            self._seen = seen if type(member) in _ATOMS else dict(seen)
            self._visit(member)
            digests.append(self._hash.digest())
        self._hash, self._seen = whole, seen
        self._write(type(members).__name__, b"".join(sorted(digests)))

    def _visit_module(self, module: ModuleType) -> None:
        if not own_code.is_own_module(module):
            self._write(own_code.release(module))
            return
        content = own_code.module_content(module)
        content.pop("__file__", None)
        content.pop("__path__", None)
        self._visit_named("module", content)

    def _visit_function(self, function: FunctionType) -> None:
        closure = {}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with contextlib.suppress(ValueError):  # a variable that has no value yet
                closure[name] = cell.cell_contents
        imports = own_code.own_imports(function)
        self.imports |= imports
        self.functions.append(function)
        self._visit_all("function", [function.__name__, function.__code__, function.__defaults__])
        self._visit_named("keyword defaults", function.__kwdefaults__ or {})
        self._visit_named("annotations", function.__annotations__)
        self._visit_named("attributes", vars(function))
        self._visit_named("closure", closure)
        self._visit_named("globals", own_code.globals_used(function))
        self._visit_named("imports", imports)

    def _visit_class(self, kind: type) -> None:
        if kind in _PYTHON_TYPES or kind.__module__ == "builtins":
            self._write(f"built-in {kind.__name__}")
            return
        if type(kind).__name__ == "JitClassType":
            raise pickle.PicklingError("numba cannot pickle a jitclass")
        members = {
            name: item for name, item in vars(kind).items() if name not in _CLASS_BOOKKEEPING
        }
        self._visit_all("class", [kind.__name__, type(kind), kind.__bases__])
        self._visit_named("members", members)


def _parts(thing: Any) -> list[Any]:
    """What a pickle would build `thing` from."""
    kind = type(thing)
    if reduced := special_reduction(thing):
        return list(reduced)
    if isinstance(thing, typing.TypeVar):
        return [thing.__name__]
    if is_numba_state(thing):
        return [thing.ctor, {key: part for key, part in thing.states.items() if key != "uuid"}]
    if kind.__module__.startswith("numba.core.types"):  # each has a serial number
        return [kind, str(thing)]
    reducer = cloudpickle.Pickler.dispatch_table.get(kind)
    reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)  # 5 may give a buffer
    if isinstance(reduced, str):
        if own_code.library_of(kind) is None and kind.__module__ != "builtins":
            raise pickle.PicklingError(f"a {kind.__name__} is pickled by its name alone")
        return [kind, getattr(thing, "__module__", None), reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
