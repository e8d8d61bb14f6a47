"""The driver runs engines side by side, as the schedule says, and tells the user what came of it."""
