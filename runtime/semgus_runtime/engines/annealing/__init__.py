"""Stochastic search over whole programs."""
