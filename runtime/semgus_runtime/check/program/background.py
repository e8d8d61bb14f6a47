"""This module asks the SMT query of an obligation. It adds what is true anyway, and what the solver does not know."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.build import all_of, ite, substitute
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit, postorder
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.check.program.remainders import remainder_facts
from semgus_runtime.check.program.unfolding import unfolded

_MOST_TESTS = 3
"""Each test doubles the formula."""


def _by_cases(formula: Expr) -> Expr:
    """Return an equivalent formula with no `ite` inside a product, where it would hide the polynomial from a solver."""
    if not formula.pure:
        return formula
    products = [node for node in postorder([formula]) if isinstance(node, App) and node.op == "*"]
    factors = [arg for node in products if not any(isinstance(arg, Lit) for arg in node.args) for arg in node.args]
    tests = dict.fromkeys(node.args[0] for node in postorder(factors) if isinstance(node, App) and node.op == "ite")
    for test in tests if len(tests) <= _MOST_TESTS else ():
        formula = ite(test, substitute(formula, {test: TRUE}), substitute(formula, {test: FALSE}))
    return formula


class Background:
    """`lemmas` are closed formulas that were proved. If `unfolds_runs`, recursive parts are known as functions."""

    def __init__(self, conditions: Conditions, lemmas: Sequence[Expr] = (), *, unfolds_runs: bool = False) -> None:
        self.conditions, self.lemmas, self.unfolds_runs = conditions, tuple(lemmas), unfolds_runs

    def query(self, formulas: Sequence[Expr], *, under_failure: bool = True) -> list[Expr]:
        """Return formulas that have a model if `formulas` do. All but a lemma's obligations are `under_failure`."""
        conditions = self.conditions
        if self.unfolds_runs and under_failure:
            formulas = [*formulas, conditions.failure_by_functions]
        _, parts = opened(all_of(conditions.records.folded(formulas)), conditions.unfolder.variable)
        if self.unfolds_runs:
            parts += conditions.functions.unfoldings(parts)
        parts = [*map(_by_cases, parts), *remainder_facts(parts)]
        return unfolded([*parts, *self.lemmas], conditions.records, conditions.unfolder.variable)
