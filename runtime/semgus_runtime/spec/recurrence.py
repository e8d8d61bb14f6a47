"""Proving that a loop never ends, where intervals cannot because its variables move together.

A *recurrent set* holds a state that the run reaches; in each of its states the loop goes round, and to a state of the
set. The set is a conjunction of guesses that are true of the state reached, less those that SMT shows a round to break.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from semgus2chc.ir.build import all_of, apply, integer, substitute, substitute_all
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.sorts import INT
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.budget import Budget
from semgus_runtime.semantics.native.runner.machine import UNKNOWN
from semgus_runtime.semantics.native.runner.trees import HOLE, shared_start, tail_call
from semgus_runtime.semantics.symbolic import TooLarge, Unfolder
from semgus_runtime.solvers.houdini import surviving
from semgus_runtime.solvers.smt import Smt, SolverError
from semgus_runtime.spec.trial import Trial

_FUELS = (12, 3, 200)
_INNER_ROUNDS = 4


class Recurrence:
    """For a trial whose relations are deterministic."""

    def __init__(self, trial: Trial, budget: Budget) -> None:
        self._trial, self._trees, self._budget = trial, trial.trees, budget
        self._unfolder = Unfolder(self._trees.problem)
        self._cases = {name: self._trees.cases(name) for name in self._trees.modes.reached_from(trial.relations)}
        self._every_run_counts = all(_committed(plans) for own in self._cases.values() for _, plans in own)

    @cached_property
    def _smt(self) -> Smt:
        return Smt(self._trees.problem.datatypes, self._budget)

    def diverges(self) -> bool:
        """Whether the program at the roots, which has no hole, surely has no result in some lane."""
        if not self._every_run_counts:
            return False
        with suppress(NoValue, TooLarge, SolverError):
            return any(self._spins(lane, fuel) for fuel in _FUELS for lane in range(self._trial.lanes))
        return False

    def _spins(self, lane: int, fuel: int) -> bool:
        trial = self._trial
        trial.begin()
        trial.machine.spinning[0] = HOLE
        status = trial.run_natively(lane, fuel)
        node, position, *state = trial.machine.spinning
        if status != UNKNOWN or node == HOLE:
            return False
        relation = list(self._trees.problem.relations)[position]
        variables = self._trees.modes.inputs(relation)
        values = [trial.arrays.value(word, own.sort) for own, word in zip(variables, state, strict=False)]
        plans = next(plans for choices, plans in self._cases[relation] if self._trees.nodes[node] in choices)
        rounds = [self._round(node, plan) for plan in plans if tail_call(relation, plan)]
        return any(self._recurrent(variables, values, *own) for own in rounds if own)

    def _round(self, node: int, plan: Plan) -> tuple[Expr, tuple[Expr, ...]] | None:
        """A condition on the state under which the loop goes round by this plan, and its next state."""
        *steps, tail = plan.steps
        assert isinstance(tail, Run)
        known: dict[Var, Expr] = {}
        conditions = []
        for step in steps:
            if isinstance(step, Run):
                term = self._trees.term(node if step.subject == SELF else self._trees.nodes[node + step.subject])
                inputs = substitute_all(step.inputs, known)
                run = self._unfolder.run(step.relation, term, inputs, _INNER_ROUNDS, self._budget)
                if run.choices:
                    return None
                known.update(zip(step.outputs, run.outputs, strict=True))
            conditions.append(run.holds if isinstance(step, Run) else substitute(step, known))
        return all_of(conditions), substitute_all(tail.inputs, known)

    def _recurrent(self, variables: Sequence[Var], values: list[Value], again: Expr, state: Sequence[Expr]) -> bool:
        step = dict(zip(variables, state, strict=True))
        guesses: list[Expr] = [again, substitute(again, step)]
        for own, value, once, twice in zip(variables, values, state, substitute_all(state, step), strict=True):
            if own.sort == INT:
                others = (integer(value), integer(0), once, twice)
                guesses += [apply(order, own, other) for other in others if other is not own for order in ("<=", ">=")]
        true = Evaluator(variables, guesses)(*values)
        kept = list(dict.fromkeys(guess for guess, holds in zip(guesses, true, strict=True) if holds))
        return again in surviving(self._smt, kept, all_of, lambda own: substitute_all(own, step))


def _committed(plans: Sequence[Plan]) -> bool:
    """Whether a run without a result leaves the term without one: all rules share it, or its rule is chosen by then."""
    rests = [[isinstance(step, Run) for step in plan.steps[len(shared_start(plans)) :]] for plan in plans]
    return len(plans) == 1 or all(rest == sorted(rest) for rest in rests)
