"""Finds the function behind a name in a result folder, without importing it."""

import re
from typing import Any


def stored_target(manifest: dict[str, Any], group: str, label: str) -> str | None:
    """The function behind a name in the table, or None if the config leaves it open."""
    targets = set()
    for config in (manifest["config"], *manifest.get("other_configs", ())):
        for entry in config[group]:
            names = entry.get("label") or entry.get("name")
            for name in names if isinstance(names, list) else [names]:
                fixed_parts = re.split(r"\$\{.*\}", str(name))
                if re.fullmatch(".*".join(map(re.escape, fixed_parts)), label):
                    targets.add(entry["_target_"])
    return targets.pop() if len(targets) == 1 else None


def is_shipped_target(target: str | None) -> bool:
    """Whether it was one of ava's own, in whichever version wrote the folder."""
    return target is not None and target.startswith("ava.")
