"""The worst instances known for the shipped algorithms. Each is a small file in `found/`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ava.model import Arrivals, Distribution
from ava.worst_case.kinds import Kinds

FOLDER = Path(__file__).with_name("found")


@dataclass(frozen=True, eq=False)
class KnownInstance:
    """An instance on which one setting of one algorithm does badly.

    Attributes
    ----------
    name
        The file's name, without its ending.
    algorithm, parameters
        The shipped algorithm that it was found for, and the parameters that differ from the
        defaults.
    kinds
        The instance as a table.
    source
        Its items in order, or a distribution with its horizon.
    """

    name: str
    algorithm: str
    parameters: Mapping[str, Any]
    kinds: Kinds
    source: Arrivals | Distribution


def known_instances() -> list[KnownInstance]:
    """All of them, by name. `ava.worst_case.bench.measure` measures one."""
    return [_read(file) for file in sorted(FOLDER.glob("*.yaml"))]


def _read(file: Path) -> KnownInstance:
    content = yaml.safe_load(file.read_text(encoding="utf-8"))
    kinds = Kinds.from_mapping(content)
    parameters = content.get("parameters", {})
    return KnownInstance(file.stem, content["algorithm"], parameters, kinds, kinds.source())
