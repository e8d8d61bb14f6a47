"""This search deduces programs from a bank, as bottom-up search does, but weighs its choices by description length.

`search` is the best-first loop. It takes `steps`, which come from `cases`, `texts` and `wrappers`. `leaves` picks the
terms that a bank starts with.
"""
