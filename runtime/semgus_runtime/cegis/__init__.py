"""This package has the one loop that makes an engine of a search, and an engine's way to the gate."""
