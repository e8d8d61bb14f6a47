"""A specification as cases: closed formulas, each about a few runs that belong together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from semgus2chc.ir.build import all_of, conjuncts, exists, substitute
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import TRUE, Call, Expr, Fresh, Var, calls_in, free_variables
from semgus2chc.ir.literals import literal
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance, seed_instances, universals
from semgus2chc.passes.weaken import result_variables
from semgus_runtime.check.program.quantifiers import NewVariable, for_all, opened
from semgus_runtime.core.spec.goals import Input

_SAMPLES, _DRAWS = 4, 24
"""For a logical constraint. A draw that does not meet its premises is no sample."""


class Case(NamedTuple):
    """It follows from the constraint at that position. The cases of an example are together the same as it."""

    constraint: int
    formula: Expr


class Cases:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._modes = problem, modes_of(problem)
        self.new: NewVariable = partial(Fresh(), "any||")
        self._sampled: dict[int, list[Var]] = {}
        for at, constraint in enumerate(problem.constraints):
            results = result_variables(problem, constraint) if universals(problem, at) else ()
            self._sampled[at] = [own for own in universals(problem, at) if own not in results]
        self.logical = [at for at, variables in self._sampled.items() if variables]
        """The constraints that are about all values of some input."""
        self._draws: dict[int, list[Instance]] = {}
        for instance in seed_instances(problem, _DRAWS):
            self._draws.setdefault(instance.constraint, []).append(instance)

    def samples(self) -> Iterator[Case]:
        """Of every constraint, in order."""
        for draws in self._draws.values():
            found = (cases for own in draws if (cases := self.of(own)))
            yield from dict.fromkeys(case for cases, _ in zip(found, range(_SAMPLES), strict=False) for case in cases)

    def about(self, asked: Input, constraints: Sequence[int]) -> Iterator[Case]:
        """Those that make this run, where giving variables the values of its inputs shows them."""
        target, relation, values = asked
        for at in constraints:
            found: dict[Case, None] = {}
            for call in calls_in(self._problem.constraints[at]):
                if (call.subject, call.relation) == (target, relation):
                    pairs = zip(self.arguments(call), values, strict=True)
                    given = {own: literal(value, own.sort, self._problem.datatypes) for own, value in pairs}
                    drawn = zip(universals(self._problem, at), self._draws[at][0].values, strict=True)
                    found |= dict.fromkeys(self.of(Instance(at, tuple(given.get(*pair) for pair in drawn))))
            yield from (case for case in found if asked in map(self.input, calls_in(case.formula)))

    def of(self, instance: Instance) -> list[Case]:
        at, constraint = instance.constraint, self._problem.constraints[instance.constraint]
        values = dict(zip(universals(self._problem, at), instance.values, strict=True))
        given = {own: values[own] for own in self._sampled[at] if values[own] is not own}
        body = substitute(constraint.args[0], given) if values else constraint
        with suppress(TooManyCases):
            body = negation_normal(body)
        left = [own for own in values if own not in given]
        _, parts = opened(all_of(for_all(left, part, self.new) if left else part for part in conjuncts(body)), self.new)
        groups: list[tuple[set[object], list[int]]] = []
        for number, part in enumerate(parts):
            shared: set[object] = {*free_variables(part), *map(self.key, calls_in(part))}
            joined = [own for own in groups if not shared.isdisjoint(own[0])]
            groups = [own for own in groups if shared.isdisjoint(own[0])]
            groups.append((shared.union(*(own[0] for own in joined)), [number, *(n for own in joined for n in own[1])]))
        formulas = [all_of(parts[number] for number in own) for own in sorted(sorted(own[1]) for own in groups)]
        return [Case(at, exists(free_variables(own), own)) for own in formulas if not _is_true(own)]

    def arguments(self, call: Call) -> tuple[Expr, ...]:
        return tuple(call.args[at] for at in self._modes[call.relation].inputs)

    def results(self, call: Call) -> tuple[Expr, ...]:
        return tuple(call.args[at] for at in self._modes[call.relation].outputs)

    def key(self, call: Call) -> tuple[int, str, tuple[Expr, ...]]:
        """What the calls of one run have in common."""
        return call.subject, call.relation, self.arguments(call)

    def input(self, call: Call, known: Mapping[Expr, object] | None = None) -> Input | None:
        """None if one of its inputs has no value, even with those that are `known`."""
        variables = [own for own in known or () if isinstance(own, Var)]
        with suppress(NoValue):
            values = Evaluator(variables, self.arguments(call))(*[(known or {})[own] for own in variables])
            return call.subject, call.relation, values
        return None


def _is_true(formula: Expr) -> bool:
    with suppress(NoValue):
        return formula is TRUE or (formula.pure and bool(Evaluator((), (formula,))()[0]))
    return False
