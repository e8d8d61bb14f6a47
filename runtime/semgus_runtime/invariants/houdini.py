"""Houdini (Flanagan and Leino, FME 2001): drop each guess that a counterexample to induction falsifies."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from semgus2chc.ir.build import all_of, negate
from semgus2chc.ir.expr import TRUE, Expr
from semgus_runtime.core.solvers.smt import Answer, Smt


def surviving(
    smt: Smt,
    guesses: Sequence[Expr],
    premise: Callable[[list[Expr]], Expr],
    conclusions: Callable[[list[Expr]], Sequence[Expr]],
) -> list[Expr]:
    """The most guesses whose `premise` implies their `conclusions`, of which there is one for each.

    None survive if the solver does not decide. Raises `SolverError`.
    """
    kept = list(guesses)
    while kept:
        claims = conclusions(kept)
        smt.push()
        try:
            smt.add(premise(kept), negate(all_of(claims)))
            if (answer := smt.check()) is Answer.UNSAT:
                break
            truths = smt.values(claims) if answer is Answer.SAT else []
        finally:
            smt.pop()
        holding = [guess for guess, truth in zip(kept, truths, strict=False) if truth is TRUE]
        kept = holding if len(holding) < len(kept) else []
    return kept
