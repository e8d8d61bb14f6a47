"""Checks of programs and certificates against the untouched problem."""
