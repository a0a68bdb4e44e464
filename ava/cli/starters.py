"""The commands that help a user to begin."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ava.cli.options import Json
from ava.cli.output import print_json, print_table
from ava.errors import InputError


def new(folder: Annotated[Path, Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Write a starter experiment with an algorithm of your own."""
    from ava.io.files import write_text

    starter = Path(__file__).parent / "starter"
    files = {folder / name: starter / name for name in ("experiment.yaml", "my_methods.py")}
    for path in files:
        if path.exists():
            raise InputError(f"{path}: exists already. Choose another folder.")
    for path, template in files.items():
        write_text(path, template.read_text(encoding="utf-8"))
    print(f"Edit {folder / 'my_methods.py'}, then: ava run {folder / 'experiment.yaml'}")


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
