"""The proof of one program, as plain data. `verify/` finds it, and `check/program/` replays it. See docs/verifying.md.

Its formulas are over the user's names. For a parameter `x` of the loop's relation, `x` is the value in the current
round and `x@entry` the value with which the loop was entered. `y@spec` is the constraint's universal variable `y`.
"""

from __future__ import annotations

from semgus2chc.ir.expr import Expr, Var
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record


@record
class LoopProof:
    """These are the facts about one loop or recursion.

    `invariants` hold whenever it starts a round. `summaries` relate the inputs of a recursion to its outputs. `rank`
    falls lexicographically in every round.
    """

    invariants: tuple[Expr, ...] = ()
    summaries: tuple[Expr, ...] = ()
    rank: tuple[Expr, ...] = ()


@record
class ProofLemma:
    """`statement` holds for all `variables`. Its proof is by induction on the term `induction`, if there is one.

    That term is over the variables, and falls as a component of a rank does.
    """

    variables: tuple[Var, ...]
    statement: Expr
    induction: Expr | None = None


@record
class ByInduction:
    """The loops are in the order in which the checker numbers them. Each lemma may use those before it.

    If the proof `unfolds_runs`, it may speak of what a recursive relation gives, as of a function.
    """

    loops: tuple[LoopProof, ...] = ()
    lemmas: tuple[ProofLemma, ...] = ()
    unfolds_runs: bool = False


@record
class ByUnrolling:
    """The first `rounds` rounds of each loop decide the question."""

    rounds: int


Argument = ByInduction | ByUnrolling


@record
class ProgramProof:
    """`arguments` shows that constraints hold, each given by its position. One that runs or has no loop needs none.

    A wrong program has a `refutation` instead, if no run shows the fault, as when a run never ends.
    """

    arguments: tuple[tuple[int, Argument], ...] = ()
    refutation: tuple[Instance, Argument] | None = None
