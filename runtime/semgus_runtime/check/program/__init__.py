"""This package is the trusted check of a program. It runs, asks plain SMT queries and replays proofs: it never guesses.

`checker` is the way in. `specialise` and `conditions` make the obligations of a program with loops, and `replay`
discharges them with the facts of a `ProgramProof`. See docs/verifying.md.
"""

from semgus_runtime.check.program.checker import check_program

__all__ = ["check_program"]
