"""This module runs the specialised program on drawn inputs, and notes the states in which its loops start a round."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from semgus2chc.ir.build import substitute
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, Var, calls_in, free_variables, postorder
from semgus2chc.ir.samples import constants_in
from semgus2chc.ir.sorts import INT
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.specialise import Loop, LoopStep
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.verify.draws import InputDraws, has_quantifier
from semgus_runtime.verify.tables import StateTable

Row = tuple[Value, ...]
Valuation = dict[Var, Value]

_MOST_ROUNDS = 250
"""A run is cut off there. The states that it has passed are real ones all the same."""
_MOST_ROUNDS_IN_ALL = 3000
"""They take about a fifth of a second."""
_ROWS_AT_EACH_END = 3
"""A run gives so many of its first and last rows, and twice as many from between, so that no run outweighs the rest."""
_MOST_ROWS = 260
"""That is twice as many as there can be monomials in a polynomial."""
_LONGEST_NUMBER = 200
"""A run whose numbers have more bits grows too fast to be of use."""
_FUNCTION_FUEL, _FUNCTION_SECONDS = 1000, 0.15
"""One run of a recursive part gets this much fuel, and all its runs together this much time."""


class _CutOff(Exception):
    """The run is given up."""


@dataclass
class LoopTrace:
    """A row of `states` has values for the loop's parameters, its entries and `constants`.

    A row of `results` goes on with the outputs of a recursion, and one of `rounds` with the next parameters.
    """

    constants: tuple[Var, ...] = ()
    states: list[Row] = field(default_factory=list)
    results: list[Row] = field(default_factory=list)
    rounds: list[Row] = field(default_factory=list)


class RunMeanings:
    """This interpretation runs the reference interpreter for the functions of recursive parts."""

    def __init__(self, conditions: Conditions, budget: Budget) -> None:
        self._functions, self._interpreter, self._budget = conditions.functions, Interpreter(conditions.problem), budget
        self._results: dict[tuple[Var, Row], Row] = {}
        """A row says whether the run ends, and then has its outputs, as far as either is known."""
        self._seconds: dict[Var, float] = defaultdict(float)

    def applied(self, expr: Expr) -> tuple[Callable[..., Value], Sequence[Expr]] | None:
        application = self._functions.application(expr)
        return application and (partial(self._value, application[0]), application[1])

    def _value(self, name: Var, *inputs: Value) -> Value:
        function = self._functions.by_variable[name]
        if (key := (function.ends, inputs)) not in self._results:
            if self._seconds[function.ends] > _FUNCTION_SECONDS:
                raise NoValue("the function has had its time")
            began = time.process_time()
            results = self._interpreter.run(*function.part, inputs, _FUNCTION_FUEL, self._budget)
            self._seconds[function.ends] += time.process_time() - began
            if results.outputs:
                self._results[key] = (True, *results.outputs[0])
            else:
                self._results[key] = (False,) if results.complete else ()
        result, position = self._results[key], (function.ends, *function.outputs).index(name)
        if position >= len(result):
            raise NoValue("the run gave no result")
        return result[position]


def _is_indexing(node: Expr) -> bool:
    is_access = isinstance(node, App) and node.op in ("select", "store")
    return is_access and node.args[1].sort == INT and not isinstance(node.args[1], Lit)


class LoopTracer:
    """`traces` has what was seen of each loop."""

    def __init__(self, conditions: Conditions, budget: Budget) -> None:
        self._conditions, self._budget = conditions, budget
        self.traces = {loop: LoopTrace() for loop in conditions.loops}
        formulas = [formula for _, _, *pair in conditions.obligations for formula in pair]
        self.constants = constants_in(formulas)
        """These are the literals of the program and the constraint."""
        indexes = any(map(_is_indexing, postorder(formulas)))
        has_indices = indexes or has_quantifier(conditions.assumptions)
        self._draws = InputDraws(conditions.problem.datatypes, self.constants, has_indices=has_indices)
        self._evaluators: dict[tuple[Expr, ...], tuple[list[Var], Evaluator]] = {}
        self._seen: dict[Loop, LoopTrace] = {}
        self._rounds_left = 0
        self.results = self._result_variables()
        """These variables of the constraint stand for what a run gives. Each maps to that output."""

    def trace(self) -> None:
        conditions = self._conditions
        inputs = self._input_variables()
        premises = [premise for premise in conditions.assumptions if set(inputs).issuperset(free_variables(premise))]
        later = [premise for premise in conditions.assumptions if premise not in premises]
        rounds = 0
        for row in self._draws.meeting(inputs, premises, self._budget) if conditions.loops else ():
            self._seen, self._rounds_left = {}, _MOST_ROUNDS
            with suppress(_CutOff, NoValue, RecursionError):
                self._make_runs(dict(zip(inputs, row, strict=True)), later)
            for loop, seen in self._seen.items():
                trace = self.traces[loop]
                if trace.states and trace.constants != seen.constants:
                    continue
                trace.constants = seen.constants
                trace.states += self._some(seen.states)
                trace.results += self._some(seen.results)
                trace.rounds += self._some(seen.rounds)
            rounds += _MOST_ROUNDS - self._rounds_left
            if rounds > _MOST_ROUNDS_IN_ALL or self._budget.spent:
                break
        for trace in self.traces.values():
            for rows in (trace.states, trace.results, trace.rounds):
                rows[:] = dict.fromkeys(rows)
                self._draws.chance.shuffle(rows)
                del rows[_MOST_ROWS:]

    def _input_variables(self) -> list[Var]:
        """Return the variables that are drawn: those of the constraint that no run gives a value."""
        conditions = self._conditions
        inputs = [value for run in conditions.runs for value in run.inputs]
        mentioned = free_variables(*conditions.assumptions, *conditions.constants, *inputs)
        outputs = free_variables(*(output for run in conditions.runs for output in run.ending.outputs))
        given = {*conditions.free, *conditions.constants}
        computed = {*self.results, *(variable for variable in outputs if variable not in given)}
        return [variable for variable in mentioned if variable not in computed]

    def _result_variables(self) -> dict[Var, Expr]:
        results: dict[Var, Expr] = {}
        given: set[Var] = set()
        for run in self._conditions.runs:
            given.update(free_variables(*run.inputs))
            for wanted, output in zip(run.wanted, run.ending.outputs, strict=True):
                if isinstance(wanted, Var) and wanted not in given and wanted in self._conditions.free:
                    results.setdefault(wanted, output)
        return results

    def _some(self, rows: list[Row]) -> list[Row]:
        ends = _ROWS_AT_EACH_END
        if len(rows) <= 4 * ends:
            return rows
        return [*rows[:ends], *self._draws.chance.sample(rows[ends:-ends], 2 * ends), *rows[-ends:]]

    def _make_runs(self, values: Valuation, premises: Sequence[Expr]) -> None:
        for run in self._conditions.runs:
            known = StateTable({variable: [value] for variable, value in values.items()}, 1)
            if any(known.column(premise) == [False] for premise in premises):
                return
            self._take(run.steps, values)
            outputs = self._ending(run.ending.holds, run.ending.outputs, values)
            for wanted, output in zip(run.wanted, outputs, strict=True):
                if isinstance(wanted, Var) and wanted in self.results:
                    values.setdefault(wanted, output)

    def _evaluated(self, exprs: Iterable[Expr], values: Valuation) -> Row:
        """A variable without a value is a choice, or belongs to a branch that was not taken. So it is drawn."""
        roots = tuple(exprs)
        if roots not in self._evaluators:
            plain = [substitute(root, dict.fromkeys(list[Expr](calls_in(root)), TRUE)) for root in roots]
            self._evaluators[roots] = (variables := free_variables(*plain)), Evaluator(variables, plain)
        variables, evaluator = self._evaluators[roots]
        for variable in variables:
            if variable not in values:
                values[variable] = self._draws.value(variable.sort)
                if values[variable] is None:
                    raise _CutOff
        return evaluator(*[values[variable] for variable in variables])

    def _ending(self, holds: Expr, outputs: Sequence[Expr], values: Valuation) -> Row:
        if not self._evaluated([holds], values)[0]:
            raise _CutOff
        return self._evaluated(outputs, values)

    def _bind(self, places: dict[Var, Expr], names: Sequence[Var], row: Row, values: Valuation) -> None:
        """Give each variable of `places` what its place holds, if `names` have the values in `row`."""
        held = self._evaluated(places.values(), dict(zip(names, row, strict=True)))
        for variable, value in zip(places, held, strict=True):
            if isinstance(value, int) and value.bit_length() > max(_LONGEST_NUMBER, variable.sort.width):
                raise _CutOff
            values[variable] = value

    def _take(self, steps: Sequence[LoopStep], values: Valuation) -> Row | None:
        """Take the steps of a round. Return the next state, if the round ends by going on with its loop."""
        for guard, loop, inputs, again, results in steps:
            if self._evaluated([guard], values)[0]:
                state = self._evaluated(inputs, values)
                if again:
                    present = self._row(loop, self._evaluated(loop.state, values), values)
                    self._seen[loop].rounds.append((*present, *state))
                if not loop.is_tail:
                    self._recur(loop, state, results, values)
                elif again:
                    return state
                else:
                    self._iterate(loop, state, values)
        return None

    def _row(self, loop: Loop, state: Row, values: Valuation) -> Row:
        constants = self._seen[loop].constants
        return (*state, *self._evaluated(loop.entry, values), *[values[constant] for constant in constants])

    def _start_round(self, loop: Loop, state: Row, around: Valuation) -> Valuation:
        if not self._rounds_left:
            raise _CutOff
        self._rounds_left -= 1
        if loop not in self._seen:
            self._seen[loop] = LoopTrace(tuple([name for name in self._conditions.constants if name in around]))
        values = dict(around)
        self._bind(loop.changing, loop.parameters, state, values)
        self._seen[loop].states.append(self._row(loop, state, values))
        return values

    def _iterate(self, loop: Loop, state: Row | None, around: Valuation) -> None:
        values = around
        while state is not None:
            values = self._start_round(loop, state, around)
            state = self._take(loop.steps, values)
        around.update(values)

    def _recur(self, loop: Loop, state: Row, results: dict[Var, Expr], around: Valuation) -> None:
        values = self._start_round(loop, state, around)
        self._take(loop.steps, values)
        outputs = self._ending(loop.ending.holds, loop.ending.outputs, values)
        self._seen[loop].results.append((*self._row(loop, state, values), *outputs))
        self._bind(results, loop.outputs, outputs, around)
