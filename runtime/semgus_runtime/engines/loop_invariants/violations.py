"""Bounded model checking (Biere and others, TACAS 1999) refutes Horn clauses over arrays, also with quantifiers.

A short derivation of a violation gives instances of the constraints that no function meets.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, equals, implies, substitute
from semgus2chc.ir.expr import FALSE, Call, Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.record import record
from semgus_runtime.cegis.judge import submit_refutation
from semgus_runtime.check.proofs.constraints import KIND, REASON
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.spec.sparse_arrays import sparse_array
from semgus_runtime.engines.loop_invariants.clauses import Implication, clauses_of

_MOST_STEPS = 12
"""A mistake in a loop mostly shows within its first rounds, and each step brings the quantifiers once more."""
_QUERY_SECONDS = 1.0
"""A model comes at once or not at all, and a longer derivation may be easier to find than to rule out a short one."""


@record
class ShortViolations:
    name: ClassVar[str] = "invariants, short violations"

    def solve(self, task: Task) -> Outcome:
        problem, budget = task.problem, task.budget
        clauses = clauses_of(problem, quantifiers=True) or []
        for length in range(1, _MOST_STEPS + 1):
            derivation = _Derivation(problem, clauses, length)
            try:
                instances = derivation.instances(Smt(problem.datatypes, budget.at_most(_QUERY_SECONDS)))
            except SolverError as error:
                return Stopped(Why.UNSUITED, str(error))
            claim = RefutationClaim(instances, Proof(KIND, {"steps": []}, REASON))
            if instances and isinstance(submit_refutation(problem, claim, budget), Valid):
                return claim
        return Stopped(Why.TIMEOUT) if budget.spent else Stopped(Why.GAVE_UP, "no short run breaks a constraint")


class _Derivation:
    """At each step, each predicate may be derived at one point, from those of the step before."""

    def __init__(self, problem: Problem, clauses: Sequence[Implication], length: int) -> None:
        self._problem, self._length = problem, length
        self._uses = {
            Var(f"used|{at}|{step}", BOOL): (clause, step)
            for step in range(length)
            for at, clause in enumerate(clauses)
            if (step > 0 or not clause.body) and (clause.head is None) == (step == length - 1)
        }
        self._uses_deriving = defaultdict[tuple[int | None, int], list[Var]](list)
        for used, (clause, step) in self._uses.items():
            self._uses_deriving[clause.head.subject if clause.head else None, step].append(used)

    def instances(self, smt: Smt) -> tuple[Instance, ...]:
        """There are none if the solver finds no such derivation."""
        smt.add(self._derived(None, self._length - 1))
        smt.add(*(implies(used, all_of(self._conditions(*use))) for used, use in self._uses.items()))
        if smt.check() is not Answer.SAT:
            return ()
        truths = smt.values(list(self._uses))
        uses = [use for use, truth in zip(self._uses.values(), truths, strict=True) if truth is not FALSE]
        return tuple(
            Instance(clause.constraint, tuple(smt.values([*self._values(clause, step).values()])))
            for clause, step in uses
        )

    def _derived(self, target: int | None, step: int) -> Expr:
        return any_of(self._uses_deriving[target, step])

    def _conditions(self, clause: Implication, step: int) -> Iterator[Expr]:
        values = self._values(clause, step)
        yield substitute(all_of(clause.facts), values)
        for call in clause.body:
            yield self._derived(call.subject, step - 1)
            yield self._is_at_point(call, step - 1, values)
        if clause.head:
            yield self._is_at_point(clause.head, step, values)

    def _is_at_point(self, call: Call, step: int, values: dict[Var, Expr]) -> Expr:
        args = [substitute(call.args[at], values) for at in modes_of(self._problem)[call.relation].inputs]
        return all_of(equals(arg, Var(f"point|{call.subject}|{step}|{at}", arg.sort)) for at, arg in enumerate(args))

    def _values(self, clause: Implication, step: int) -> dict[Var, Expr]:
        """An array has as many stores as the derivation has steps, since each may write one cell."""
        values: dict[Var, Expr] = {}
        for variable in universals(self._problem, clause.constraint):
            copy = Var(f"{variable.name}|{clause.constraint}|{step}", variable.sort)
            values[variable] = sparse_array(copy, self._length).value if copy.sort.kind == "Array" else copy
        return values
