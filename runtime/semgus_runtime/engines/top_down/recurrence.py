"""This search proves that a loop never ends, where intervals cannot because its variables move together.

A *recurrent set* (Gupta and others, POPL 2008) holds a state that the run reaches; in each of its states the loop goes
round, and to a state of the set. The set is a conjunction of guesses that are true of the state reached, less those
that SMT shows a round to break.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from semgus2chc.ir.build import all_of, apply, integer, negate, substitute, substitute_all
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.fold import follow
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.sorts import INT
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder
from semgus_runtime.core.solvers.smt import Smt, SolverError
from semgus_runtime.invariants.houdini import Houdini, candidates, incremental
from semgus_runtime.jit.cases import shared_start, tail_call
from semgus_runtime.jit.nodes import HOLE, UNKNOWN

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_FUELS = (12, 3, 200)
"""The run is stopped after so many turns. A loop may need some rounds to settle, or be inside another."""
_INNER_ROUNDS = 4
"""A loop inside the one in question is unrolled so far, which keeps the formula of one round small."""


class Recurrence:
    """The tester's relations must be deterministic. `run` runs one example with some fuel."""

    def __init__(self, tester: Tester, run: Callable[..., int], budget: Budget) -> None:
        self._run = run
        self._tester, self._trees, self._budget = tester, tester.trees, budget
        self._unfolder = Unfolder(self._trees.problem)
        relations = (example.relation for example in tester.goal.examples)
        self._cases = {name: self._trees.cases[name] for name in self._trees.modes.reached_from(relations)}
        self._every_run_counts = all(_committed(plans) for cases in self._cases.values() for _, plans in cases)

    @cached_property
    def _smt(self) -> Smt:
        return Smt(self._trees.problem.datatypes, self._budget)

    def diverges(self) -> bool:
        """True means that the program at the roots, which has no hole, surely has no result in some example."""
        if not self._every_run_counts:
            return False
        with suppress(NoValue, TooLarge, SolverError):
            return any(self._spins(example, fuel) for fuel in _FUELS for example in range(self._tester.count))
        return False

    def _spins(self, example: int, fuel: int) -> bool:
        tester = self._tester
        tester.machine.loop_node.value = HOLE
        status = self._run(example, fuel)
        node, state = tester.machine.loop_node.value, tester.machine.loop_state
        if status != UNKNOWN or node == HOLE:
            return False
        relation = tester.machine.relations[tester.machine.loop_relation.value]
        variables = self._trees.modes.inputs(relation)
        values = [tester.store.value(word, variable.sort) for variable, word in zip(variables, state, strict=False)]
        plans = next(plans for choices, plans in self._cases[relation] if self._trees.nodes[node].choice in choices)
        rounds = [self._round(node, plan) for plan in plans if tail_call(relation, plan)]
        return any(self._recurrent(variables, values, *one_round) for one_round in rounds if one_round)

    def _round(self, node: int, plan: Plan) -> tuple[Expr, tuple[Expr, ...]] | None:
        """The result has a condition under which the loop goes round by this plan, and the next state."""
        conditions: list[Expr] = []

        def call(run: Run, inputs: Sequence[Expr]) -> Sequence[Expr] | None:
            term = self._trees.term(node if run.subject == SELF else self._trees.nodes[node].children[run.subject])
            unfolded = self._unfolder.run(run.relation, term, inputs, _INNER_ROUNDS, self._budget)
            conditions.append(unfolded.holds)
            return None if unfolded.choices else unfolded.outputs

        state = follow(Plan(plan.steps[:-1], plan.runs[-1].inputs), {}, substitute_all, conditions.append, call)
        return None if state is None else (all_of(conditions), tuple(state))

    def _recurrent(self, variables: Sequence[Var], values: list[Value], again: Expr, state: Sequence[Expr]) -> bool:
        step = dict(zip(variables, state, strict=True))
        guesses: list[Expr] = [again, substitute(again, step)]
        for variable, value, once, twice in zip(variables, values, state, substitute_all(state, step), strict=True):
            if variable.sort == INT:
                bounds = [bound for bound in (integer(value), integer(0), once, twice) if bound is not variable]
                guesses += [apply(order, variable, bound) for bound in bounds for order in ("<=", ">=")]
        truths = Evaluator(variables, guesses)(*values)
        kept = list(dict.fromkeys(guess for guess, holds in zip(guesses, truths, strict=True) if holds))
        if again not in kept:
            return False
        loop = Predicate("run", "recurrent")
        inside = Atom(loop, (), tuple(variables))
        houdini = Houdini({loop: candidates(variables, kept)}, incremental(self._smt), self._budget)
        houdini.solve([Clause(Atom(loop, (), tuple(state)), (inside,))])
        return houdini.excludes(Clause(None, (inside,), (negate(again),)))


def _committed(plans: Sequence[Plan]) -> bool:
    """A run without a result leaves the term without one if all rules share it, or its rule is chosen by then."""
    rests = [[isinstance(step, Run) for step in plan.steps[len(shared_start(plans)) :]] for plan in plans]
    return len(plans) == 1 or all(rest == sorted(rest) for rest in rests)
