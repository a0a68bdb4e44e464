"""Reads the long layout: a table with one row an edge."""
