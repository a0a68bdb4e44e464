"""Plots of results. Each draws on the Axes `ax`, or on a new figure, and returns it."""

from ava.report.figures.plots import box, plane, profile, ratio, slack, time
from ava.report.figures.styles import style

__all__ = ["box", "plane", "profile", "ratio", "slack", "style", "time"]
