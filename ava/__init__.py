"""Algorithms and experiments for the Average-Value Allocation problem."""

__version__ = "0.1.0"
