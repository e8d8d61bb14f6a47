"""The reference interpreter: every result of a term on an input, for every theory.

Evaluation is tabled. Each call (a relation, a term and an input) is run once, and whoever waits for it goes on with
each of its results. So equal runs are shared, a rule may have several results or none, and a loop that comes back to
a state ends. There is no recursion in Python, however deep the term or long the loop.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from sys import getsizeof
from typing import NamedTuple

from semgus2chc.ir.build import all_of
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.fold import follow
from semgus2chc.ir.guesses import GUESS, MOST_OPTIONS, count_options, options
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Constructor, Problem, Term
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget

Values = tuple[Value, ...]
Application = tuple[str, Term, Values]
"""A call is a relation, a term and inputs."""
Oracle = Callable[[Var, str, Values], Iterable[Values]]
"""An oracle gives all results of a hole, under a relation, on inputs. A hole is a variable in the place of a term."""

DEFAULT_FUEL = 100_000
"""This much fuel lasts a fraction of a second."""
OUT_OF_FUEL = "a run did not end within its fuel"
_TOO_MANY_GUESSES = "the rules have too many values to guess among"
_MOST_GUESSES = 2 * MOST_OPTIONS
"""A solver does better on a run that tries more values, and on a long run that guesses at all."""
_BYTES_PER_FUEL = 512
"""Large values cost fuel too, so that fuel bounds memory."""
_MOST_KEPT_FUEL = 100_000
"""Finished calls are remembered up to this much, which bounds their memory."""
_FUEL_PER_CLOCK_READING = 256
"""Reading the clock costs several steps."""
_NO_LIMIT = Budget()


@record
class Results:
    """Every one of `outputs` is a result. There may be others if `gap` gives a reason."""

    outputs: tuple[Values, ...]
    gap: str | None = None

    @property
    def complete(self) -> bool:
        return self.gap is None


class _Stage(NamedTuple):
    """A stage is the rest of a plan from some step on.

    `compute` gives the inputs of `run`, or the plan's outputs if there is no run.
    """

    test: Callable[..., Values] | None
    compute: Callable[..., Values]
    run: Run | None
    then: _Stage | None


class _Entry:
    """An entry holds what is known of a call. A run's subject is a position in `subjects`, where `SELF` is the last."""

    __slots__ = ("results", "subjects", "waiting")

    def __init__(self, subjects: Sequence[Term | Expr]) -> None:
        self.subjects = subjects
        self.results: dict[Values, int] = {}
        self.waiting: list[_Task] = []


_Task = tuple[_Entry, _Stage, Values]
"""A task goes on with a call from a stage, with the values of the variables that are known so far."""


def _staged(plan: Plan, given: Sequence[Var]) -> _Stage:
    """The plan is cut into stages at its runs, and the first stage is returned."""
    variables, tests = list(given), list[Expr]()
    parts: list[tuple[Evaluator | None, Evaluator, Run | None]] = []

    def stage(run: Run | None, roots: Sequence[Expr]) -> Sequence[Var]:
        parts.append((Evaluator(variables, [all_of(tests)]) if tests else None, Evaluator(variables, roots), run))
        tests.clear()
        variables.extend(run.outputs if run else ())
        return run.outputs if run else ()

    stage(None, follow(plan, {}, lambda roots, _: roots, tests.append, stage) or ())
    first = _Stage(*parts.pop(), None)
    while parts:
        first = _Stage(*parts.pop(), first)
    return first


class Interpreter:
    """An interpreter prepares each rule once and remembers the calls that it recently finished, so keep one for many
    runs.
    """

    def __init__(self, problem: Problem, oracle: Oracle | None = None) -> None:
        """`oracle` is asked in every run that reaches a hole. What it raises ends the run."""
        self._modes, self._names, self._oracle = modes_of(problem), problem.names, oracle
        self._rules: dict[tuple[str, Constructor], list[_Stage] | None] = {}
        self._plans: dict[Plan, _Stage] = {}
        self._finished: dict[Application, _Entry] = {}
        self._kept_fuel = 0

    def run(
        self, relation: str, term: Term, inputs: Sequence[Value], fuel: int = DEFAULT_FUEL, budget: Budget = _NO_LIMIT
    ) -> Results:
        """`inputs` and each result are in the order of the relation's mode. Fuel is about one unit a step of a rule."""
        call = (relation, term, tuple(inputs))
        if call in self._finished:
            return Results(tuple(self._finished[call].results))
        entry = _Entry((*term.children, term))
        tasks: deque[_Task] = deque()
        return self._saturate(entry, {call: entry}, tasks, self._start(call, entry, tasks), fuel, budget)

    def tabulate(
        self, call: Application, fuel: int, budget: Budget
    ) -> tuple[Results, dict[Application, Mapping[Values, int]]]:
        """This runs a call as `run` does, and also gives the results of every call that was made.

        Each result has a number above those of the results that it was derived from.
        """
        self._finished, self._kept_fuel = {}, 0
        entry, tasks = _Entry((*call[1].children, call[1])), deque[_Task]()
        table = {call: entry}
        results = self._saturate(entry, table, tasks, self._start(call, entry, tasks), fuel, budget)
        return results, {made: callee.results for made, callee in table.items()}

    def follow(
        self, plan: Plan, program: Sequence[Term | Expr], fuel: int = DEFAULT_FUEL, budget: Budget = _NO_LIMIT
    ) -> Results:
        """This gives the results of a plan whose subjects are targets.

        An example's plan has one if the example holds.
        """
        if plan not in self._plans:
            self._plans[plan] = _staged(plan, ())
        entry = _Entry(program)
        return self._saturate(entry, {}, deque([(entry, self._plans[plan], ())]), None, fuel, budget)

    def _start(self, call: Application, entry: _Entry, tasks: deque[_Task]) -> str | None:
        """This queues the rules of a call, or says why they cannot be run."""
        relation, term, known = call
        key = (relation, term.constructor)
        if key not in self._rules:
            plans = self._modes.runnable_plans(*key)
            sorts = enumerate(term.constructor.children)
            values = [value_child(at, sort) for at, sort in sorts if sort.kind != "Term"]
            given = [*self._modes.inputs(relation), *values]
            self._rules[key] = None if plans is None else [_staged(plan, given) for plan in plans]
        stages = self._rules[key]
        if stages is None:
            name = self._names.constructor(term.constructor)
            return f"a rule of {name} does not compute its outputs from its inputs"
        try:
            for child in term.children:
                if isinstance(child, Expr) and child.sort.kind != "Term":
                    known += (evaluate(child),)
        except NoValue as why:
            return str(why)
        tasks.extend([(entry, stage, known) for stage in stages])
        return None

    def _saturate(
        self,
        root: _Entry,
        table: dict[Application, _Entry],
        tasks: deque[_Task],
        gap: str | None,
        fuel: int,
        budget: Budget,
    ) -> Results:
        """This does tasks until none is left or the fuel is spent, and gives the results of `root`."""
        finished, spent, next_clock_reading, asked_oracle = self._finished, 0, 0, False
        guessed = 0
        while tasks:
            spent += 1
            if spent >= next_clock_reading:
                if spent > fuel or budget.spent:
                    is_for_solver = guessed and spent > DEFAULT_FUEL
                    return Results(tuple(root.results), _TOO_MANY_GUESSES if is_for_solver else OUT_OF_FUEL)
                next_clock_reading = min(spent + _FUEL_PER_CLOCK_READING, fuel + 1)
            entry, (test, compute, run, then), known = tasks.popleft()
            try:
                if test and not test(*known)[0]:
                    continue
                values = compute(*known)
            except NoValue as why:
                gap = str(why)
                continue
            if run is None or then is None:
                if values not in entry.results:
                    entry.results[values] = spent
                    tasks.extend([(caller, stage, before + values) for caller, stage, before in entry.waiting])
                    spent += sum(map(getsizeof, values)) // _BYTES_PER_FUEL
                continue
            if run.subject == GUESS:
                guessed += count_options(run.relation, *values)
                if guessed > _MOST_GUESSES:
                    return Results(tuple(root.results), _TOO_MANY_GUESSES)
                tasks.extend([(entry, then, (*known, option)) for option in options(run.relation, *values)])
                continue
            term = entry.subjects[run.subject]
            if self._oracle and isinstance(term, Var):
                asked_oracle = True
                tasks.extend([(entry, then, known + result) for result in self._oracle(term, run.relation, values)])
                continue
            assert isinstance(term, Term)
            call = (run.relation, term, values)
            callee = finished.get(call)
            if callee is None:
                callee = table.get(call)
                if callee is None:
                    callee = table[call] = _Entry(entry.subjects if run.subject == SELF else (*term.children, term))
                    gap = self._start(call, callee, tasks) or gap
                    spent += sum(map(getsizeof, values)) // _BYTES_PER_FUEL
                callee.waiting.append((entry, then, known))
            tasks.extend([(entry, then, known + result) for result in callee.results])
        if gap is None and not asked_oracle:
            self._keep(table, spent)
        return Results(tuple(root.results), gap)

    def _keep(self, table: dict[Application, _Entry], spent: int) -> None:
        for entry in table.values():
            entry.waiting.clear()
        self._kept_fuel += spent
        if self._kept_fuel > _MOST_KEPT_FUEL:
            self._finished, self._kept_fuel = {}, 0
        else:
            self._finished |= table
