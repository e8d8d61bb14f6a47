"""This engine enumerates top-down, with lazy holes."""
