"""Reads a user's Python files, without running them."""

import ast
from pathlib import Path

from ava.plugins.own_code import IMPORTERS, own_places

_DEFINITIONS = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def own_sources(target: str, folder: Path | None) -> dict[str, Path]:
    """The user's files that hold `target` or that it imports, in `folder` or on Python's path.

    Each is listed under its place in a folder of modules, such as ``package/rule.py``.
    """
    found: dict[str, Path] = {}
    queue = [target.rpartition(".")[0]]
    while queue:
        package, *inner = queue.pop().split(".")
        for root in _roots(package, folder):
            for depth in range(len(inner) + 1):
                stem, name = root.joinpath(*inner[:depth]), "/".join([package, *inner[:depth]])
                for ending in ("/__init__.py", ".py"):
                    file = Path(f"{stem}{ending}")
                    if name + ending not in found and file.is_file():
                        found[name + ending] = file
                        queue += _imports(file, (name + ending).split("/")[:-1])
    return dict(sorted(found.items()))


def module_of(source: str) -> str:
    """The module in a file that `own_sources` lists.

    >>> module_of("package/rule.py"), module_of("package/__init__.py")
    ('package.rule', 'package')
    """
    return source.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _roots(package: str, folder: Path | None) -> list[Path]:
    """Where a top-level module may lie: as a folder, or as a file less its ".py"."""
    if package in ("", "ava", "__main__"):
        return []
    beside = [folder / package] if folder else []
    if any(Path(f"{root}.py").is_file() or (root / "__init__.py").is_file() for root in beside):
        return beside
    places = map(Path, own_places(package))
    return beside + [place if place.is_dir() else place.with_suffix("") for place in places]


def _imports(file: Path, package: list[str]) -> list[str]:
    names = []
    for node in ast.walk(_parsed(file)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            names += [".".join(filter(None, [*base, node.module, a.name])) for a in node.names]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(IMPORTERS):
            names += [str(part.value) for part in node.args[:1] if isinstance(part, ast.Constant)]
    return names


def without_comments(file: Path) -> str:
    return ast.dump(_parsed(file))


def import_effects(file: Path) -> tuple[list[str], set[str]]:
    """The statements that do more than define a name, and the names in them.

    No function shows that it depends on one, such as ``numpy.random.seed(SEED)``.
    """
    effects = [statement for statement in _parsed(file).body if _has_effect(statement)]
    nodes = (node for statement in effects for node in ast.walk(statement))
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    return [ast.dump(statement) for statement in effects], names - {"__file__"}


def _has_effect(statement: ast.stmt) -> bool:
    match statement:
        case ast.Assign(targets=[ast.Name()]) | ast.AnnAssign(target=ast.Name()):
            return False
        case ast.Expr(value=ast.Constant()):
            return False
        case ast.If(test=test, orelse=[]) if ast.unparse(test) == "__name__ == '__main__'":
            return False
    return not isinstance(statement, _DEFINITIONS)


def _parsed(file: Path) -> ast.Module:
    try:
        return ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):  # importing it will report this, with the line
        return ast.Module([], [])
