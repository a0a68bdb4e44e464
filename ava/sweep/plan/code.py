"""The function behind an entry, and the fingerprint of all that a call of it depends on."""

import os
import sys
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path
from typing import Any

from ava import catalog
from ava.plugins import own_code
from ava.plugins.loading import imported_afresh
from ava.plugins.object_digest import Fingerprint, ObjectDigest
from ava.plugins.own_sources import import_effects, module_of, without_comments
from ava.sweep.config.loading import Experiment
from ava.sweep.digests import digest, file_digest
from ava.sweep.plan.named_files import Place, content_digest, paths_named, texts_in, with_texts
from ava.sweep.tasks import Call

# The parameters by which a shipped generator reads files. A plug-in may use any.
_FILE_KEYS = ("path", "buyers", "arrivals", "graph", "sets")


class Code:
    """The function behind a `_target_`.

    Attributes
    ----------
    path
        MODULE.NAME. Instances are seeded by it, so that editing a generator keeps their seeds.
    """

    def __init__(self, target: str, experiment: Experiment, group: str) -> None:
        self.target = target
        self._folder = experiment.folder
        self._content_digest = cache(content_digest)
        self._sources: dict[str, tuple[str, str]] = {}
        given = experiment.given.get(target)
        self.path = given.path if given else target
        self._parcel = given.parcel if given else None
        if given:
            self.function, fingerprint = given.function, given.parcel.fingerprint
        else:
            with imported_afresh(target, self._folder) as (self.function, sources):
                fingerprint = _fingerprint(target, self.function, sources)
            self._sources = {name: (str(file), file_digest(file)) for name, file in sources.items()}
        self.is_shipped = catalog.shipped_target(group, self.function) is not None
        self._digest = digest(fingerprint.digest, self._contents_named(fingerprint.arguments))

    def call(self, parameters: dict[str, Any], typed: Collection[str]) -> tuple[Call, str]:
        """A call with these parameters, and its fingerprint. `typed` came from the command line."""
        files: dict[Place, tuple[str, str]] = {}
        folders: dict[Place, str] = {}
        contents: dict[Place, str] = {}
        for place, text in texts_in(parameters):
            # A path in the YAML starts from its folder, and one on the command line from here.
            base = None if place[0] in typed else self._folder
            paths = self._paths(place, text, base)
            if paths and not paths[0].is_dir():
                contents[place] = self._content_digest(paths[0])
                files[place] = str(paths[0]), contents[place]
            elif paths:
                contents[place] = digest(text, [self._content_digest(path) for path in paths])
                # A bare word may be meant as a word, so it reaches the function as it is.
                if "/" in text or os.sep in text:
                    folders[place] = str(paths[0])
        call = Call(self.path, with_texts(parameters, folders), files, self._sources, self._parcel)
        return call, digest(self.path, with_texts(parameters, contents), self._digest)

    def _paths(self, place: Place, text: str, base: Path | None) -> list[Path]:
        if not self.is_shipped:
            return paths_named(text, base)
        if place not in [(key,) for key in _FILE_KEYS]:
            return []
        path = (base or Path()) / os.path.expanduser(text)  # noqa: PTH111
        if path.is_dir():
            file_digest(path)  # refuses it
        return [path.absolute()]

    def _contents_named(self, texts: Collection[str]) -> list[str]:
        paths = (path for text in sorted(texts) for path in paths_named(text, self._folder))
        return [self._content_digest(path) for path in paths]


def _fingerprint(
    target: str, function: Callable[..., Any], sources: dict[str, Path]
) -> Fingerprint:
    """A worker imports this function itself, so what the import does counts too."""
    whole = ObjectDigest(target, must_be_sent=False)
    whole.add(function)
    for name, file in sources.items():
        if module := sys.modules.get(module_of(name)):
            statements, names = import_effects(file)
            if statements:
                used = {name: vars(module)[name] for name in sorted(names & vars(module).keys())}
                whole.add_context([statements, used])
    home = sys.modules[target.rpartition(".")[0]]
    is_installed = not own_code.is_own_module(home)
    if is_installed:
        whole.add_context(home)
    # What the digest cannot look into is known only by the code that made it.
    if whole.has_gaps or is_installed:
        whole.add_context([without_comments(file) for file in sources.values()])
    return whole.fingerprint()
