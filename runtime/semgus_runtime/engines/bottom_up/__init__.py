"""This engine enumerates bottom-up, with observational equivalence (Transit; Escher) and deduction (Duet).

`engine` is the entry, and `enumeration` the main loop. The rest is in four layers, each of which uses those before it:

- `space` defines pools and operations, and `derive`, `closure` and `matrices` get them from a problem.
- `demands` says what is asked of a term, and `behaviours` evaluates any term.
- `bank` keeps a term for each behaviour, in `tables`, by `rows`, `kernels` and `hashing`. `lookup` searches it.
- `deduction` builds larger terms out of those of the bank.
"""
