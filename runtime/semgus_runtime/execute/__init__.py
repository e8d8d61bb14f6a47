"""Running a term."""
