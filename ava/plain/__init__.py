"""The paper's two roundings in plain Python, on the public API alone, to be read and copied."""
