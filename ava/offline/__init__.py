"""Offline algorithms, one a file."""
