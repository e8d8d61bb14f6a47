"""This module asks the two SMT questions of a check, and gives answers that no division by zero can change.

A solver picks the value of a division by zero as it likes. So its `unsat` holds for every such value, but its `sat`
holds only for one, and has to be confirmed.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from semgus2chc.ir.build import all_of, equals, negate, substitute
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import FALSE, TRUE, Expr, Lit, Var, free_variables
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.partial import conditions_of_values
from semgus2chc.ir.sorts import Datatypes
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import NoValue
from semgus2chc.record import record
from semgus_runtime.check.program.identities import with_identities
from semgus_runtime.check.program.quantifiers import NewVariable, opened
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError

_ATTEMPTS = 3
"""So many models are tried, in the hope of one that reads no unspecified value."""

UNSPECIFIED = "the answer may depend on a value that is unspecified, such as that of a division by zero"
UNDECIDED = "the SMT solver did not decide"


@record
class Impossible:
    """No values make the formula true."""


Found = dict[Var, Expr] | Impossible | str
"""This has values that make a formula true, or says that none do, or why we cannot tell."""


@record
class Queries:
    datatypes: Datatypes
    new: NewVariable

    def find(self, formula: Expr, wanted: Sequence[Var], budget: Budget) -> Found:
        """Find values of `wanted`, the free variables of `formula`, that make it true whatever is unspecified."""
        hidden, parts = opened(formula, self.new)
        body = all_of(parts)
        if body is FALSE:
            return Impossible()
        if body is TRUE and all(simplest := [some_literal(variable.sort, self.datatypes) for variable in wanted]):
            return dict(zip(wanted, filter(None, simplest), strict=True))
        try:
            return self._search(formula, body, wanted, hidden, budget)
        except SolverError as why:
            return str(why)

    def impossible(self, formula: Expr, budget: Budget) -> bool:
        """True means that it is proved that nothing makes `formula` true."""
        body = all_of(opened(formula, self.new)[1])
        if isinstance(body, Lit):
            return body is FALSE
        try:
            return self._solver(body, budget).check() is Answer.UNSAT
        except SolverError:
            return False

    def _solver(self, body: Expr, budget: Budget) -> Smt:
        smt = Smt(self.datatypes, budget)
        smt.add(with_identities(body))
        return smt

    def _search(self, formula: Expr, body: Expr, wanted: Sequence[Var], hidden: list[Var], budget: Budget) -> Found:
        smt, partial = self._solver(body, budget), conditions_of_values(body)
        asked = (*wanted, *(hidden if partial else ()))
        unknowns = [variable for variable in asked if some_literal(variable.sort, self.datatypes)]
        for attempt in range(_ATTEMPTS):
            answer = smt.check()
            if answer is not Answer.SAT:
                return UNSPECIFIED if attempt else Impossible() if answer is Answer.UNSAT else UNDECIDED
            values = self._written_values(smt, unknowns)
            shown = {variable: values.get(variable, variable) for variable in wanted}
            if not partial or self._certain(substitute(body, values), budget):
                return shown
            if hidden and self._certain(substitute(formula, shown), budget):
                return shown
            smt.add(negate(all_of(equals(variable, value) for variable, value in values.items())))
            if attempt == 0:
                smt.add(*[condition for condition in partial if set(unknowns).issuperset(free_variables(condition))])
        return UNSPECIFIED

    def _written_values(self, smt: Smt, unknowns: list[Var]) -> dict[Var, Expr]:
        """A value with no literal is left out: an element of a declared sort, or an array given as a function."""
        plain = [
            variable
            for variable in unknowns
            if all(sort.kind not in ("Opaque", "Array") for sort in sorts_within([variable.sort], self.datatypes))
        ]
        values = dict(zip(plain, smt.values(plain), strict=True))
        for variable in unknowns:
            if variable not in values:
                with suppress(SolverError):
                    (values[variable],) = smt.values([variable])
        return values

    def _certain(self, closed: Expr, budget: Budget) -> bool:
        with suppress(NoValue):
            if closed.pure:
                return bool(evaluate(closed))
        return self.impossible(negate(closed), budget)
