"""Statistics, figures and HTML."""
