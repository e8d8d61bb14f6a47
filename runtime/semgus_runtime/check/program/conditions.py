"""This module makes the verification conditions of one constraint on one program.

They show that the *failure* of the constraint, which is its negation, has no model. Its runs are taken one by one.
A run must be shown to end only where the failure could hold if that run had no result. So a call that the constraint
assumes gives partial correctness, and one that it asks for gives total correctness. Then the call is replaced by the
run's result. Of several results any one may be taken, so the conditions are sufficient and not always necessary.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from semgus2chc.ir.build import all_of, equals, negate, substitute
from semgus2chc.ir.expr import FALSE, TRUE, Call, Expr, Fresh, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.check.program.bounds import UNKNOWN, Bounds, body_of, bounds_of, unfolded_call
from semgus_runtime.check.program.execution import CallGraph, Ending, Part, Path
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.check.program.run_functions import RunFunctions
from semgus_runtime.check.program.specialise import Duty, LoopStep, Obligation, Specialiser
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder


class ContractRun(NamedTuple):
    """The constraint makes this run. It takes `steps` and gives `ending`, where the call has `wanted` as outputs."""

    inputs: tuple[Expr, ...]
    wanted: tuple[Expr, ...]
    steps: list[LoopStep]
    ending: Ending


class Conditions:
    """If the `obligations` hold for some invariants, summaries and ranks of the `loops`, the failure is impossible.

    The constructors raise `TooLarge`.
    """

    def __init__(self, problem: Problem, program: Program, failure: Expr, named: Sequence[Var], budget: Budget) -> None:
        """A proof may mention the variables of `failure` that are `named`."""
        self.problem, self.program, self.modes, self.unfolder = problem, program, modes_of(problem), Unfolder(problem)
        parameters = [parameter for relation in problem.relations.values() for parameter in relation.params]
        fresh = Fresh.avoiding(failure, *parameters)
        self.constants = tuple([fresh(f"{variable.name}@spec", variable.sort) for variable in named])
        """These are the constraint's universal variables, under the names that a proof has for them."""
        self.graph = CallGraph(problem, map(self._part, calls_in(failure)))
        self.functions = RunFunctions(problem, self.graph, self.unfolder, budget, fresh)
        self.records, self._budget = self.functions.records, budget
        self._specialiser = Specialiser(problem, self.graph, self.unfolder, budget, self.shared)
        self.loops, self.obligations = self._specialiser.loops, self._specialiser.obligations
        self.runs: list[ContractRun] = []
        self.assumptions: list[Expr] = []
        """These parts of the failure are known before its last run. Together they hold the precondition."""
        self._known: list[Expr] = []
        failure = substitute(failure, dict(zip(named, self.constants, strict=True)))
        try:
            if not self.graph.looping.issuperset(map(self._part, calls_in(failure))):
                failure = bounds_of(failure, self._without_loop, self.unfolder.variable).upper
            self._failure = all_of(self._opened(failure))
            self.free = frozenset(free_variables(self._failure))
            self.postcondition = negate(self._after_runs(self._failure))
        except RecursionError:
            raise TooLarge from None
        self.obligations.append(Obligation(Duty.CONTRACT, None, all_of(self._known), self.postcondition))

    @classmethod
    def of_constraint(cls, problem: Problem, program: Program, index: int, budget: Budget) -> Conditions:
        """These conditions show that the constraint at `index` holds."""
        return cls(problem, program, negate(body_of(problem, index)), universals(problem, index), budget)

    @classmethod
    def against(cls, problem: Problem, program: Program, instance: Instance, budget: Budget) -> Conditions:
        """These conditions show that an instance of a constraint is false."""
        values = dict(zip(universals(problem, instance.constraint), instance.values, strict=True))
        return cls(problem, program, substitute(body_of(problem, instance.constraint), values), (), budget)

    @property
    def shared(self) -> list[Var]:
        """Every formula of a proof may mention these: the constants, and the functions of the recursive parts."""
        return [*self.constants, *(name for name in self.functions.by_variable if isinstance(name, Var))]

    @cached_property
    def failure_by_functions(self) -> Expr:
        """The failure implies this formula, which has the functions in place of its calls."""

        def of_call(call: Call) -> Bounds:
            ending = self.functions.meaning(self._part(call), self._inputs(call))
            return Bounds(*[ending.gives(self._outputs(call))] * 2) if ending else UNKNOWN

        return bounds_of(self._failure, of_call, self.unfolder.variable).upper

    def _part(self, call: Call) -> Part:
        return Part(call.relation, self.program[call.subject])

    def _inputs(self, call: Call) -> tuple[Expr, ...]:
        return tuple([call.args[at] for at in self.modes[call.relation].inputs])

    def _outputs(self, call: Call) -> tuple[Expr, ...]:
        return tuple([call.args[at] for at in self.modes[call.relation].outputs])

    def _opened(self, formula: Expr) -> list[Expr]:
        return opened(self.records.folded([formula])[0], self.unfolder.variable)[1]

    def _without_loop(self, call: Call) -> Bounds:
        if self._part(call) in self.graph.looping:
            return Bounds(call, call)
        return unfolded_call(call, self.modes[call.relation], self.program, self.unfolder, 0, self._budget)

    def _after_runs(self, failure: Expr) -> Expr:
        """Make the runs of the failure, and return what is left of it beside `_known`."""
        while True:
            parts = self._opened(failure)
            bound = {variable for node in postorder(parts) if isinstance(node, Quantified) for variable in node.bound}
            # A call within an argument runs first. In an obligation it would pass for a predicate of the proof.
            innermost = [call for call in calls_in(*parts) if not calls_in(*call.args)]
            calls = [call for call in innermost if bound.isdisjoint(free_variables(*self._inputs(call)))]
            if not calls:
                return bounds_of(all_of(parts), lambda _: UNKNOWN, self.unfolder.variable).upper
            call = next((call for call in calls if call in parts), calls[0])
            results = {output for other in calls for output in self._outputs(other) if isinstance(output, Var)}
            results.difference_update(free_variables(*self._known, *self._inputs(call)))
            given = [part for part in parts if not calls_in(part) and results.isdisjoint(free_variables(part))]
            self.assumptions += given
            self._known += given
            is_closed = bound.isdisjoint(free_variables(*call.args))
            failure = self._after_run(call, is_closed, [part for part in parts if part not in given])

    def _after_run(self, call: Call, is_closed: bool, parts: list[Expr]) -> Expr:
        """If the call `is_closed` and true, the result that we take is its outputs."""
        part, inputs, new = self._part(call), self._inputs(call), self.unfolder.variable

        def is_same_run(other: Call) -> bool:
            return self._part(other) == part and self._inputs(other) == inputs

        def without_result(other: Call) -> Bounds:
            return Bounds(FALSE, FALSE) if is_same_run(other) else UNKNOWN

        def with_result(other: Call) -> Bounds:
            if not is_same_run(other):
                return Bounds(other, other)
            same = all_of(map(equals, self._outputs(other), ending.outputs))
            if call.relation in self.modes.deterministic or (is_closed and other is call):
                return Bounds(same, same)
            return Bounds(other, other) if is_closed else Bounds(same, TRUE)

        specialiser = self._specialiser
        specialiser.must_end, specialiser.steps = bounds_of(all_of(parts), without_result, new).upper, []
        ending = specialiser.run(part, inputs, Path(all_of(self._known)))
        self.runs.append(ContractRun(inputs, self._outputs(call), specialiser.steps, ending))
        if call in parts:
            self._known.append(ending.gives(self._outputs(call)))
            parts = [other for other in parts if other is not call]
        else:
            self._known.append(ending.holds)
        return bounds_of(all_of(parts), with_result, new).upper
