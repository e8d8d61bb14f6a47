"""The one form of what a search is asked: nonterminals, inputs, and what is wanted on each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from semgus2chc.ir.build import all_of, apply, conjuncts, exists, substitute, substitute_all
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import TRUE, App, Call, Expr, Lit, Var, free_variables
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan
from semgus2chc.ir.problem import Problem, Program, Target
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.record import record
from semgus_runtime.core.semantics.interpreter import Interpreter

Input = tuple[int, str, tuple[Value, ...]]
"""An input is a target, a relation, and the values of the relation's inputs."""


@record
class Example:
    """An example is one run of the term of `target`. `outputs` name the parts of a result, which it must have if
    `required`.

    Every result, where there can be several, must meet `allowed`.
    """

    target: int
    relation: str
    inputs: tuple[Value, ...]
    outputs: tuple[Var, ...]
    allowed: Expr = TRUE
    required: bool = True


class Wanted(NamedTuple):
    """`place` is an expression over outputs, and `value` is the value that it must have."""

    place: Expr
    value: Value

    @property
    def slot(self) -> tuple[Var, Value | None] | None:
        """If the place is an output, or one element of an array that is, then the slot is that output and the index."""
        match self.place:
            case Var() as output:
                return output, None
            case App("select", (Var() as array, index)):
                with suppress(NoValue):
                    return array, evaluate(index)
        return None


@record(eq=False)
class Goal:
    """A term is wanted for each target of `problem`, whose constraints are the examples as formulas, for a solver.

    If it is `runnable`, a program meets those exactly when each example has a result such that all conditions hold.
    """

    problem: Problem
    examples: tuple[Example, ...] = ()
    conditions: tuple[Expr, ...] = ()
    runnable: bool = False
    literals: tuple[Lit, ...] = ()
    """These are hints: the literals of a logical specification that the examples are instances of."""

    @property
    def deterministic(self) -> bool:
        """The programs of a deterministic goal can be tried by running them, with one result at most."""
        return self.runnable and all(
            example.relation in modes_of(self.problem).deterministic for example in self.examples
        )

    def is_met_by(self, program: Program) -> bool:
        """A program meets the goal if the reference interpreter finds a fitting result for each example."""
        return all(plan and self._interpreter.follow(plan, program).outputs for plan in self._plans)

    @cached_property
    def _interpreter(self) -> Interpreter:
        return Interpreter(self.problem)

    @cached_property
    def _plans(self) -> list[Plan | None]:
        return list(map(modes_of(self.problem).plan_of_example, self.problem.constraints))

    @cached_property
    def wanted(self) -> list[Wanted]:
        """This lists the conditions. Each element of a whole array that is not the default is also listed by itself."""
        return [wanted for condition in self.conditions for wanted in self._wanted(condition)]

    def _wanted(self, condition: Expr) -> Iterator[Wanted]:
        whole = wanted_by(condition)
        if isinstance(whole.place, Var) and whole.place.sort.kind == "Array":
            for index, value in whole.value.entries.items():
                at = literal(index, whole.place.sort.args[0], self.problem.datatypes)
                yield Wanted(apply("select", whole.place, at), value)
        yield whole

    def restricted(self, allowed: Mapping[Input, Expr]) -> Goal:
        """The new goal has a condition on every result for these inputs, over the relation's output parameters."""
        modes, examples, left = modes_of(self.problem), list(self.examples), dict(allowed)
        for at, example in enumerate(self.examples):
            if (condition := left.pop((example.target, example.relation, example.inputs), None)) is not None:
                renamed = dict(zip(modes.outputs(example.relation), example.outputs, strict=True))
                examples[at] = replace(example, allowed=substitute(condition, renamed))
        examples += [Example(*key, modes.outputs(key[1]), condition, required=False) for key, condition in left.items()]
        return replace(self, examples=tuple(examples)) if self.runnable else self


def wanted_by(condition: Expr) -> Wanted:
    """An equation with a closed side wants that value. Any other condition wants a truth value."""
    match condition:
        case App("=", sides):
            for place, closed in (sides, sides[::-1]):
                with suppress(NoValue):
                    return Wanted(place, evaluate(closed))
        case App("not", (inner,)):
            return Wanted(inner, False)
    return Wanted(condition, True)


def goal_of(examples: Problem) -> Goal:
    """This makes the goal of a problem from the instantiate pass. Equal runs of a deterministic relation are one
    example.

    The goal is not runnable if a call is under `or`, or has an input that is open or that another call computes.
    """
    modes = modes_of(examples)
    by_run: dict[object, Example] = {}
    conditions: list[Expr] = []
    for constraint in examples.constraints:
        plan = modes.plan_of_example(constraint)
        if plan is None:
            return Goal(examples)
        renamed: dict[Var, Expr] = {}
        for run in plan.runs:
            try:
                inputs = tuple(evaluate(given) for given in run.inputs)
            except NoValue:
                return Goal(examples)
            key = (run.subject, run.relation, inputs) if run.relation in modes.deterministic else object()
            outputs = tuple(
                Var(f"{output.name}|example{len(by_run)}", output.sort) for output in modes.outputs(run.relation)
            )
            example = by_run.setdefault(key, Example(run.subject, run.relation, inputs, outputs))
            renamed.update(zip(run.outputs, example.outputs, strict=True))
        conditions += substitute_all(plan.conditions, renamed)
    return Goal(examples, tuple(by_run.values()), tuple(conjuncts(*conditions)), runnable=True)


def subgoal(problem: Problem, nonterminal: str, examples: Iterable[Example], conditions: Sequence[Expr]) -> Goal:
    """The subgoal asks for one term of a nonterminal, with those of the conditions that are about these examples."""
    modes, constraints = modes_of(problem), []
    for example in examples:
        mode, params = modes[example.relation], problem.relations[example.relation].params
        args: dict[int, Expr] = dict(zip(mode.outputs, example.outputs, strict=True))
        for at, value in zip(mode.inputs, example.inputs, strict=True):
            args[at] = literal(value, params[at].sort, problem.datatypes)
        call = Call(example.relation, 0, tuple(args[at] for at in sorted(args)))
        local = [condition for condition in conditions if set(example.outputs).issuperset(free_variables(condition))]
        constraints.append(exists(example.outputs, all_of([call, *local])))
    targets = (Target(nonterminal, nonterminal),)
    return goal_of(trimmed(replace(problem, targets=targets, constraints=tuple(constraints))))
