"""From files and overrides to an experiment."""
