"""Guessing facts from runs, and keeping those that are inductive."""
