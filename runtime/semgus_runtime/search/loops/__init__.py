"""Searches that run whole programs."""
