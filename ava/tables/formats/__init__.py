"""Turns each file format, and a data frame, into a `Table` of cells."""
