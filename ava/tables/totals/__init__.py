"""Finds the rows and columns that only sum up the others."""
