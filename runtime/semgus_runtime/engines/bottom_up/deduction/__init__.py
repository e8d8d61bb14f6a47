"""Deduction works from the goal down until it meets the bank (Duet, by Lee; EUSolver, by Alur and others)."""
