"""Reads and writes tables, graphs and set systems."""
