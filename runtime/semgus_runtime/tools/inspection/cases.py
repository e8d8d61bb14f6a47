"""A specification as cases: closed formulas, each about a few runs that belong together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import NamedTuple

from semgus2chc.ir.build import all_of, conjuncts, exists, substitute
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import FALSE, TRUE, Call, Expr, Fresh, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance, seed_instances, universals
from semgus2chc.passes.weaken import result_variables
from semgus_runtime.check.program.quantifiers import NewVariable, for_all, opened
from semgus_runtime.core.spec.goals import Input
from semgus_runtime.verify.evaluation import NOT_RUN, FailureSearch, Truth

_SAMPLES, _DRAWS = 4, 24
"""A logical constraint gets a few samples, from more draws: one that does not meet its premises is no sample."""


class ClosedCase(NamedTuple):
    """A case follows from the constraint at that position. The cases of an example are together the same as it."""

    constraint: int
    formula: Expr


class ClosedCases:
    """This takes the constraints of a problem apart into cases."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._modes = problem, modes_of(problem)
        self.new: NewVariable = partial(Fresh(), "any||")
        self._sampled: dict[int, list[Var]] = {}
        for at, constraint in enumerate(problem.constraints):
            results = result_variables(problem, constraint) if universals(problem, at) else ()
            self._sampled[at] = [variable for variable in universals(problem, at) if variable not in results]
        self.logical = [at for at, variables in self._sampled.items() if variables]
        """These constraints are about all values of some input."""
        self._draws: dict[int, list[Instance]] = {}
        for instance in seed_instances(problem, _DRAWS):
            self._draws.setdefault(instance.constraint, []).append(instance)

    def samples(self) -> Iterator[ClosedCase]:
        """The samples come constraint by constraint."""
        for draws in self._draws.values():
            samples = islice(filter(None, map(self.of, draws)), _SAMPLES)
            yield from dict.fromkeys(case for cases in samples for case in cases)

    def about(self, asked: Input, constraints: Sequence[int]) -> Iterator[ClosedCase]:
        """These are the cases that make this run, where giving variables the values of its inputs shows them."""
        target, relation, values = asked
        for at in constraints:
            cases: dict[ClosedCase, None] = {}
            for call in calls_in(self._problem.constraints[at]):
                if (call.subject, call.relation) == (target, relation):
                    pairs = zip(self.arguments(call), values, strict=True)
                    given = {
                        argument: literal(value, argument.sort, self._problem.datatypes) for argument, value in pairs
                    }
                    drawn = zip(universals(self._problem, at), self._draws[at][0].values, strict=True)
                    cases |= dict.fromkeys(self.of(Instance(at, tuple(given.get(*pair) for pair in drawn))))
            yield from (case for case in cases if asked in map(self.input, calls_in(case.formula)))

    def of(self, instance: Instance) -> list[ClosedCase]:
        at, constraint = instance.constraint, self._problem.constraints[instance.constraint]
        values = dict(zip(universals(self._problem, at), instance.values, strict=True))
        given = {variable: values[variable] for variable in self._sampled[at] if values[variable] is not variable}
        body = substitute(constraint.args[0], given) if values else constraint
        body = substitute(body, self._decided_quantifiers(body))
        with suppress(TooManyCases):
            body = negation_normal(body)
        left = [variable for variable in values if variable not in given]
        _, parts = opened(all_of(for_all(left, part, self.new) if left else part for part in conjuncts(body)), self.new)
        formulas = map(all_of, self._connected(parts))
        return [
            ClosedCase(at, exists(free_variables(formula), formula)) for formula in formulas if not _is_true(formula)
        ]

    def _decided_quantifiers(self, formula: Expr) -> dict[Expr, Expr]:
        """This gives the truth of the quantified formulas about the inputs alone, such as that an array is sorted."""
        truths: dict[Expr, Expr] = {}
        for node in postorder((formula,)):
            if isinstance(node, Quantified) and not calls_in(node) and not free_variables(node):
                fails = FailureSearch(self._problem, node, (), ()).fails({}, lambda *_: NOT_RUN)
                if fails in (Truth.TRUE, Truth.FALSE):
                    truths[node] = FALSE if fails is Truth.TRUE else TRUE
        return truths

    def _connected(self, parts: Sequence[Expr]) -> list[list[Expr]]:
        """Parts that share a variable or a run are in one group. Groups and their parts keep their order."""
        groups: list[tuple[set[object], list[int]]] = []
        for position, part in enumerate(parts):
            mentioned: set[object] = {*free_variables(part), *map(self.key, calls_in(part))}
            joined = [group for group in groups if not mentioned.isdisjoint(group[0])]
            groups = [group for group in groups if mentioned.isdisjoint(group[0])]
            positions = [position]
            for also_mentioned, more_positions in joined:
                mentioned |= also_mentioned
                positions += more_positions
            groups.append((mentioned, positions))
        return [[parts[at] for at in positions] for positions in sorted(sorted(group[1]) for group in groups)]

    def arguments(self, call: Call) -> tuple[Expr, ...]:
        return tuple(call.args[at] for at in self._modes[call.relation].inputs)

    def results(self, call: Call) -> tuple[Expr, ...]:
        return tuple(call.args[at] for at in self._modes[call.relation].outputs)

    def key(self, call: Call) -> tuple[int, str, tuple[Expr, ...]]:
        """The key is what the calls of one run have in common."""
        return call.subject, call.relation, self.arguments(call)

    def input(self, call: Call, known: Mapping[Expr, object] | None = None) -> Input | None:
        """This is None if one of the call's inputs has no value, even with those that are `known`."""
        variables = [variable for variable in known or () if isinstance(variable, Var)]
        with suppress(NoValue):
            values = Evaluator(variables, self.arguments(call))(*[(known or {})[variable] for variable in variables])
            return call.subject, call.relation, values
        return None


def _is_true(formula: Expr) -> bool:
    with suppress(NoValue):
        return formula is TRUE or (formula.pure and bool(Evaluator((), (formula,))()[0]))
    return False
