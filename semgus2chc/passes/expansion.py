"""This module writes out the quantifiers of a constraint whose inputs are known, so that an example can be run.

    (forall ((k Int)) (=> (and (<= 0 k) (< k 2)) (<= (select a k) m)))     becomes     (and (<= 7 m) (<= 4 m))

A variable with a short range takes each of its values, which is exact. Any other is taken at the numbers around those
of the instance. The result always follows from the formula, so a refutation carries over.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import product

from semgus2chc.ir.build import SCALAR_KINDS, all_of, any_of, apply, integer, negate, quantify, rebuild, substitute
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.plans import definition
from semgus2chc.ir.ranges import WitnessLimits, limits_of, requirements, window
from semgus2chc.ir.sorts import BOOL, INT
from semgus2chc.ir.values import NoValue, Value

_LONGEST_RANGE = 64
"""A longer range would make an example slow to run."""
_MOST_COPIES = 3_000
"""One formula is copied so often in all, which takes some tenths of a second. Further quantifiers stay."""
_MOST_SPECTATOR_CASES = 150
"""Each case is a copy of the whole constraint."""


def spectators(formula: Expr, variables: Iterable[Var]) -> list[Var]:
    """A spectator is an integer that no call mentions, like the `k` of "for each `k`, cell `k` is kept"."""
    in_calls = set(free_variables(*calls_in(formula)))
    return [variable for variable in variables if variable.sort == INT and variable not in in_calls]


def expanded(body: Expr, values: Mapping[Var, Expr]) -> Expr:
    """The result follows if `body` holds for all values of the variables in `values`."""
    literals = [node for node in postorder((body, *values.values())) if isinstance(node, Lit)]
    numbers = [node.value for node in literals if node.sort.kind in ("Int", "BitVec")]
    expansion, spread = _QuantifierExpansion(window(numbers)), spectators(body, values)
    cases = [[values[variable] for variable in spread]]
    if spread and len(expansion.window) ** len(spread) <= _MOST_SPECTATOR_CASES:
        cases += [list(map(integer, case)) for case in product(expansion.window, repeat=len(spread))]
    given = expansion.folded(substitute(body, {key: value for key, value in values.items() if key not in spread}))
    with suppress(TooManyCases):
        given = negation_normal(given)
        return all_of([expansion.at(given, dict(zip(spread, case, strict=True))) for case in cases])
    return substitute(body, values)


class _QuantifierExpansion:
    """Its formulas are in negation normal form, so each part may be weakened by itself."""

    def __init__(self, numbers: list[int]) -> None:
        self.window = numbers
        self._values: dict[Expr, Value] = {}
        self._folded: dict[Expr, Expr] = {}
        self._weakened: dict[Expr, Expr] = {}
        self._copies = 0

    def folded(self, root: Expr) -> Expr:
        """Each closed part that has a scalar value becomes that value."""
        for node in postorder((root,), self._folded):
            result = rebuild(node, tuple([self._folded[arg] for arg in node.args]))
            if isinstance(result, Lit):
                self._values[result] = result.value
            elif isinstance(result, App) and all(arg in self._values for arg in result.args):
                with suppress(NoValue):
                    value = function_of(result)(*[self._values[arg] for arg in result.args])
                    result = Lit(value, result.sort) if result.sort.kind in SCALAR_KINDS else result
                    self._values[result] = value
            self._folded[node] = result
        return self._folded[root]

    def at(self, formula: Expr, values: Mapping[Var, Expr]) -> Expr:
        self._copies += 1
        return self._without_quantifiers(self.folded(substitute(formula, values)))

    def _without_quantifiers(self, formula: Expr) -> Expr:
        if formula not in self._weakened:
            match formula:
                case App("and" | "or", parts) if not formula.pure:
                    result = rebuild(formula, tuple(map(self._without_quantifiers, parts)))
                case Quantified(universal, bound, body) if calls_in(body):
                    result = quantify(universal, bound, self._without_quantifiers(body))
                case Quantified() if self._copies < _MOST_COPIES:
                    result = self._written_out(formula)
                case _:
                    result = formula
            self._weakened[formula] = result
        return self._weakened[formula]

    def _written_out(self, formula: Quantified) -> Expr:
        variable, *others = formula.bound
        rest, join = quantify(formula.universal, others, formula.body), all_of if formula.universal else any_of
        parts = requirements(negate(formula.body) if formula.universal else formula.body)

        def at_each(values: list[Expr]) -> Expr:
            return join([self.at(rest, {variable: value}) for value in values])

        for part in parts:
            if part.pure and (value := definition(part, variable)) and not set(others) & set(free_variables(value)):
                return at_each([value])
        if variable.sort == BOOL:
            return at_each([FALSE, TRUE])
        if variable.sort.kind not in ("Int", "BitVec"):
            return formula
        limits = WitnessLimits(*[list(map(self.folded, side)) for side in limits_of(variable, others, parts)])
        lower, upper = ([limit.value for limit in side if isinstance(limit, Lit)] for side in limits)
        if lower and upper and min(upper) - max(lower) < _LONGEST_RANGE:
            return at_each([Lit(number, variable.sort) for number in range(max(lower), min(upper) + 1)])
        if formula.universal:
            within = [
                number for number in self.window if max(lower, default=number) <= number <= min(upper, default=number)
            ]
            return at_each([Lit(number, variable.sort) for number in within])
        if variable.sort != INT or not (limits.lower and limits.upper):
            return formula
        # A witness is in the window, or else its limits reach beyond it.
        first = min(max(lower, default=0), 0)
        inside = range(max(first, -_LONGEST_RANGE), min(max(self.window), _LONGEST_RANGE) + 1)
        before = all_of(apply("<", limit, integer(inside[0])) for limit in limits.lower)
        beyond = all_of(apply(">", limit, integer(inside[-1])) for limit in limits.upper)
        return any_of([at_each(list(map(integer, inside))), before, beyond])
