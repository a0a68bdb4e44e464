"""An instance entry's `forecast`, as the setting of whatever makes it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ava import catalog
from ava.errors import InputError
from ava.io.named_numbers import read_forecast
from ava.parameters import check_parameters
from ava.sweep.config.code import Code
from ava.sweep.config.experiment import Setting
from ava.sweep.config.values import NAMING_KEYS, TypedText, plain

_FROM_A_FILE = f"{read_forecast.__module__}.{read_forecast.__name__}"


def with_forecast(setting: Setting, given: Any, codes: Mapping[str, Code]) -> Setting:
    """`given` is a file, another instance entry, or other parameters for the same generator."""
    if isinstance(given, str):
        given = {"name": "file", "path": given}
    if not isinstance(given, Mapping):
        raise InputError(
            "forecast must be a file, an instance entry, or other parameters for this generator, "
            f"as in forecast: {{rich: 2}}, and {given!r} is none of them."
        )
    own = {key: plain(value) for key, value in given.items() if key not in NAMING_KEYS}
    code = codes[target] if (target := _target(given)) else setting.code
    inherited = setting.parameters if code is setting.code else {}
    parameters = check_parameters(code.function, {**inherited, **own}, (*code.supplied, "seed"))
    typed = {key for key, value in given.items() if isinstance(value, TypedText)}
    typed |= setting.typed - own.keys()
    forecast = Setting("forecast", code, parameters, frozenset(typed), {}, {}, {})
    words = [given.get("label") or given.get("name"), *(f"{k}={v}" for k, v in own.items())]
    shown = own["path"] if code.path == _FROM_A_FILE else ", ".join(map(str, filter(None, words)))
    return replace(setting, forecast=forecast, columns={**setting.columns, "forecast": shown})


def _target(given: Mapping[str, Any]) -> str | None:
    if "_target_" in given:
        return str(given["_target_"])
    if given.get("name") == "file":
        return _FROM_A_FILE
    if "name" in given:
        return catalog.shipped_target("instance", catalog.target("instance", str(given["name"])))
    return None
