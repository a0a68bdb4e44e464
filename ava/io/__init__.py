"""Reads files into the model's objects, and writes them out. `ava.tables` parses the tables."""
