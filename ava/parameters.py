"""Checks a function's parameters against its signature, before any work starts.

A range is written as ``Annotated[float, Range(0, 1)]`` and a choice as ``Literal["a", "b"]``.
Annotations of any other kind are not checked, so a user's function needs none.
"""

import functools
import inspect
import math
import numbers
import os
import types
import typing
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar, cast

from ava.errors import InputError, unknown_name

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Range:
    """The interval that a number must lie in; `open` leaves its ends out."""

    low: float
    high: float = math.inf
    open: bool = False

    def check(self, name: str, value: float) -> None:
        if self.open and not self.low < value < self.high:
            above = "" if self.high == math.inf else f" and below {self.high:g}"
            raise InputError(f"{name} must be above {self.low:g}{above}, and {value:g} is not.")
        if not self.low <= value <= self.high:
            nearest = self.low if value < self.low else self.high
            span = f"in [{self.low:g}, {self.high:g}]"
            span = f"at least {self.low:g}" if self.high == math.inf else span
            raise InputError(
                f"{name} must be {span}, and {value:g} is not. "
                f"The nearest valid value is {nearest:g}."
            )


Probability = Annotated[float, Range(0, 1)]
OpenFraction = Annotated[float, Range(0, 1, open=True)]
Positive = Annotated[float, Range(0, open=True)]
Count = Annotated[int, Range(1)]
Seed = Annotated[int, Range(0)]


def check_parameters(
    target: Callable[..., Any], given: Mapping[str, Any], supplied: Collection[str] = ()
) -> dict[str, Any]:
    """Return `given` in the types that `target` declares, or raise `InputError`.

    `supplied` names the arguments that the framework passes itself, such as ``instance``.
    """
    declared, hints = _declaration(target)
    variadic = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    own = {n: p for n, p in declared.items() if n not in supplied and p.kind not in variadic}
    takes_any = any(p.kind is inspect.Parameter.VAR_KEYWORD for p in declared.values())
    title = getattr(target, "__name__", "the function")
    for name in given:
        if name not in own and not takes_any:
            raise unknown_name(f"{title} parameter", name, own)
    for name, parameter in own.items():
        if parameter.default is parameter.empty and name not in given:
            raise InputError(f"{title} needs a value for {name}. Give it as {name}=VALUE.")
    return {name: check_value(name, value, hints.get(name)) for name, value in given.items()}


def checked(function: F) -> F:
    """Make `function` check its own arguments when it is called directly."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        bound = signature.bind(*args, **kwargs)
        hints = _declaration(function)[1]
        for name, value in bound.arguments.items():
            bound.arguments[name] = check_value(name, value, hints.get(name))
        return function(*bound.args, **bound.kwargs)

    return cast(F, call)


def accepts(target: Callable[..., Any], name: str) -> bool:
    """Whether `target` has a parameter of this name."""
    return name in _declaration(target)[0]


def check_value(name: str, value: Any, hint: Any) -> Any:
    """Return `value` as the type `hint`, or raise `InputError`.

    >>> check_value("items", 1e3, Count)
    1000
    """
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return _check_union(name, value, arguments)
    if origin is Annotated:
        value = check_value(name, value, arguments[0])
        for rule in arguments[1:]:
            if isinstance(rule, Range):
                rule.check(name, value)
    elif origin is Literal and value not in arguments:
        raise unknown_name(name, value, map(str, arguments))
    elif hint in (int, float):
        return _check_number(name, value, hint)
    elif hint is bool and not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, and {value!r} is neither.")
    elif hint is str and isinstance(value, os.PathLike | numbers.Real):  # a file may be named 7
        return str(value)
    return value


def _check_union(name: str, value: Any, options: tuple[Any, ...]) -> Any:
    if value is None and type(None) in options:
        return None
    refusals = []
    for option in options:
        if option is not type(None):
            try:
                return check_value(name, value, option)
            except InputError as refusal:
                refusals.append(refusal)
    raise refusals[0]


def _check_number(name: str, value: Any, kind: type) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and abs(_as_python(value)) < 1e308):
        raise InputError(f"{name} must be a finite number, and {value!r} is not.")
    if kind is int and not float(value).is_integer():
        raise InputError(f"{name} must be a whole number, and {value!r} is not.")
    is_short_float = kind is float and getattr(value, "dtype", None) in ("float16", "float32")
    return float(str(value)) if is_short_float else kind(value)  # the decimal that it prints as


def _as_python(number: Any) -> float:
    """A float32 overflows when it is compared with a large float64."""
    return number.item() if hasattr(number, "item") else number


@functools.lru_cache(maxsize=256)
def _declaration(
    target: Callable[..., Any],
) -> tuple[Mapping[str, inspect.Parameter], dict[str, Any]]:
    annotated = target.__init__ if inspect.isclass(target) else target
    try:
        hints = typing.get_type_hints(annotated, include_extras=True)
    except (NameError, TypeError):  # a user's annotation that only a type checker can resolve
        hints = {}
    return inspect.signature(target).parameters, hints
