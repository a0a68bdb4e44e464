"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ava.errors import InputError

File = Annotated[
    Path, Argument(metavar="FILE", help="The instance: a table of edges, or a matrix.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set parameters.")]
MoreSettings = Annotated[list[str] | None, Argument(metavar="[KEY=VALUE]...", hidden=True)]
Trials = Annotated[int, Option(help="Runs of a randomised algorithm.")]
Seed = Annotated[int, Option(help="The root of all randomness.")]
Horizon = Annotated[int | None, Option(metavar="T", help="The number of arrivals.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The result folder; by default under runs/.")
]
Jobs = Annotated[int | None, Option(metavar="N", help="Worker processes; by default one a core.")]
# The exit status after Ctrl-C.
INTERRUPTED = 130

_READING_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "rho": (float, "X", "One threshold for all buyers."),
    "buyers": (Path, "FILE", "A table of buyer, rho and budget:NAME."),
    "columns": (str, "ROLE=HEADER,...", "The header or number of item, buyer, value and so on."),
    "layout": (str, "long|matrix", "One row an edge, or items × buyers."),
    "labels": (str, "both|items|buyers|none", "Who is named in a matrix."),
    "arrivals": (Path, "FILE", "One item type a line."),
    "encoding": (str, "NAME", "The code page of a file that is not Unicode."),
    "decimal": (str, "point|comma", "The decimal mark, where the file leaves it open."),
    "sheet": (str, "NAME", "The sheet of a workbook, or the array of a .npz file."),
    "no_header": (bool, None, "The first row is data."),
    "one_buyer": (bool, None, "There is no buyer column. With no item column, a row is an item."),
    "totals": (str, "both|items|buyers|none", "Where totals stand, which are left out."),
    "repeats": (str, "sum|items", "Add up rows of one item and buyer, or make each row an item."),
    "use": (list[str], "RESOURCE=NUMBER", "Every edge uses this much. It may be repeated."),
}


def reads_a_file(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `ava.read`. It receives those given as `reading`."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _READING_OPTIONS}
        given["use"] = ",".join(given["use"]) if given["use"] else None
        command(**arguments, reading={k: v for k, v in given.items() if v is not None})

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                kind | None, Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
            ],
        )
        for name, (kind, metavar, text) in _READING_OPTIONS.items()
    ]
    with_options.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in (*own, *shared)}
    return with_options


def parse_settings(*lists: Iterable[str] | None) -> dict[str, Any]:
    """KEY=VALUE pairs, with numbers, true, false and null recognised.

    >>> parse_settings(["alpha=0.3", "k=4", "beta=null", "graph=a.clq"])
    {'alpha': 0.3, 'k': 4, 'beta': None, 'graph': 'a.clq'}
    """
    settings = {}
    for pair in (pair for pairs in lists for pair in pairs or ()):
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f'expected KEY=VALUE, and got "{pair}".')
        settings[key.strip()] = _parse_value(text.strip())
    return settings


def _parse_value(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"true": True, "false": False, "null": None}.get(text.lower(), text)
