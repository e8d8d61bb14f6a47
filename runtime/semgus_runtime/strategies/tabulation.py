"""The function first, and then its term: for examples in which one run's result is the next one's input.

SMT finds a table of results that meets the examples, with the targets as unknown functions (Ackermann's reduction)
that obey the facts of the analysis. The table is a plain goal, for any search. It only finds programs.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, count, islice

from semgus2chc.analysis import Facts, analyse
from semgus2chc.ir.build import all_of, equals, implies, negate, substitute
from semgus2chc.ir.expr import Call, Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus_runtime.budget import Budget
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.outcomes import Stopped, Why
from semgus_runtime.search.protocol import Found, Search
from semgus_runtime.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.spec.goals import Goal, goal_of

_FIRST_SECONDS, _GROWTH = 2.0, 1.5
"""For one table. The grammar may have no term for it, and have one for the next."""


@dataclass(frozen=True)
class Tabulated:
    inner: Search

    @property
    def name(self) -> str:
        return f"tabulate, then {self.inner.name}"

    def search(self, goal: Goal, budget: Budget) -> Found:
        try:
            yield from self._search(goal.problem, budget)
        except SolverError as error:
            yield Stopped(Why.UNSUITED, str(error))

    def _search(self, examples: Problem, budget: Budget) -> Found:
        names, smt = count(), Smt(examples.datatypes, budget)
        _, parts = opened(all_of(examples.constraints), lambda sort: Var(f"open|{next(names)}", sort))
        calls = [own for own in parts if isinstance(own, Call)]
        if not all(own.pure or own in calls for own in parts):
            raise SolverError("a run is under a disjunction")
        smt.add(*[own for own in parts if own.pure], *_consistency(examples, calls))
        smt.add(*_said(examples, analyse(examples, plain=True), calls))
        seconds = _FIRST_SECONDS
        while smt.check() is Answer.SAT:
            values = iter(smt.values([arg for own in calls for arg in own.args]))
            table = [Call(own.relation, own.subject, tuple(islice(values, len(own.args)))) for own in calls]
            rows = tuple(dict.fromkeys(table))
            items = self.inner.search(goal_of(replace(examples, constraints=rows)), budget.at_most(seconds))
            yield from (own for own in items if isinstance(own, tuple))
            seconds *= _GROWTH
            smt.add(*_said(examples, analyse(examples, rows, plain=True), calls))  # At these inputs it may know more.
            smt.add(negate(all_of(_agree(*own, range(len(own[0].args))) for own in zip(calls, table, strict=True))))
        yield Stopped(Why.TIMEOUT) if budget.spent else Stopped(Why.GAVE_UP, "no table of results is left")


def _agree(one: Call, other: Call, positions: Iterable[int]) -> Expr:
    return all_of(equals(one.args[at], other.args[at]) for at in positions)


def _said(examples: Problem, facts: Facts, calls: list[Call]) -> Iterator[Expr]:
    for call in calls:
        fact = facts.of(examples.targets[call.subject].start, call.relation)
        yield substitute(fact, dict(zip(examples.relations[call.relation].params, call.args, strict=True)))


def _consistency(examples: Problem, calls: list[Call]) -> Iterator[Expr]:
    modes = modes_of(examples)
    for one, other in combinations(calls, 2):
        if (one.subject, one.relation) == (other.subject, other.relation) and one.relation in modes.deterministic:
            mode = modes[one.relation]
            yield implies(_agree(one, other, mode.inputs), _agree(one, other, mode.outputs))
