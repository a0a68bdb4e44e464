"""The guarantees as formulas, and their optimisers."""
