"""This module makes the obligation of a lemma, which is a step of a well-founded induction."""

from __future__ import annotations

from semgus2chc.ir.build import all_of, apply, forall, implies, integer, substitute
from semgus2chc.ir.expr import TRUE, Expr, Var, postorder
from semgus2chc.ir.functions import function_applied
from semgus2chc.ir.logic import rebound
from semgus2chc.ir.sorts import INT, Datatypes
from semgus_runtime.check.program.quantifiers import NewVariable
from semgus_runtime.check.program.ranks import is_smaller, parts_of
from semgus_runtime.core.program_proof import ProofLemma

_DEEPEST_HYPOTHESIS = 2
"""A definition may look two elements into a list."""


def closure(lemma: ProofLemma, new: NewVariable) -> Expr:
    """Return what the lemma says, for all of its variables."""
    return rebound(forall(lemma.variables, lemma.statement), new)


def hypothesis(lemma: ProofLemma, datatypes: Datatypes, new: NewVariable) -> Expr:
    """Return that the lemma holds wherever its measure is smaller."""
    measure = lemma.induction
    if measure is None:
        return TRUE
    others = {variable: new(variable.sort) for variable in lemma.variables}
    is_below = is_smaller(substitute(measure, others), measure, datatypes)
    strong = forall(list(others.values()), implies(is_below, substitute(rebound(lemma.statement, new), others)))
    if not isinstance(measure, Var) or measure.sort.kind == "BitVec":
        return strong
    # A definition may halve its argument. Without a call to match, a solver seldom finds the strong form's instances.
    needs_strong = measure.sort == INT and any(map(function_applied, postorder([lemma.statement])))
    return all_of((_just_below(lemma, measure, datatypes, new), strong if needs_strong else TRUE))


def _just_below(lemma: ProofLemma, variable: Var, datatypes: Datatypes, new: NewVariable) -> Expr:
    """Return that the lemma holds of the values just below `variable`, whatever the others are."""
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
