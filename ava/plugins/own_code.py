"""Tells a user's own code from installed libraries, and finds the names that a function uses."""

import bisect
import contextlib
import dis
import functools
import hashlib
import importlib
import importlib.metadata
import importlib.util
import inspect
import re
import sys
import sysconfig
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}
# These say how a module was loaded or annotated, and not what it does.
_LOADING_KEYS = (
    *("__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__"),
    *("__annotate__", "__annotations__", "__conditional_annotations__"),
)
_IPYTHON_KEYS = re.compile(r"In|Out|exit|quit|open|get_ipython|_+|_i*\d*|_[dio]h|__\w+__")
# With one of these a function can reach any global variable, under a name that it puts together.
_LOOKUPS = {"globals", "eval", "exec"}
IMPORTERS = ("import_module", "__import__")
_IDLE_STEPS = ("NOP", "EXTENDED_ARG")
_CALLING_FLAGS = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS | inspect.CO_GENERATOR


def is_own_module(module: ModuleType) -> bool:
    """Whether this is the user's script, notebook or Python file, and not a library."""
    if module.__name__ == "__main__" or sys.modules.get(module.__name__) is not module:
        return True
    return _lies_in_own_place(module.__name__, module)


def loaded_own_modules() -> list[str]:
    """The names of the modules that were imported from the user's files."""
    modules = dict(sys.modules)
    return [
        name
        for name, module in modules.items()
        # A subclass may be a lazy module, which any look would load.
        if type(module) is ModuleType
        and module is not modules.get("__main__")
        and _lies_in_own_place(name, module)
    ]


def _lies_in_own_place(name: str, module: ModuleType) -> bool:
    place = vars(module).get("__file__")
    with contextlib.suppress(KeyError, TypeError):  # the path of a package that lost its parent
        place = place or next(iter(vars(module).get("__path__", ())), None)
    return isinstance(place, str) and _is_own_place(name, place)


def own_places(package: str) -> list[str]:
    """The file or the folders of a top-level module, if it is the user's. It is not imported."""
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or [spec.origin or ""]
    return [place for place in places if place and _is_own_place(package, place)]


@functools.cache
def _is_own_place(module_name: str, place: str) -> bool:
    path, package = Path(place), module_name.partition(".")[0]
    if package == "ava" or _INSTALL_FOLDERS.intersection(path.parts):
        return False
    if path.is_relative_to(_STANDARD_LIBRARY) or not (path.suffix == ".py" or path.is_dir()):
        return False
    roots = (part.parent for part in (path, *path.parents) if part.stem == package)
    return not any(package in _installed_in(root) for root in roots)


@functools.cache
def _installed_in(folder: Path) -> set[str]:
    """The top-level modules that ``pip install --target`` has put there."""
    libraries = map(importlib.metadata.PathDistribution, folder.glob("*.dist-info"))
    files = (file for library in libraries for file in library.files or ())
    return {file.parts[0].removesuffix(".py") for file in files}


def library_of(thing: Any) -> ModuleType | None:
    """The library from which any process can import this function or class by its name."""
    module = sys.modules.get(getattr(thing, "__module__", None) or "")
    name = getattr(thing, "__qualname__", None)
    if module is None or not isinstance(name, str) or is_own_module(module):
        return None
    found: Any = module
    for part in name.split("."):
        found = getattr(found, part, None)
    return module if found is thing else None


def release(library: ModuleType) -> str:
    """A library's name with its version and a fingerprint, as a new one may keep its number."""
    name = library.__name__
    package = name.partition(".")[0]
    if package in sys.stdlib_module_names:
        return name
    # All of ava that computes has a fingerprint already, and a new plot must not renew results.
    top = library if package == "ava" else sys.modules.get(package, library)
    version = getattr(top, "__version__", "")
    file = Path(getattr(top, "__file__", None) or getattr(library, "__file__", None) or "")
    if not file.is_file():
        return f"{name} {version}"
    is_package = file.name == "__init__.py" and package != "ava"
    return f"{name} {version} {_files_digest(file, is_package, file.stat().st_ctime_ns)}"


@functools.cache
def _files_digest(file: Path, is_package: bool, installed_at: int) -> str:
    digest = hashlib.sha256()
    for path in sorted(file.parent.rglob("*.py")) if is_package else [file]:
        with contextlib.suppress(OSError):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def edited_files(functions: Iterable[FunctionType]) -> list[str]:
    """The imported files that no longer hold these functions as they are in memory."""
    loaded = defaultdict(set)
    for function in functions:
        file = function.__code__.co_filename
        module = function.__globals__
        if module.get("__file__") == file and module.get("__name__") != "__main__":
            loaded[file].add(function.__code__)
    return [file for file, codes in loaded.items() if not _holds(file, codes)]


def _holds(file: str, codes: set[CodeType]) -> bool:
    try:
        written = compile(Path(file).read_bytes(), file, "exec", dont_inherit=True)
    except (OSError, SyntaxError, ValueError):
        return False
    return codes.issubset(codes_within(written))


def module_content(module: ModuleType) -> dict[str, Any]:
    return _variables(vars(module))


def _variables(namespace: dict[str, Any]) -> dict[str, Any]:
    names = [name for name in namespace if name not in _LOADING_KEYS]
    if "get_ipython" in namespace:
        names = [name for name in names if name == "__name__" or not _IPYTHON_KEYS.fullmatch(name)]
    return {name: namespace[name] for name in names}


def codes_within(code: CodeType) -> Iterator[CodeType]:
    """`code`, and that of the functions, classes and comprehensions written inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_within(constant)


def behaviour(code: CodeType) -> list[Any]:
    """What `code` does, without its place in a file, its docstring or the code inside it."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _IDLE_STEPS]
    offsets = [step.offset for step in steps]

    def place(offset: int) -> int:
        return bisect.bisect_left(offsets, offset)

    def operation(step: dis.Instruction, following: dis.Instruction) -> Any:
        if following.opname == "STORE_NAME" and following.argval in ("__doc__", "__firstlineno__"):
            return None
        if step.opcode in dis.hasjrel:
            return step.opname, place(step.argval)
        if step.opcode in dis.hasconst:
            return step.opname, _literal(code.co_consts[step.arg or 0])
        return step.opname, step.argrepr or step.arg

    handlers = [
        (place(entry.start), place(entry.end), place(entry.target), entry.depth, entry.lasti)
        for entry in dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    ]
    operations = [operation(*pair) for pair in zip(steps, [*steps[1:], steps[0]], strict=True)]
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
    return [operations, handlers, counts, code.co_varnames, code.co_flags & _CALLING_FLAGS]


def _literal(constant: Any) -> Any:
    if isinstance(constant, CodeType):
        return constant.co_name
    if isinstance(constant, frozenset):  # its order differs from process to process
        return sorted(map(repr, constant))
    return repr(constant)


def globals_used(function: FunctionType) -> dict[str, Any]:
    names = {
        step.argval
        for code in codes_within(function.__code__)
        for step in dis.get_instructions(code)
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL", "DELETE_GLOBAL")
    }
    namespace = function.__globals__
    if names & (_LOOKUPS - namespace.keys()) and _is_own_function(function):
        names |= _variables(namespace).keys() - {"__doc__", "__file__", "__path__"}
    return {name: namespace[name] for name in sorted(names & namespace.keys())}


def _is_own_function(function: FunctionType) -> bool:
    home = sys.modules.get(function.__globals__.get("__name__", ""))
    return home is None or is_own_module(home)


def own_imports(function: FunctionType) -> dict[str, ModuleType]:
    """The user's modules that the body of `function` imports. This imports them."""
    modules = {}
    for name in _imported_names(function):
        parts = name.split(".")
        # An import that fails here also fails in the function, which may expect that.
        with contextlib.suppress(Exception, SystemExit):
            if not _may_be_own(parts[0]):
                continue
            for depth in range(1, len(parts) + 1):
                module = importlib.import_module(".".join(parts[:depth]))
                if is_own_module(module):
                    modules[module.__name__] = module
    return modules


def _may_be_own(package: str) -> bool:
    """Answers without importing, since a library can be slow to load."""
    if package in sys.modules:
        return is_own_module(sys.modules[package])
    return bool(own_places(package))


def _imported_names(function: FunctionType) -> Iterator[str]:
    """Each module that is imported, and each MODULE.NAME that is taken from one."""
    for code in codes_within(function.__code__):
        if {"modules", "__name__"}.issubset(code.co_names):  # as in sys.modules[__name__]
            yield function.__globals__.get("__name__", "")
        steps = [step for step in dis.get_instructions(code) if step.opname not in _IDLE_STEPS]
        for position, step in enumerate(steps):
            if step.opname == "LOAD_CONST" and _follows_importer(steps[position - 2 : position]):
                yield str(step.argval)
            if step.opname != "IMPORT_NAME":
                continue
            level = steps[position - 2].argval
            members = steps[position - 1].argval or ()
            package = function.__globals__.get("__package__")
            with contextlib.suppress(ImportError):
                name = importlib.util.resolve_name("." * level + step.argval, package)
                yield name
                yield from (f"{name}.{member}" for member in members)


def _follows_importer(steps: list[dis.Instruction]) -> bool:
    return any(step.argval in IMPORTERS for step in steps)
