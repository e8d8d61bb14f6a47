"""Constraint-based synthesis (Sketch, by Solar-Lezama; Rosette) asks SMT about a skeleton of growing depth."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.ir.build import implies, negate
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.skeleton import BEYOND, MOST_NODES, Skeleton, SkeletonTooLarge
from semgus_runtime.cegis.skeleton_proof import skeleton_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof, Stopped, Why
from semgus_runtime.core.protocol import Proposals
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.spec.goals import Goal

_DEEPEST = 64
"""No solver gets through a deeper skeleton."""
_MOST_PASSED_OVER = 30
"""With free constants, one depth has no end of programs that fit the examples and fail the check for one reason."""


class _SolverWithSkeleton:
    """A solver holds a skeleton, and the examples that it has been told."""

    def __init__(self, examples: Problem, depth: int, budget: Budget) -> None:
        # A deeper skeleton has room for longer loops too, so the two bounds grow together.
        self.bounds = {"depth": depth, "unroll": 2 * depth + 1}
        self.skeleton = Skeleton(
            examples, depth, self.bounds["unroll"], lambda size: size < MOST_NODES and not budget.spent
        )
        self.smt = Smt(examples.datatypes, budget)
        self.smt.add(*self.skeleton.shape)
        self._semantics = (examples.grammar, examples.rules)
        self._told: set[Expr] = set()

    def leads_to(self, examples: Problem) -> bool:
        """`examples` only adds constraints, so what the solver has learned still holds."""
        return self._semantics == (examples.grammar, examples.rules) and self._told <= set(examples.constraints)

    def tell(self, examples: Problem) -> None:
        for constraint in examples.constraints:
            if constraint not in self._told:
                self.smt.add(self.skeleton.satisfies(constraint))
                self._told.add(constraint)


class BoundedSynthesis:
    """The search keeps its solver from one search to the next, since CEGIS mostly comes back with one more example."""

    name = "bounded"

    def __init__(self) -> None:
        self._last: tuple[Budget, _SolverWithSkeleton] | None = None

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        examples = goal.problem
        try:
            yield from self._grow(examples, budget)
        except SkeletonTooLarge:
            yield Stopped(Why.TIMEOUT) if budget.spent else Stopped(Why.GAVE_UP, "the skeleton grew too large")
        except SolverError as error:
            yield Stopped(Why.UNSUITED, str(error))

    def _grow(self, examples: Problem, budget: Budget) -> Iterator[Program | Proof | Stopped]:
        if self._last is not None and self._last[0] == budget and self._last[1].leads_to(examples):
            query = self._last[1]
        else:
            query = _SolverWithSkeleton(examples, 0, budget)
        while True:
            self._last = (budget, query)
            query.tell(examples)
            for _ in range(_MOST_PASSED_OVER):
                if (answer := query.smt.check(negate(BEYOND))) is not Answer.SAT:
                    break
                program, same = query.skeleton.read(query.smt.values)
                yield program
                # Under the assumption only: a program that was passed over must still stand in the way of a proof.
                query.smt.add(implies(same, BEYOND))
            if answer is Answer.UNKNOWN:
                yield Stopped(Why.TIMEOUT) if budget.spent else Stopped(Why.GAVE_UP, "the solver answered unknown")
                return
            if query.smt.check() is Answer.UNSAT:
                yield skeleton_proof(examples, query.bounds, budget)
                return
            if query.bounds["depth"] == _DEEPEST:
                raise SkeletonTooLarge
            query = _SolverWithSkeleton(examples, query.bounds["depth"] + 1, budget)
