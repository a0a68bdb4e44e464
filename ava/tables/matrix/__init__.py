"""Reads the matrix layout: a row for each item and a column for each buyer."""
