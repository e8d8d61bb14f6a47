"""Making an answer smaller."""
