"""A query asks whether an open program can meet the examples, with holes that keep the present facts."""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import cache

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


class ExamplesQueries:
    """There is a query for each program, made when first needed. Methods may raise `SolverError` and `Undecided`."""

    def __init__(
        self, examples: Problem, induction: ColumnInduction, programs: Sequence[Sequence[OpenTerm]], budget: Budget
    ) -> None:
        self._positions = range(len(programs))
        self._query = cache(lambda at: _Query(examples, induction, programs[at], budget))

    def are_unsatisfiable(self, without: Container[int] = ()) -> bool:
        """The examples at the positions `without` are left out."""
        return all(self._query(at).is_unsatisfiable(without) for at in self._positions)

    def conflict(self, budget: Budget) -> list[int]:
        """Right after the queries were unsatisfiable, this gives the positions of few examples that make them so."""
        return sorted({example for at in self._positions for example in self._query(at).conflict(budget)})


class _Query:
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

    def is_unsatisfiable(self, without: Container[int]) -> bool:
        self._smt.pop()
        self._smt.push()
        self._smt.add(*self._numbered([self._induction.claim(name, cells) for name, cells in self._holes]))
        return self._smt.check(*[flag for at, flag in enumerate(self._flags) if at not in without]) is Answer.UNSAT

    def conflict(self, budget: Budget) -> list[int]:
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
