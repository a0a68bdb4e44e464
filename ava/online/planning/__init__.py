"""The tables that `lookahead` decides by, and how they are made."""
