"""This module evaluates a constraint on one input, quantifiers included, without a solver.

It searches for a witness that the constraint fails. A run gives the values of its outputs, an equation that of the
variable that it defines, and a range those of an index. A variable without a range is tried around the numbers that
the inputs and results hold, which can show that there is a witness, but never that there is none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum

from semgus2chc.ir.build import all_of, equals, negate
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Call, Expr, Fresh, Lit, Quantified, Var, free_variables, postorder
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import definition
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.ranges import limits_of, requirements, window, witnesses
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.values import ArrayValue, DataValue, NoValue, Value
from semgus_runtime.core.semantics.interpreter import Results

_LONGEST_RANGE = 2_000
"""A longer range is only sampled."""
_MOST_TRIES = 20_000
"""One evaluation tries so many values of quantified variables, in about a tenth of a second."""
_MOST_STEPS = 2_000
"""Splitting a search at each `or` may take exponential space."""
NOT_RUN = Results((), "no program is given")
"""These are the results of every run, in a question about the inputs alone."""


class Truth(IntEnum):
    """`and` is the minimum, `or` the maximum and `not` the negative. Only `TRUE` and `FALSE` are certain."""

    FALSE = -2
    UNLIKELY = -1
    UNKNOWN = 0
    LIKELY = 1
    TRUE = 2


Point = dict[Var, Value]
Runs = Callable[[Call, tuple[Value, ...]], Results]
"""Such a function gives the results of a call's run on inputs."""
_Test = Callable[[Point], int]
"""A test gives a `Truth`. One that finds a witness leaves it in the point."""


class FailureSearch:
    """It looks for values of the `sought` variables that make `body` false, where those of the `given` are known."""

    def __init__(self, problem: Problem, body: Expr, given: Sequence[Var], sought: Sequence[Var]) -> None:
        self._modes, self._fresh = modes_of(problem), Fresh.avoiding(body, *given, *sought)
        self._literals = [node.value for node in postorder((body,)) if isinstance(node, Lit)]
        self._runs: Runs
        self._tries = self._steps = 0
        try:
            self._test = self._search(list(sought), requirements(negation_normal(negate(body))))
        except TooManyCases:
            self._test = _unknown

    def fails(self, point: Point, runs: Runs) -> Truth:
        """If the answer is `TRUE`, then `point` has gained the values of those sought variables that matter."""
        self._runs, self._tries = runs, 0
        return Truth(self._test(point))

    def _formula(self, formula: Expr) -> _Test:
        match formula:
            case _ if formula.pure:
                return _pure_test(formula)
            case App("and" | "or" as op, parts):
                tests = [self._formula(part) for part in sorted(parts, key=lambda part: not part.pure)]
                return _all(tests) if op == "and" else _any(tests)
            case App("not", (call,)):
                return _not(self._formula(call))
            case Quantified(False):
                return self._search(*witnesses(formula, self._fresh))
            case Quantified(True):
                return _not(self._formula(negation_normal(negate(formula))))
        assert isinstance(formula, Call)
        return self._from_run(formula, [], [])

    def _search(self, sought: list[Var], parts: list[Expr]) -> _Test:
        """The test says whether some values of `sought` make all parts true."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise TooManyCases
        mentioned = set(free_variables(*parts))
        sought = [variable for variable in sought if variable in mentioned]
        ready = [part for part in parts if set(sought).isdisjoint(free_variables(part))]
        if ready or not sought:
            rest = [part for part in parts if part not in ready]
            return _all([self._formula(all_of(ready)), *([self._search(sought, rest)] if rest else [])])
        for part in parts:
            for variable in sought if part.pure else ():
                if (value := definition(part, variable)) and set(sought).isdisjoint(free_variables(value)):
                    then = self._search(_without(sought, [variable]), parts)
                    return _defined(variable, value, then)
        for part in parts:
            rest = [other for other in parts if other is not part]
            if isinstance(part, Call) and set(sought).isdisjoint(free_variables(*self._inputs(part))):
                return self._from_run(part, sought, rest)
            if isinstance(part, Quantified) and not part.universal:
                bound, required = witnesses(part, self._fresh)
                return self._search([*sought, *bound], [*rest, *required])
        for part in parts:
            if isinstance(part, App) and part.op == "or" and not part.pure:
                rest = [other for other in parts if other is not part]
                return _any([self._search(sought, [*rest, *requirements(option)]) for option in part.args])
        return self._from_range(sought, parts)

    def _inputs(self, call: Call) -> list[Expr]:
        return [call.args[at] for at in self._modes[call.relation].inputs]

    def _from_run(self, call: Call, sought: list[Var], parts: list[Expr]) -> _Test:
        outputs, equations = list[Var](), list[Expr]()
        for at in self._modes[call.relation].outputs:
            argument = call.args[at]
            if isinstance(argument, Var) and argument in sought and argument not in outputs:
                outputs.append(argument)
            else:
                outputs.append(self._fresh("result", argument.sort))
                equations += _matching(argument, outputs[-1])
        inputs, then = _values(self._inputs(call)), self._search(_without(sought, outputs), [*equations, *parts])

        def test(point: Point) -> int:
            try:
                results = self._runs(call, inputs(point))
            except NoValue:
                return Truth.UNKNOWN
            return self._best(outputs, results.outputs, then, point, Truth.FALSE if results.complete else Truth.UNKNOWN)

        return test

    def _from_range(self, sought: list[Var], parts: list[Expr]) -> _Test:
        variable = next((variable for variable in sought if variable.sort.kind in ("Bool", "Int", "BitVec")), None)
        if variable is None:
            return _unknown
        others = _without(sought, [variable])
        then = self._search(others, parts)
        if variable.sort == BOOL:
            return lambda point: self._best([variable], [(False,), (True,)], then, point, Truth.FALSE)
        lower, upper = map(_values, limits_of(variable, others, parts))

        def test(point: Point) -> int:
            try:
                low, high = max(lower(point), default=None), min(upper(point), default=None)
            except NoValue:
                return Truth.UNKNOWN
            if low is not None and high is not None and high - low < _LONGEST_RANGE:
                return self._best([variable], zip(range(low, high + 1)), then, point, Truth.FALSE)
            known = [value for other, value in point.items() if other is not variable]
            numbers = window(_numbers_in([*self._literals, *known]))
            within = [n for n in numbers if (low is None or low <= n) and (high is None or n <= high)]
            ends = [end for end in (low, high) if end is not None]
            return self._best([variable], zip([*ends, *within]), then, point, Truth.UNLIKELY)

        return test

    def _best(
        self, variables: list[Var], choices: Iterable[tuple[Value, ...]], test: _Test, point: Point, least: int
    ) -> int:
        """This gives the greatest truth of `test` over the choices, and `least` for those that are not among them."""
        best = least
        for values in choices:
            self._tries += 1
            if self._tries > _MOST_TRIES:
                best = max(best, Truth.UNKNOWN)
                break
            point.update(zip(variables, values, strict=True))
            if (best := max(best, test(point))) == Truth.TRUE:
                return best
        for variable in variables:
            point.pop(variable, None)
        return best


def _without(variables: list[Var], dropped: Sequence[Var]) -> list[Var]:
    return [variable for variable in variables if variable not in dropped]


def _matching(pattern: Expr, value: Expr) -> list[Expr]:
    """This gives equations that say that the two are equal, and that define the variables in a constructor's fields."""
    if not (isinstance(pattern, App) and pattern.op == "construct" and free_variables(pattern)):
        return [equals(pattern, value)]
    fields = [App("field", (value,), field.sort, (*pattern.indices, at)) for at, field in enumerate(pattern.args)]
    inner = [equation for pair in zip(pattern.args, fields, strict=True) for equation in _matching(*pair)]
    return [App("is", (value,), BOOL, pattern.indices), *inner]


def _numbers_in(values: list[Value]) -> Iterator[int]:
    """This gives the numbers, indices and lengths that the values hold. The list serves as the queue."""
    for value in values:
        if isinstance(value, ArrayValue):
            values += (value.default, *value.entries, *value.entries.values())
        elif isinstance(value, DataValue):
            values += value.fields
        elif isinstance(value, tuple | str):
            yield len(value)
            values += value if isinstance(value, tuple) else ()
        elif type(value) is int:
            yield value
        if len(values) > _LONGEST_RANGE:
            return


def _values(exprs: Sequence[Expr]) -> Callable[[Point], tuple[Value, ...]]:
    variables = free_variables(*exprs)
    evaluator = Evaluator(variables, exprs)
    return lambda point: evaluator(*[point[variable] for variable in variables])


def _unknown(_point: Point) -> int:
    return Truth.UNKNOWN


def _pure_test(formula: Expr) -> _Test:
    value = _values([formula])

    def test(point: Point) -> int:
        try:
            return Truth.TRUE if value(point)[0] else Truth.FALSE
        except NoValue:
            return Truth.UNKNOWN

    return test


def _defined(variable: Var, expr: Expr, then: _Test) -> _Test:
    value = _values([expr])

    def test(point: Point) -> int:
        try:
            (point[variable],) = value(point)
        except NoValue:
            return Truth.UNKNOWN
        return then(point)

    return test


def _not(inner: _Test) -> _Test:
    return lambda point: -inner(point)


def _all(tests: list[_Test]) -> _Test:
    def test(point: Point) -> int:
        truth: int = Truth.TRUE
        for part in tests:
            if (truth := min(truth, part(point))) == Truth.FALSE:
                break
        return truth

    return test


def _any(tests: list[_Test]) -> _Test:
    return _not(_all([_not(test) for test in tests]))
