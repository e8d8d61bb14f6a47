"""Where one run's result is the next one's input, this strategy finds the function first, and then its term.

SMT finds a table of results that meets the examples, with the targets as unknown functions (Ackermann's reduction)
that obey the facts of the analysis. With the inputs of that table, the examples are a plain goal, for any search.
It only finds programs.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, count, starmap

from semgus2chc.analysis import analyse
from semgus2chc.ir.build import all_of, equals, exists, implies, negate, substitute
from semgus2chc.ir.expr import Call, Expr, Var, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.record import record
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Proposals, Search
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.spec.goals import Goal, goal_of

_FIRST_SECONDS = 2.0
"""The grammar may have no term for one table, and have one for the next, so the search of each is cut short."""
_GROWTH = 1.5
"""Each table has more time than the last, so that a large term is reached in the end."""


@record
class Tabulated:
    inner: Search

    @property
    def name(self) -> str:
        return f"tabulate, then {self.inner.name}"

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        try:
            yield from self._search(goal, budget)
        except SolverError as error:
            yield Stopped(Why.UNSUITED, str(error))

    def _search(self, goal: Goal, budget: Budget) -> Proposals:
        examples = goal.problem
        names, smt = count(), Smt(examples.datatypes, budget)
        _, parts = opened(all_of(examples.constraints), lambda sort: Var(f"open|{next(names)}", sort))
        calls = [part for part in parts if isinstance(part, Call)]
        if not all(part.pure or part in calls for part in parts):
            raise SolverError("a run is under a disjunction")
        smt.add(*[part for part in parts if part.pure], *_as_functions(examples, calls))
        modes, seconds = modes_of(examples), _FIRST_SECONDS
        inputs = free_variables(*[call.args[at] for call in calls for at in modes[call.relation].inputs])
        while smt.check() is Answer.SAT:
            values = dict(zip(inputs, smt.values(inputs), strict=True))
            example = substitute(all_of(parts), values)
            table = replace(examples, constraints=(exists(free_variables(example), example),))
            proposals = self.inner.search(replace(goal_of(table), literals=goal.literals), budget.at_most(seconds))
            yield from (proposal for proposal in proposals if isinstance(proposal, tuple))
            seconds *= _GROWTH
            smt.add(negate(all_of(starmap(equals, values.items()))))
        yield Stopped(Why.TIMEOUT) if budget.spent else Stopped(Why.GAVE_UP, "no table of results is left")


def _agree(one: Call, other: Call, positions: Iterable[int]) -> Expr:
    return all_of(equals(one.args[at], other.args[at]) for at in positions)


def _as_functions(examples: Problem, calls: list[Call]) -> Iterator[Expr]:
    modes, facts = modes_of(examples), analyse(examples, plain=True)
    for call in calls:
        fact = facts.of(examples.targets[call.subject].start, call.relation)
        yield substitute(fact, dict(zip(examples.relations[call.relation].params, call.args, strict=True)))
    for one, other in combinations(calls, 2):
        if (one.subject, one.relation) == (other.subject, other.relation) and one.relation in modes.deterministic:
            mode = modes[one.relation]
            yield implies(_agree(one, other, mode.inputs), _agree(one, other, mode.outputs))
