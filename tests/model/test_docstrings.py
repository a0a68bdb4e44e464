import dataclasses
import inspect
import re
from functools import cached_property

import pytest

import ava
from ava.model import Verdict, Violation

CLASSES = [ava.Instance, ava.Distribution, ava.Arrivals, ava.Allocation, ava.Result]
CLASSES += [Verdict, Violation]
MEMBERS = {
    f"{owner.__name__}.{name}": member
    for owner in CLASSES
    for name, member in inspect.getmembers(owner)
    if not name.startswith("_")
    and (callable(member) or isinstance(member, property | cached_property))
} | {"read": ava.read, "write": ava.write}


def described_in(docstring):
    """The names that head an indented description, as in NumPy's Parameters section."""
    headings = re.findall(r"^(\w[\w, ]*)\n    \S", inspect.cleandoc(docstring), re.MULTILINE)
    return {name for heading in headings for name in heading.split(", ")}


@pytest.mark.parametrize("name", MEMBERS)
def test_a_public_member_describes_itself_and_each_parameter(name):
    member = MEMBERS[name]
    assert member.__doc__
    if inspect.isfunction(member) or inspect.ismethod(member):
        assert set(inspect.signature(member).parameters) - {"self"} <= described_in(member.__doc__)


@pytest.mark.parametrize("owner", CLASSES)
def test_a_public_class_describes_each_field(owner):
    names = {field.name for field in dataclasses.fields(owner) if field.init}
    assert names <= described_in(owner.__doc__)
