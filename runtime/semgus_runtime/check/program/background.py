"""This module asks the SMT query of an obligation. It adds what is true anyway, and what the solver does not know."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.build import all_of
from semgus2chc.ir.expr import Expr
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.check.program.remainders import remainder_facts
from semgus_runtime.check.program.unfolding import unfolded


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
        parts += remainder_facts(parts)
        return unfolded([*parts, *self.lemmas], conditions.records, conditions.unfolder.variable)
