"""This module makes the obligation of a lemma, which is a step of a well-founded induction."""

from __future__ import annotations

from semgus2chc.ir.build import all_of, apply, forall, implies, integer, substitute
from semgus2chc.ir.expr import TRUE, Expr
from semgus2chc.ir.sorts import INT, Datatypes
from semgus_runtime.check.program.quantifiers import NewVariable, rebound
from semgus_runtime.check.program.ranks import parts_of
from semgus_runtime.core.program_proof import ProofLemma

_DEEPEST_HYPOTHESIS = 2
"""A definition may look two elements into a list."""


def closure(lemma: ProofLemma, new: NewVariable) -> Expr:
    """Return what the lemma says, for all of its variables."""
    return rebound(forall(lemma.variables, lemma.statement), new)


def hypothesis(lemma: ProofLemma, datatypes: Datatypes, new: NewVariable) -> Expr:
    """Return that the lemma holds of the values just below its induction variable, whatever the others are."""
    variable = lemma.induction
    if variable is None:
        return TRUE
    if variable.sort == INT:
        below = [(apply("<", integer(0), variable), apply("-", variable, integer(1)))]
    else:
        below = list(parts_of(variable, datatypes, _DEEPEST_HYPOTHESIS))
    general = forall([other for other in lemma.variables if other is not variable], lemma.statement)
    return all_of(
        implies(is_there, substitute(rebound(general, new), {variable: smaller}))
        for is_there, smaller in below
        if smaller.sort == variable.sort
    )
