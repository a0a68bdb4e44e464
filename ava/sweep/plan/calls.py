"""Turns a setting into a call for a worker, with the fingerprint of all that it depends on."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from ava.errors import errors_in
from ava.generators.folder import folder, folder_members
from ava.generators.members import Member
from ava.generators.suite import suite, suite_members
from ava.sweep.config import Code, Setting
from ava.sweep.digests import digest, file_digest
from ava.sweep.plan.named_files import Place, content_digest, paths_named, texts_in, with_texts
from ava.sweep.tasks import Call

# The parameters by which a shipped generator reads files. A plug-in may use any.
_FILE_KEYS = ("path", "buyers", "arrivals", "graph", "sets", "best_known")
_MEMBERS: dict[Any, Callable[..., list[Member]]] = {folder: folder_members, suite: suite_members}


class Calls:
    """Those of an experiment whose paths start from `folder`. Each file is read once."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._content_digest = cache(content_digest)
        self._code_digests: dict[Code, str] = {}
        self._calls: dict[Setting, tuple[Call, str]] = {}

    def of(self, setting: Setting) -> tuple[Call, str]:
        """The setting's call, and its fingerprint."""
        if setting not in self._calls:
            with errors_in(f"{setting.code.group} {setting.label}"):
                self._calls[setting] = self._call(setting)
        return self._calls[setting]

    def members(self, setting: Setting) -> list[Member] | None:
        """The instances of a suite or a folder, which are its draws. None for other generators."""
        if not setting.code.is_shipped or setting.code.function not in _MEMBERS:
            return None
        parameters = dict(setting.parameters)
        for key in (key for key in _FILE_KEYS if parameters.get(key) is not None):
            base = None if key in setting.typed else self._folder
            parameters[key] = str((base or Path()) / Path(parameters[key]).expanduser())
        with errors_in(f"instance {setting.label}"):
            return _MEMBERS[setting.code.function](**parameters)

    def _call(self, setting: Setting) -> tuple[Call, str]:
        code, parameters = setting.code, dict(setting.parameters)
        files: dict[Place, tuple[str, str]] = {}
        folders: dict[Place, str] = {}
        contents: dict[Place, str] = {}
        for place, text in texts_in(parameters):
            # A path in the YAML starts from its folder, and one on the command line from here.
            base = None if place[0] in setting.typed else self._folder
            paths = _paths(code, place, text, base)
            if paths and not paths[0].is_dir():
                contents[place] = self._content_digest(paths[0])
                files[place] = str(paths[0]), contents[place]
            elif paths:
                contents[place] = digest(text, [self._content_digest(path) for path in paths])
                # A bare word may be meant as a word, so it reaches the function as it is.
                if "/" in text or os.sep in text:
                    folders[place] = str(paths[0])
        call = Call(code.path, with_texts(parameters, folders), files, code.sources, code.parcel)
        return call, digest(code.path, with_texts(parameters, contents), self._code_digest(code))

    def _code_digest(self, code: Code) -> str:
        """Covers the files that its defaults, partials and closures name too."""
        if code not in self._code_digests:
            texts = sorted(code.fingerprint.arguments)
            paths = (path for text in texts for path in paths_named(text, self._folder))
            contents = [self._content_digest(path) for path in paths]
            self._code_digests[code] = digest(code.fingerprint.digest, contents)
        return self._code_digests[code]


def _paths(code: Code, place: Place, text: str, base: Path | None) -> list[Path]:
    if not code.is_shipped:
        return paths_named(text, base)
    if place not in [(key,) for key in _FILE_KEYS]:
        return []
    path = (base or Path()) / os.path.expanduser(text)  # noqa: PTH111
    if path.is_dir():
        file_digest(path)  # refuses it
    return [path.absolute()]
