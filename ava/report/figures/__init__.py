"""Draws a table of results with matplotlib, for a screen or for a paper."""
