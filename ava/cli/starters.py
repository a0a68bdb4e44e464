"""The commands that help a user to begin."""

import inspect
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ava.cli.options import Json
from ava.cli.output import print_json, print_table
from ava.errors import InputError, unknown_name

_TEMPLATES = Path(__file__).parent / "starter"


def new(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put it.")],
    original: Annotated[
        str | None,
        Option("--from", metavar="NAME", help="Copy bundle_rounding or online_rounding, to edit."),
    ] = None,
) -> None:
    """Write a starter experiment with an algorithm of your own."""
    from ava.io.files import write_text

    files = _starter() if original is None else _copy_of(original)
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: exists already. Choose another folder.")
    for name, text in files.items():
        write_text(folder / name, text)
    code, experiment = files
    print(f"Edit {folder / code}, then: ava run {folder / experiment}")


def _starter() -> dict[str, str]:
    names = ("my_methods.py", "experiment.yaml")
    return {name: (_TEMPLATES / name).read_text(encoding="utf-8") for name in names}


def _copy_of(name: str) -> dict[str, str]:
    """The plain version of a shipped algorithm, renamed, and an experiment that compares both."""
    from ava import catalog

    original = name.removeprefix("plain_")
    if original not in catalog.PLAIN:
        if name not in catalog.names("algorithm"):
            raise unknown_name("algorithm", name, catalog.PLAIN)
        raise InputError(f"{name} has no plain version. Copy {' or '.join(catalog.PLAIN)}.")
    plain = catalog.target("algorithm", catalog.PLAIN[original])
    new_name = plain.__name__.replace("plain", "my").replace("Plain", "My")
    code = Path(inspect.getfile(plain)).read_text(encoding="utf-8")
    return {
        f"my_{original}.py": code.replace(plain.__name__, new_name),
        "experiment.yaml": (_TEMPLATES / f"{original}.yaml").read_text(encoding="utf-8"),
    }


def list_all(as_json: Json = False) -> None:
    """List generators, algorithms, experiments and claims."""
    import pandas as pd

    from ava import catalog
    from ava.claims.registry import CLAIMS
    from ava.signatures import is_online

    generators = {name: catalog.target("instance", name) for name in catalog.names("instance")}
    algorithms = {name: catalog.target("algorithm", name) for name in catalog.names("algorithm")}
    listing = {
        "generators": [
            {
                "generator": name,
                "makes": catalog.summary(target),
                "keys": ", ".join(catalog.keys(target)),
            }
            for name, target in generators.items()
        ],
        "algorithms": [
            {
                "algorithm": name,
                "kind": "online" if is_online(target) else "offline",
                "guarantee": catalog.guarantee_text(target),
                "keys": ", ".join(catalog.keys(target)),
            }
            for name, target in sorted(algorithms.items(), key=lambda pair: is_online(pair[1]))
        ],
        "experiments": [
            {"experiment": n, "asks": catalog.title(n)} for n in catalog.names("experiment")
        ],
        "claims": [
            {"claim": c.id, "where": c.where, "states": c.statement} for c in CLAIMS.values()
        ],
    }
    if as_json:
        print_json(listing)
        return
    for rows in listing.values():
        print_table(pd.DataFrame(rows), wrap=True)
        print()


COMMANDS = (new, list_all)
