"""Sweeps: from a config to a plan, through workers, into a result folder."""
