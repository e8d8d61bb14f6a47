"""This engine searches whole programs stochastically."""
