"""Small pieces of the messages that the readers and the model share."""

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def counted(count: int, noun: str) -> str:
    """The count with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(things: Sequence[T], most: int = 10, phrase: Callable[[T], str] = str) -> str:
    """A phrase for each of the first few, and how many more there are.

    >>> listed(["a", "b", "c"], most=2)
    'a, b and 1 more'
    """
    rest = f" and {len(things) - most:,} more" if len(things) > most else ""
    return ", ".join(map(phrase, things[:most])) + rest


def quoted(text: str) -> str:
    """A user's text in quotes, cut short if it is long."""
    return f'"{text}"' if len(text) <= 60 else f'"{text[:59]}…"'


def column_title(header: str, place: int) -> str:
    """A column as a message names it: by its header or else by its number, from 1."""
    return quoted(header) if header else f"column {place + 1}"
