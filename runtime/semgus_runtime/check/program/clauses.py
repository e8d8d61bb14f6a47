"""Horn clauses for the runs of known terms. Only a part with a loop gets a predicate: the rest is unfolded."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import SELF, Expr
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import Unfolded, Unfolder

_FAILURE = Atom(Predicate("either", "failure"), ())


class Part(NamedTuple):
    """A subterm of the program, under one relation."""

    relation: str
    term: Term

    def callee(self, relation: str, subject: int) -> Part:
        term = self.term if subject == SELF else self.term.children[subject]
        assert isinstance(term, Term)
        return Part(relation, term)


def clause(head: Atom | None, goals: Iterable[Atom | Expr]) -> Clause:
    """With no head, it says that the goals never all hold."""
    goals = list(goals)
    atoms = tuple(goal for goal in goals if isinstance(goal, Atom))
    return Clause(head or _FAILURE, atoms, tuple(goal for goal in goals if isinstance(goal, Expr)))


class Clauses:
    """Of the parts that `roots` reach. Its methods raise `TooLarge`."""

    def __init__(self, problem: Problem, roots: Iterable[Part], unfolder: Unfolder, budget: Budget) -> None:
        self.problem, self.modes, self.unfolder, self.budget = problem, modes_of(problem), unfolder, budget
        parts = list(dict.fromkeys(roots))
        callees: dict[Part, list[Part]] = {}
        for part in parts:
            if part not in callees:
                rules = problem.rules_of(part.relation, part.term.constructor)
                callees[part] = [part.callee(call.relation, call.subject) for rule in rules for call in rule.calls]
                parts += callees[part]
        self.looping: dict[Part, int] = {}
        """The parts that are loops or hold one, each with a number."""
        for part in sorted(callees, key=lambda part: part.term.size):
            if any(callee.term is part.term or callee in self.looping for callee in callees[part]):
                self.looping[part] = len(self.looping)
        self.loops = [part for part in self.looping if any(callee.term is part.term for callee in callees[part])]
        self._meanings = [own for part in self.looping for own in self._rules(part)]

    def unfolded(self, part: Part, inputs: Sequence[Expr]) -> Unfolded:
        """Of a part with no loop, this is exact."""
        return self.unfolder.run(part.relation, part.term, inputs, 0, self.budget)

    def predicate(self, part: Part) -> Predicate:
        return Predicate("sem", f"part{self.looping[part]}")

    def goal(self, part: Part, args: Sequence[Expr]) -> Atom | Expr:
        """That `part` relates `args`, for some value of the new variables in it."""
        if part in self.looping:
            return Atom(self.predicate(part), (), tuple(args))
        mode = self.modes[part.relation]
        return self.unfolded(part, [args[at] for at in mode.inputs]).gives([args[at] for at in mode.outputs])

    def system(self, clauses: Iterable[Clause]) -> HornSystem:
        """It has a model exactly when no clause without a head can apply."""
        return HornSystem((*self._meanings, *clauses), Clause(None, (_FAILURE,)), self.problem.datatypes)

    def _rules(self, part: Part) -> Iterable[Clause]:
        head = self.goal(part, self.problem.relations[part.relation].params)
        assert isinstance(head, Atom)
        for rule in self.problem.rules_of(part.relation, part.term.constructor):
            values = {own: c for own, c in zip(rule.children, part.term.children, strict=True) if isinstance(c, Expr)}
            calls = [
                self.goal(part.callee(call.relation, call.subject), substitute_all(call.args, values))
                for call in rule.calls
            ]
            yield clause(head, [*calls, *substitute_all(rule.facts, values)])
