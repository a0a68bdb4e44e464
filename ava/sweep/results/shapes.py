"""What the JSON of a result folder must look like. Anything else is damaged."""

import math
from typing import Any

from ava.sweep.tasks import STATUSES

# A shape is a type, a test, a tuple of alternatives, a list of one shape, or a dict of shapes.
# In a dict, "?" marks a key that may be absent, and "*" stands for every key.
Shape = Any
_NONE = type(None)


def fits(value: Any, shape: Shape) -> bool:
    """
    >>> fits({"a": [1, 2]}, {"a": [int], "b?": str}), fits({"a": [1, "2"]}, {"a": [int]})
    (True, False)
    """
    if isinstance(shape, type):
        return type(value) is shape
    if isinstance(shape, tuple):
        return any(fits(value, option) for option in shape)
    if isinstance(shape, list):
        return isinstance(value, list) and all(fits(part, shape[0]) for part in value)
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(_has(value, *entry) for entry in shape.items())
    return shape(value)


def _has(mapping: dict[str, Any], key: str, shape: Shape) -> bool:
    if key == "*":
        return all(fits(part, shape) for part in mapping.values())
    name = key.removesuffix("?")
    return fits(mapping[name], shape) if name in mapping else name != key


def _is_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def _is_amount(value: Any) -> bool:
    return _is_number(value) and 0 <= value < math.inf


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 < value < 2**63


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and value.isprintable()


_RECORD = {
    "key": str,
    "status": lambda status: status in STATUSES,
    "message": str,
    "instance_digest?": _is_text,
    "for_any_trials?": bool,
}
_YARDSTICK = {
    "lower": _is_amount,
    "upper": _is_number,
    "stderr": _is_number,
    "trials_needed?": (_is_number, _NONE),
}
_RUN = {
    "value": _is_amount,
    "stderr": _is_number,
    "samples": _is_count,
    "trials": _is_count,
    "seconds": _is_number,
    "cpu_seconds?": _is_number,
    "overshoot": (_is_number, _NONE),
    "details": {"*": _is_number},
    "guarantees": {"*": _is_number},
    "is_plug_in?": bool,
    "best?": _is_amount,
    "upper_bound?": (_is_amount, _NONE),
}


def is_record(line: Any) -> bool:
    """Whether this is the record of a task that failed, of a yardstick, or of an algorithm."""
    if not fits(line, _RECORD):
        return False
    is_yardstick = fits(line, _YARDSTICK) and line["lower"] <= line["upper"]
    return line["status"] != "ok" or is_yardstick or fits(line, _RUN)


ROW = {
    **dict.fromkeys(("instance", "algorithm", "yardstick", "job", "yardstick_job"), str),
    **dict.fromkeys(("instance_parameters", "algorithm_parameters", "instance_defaults?"), dict),
    **dict.fromkeys(("seed", "draw", "instance_seed", "trials"), int),
    **dict.fromkeys(("instance_key?", "instance_name?"), str),
}

_PROVENANCE = {
    **dict.fromkeys(("date", "ava_version", "code_digest", "python", "cpu"), str),
    "commit": (str, _NONE),
    "packages": {"*": str},
    "cores": (int, _NONE),
    "seed": (int, [int]),
}
_ENTRIES = {group: [{"_target_": str}] for group in ("instance", "algorithm")}
_CONFIG = {
    **_ENTRIES,
    **dict.fromkeys(("title", "description", "figures", "trials"), lambda _: True),
    "optimum": {"*": _is_number},
}
MANIFESTS = {
    "sweep": {**_PROVENANCE, "name": str, "config": _CONFIG, "other_configs?": [_ENTRIES]},
    "reproduction": _PROVENANCE,
    "comparison": {},
}
