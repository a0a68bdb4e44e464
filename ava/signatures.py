"""What an algorithm's signature says of it: its kind, its randomness and what ava must pass."""

import inspect
from collections.abc import Callable
from functools import partial
from inspect import Parameter
from typing import Any

from ava.errors import InputError
from ava.parameters import accepts

_BY_POSITION = (
    Parameter.POSITIONAL_ONLY,
    Parameter.POSITIONAL_OR_KEYWORD,
    Parameter.VAR_POSITIONAL,
)
_OFFLINE_FORM = "An offline algorithm is a function f(instance, rng, ...), where rng is optional."
_ONLINE_FORM = "A policy is a class with decide(self, arrival), or a function f(arrival, ...)."


def unwrapped(algorithm: Callable[..., Any]) -> Any:
    """The function or class inside a `functools.partial`."""
    return unwrapped(algorithm.func) if isinstance(algorithm, partial) else algorithm


def name_of_function(algorithm: Callable[..., Any]) -> str:
    """The name to show for a function or a class."""
    inner = unwrapped(algorithm)
    return getattr(inner, "__name__", type(inner).__name__)


def is_policy_class(algorithm: Callable[..., Any]) -> bool:
    """Whether calling this builds an object with `decide`."""
    inner = unwrapped(algorithm)
    return inspect.isclass(inner) and hasattr(inner, "decide")


def is_online(algorithm: Callable[..., Any]) -> bool:
    """Whether this is a policy: a class with `decide`, or a function of an `arrival`."""
    return is_policy_class(algorithm) or _parameter_names(algorithm)[:1] == ["arrival"]


def is_random(algorithm: Callable[..., Any]) -> bool:
    """Whether its trials can differ. Offline or online, only a parameter `rng` says so."""
    return accepts(algorithm, "rng")


def supplied(algorithm: Callable[..., Any]) -> tuple[str, ...]:
    """The parameters that ava fills in. An offline algorithm may call its instance anything."""
    if is_online(algorithm):
        return ("arrival", "setting", "rng")
    return (*_parameter_names(algorithm)[:1], "rng", "seed")


def check_signature(algorithm: Any) -> None:
    """Raise `InputError` unless ava can call this as an offline algorithm or as a policy."""
    fault = _fault(algorithm)
    if fault is not None:
        raise InputError(f"{name_of_function(algorithm)} {fault}")


def _fault(algorithm: Any) -> str | None:
    if not callable(algorithm):
        if hasattr(algorithm, "decide"):
            return "is built anew for each trial, so pass the class and not an object of it."
        return f"is not a name, a function or a class. {_OFFLINE_FORM} {_ONLINE_FORM}"
    try:
        parameters = list(inspect.signature(algorithm).parameters.values())
    except ValueError:
        return f"has no signature that Python can read. Wrap it in a function. {_OFFLINE_FORM}"
    if is_policy_class(algorithm):
        return _decide_fault(algorithm) or _keyword_fault(parameters)
    if inspect.isclass(algorithm):
        return f"is a class without a method decide. {_ONLINE_FORM} {_OFFLINE_FORM}"
    if inspect.isgeneratorfunction(algorithm) or inspect.iscoroutinefunction(algorithm):
        return "must return its answer, so it cannot yield or be async."
    return _first_parameter_fault(parameters) or _keyword_fault(parameters[1:])


def _first_parameter_fault(parameters: list[Parameter]) -> str | None:
    if not parameters or parameters[0].kind not in _BY_POSITION:
        return f"takes no instance and no arrival by position. {_OFFLINE_FORM} {_ONLINE_FORM}"
    first, *others = parameters
    required = [parameter.name for parameter in others if parameter.default is Parameter.empty]
    if first.name != "arrival" and "arrival" in required:
        return f"must take arrival first, and takes {first.name} first. {_ONLINE_FORM}"
    if first.name == "rng" or (first.name != "arrival" and "instance" in required):
        return f"must take the instance first, and takes {first.name} first. {_OFFLINE_FORM}"
    return None


def _keyword_fault(parameters: list[Parameter]) -> str | None:
    for parameter in parameters:
        if parameter.kind is Parameter.POSITIONAL_ONLY and parameter.default is Parameter.empty:
            return f"is given {parameter.name} by name, so remove the / from its signature."
    return None


def _decide_fault(policy: Any) -> str | None:
    decide = inspect.getattr_static(unwrapped(policy), "decide")
    if not inspect.isfunction(decide):  # such as a static method, which takes no self
        return None
    signature = inspect.signature(decide)
    try:
        signature.bind("self", "arrival")
    except TypeError:
        return (
            f"has decide{signature}, and ava calls decide(self, arrival). "
            "Take the setting, rng and your own parameters in __init__."
        )
    return None


def _parameter_names(algorithm: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(algorithm).parameters)
