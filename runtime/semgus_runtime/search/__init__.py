"""Searches: each takes a goal, and yields programs that meet it."""
