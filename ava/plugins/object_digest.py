"""A fingerprint of a function or an object, and of all that it uses.

A pickle's bytes will not do: they hold file names, line numbers, the order of sets and random ids.
This walks what a pickle would hold, and leaves those out.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import types
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle

from ava.errors import InputError
from ava.plugins import own_code
from ava.plugins.pickle_hooks import is_numba_state, special_reduction

_ATOMS = (type(None), bool, int, float, complex, str, type(...), type(NotImplemented))
_PYTHON_TYPES = {kind for kind in vars(types).values() if isinstance(kind, type)}
# Python fills these in itself, some on first use and some with addresses or line numbers.
_CLASS_BOOKKEEPING = (
    *("__dict__", "__weakref__", "__doc__", "__slotnames__", "__firstlineno__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__classdictcell__"),
    *("_abc_impl", "_value2member_map_"),
)
_MOST_NAMES_SHOWN = 6


@dataclass(frozen=True)
class Fingerprint:
    """`digest` is the same in every process for the same code.

    `arguments` are the texts in its defaults, partials and closures, since any may name a file.
    """

    digest: str
    arguments: frozenset[str] = frozenset()


class ObjectDigest:
    """Takes in objects. Unless they `must_be_sent`, a part that cannot be pickled is a gap.

    Attributes
    ----------
    imports
        The user's modules that the bodies of their functions import.
    functions
        Every function that was read, and not just named.
    """

    def __init__(self, name: str, must_be_sent: bool = True) -> None:
        self.imports: dict[str, ModuleType] = {}
        self.functions: list[FunctionType] = []
        self.has_gaps = False
        self._must_be_sent = must_be_sent
        self._arguments: list[Any] = []
        self._hash = hashlib.sha256()
        self._trail = [name]
        # Holding each object keeps its id from being reused.
        self._seen: dict[int, tuple[int, Any]] = {}

    def fingerprint(self) -> Fingerprint:
        return Fingerprint(self._hash.hexdigest()[:24], frozenset(_texts_within(self._arguments)))

    def add(self, thing: Any) -> None:
        """Take in something to call. Raises `InputError` with the way to a part that is amiss."""
        self._arguments.append(thing)
        self.add_context(thing)

    def add_context(self, thing: Any) -> None:
        """Like `add`, for something that holds no arguments."""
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
            codes = [own_code.behaviour(code) for code in own_code.codes_within(thing)]
            self._write(f"code {sys.implementation.cache_tag}", repr(codes).encode())
        elif id(thing) in self._seen:
            self._write(f"again {self._seen[id(thing)][0]}")
        else:
            self._seen[id(thing)] = len(self._seen), thing
            try:
                self._visit_new(thing)
            except Exception:
                if self._must_be_sent:
                    raise
                self.has_gaps = True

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
            if isinstance(thing, functools.partial):
                self._arguments.append(thing)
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
        for name in ("__doc__", "__file__", "__path__"):
            content.pop(name, None)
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
        self._arguments += [function.__defaults__, function.__kwdefaults__, closure]
        self._visit_all("function", [function.__name__, function.__code__, function.__defaults__])
        self._visit_named("keyword defaults", function.__kwdefaults__ or {})
        self._visit_named("annotations", _annotations(function))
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


def _annotations(function: FunctionType) -> dict[str, Any]:
    try:
        return function.__annotations__
    except NameError:  # from Python 3.14 they are worked out on demand, and may name what is absent
        return {}


def _texts_within(arguments: list[Any]) -> Iterator[str]:
    """Looks into containers and plain objects, but not into code."""
    queue, seen = list(arguments), {}
    while queue:
        thing = queue.pop()
        if isinstance(thing, str):
            yield thing
        elif isinstance(thing, os.PathLike):
            yield os.fsdecode(thing) + os.sep * (os.fspath(thing) == ".")
        elif type(thing) not in _ATOMS and id(thing) not in seen:
            seen[id(thing)] = thing
            queue += _members(thing)


def _members(thing: Any) -> list[Any]:
    if isinstance(thing, dict):
        return list(thing.values())
    if isinstance(thing, list | tuple | set | frozenset):
        return list(thing)
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__self__]
    is_own = own_code.library_of(type(thing)) is None and type(thing) not in _PYTHON_TYPES
    if is_own or isinstance(thing, types.SimpleNamespace):
        slots = getattr(type(thing), "__slots__", ())
        return [getattr(thing, "__dict__", None), *(getattr(thing, name, None) for name in slots)]
    return []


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
