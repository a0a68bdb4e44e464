"""A result folder, and the table that is read from it."""
