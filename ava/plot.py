"""Plots of a sweep's table. Each draws on the Axes `ax`, or on a new figure, and returns it."""

from ava.report.plots import plane, profile, ratio

__all__ = ["plane", "profile", "ratio"]
