"""The errors that a user can cause, and notices."""

import contextlib
import logging
from collections.abc import Iterable, Iterator
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. The message names the place, the cause and the way out."""


class UnsupportedError(InputError):
    """A valid instance that the chosen algorithm cannot take."""


class SolverError(RuntimeError):
    """HiGHS failed, so there is no answer to report."""


def unknown_name(what: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one that is.

    >>> print(unknown_name("algorithm", "gredy", ["greedy", "ilp"]))
    unknown algorithm "gredy". Did you mean "greedy"? Choices: greedy, ilp.
    """
    valid = sorted(choices)
    if not valid:
        return InputError(f'unknown {what} "{name}": there is none to choose from.')
    nearest = get_close_matches(str(name).lower(), valid, n=1, cutoff=0.3)
    hint = f' Did you mean "{nearest[0]}"?' if nearest else ""
    return InputError(f'unknown {what} "{name}".{hint} Choices: {", ".join(valid)}.')


@contextlib.contextmanager
def errors_in(place: str) -> Iterator[None]:
    """Put `place` before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def notice(message: str) -> None:
    """Tell the user something in one line, through the ``ava`` logger."""
    logging.getLogger("ava").warning("%s", message)
