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
"""A target, a relation, and the values of its inputs."""


@record
class Example:
    """One run of the term of `target`. `outputs` name the parts of a result, which it must have if `required`.

    Every result, where there can be several, must meet `allowed`.
    """

    target: int
    relation: str
    inputs: tuple[Value, ...]
    outputs: tuple[Var, ...]
    allowed: Expr = TRUE
    required: bool = True


class Wanted(NamedTuple):
    """An expression over outputs, and the value that it must have."""

    place: Expr
    value: Value

    @property
    def slot(self) -> tuple[Var, Value | None] | None:
        """If the place is an output, or one element of an array that is: that output, and the index."""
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
    """Those of a logical specification that the examples are instances of, as hints."""

    @property
    def deterministic(self) -> bool:
        """Whether programs can be tried by running them, with one result at most."""
        return self.runnable and all(own.relation in modes_of(self.problem).deterministic for own in self.examples)

    def is_met_by(self, program: Program) -> bool:
        """Whether the reference interpreter finds a fitting result for each example."""
        return all(plan and self._interpreter.follow(plan, program).outputs for plan in self._plans)

    @cached_property
    def _interpreter(self) -> Interpreter:
        return Interpreter(self.problem)

    @cached_property
    def _plans(self) -> list[Plan | None]:
        return list(map(modes_of(self.problem).plan_of_example, self.problem.constraints))

    @cached_property
    def wanted(self) -> list[Wanted]:
        """The conditions. Of a whole array, each element that is not the default is also listed by itself."""
        return [own for condition in self.conditions for own in self._wanted(condition)]

    def _wanted(self, condition: Expr) -> Iterator[Wanted]:
        found = wanted_by(condition)
        if isinstance(found.place, Var) and found.place.sort.kind == "Array":
            for index, value in found.value.entries.items():
                at = literal(index, found.place.sort.args[0], self.problem.datatypes)
                yield Wanted(apply("select", found.place, at), value)
        yield found

    def restricted(self, allowed: Mapping[Input, Expr]) -> Goal:
        """With a condition on every result for these inputs, over the relation's own output parameters."""
        modes, examples, left = modes_of(self.problem), list(self.examples), dict(allowed)
        for at, own in enumerate(self.examples):
            if (condition := left.pop((own.target, own.relation, own.inputs), None)) is not None:
                renamed = dict(zip(modes.outputs(own.relation), own.outputs, strict=True))
                examples[at] = replace(own, allowed=substitute(condition, renamed))
        examples += [Example(*key, modes.outputs(key[1]), condition, required=False) for key, condition in left.items()]
        return replace(self, examples=tuple(examples)) if self.runnable else self


def wanted_by(condition: Expr) -> Wanted:
    match condition:
        case App("=", sides):
            for place, closed in (sides, sides[::-1]):
                with suppress(NoValue):
                    return Wanted(place, evaluate(closed))
        case App("not", (inner,)):
            return Wanted(inner, False)
    return Wanted(condition, True)


def goal_of(examples: Problem) -> Goal:
    """Of a problem from the instantiate pass. Equal runs of a deterministic relation are one example.

    It is not runnable if a call is under `or`, or has an input that is open or that another call computes.
    """
    modes = modes_of(examples)
    found: dict[object, Example] = {}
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
            outputs = tuple(Var(f"{own.name}|example{len(found)}", own.sort) for own in modes.outputs(run.relation))
            example = found.setdefault(key, Example(run.subject, run.relation, inputs, outputs))
            renamed.update(zip(run.outputs, example.outputs, strict=True))
        conditions += substitute_all(plan.conditions, renamed)
    return Goal(examples, tuple(found.values()), tuple(conjuncts(*conditions)), runnable=True)


def subgoal(problem: Problem, nonterminal: str, examples: Iterable[Example], conditions: Sequence[Expr]) -> Goal:
    """For one term of a nonterminal, with those of the conditions that are about these examples."""
    modes, constraints = modes_of(problem), []
    for own in examples:
        mode, params = modes[own.relation], problem.relations[own.relation].params
        args: dict[int, Expr] = dict(zip(mode.outputs, own.outputs, strict=True))
        args |= {
            at: literal(v, params[at].sort, problem.datatypes) for at, v in zip(mode.inputs, own.inputs, strict=True)
        }
        local = [each for each in conditions if set(own.outputs).issuperset(free_variables(each))]
        constraints.append(
            exists(own.outputs, all_of([Call(own.relation, 0, tuple(map(args.__getitem__, sorted(args)))), *local]))
        )
    targets = (Target(nonterminal, nonterminal),)
    return goal_of(trimmed(replace(problem, targets=targets, constraints=tuple(constraints))))
