"""Strategies: each makes smaller goals of a goal, for any search or strategy."""
