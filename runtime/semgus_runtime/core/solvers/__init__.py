"""Talking to SMT and Horn solvers."""
