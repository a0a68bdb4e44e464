"""Refuses the keys that would have no effect, since a misspelt one changes the experiment."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ava.errors import InputError, unknown_name
from ava.sweep.config.composition import Composition
from ava.sweep.config.files import BASE, ConfigFiles
from ava.sweep.config.values import GROUPS, as_list

# The dots and the first key of each reference, and a mark if that key ends in another reference.
_REFERENCE = re.compile(
    r"""(?=\$\{\s*(?:oc\.(?:select|dict\.\w+):\s*['"]?)?(\.*)\[?([^\s.\[\]{}:,'"$]*)(\$\{)?)"""
)
_HYDRA_KEYS = ("hydra.run.dir", "hydra.sweep.dir", "hydra.job.name", "hydra.mode")
# These ask for what ava does anyway.
_HYDRA_NO_EFFECT = {"hydra.job.chdir": False, "hydra.output_subdir": None}


def refuse_unknown_keys(
    files: ConfigFiles, composition: Composition, config: dict[str, Any]
) -> None:
    """A top-level key is one of ours, or one that a `${…}` names."""
    known = {*files.read(BASE).content, "runner", "hydra", "style", "evidence"}
    texts = [file.text for file in files.loaded.values()]
    texts += [override.text for override in itertools.chain(*composition.overrides)]
    # At the top level, `${.n}` names a top-level key too.
    texts += [value.replace("${.", "${") for value in config.values() if isinstance(value, str)]
    for key in config:
        if key in known or is_named(str(key), texts):
            continue
        origin = composition.merged.origins.get(key)
        if origin is None:
            raise _unknown_override(key, config, known)
        if not _serves_other_files(str(key), origin, files):
            raise InputError(
                f"{origin}: {unknown_name('key', key, known)} A key of your own needs a "
                f"${{{key}}} that uses it."
            )
    for key, value in _flattened("hydra", config.get("hydra") or {}):
        if key not in _HYDRA_KEYS and (key, value) not in _HYDRA_NO_EFFECT.items():
            raise InputError(
                f"{files.experiment}: {key}={value} is not supported. Of Hydra's own settings, "
                f"ava takes {', '.join(_HYDRA_KEYS)}. To sweep a parameter, give it a list."
            )


def is_named(key: str, texts: Iterable[str]) -> bool:
    for text in texts:
        for dots, head, continues in _REFERENCE.findall(text):
            if dots != "." and (key.startswith(head) if continues else key == head):
                return True
    return False


def _serves_other_files(key: str, origin: Path, files: ConfigFiles) -> bool:
    """Whether it holds a YAML anchor, or is for a file that this run does not include."""
    text = next(file.text for file in files.loaded.values() if file.path == origin)
    block = re.search(rf"^{re.escape(key)} *:.*(\n[ -].*)*", text, re.MULTILINE)
    if block and re.search(r"(:|-) +&\w", block[0]):
        return True
    patterns = ["*/*.yaml"] if origin == files.experiment else ["*/*.yaml", "*.yaml", "*.yml"]
    return files.folder is not None and is_named(key, _texts(files.folder, patterns))


def _texts(folder: Path, patterns: list[str]) -> Iterator[str]:
    for pattern in patterns:
        for path in folder.glob(pattern):
            with contextlib.suppress(OSError):
                yield path.read_text(encoding="utf-8", errors="replace")


def _unknown_override(key: str, config: dict[str, Any], known: set[str]) -> InputError:
    nested = set()
    for section in (*GROUPS, "runner", "optimum"):
        for mapping in as_list(config.get(section)):
            if isinstance(mapping, dict):
                nested |= {f"{section}.{name}" for name in mapping}
    choices = {name for name in nested if not name.endswith("._target_")}
    exact = [choice for choice in choices if choice.endswith(f".{key}")]
    return unknown_name("key", key, exact or choices | known)


def _flattened(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, dict):
        yield prefix, value
        return
    for key, item in value.items():
        yield from _flattened(f"{prefix}.{key}", item)
