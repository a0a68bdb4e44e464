"""Parses tables into plain arrays of edges. The model builds on this, and is unknown here."""
