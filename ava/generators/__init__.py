"""Instances and distributions: random families, the paper's constructions and its reductions."""
