"""Running a term: on values by the reference interpreter or native code, and on unknowns by unfolding."""
