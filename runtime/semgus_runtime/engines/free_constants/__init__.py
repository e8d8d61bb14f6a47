"""This strategy finds the constants of a program for any search that runs whole programs."""
