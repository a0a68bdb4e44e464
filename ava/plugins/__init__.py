"""Loads users' code, sends it to other processes, and fingerprints it."""
