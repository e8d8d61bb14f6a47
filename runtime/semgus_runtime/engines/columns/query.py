"""A query asks whether an open program can meet the examples, with holes that keep the present facts."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.build import equals, implies, integer, substitute_all
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, INT, STRING
from semgus_runtime.check.proofs import columns as proof
from semgus_runtime.check.proofs.open_terms import OpenTerm
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt
from semgus_runtime.engines.columns.induction import ColumnInduction
from semgus_runtime.invariants.houdini import smallest_core


class ExamplesQuery:
    """Its methods may raise `SolverError` and `Undecided`."""

    def __init__(
        self, examples: Problem, induction: ColumnInduction, program: Sequence[OpenTerm], budget: Budget
    ) -> None:
        self._induction, self._smt = induction, Smt(examples.datatypes, budget)
        reach = induction.reach
        holes = [(hole, name) for term in program for hole, name in term.holes.items() if name in reach.columns]
        self._holes = [(name, reach.cells(hole, name)[0]) for hole, name in holes]
        self._flags: list[Expr] = [Var(f"example|{at}", BOOL) for at in range(len(examples.constraints))]
        conditions = proof.conditions(reach, examples, program)
        self._numbers: dict[Expr, Expr] | None = {} if _only_equates_texts(conditions) else None
        self._smt.add(*map(implies, self._flags, self._numbered(conditions)))
        self._smt.push()

    def is_unsatisfiable(self) -> bool:
        self._smt.pop()
        self._smt.push()
        self._smt.add(*self._numbered([self._induction.claim(name, cells) for name, cells in self._holes]))
        return self._smt.check(*self._flags) is Answer.UNSAT

    def conflict(self, budget: Budget) -> list[int]:
        """Once the query was unsatisfiable, this gives the positions of few examples that make it so."""
        whole, self._smt.session.budget = self._smt.session.budget, budget
        core = smallest_core(self._smt)
        self._smt.session.budget = whole
        return list(map(self._flags.index, core))

    def _numbered(self, formulas: Sequence[Expr]) -> Sequence[Expr]:
        """Texts that are only compared give way to numbers, on which the solver is many times faster."""
        if (numbers := self._numbers) is None:
            return formulas
        equations = [node for node in postorder(formulas) if _equates_texts(node)]
        for text in (text for equation in equations for text in equation.args):
            numbers.setdefault(
                text, integer(len(numbers)) if isinstance(text, Lit) else Var(f"text|{len(numbers)}", INT)
            )
        return substitute_all(formulas, {node: equals(*map(numbers.__getitem__, node.args)) for node in equations})


def _equates_texts(node: Expr) -> bool:
    return isinstance(node, App) and node.op == "=" and node.args[0].sort == STRING


def _only_equates_texts(formulas: Sequence[Expr]) -> bool:
    """A text that is read from an array is taken for any text, which can only lose a proof."""
    users = [node for node in postorder(formulas) if any(arg.sort == STRING for arg in node.args)]
    return all(formula.pure for formula in formulas) and all(map(_equates_texts, users))
