"""This search deduces programs from a bank, as bottom-up search does, but weighs its choices by description length.

`rounds` is the entry. `leaves` picks the terms that a bank starts with, and `search` is the best-first loop over one
bank. It takes `steps`, of which most come from `cases` and `texts`. `variants` edits a whole program.
"""
