"""Passes that take a theory out of Horn clauses, for a solver that lacks it."""
