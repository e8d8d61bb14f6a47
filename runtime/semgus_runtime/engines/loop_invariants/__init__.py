"""Spacer solves for predicates whose constraints are Horn clauses, as those of a loop invariant are."""
