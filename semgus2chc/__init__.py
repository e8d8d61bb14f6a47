"""Compile SemGuS problems to Horn clauses."""
