"""Solve SemGuS problems, and check the answers."""
