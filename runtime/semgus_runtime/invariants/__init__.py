"""This package guesses facts from runs (`hull`, `lattice`), and keeps those that are inductive (`houdini`)."""
