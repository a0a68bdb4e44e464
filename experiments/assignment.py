"""Reads the public Generalized Assignment files as instances."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ava.model import Instance


class Assignment(NamedTuple):
    """A Generalized Assignment problem, written as an instance with costs and ρ = 1.

    Each agent is a buyer with a private, free item, whose value is the agent's capacity. A job's
    deficit is its weight. Its value is a large constant less its cost, so that placing every job
    comes first.
    """

    instance: Instance
    offset: float
    jobs: int

    @classmethod
    def read(cls, file: Path) -> "Assignment":
        agents, jobs, *numbers = map(int, file.read_text().split())
        cost, weight = np.reshape(numbers[:-agents], (2, agents, jobs))
        capacity = np.array(numbers[-agents:])
        constant = 3 * cost.max()
        value = np.vstack([(constant - cost).T, np.diag(capacity)])
        spending = np.vstack([(constant - cost + weight).T, np.zeros((agents, agents))])
        instance = Instance.from_matrix(value, rho=1, cost=spending)
        return cls(instance, float(capacity.sum() + jobs * constant), jobs)

    def cost(self, value: float) -> float:
        """What an allocation of this value costs, if it places every job."""
        return self.offset - value
