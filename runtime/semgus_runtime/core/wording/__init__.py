"""Formulas and examples are put in words, for the sentence that says why no program exists."""
