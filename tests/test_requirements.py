"""What pip makes of pyproject.toml."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def allows(name, version, system="linux", machine="x86_64"):
    platform = {"sys_platform": system, "platform_machine": machine}
    return all(
        version in requirement.specifier
        for requirement in map(Requirement, PROJECT["dependencies"])
        if requirement.name == name
        and (requirement.marker is None or requirement.marker.evaluate(platform))
    )


@pytest.mark.parametrize(
    ("system", "machine", "has_later_wheels"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_numba_has_a_ceiling_which_is_lower_on_intel_macs(system, machine, has_later_wheels):
    assert allows("numba", "0.62.1", system, machine)
    assert allows("numba", "0.63.0", system, machine) == has_later_wheels
    assert not allows("numba", "1.0", system, machine)


def test_the_oldest_versions_pin_each_dependency_once():
    pins = subprocess.check_output([sys.executable, ROOT / ".ci/oldest_versions.py"], text=True)
    names, versions = zip(*(line.split("==") for line in pins.split()), strict=True)
    assert sorted(names) == sorted(
        {"dask", *(Requirement(r).name for r in PROJECT["dependencies"])}
    )
    assert all(map(allows, names, versions))
