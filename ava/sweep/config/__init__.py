"""Files and overrides in, frozen settings out. `loading` lists the steps."""

from ava.sweep.config.code import Code
from ava.sweep.config.experiment import Cell, Experiment, Setting, refuse_large_grid
from ava.sweep.config.loading import config_as_yaml, load_experiment

__all__ = [
    "Cell",
    "Code",
    "Experiment",
    "Setting",
    "config_as_yaml",
    "load_experiment",
    "refuse_large_grid",
]
