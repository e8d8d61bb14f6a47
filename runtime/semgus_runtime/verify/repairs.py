"""Where draws seldom meet a precondition, a solver changes one as little as it can, so that it does."""

from __future__ import annotations

from collections.abc import Iterable
from random import Random

from semgus2chc.ir.build import all_of, apply, equals, integer
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import BOOL, INT, Datatypes
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt
from semgus_runtime.verify.evaluation import Point

_REACH = 4
"""A number that the solver chooses is wished to be at most so many times the size of the draw."""


class Repairs:
    def __init__(self, datatypes: Datatypes, premises: Iterable[Expr], chance: Random) -> None:
        self._datatypes, self._premise, self._chance = datatypes, all_of(premises), chance
        self._solver: Smt | None = None

    def repaired(self, point: Point, size: int, budget: Budget) -> Point | None:
        """Each value is wished to stay, and each number to be small. Wishes are dropped from unsatisfiable cores.

        This raises `SolverError` or `NoValue`.
        """
        if self._solver is None:
            self._solver = Smt(self._datatypes, budget)
            self._solver.add(self._premise)
        solver, wishes = self._solver, dict[Expr, Expr]()
        for variable, value in point.items():
            wishes[Var(f"kept|{len(wishes)}", BOOL)] = equals(variable, literal(value, variable.sort, self._datatypes))
            if variable.sort == INT:
                wishes[Var(f"small|{len(wishes)}", BOOL)] = apply("<=", apply("abs", variable), integer(_REACH * size))
        solver.session.budget = budget
        solver.push()
        try:
            solver.add(*[equals(name, wish) for name, wish in wishes.items()])
            kept = list(wishes)
            while (answer := solver.check(*kept)) is Answer.UNSAT and (core := solver.core()):
                kept.remove(self._chance.choice(core))
            values = solver.values(list(point)) if answer is Answer.SAT else None
        finally:
            solver.pop()
        return dict(zip(point, map(evaluate, values), strict=True)) if values else None
