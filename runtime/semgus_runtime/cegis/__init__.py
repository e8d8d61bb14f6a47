"""The loop that makes an engine of a search, and what an engine and a search are."""
