"""For predicates whose constraints are Horn clauses, as those of a loop invariant are: Spacer solves them directly."""
