"""From an experiment to its rows and tasks."""
