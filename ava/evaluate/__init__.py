"""Runs an algorithm of either kind, and measures what its value is compared with."""
