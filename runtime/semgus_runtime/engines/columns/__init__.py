"""Subterms are run on few inputs, their *columns*, and what any one term does on those is too uniform for the examples.

`reach.py` finds the columns, `cells.py` guesses facts about them, and `induction.py` has Houdini weaken those until the
productions keep them. The solver then tries to meet the examples with anything that the facts allow.
"""
