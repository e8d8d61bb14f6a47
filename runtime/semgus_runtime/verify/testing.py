"""This module tests a program before anything is proved about it: most candidates are wrong, and a run is cheap."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import chain, takewhile, zip_longest

from semgus2chc.ir.expr import Call, calls_in
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.values import Value
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.record import record
from semgus_runtime.check.program.concrete import LONGER_RUN, SHORT_RUN, Runner
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid
from semgus_runtime.core.semantics.direct import DirectRuns
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Interpreter, Results
from semgus_runtime.verify.evaluation import Point, Truth
from semgus_runtime.verify.inputs import ContractInputs, Drawn, inputs_of

_SECONDS = 0.6
"""This is processor time, of which the tests of a right program mostly take a tenth."""
_INTERPRETED_FUEL, _FUEL_PER_ROUND = 150, 8
"""The first lasts for a few rounds of a loop. A direct run counts rounds, which are worth at least the second."""
_MOST_LONG_RUNS = 4
"""After so many runs that needed more than a little fuel, the rest get only that little."""
_MOST_EXAMPLES = 16
"""A few examples show a loop that has been cut down to one that never ends. The checker runs the others."""
_MOST_UNFINISHED = 8
"""After so many inputs on which a run did not end, the tests stop."""


@record
class Suspect:
    """A run on `instance` was not followed to its end, for `reason`. That is a hint where to look, and no verdict."""

    instance: Instance
    reason: str


@lru_cache(maxsize=4)
def contracts(problem: Problem) -> tuple[int, ...]:
    """These are the positions of the constraints that speak of all inputs and run a loop or a recursion."""
    logical = [index for index in range(len(problem.constraints)) if universals(problem, index)]
    if not logical or modes_of(problem).loop_free.issuperset(problem.relations):
        return ()
    loop_free = modes_of(trimmed(problem)).loop_free
    return tuple(
        index
        for index in logical
        if any(call.relation not in loop_free for call in calls_in(problem.constraints[index]))
    )


def tested(problem: Problem, program: Program, budget: Budget) -> Invalid | Suspect | None:
    """The result is an input on which the program surely fails a contract, or else a small one on which it may."""
    return _tester(problem).result(program, budget)


def passes_quickly(problem: Problem, program: Program, budget: Budget) -> bool:
    """The program meets the contracts on the small inputs and the first examples, and each run there is short."""
    return _tester(problem).passes_quickly(program, budget)


@lru_cache(maxsize=4)
def _tester(problem: Problem) -> _ContractTester:
    return _ContractTester(problem)


class Evaluators:
    """A short run is interpreted. A longer one repays the time that it takes to write it as Python."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._interpreter, self._direct = problem, Interpreter(problem), DirectRuns(problem)

    def run(self, call: Call, inputs: tuple[Value, ...], program: Program, fuel: int, budget: Budget) -> Results:
        term, modes = program[call.subject], modes_of(self._problem)
        results = self._interpreter.run(call.relation, term, inputs, _INTERPRETED_FUEL, budget)
        if results.gap != OUT_OF_FUEL:
            return results
        pairs, outputs = zip(inputs, modes.inputs(call.relation), strict=True), modes.outputs(call.relation)
        arguments = tuple(literal(value, parameter.sort, self._problem.datatypes) for value, parameter in pairs)
        plan = Plan((Run(call.relation, call.subject, arguments, outputs),), outputs)
        direct = self._direct.follow(plan, program, fuel // _FUEL_PER_ROUND, budget)
        return direct or self._interpreter.run(call.relation, term, inputs, fuel, budget)


class ProgramRuns:
    """It runs one program for a `FailureSearch`. `gap` says why the latest run that was cut short was so."""

    def __init__(self, evaluators: Evaluators, program: Program, fuel: int, budget: Budget) -> None:
        self._evaluators, self._program, self._fuel, self._budget = evaluators, program, fuel, budget
        self._results: dict[tuple[str, int, tuple[Value, ...]], Results] = {}
        self.gap: str | None = None

    def __call__(self, call: Call, inputs: tuple[Value, ...]) -> Results:
        if (key := (call.relation, call.subject, inputs)) not in self._results:
            self._results[key] = self._evaluators.run(call, inputs, self._program, self._fuel, self._budget)
        self.gap = self._results[key].gap or self.gap
        return self._results[key]


class _ContractTester:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._evaluators = problem, Evaluators(problem)
        self._inputs = [inputs_of(problem, index) for index in contracts(problem)]
        self._latest: tuple[Program, Invalid | Suspect | None] | None = None

    def result(self, program: Program, budget: Budget) -> Invalid | Suspect | None:
        if not (self._latest and self._latest[0] == program):
            result = self._tested(program, budget)
            self._latest = None if budget.spent else (program, result)
            return result
        return self._latest[1]

    def passes_quickly(self, program: Program, budget: Budget) -> bool:
        runs = ProgramRuns(self._evaluators, program, SHORT_RUN, budget)
        small = takewhile(lambda case: case[1].is_small, self._cases())
        cases = chain(((inputs, drawn.point) for inputs, drawn in small), ((inputs, {}) for inputs in self._examples))
        return all(inputs.search.fails(dict(point), runs) < 0 and not runs.gap for inputs, point in cases)

    @cached_property
    def _examples(self) -> list[ContractInputs]:
        plain = [index for index in range(len(self._problem.constraints)) if not universals(self._problem, index)]
        return [ContractInputs(self._problem, index) for index in plain[:_MOST_EXAMPLES]]

    def _cases(self) -> Iterator[tuple[ContractInputs, Drawn]]:
        """The constraints take turns, so that each is tried on its small inputs first."""

        def cases_of(inputs: ContractInputs) -> Iterator[tuple[ContractInputs, Drawn]]:
            return ((inputs, drawn) for drawn in inputs.drawn())

        return filter(None, chain.from_iterable(zip_longest(*map(cases_of, self._inputs))))

    def _tested(self, program: Program, budget: Budget) -> Invalid | Suspect | None:
        suspect, long_runs, unfinished = None, 0, 0
        deadline = time.process_time() + _SECONDS
        for inputs, drawn in self._cases():
            if budget.spent or time.process_time() > deadline or unfinished >= _MOST_UNFINISHED:
                break
            may_run_long = long_runs < _MOST_LONG_RUNS and not suspect
            for fuel in (SHORT_RUN, LONGER_RUN) if may_run_long else (SHORT_RUN,):
                point, runs = dict(drawn.point), ProgramRuns(self._evaluators, program, fuel, budget)
                if (fails := inputs.search.fails(point, runs)) == Truth.TRUE:
                    return failure(self._problem, program, inputs, point, fuel, budget)
                if runs.gap != OUT_OF_FUEL:
                    break
            long_runs += fuel > SHORT_RUN
            unfinished += runs.gap == OUT_OF_FUEL
            is_endless = runs.gap == OUT_OF_FUEL and fuel > SHORT_RUN and drawn.is_small and not budget.spent
            is_doubtful = fails == Truth.LIKELY or (fails == Truth.UNKNOWN and runs.gap not in (None, OUT_OF_FUEL))
            if not suspect and (is_doubtful or (is_endless and fails == Truth.UNKNOWN)):
                suspect = Suspect(inputs.instance(point), runs.gap or "no witness of a quantifier is near")
        return suspect


def failure(
    problem: Problem, program: Program, inputs: ContractInputs, point: Point, fuel: int, budget: Budget
) -> Invalid:
    """This words a failure that a `FailureSearch` has found at `point`."""
    instance = inputs.instance(point)
    values = dict(zip(universals(problem, instance.constraint), instance.values, strict=True))
    return Invalid(Runner(problem).failure(instance.constraint, inputs.body, values, program, fuel, budget), instance)
