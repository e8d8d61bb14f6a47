"""Products, quotients and remainders of unknowns, in linear arithmetic.

    r = x * y    becomes    r = (ite (= x 2) (* 2 y) (* 5 y))       `cases`, if x is always 2 or 5
                            r = p, times(x, y, p), and p's bounds   `multiply`
                            r = p, and p's bounds                   `signs`: over
                            r = the sum of y, 2y, 4y … by x's bits  `binary`: under

Apart from `cases`, a quotient is a new variable whose product with the divisor is the dividend, but for the remainder.
A division by zero gives a new variable that nothing constrains.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, apply, conjuncts, equals, implies, integer, ite, negate, rebuild
from semgus2chc.ir.expr import TRUE, App, Expr, Fresh, Lit, Var, postorder
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.literals import literal
from semgus2chc.ir.partial import divides, matters_if
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.ir.theories import is_nonlinear
from semgus2chc.ir.values import Value
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.lowerings.flow import Flow, Values
from semgus2chc.passes.lowerings.splitting import all_clauses, with_clauses
from semgus2chc.record import record

_TIMES = Predicate("fun", "times")
_FACTOR_BITS = 8
"""A factor from -128 to 127 is enough for the constants and the inputs of most small programs."""


@record
class Cases:
    """Split on the values of a factor, or of a divisor, that has few."""

    name: ClassVar[str] = "cases"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        flow = Flow(system, lambda node: [node.args[at] for at in _sides(node)])
        clauses = zip(all_clauses(system), flow.values, strict=True)
        return _system(system, [_rewritten(clause, partial(_split, table)) for clause, table in clauses])


@record
class Multiply:
    """Multiply integers by doubling and halving. Every pair has exactly one product, so no atom blocks a clause."""

    name: ClassVar[str] = "multiply"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        def lower(scope: _Scope, _original: Expr, app: App) -> Expr:
            return _by_products(scope, app, _recursive_product) if app.sort == INT else app

        result = _system(system, [_rewritten(clause, lower) for clause in all_clauses(system)]).result
        if result is system or _TIMES in system.definitions():
            return Rewritten(result)
        legend = {**result.legend, _TIMES: "holds of x, y and their product"}
        return Rewritten(replace(result, clauses=(*result.clauses, *_times_clauses()), legend=legend))


@record
class Signs:
    """Keep only the sign and the bounds of a product."""

    name: ClassVar[str] = "signs"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        def lower(scope: _Scope, _original: Expr, app: App) -> Expr:
            return _by_products(scope, app, _bounded_product)

        clauses = [_rewritten(clause, lower) for clause in all_clauses(system)]
        return _system(system, clauses, Precision.OVER)


@record
class Binary:
    """Let a factor, or the divisor, be a small whole number wherever the result matters, and multiply by its bits."""

    name: ClassVar[str] = "binary"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        return _system(system, [_expanded(clause) for clause in all_clauses(system)], Precision.UNDER)


def _system(system: HornSystem, clauses: list[Clause], loss: Precision = Precision.EXACT) -> Rewritten[HornSystem]:
    result = with_clauses(system, clauses)
    return Rewritten(result, Precision.EXACT if result is system else loss)


class _Scope:
    """What is added to one clause."""

    def __init__(self, clause: Clause) -> None:
        self._fresh = Fresh.avoiding(*clause.formulas, *(clause.recipe.exprs if clause.recipe else ()))
        self._variables: dict[tuple[str, Hashable], Var] = {}
        self.facts: list[Expr] = []
        self.atoms: list[Atom] = []
        self.lowered: dict[Expr, Expr] = {}

    def variable(self, hint: str, sort: Sort, key: Hashable) -> Var:
        """The same one for the same hint and key."""
        if (hint, key) not in self._variables:
            self._variables[hint, key] = self._fresh(hint, sort)
        return self._variables[hint, key]

    def lower(self, roots: list[Expr], lower: _Lower) -> None:
        for node in postorder(roots, self.lowered):
            new = rebuild(node, tuple([self.lowered[arg] for arg in node.args]))
            self.lowered[node] = lower(self, node, new) if type(new) is App and is_nonlinear(new) else new

    def extended(self, clause: Clause) -> Clause:
        if all(self.lowered[formula] is formula for formula in clause.formulas):
            return clause
        clause = clause.with_formulas(self.lowered[formula] for formula in clause.formulas)
        body = (*clause.body, *dict.fromkeys(self.atoms))
        return replace(clause, body=body, facts=tuple(conjuncts(*clause.facts, *self.facts)))


_Lower = Callable[[_Scope, Expr, App], Expr]
"""From a non-linear node, as it was and with its arguments lowered, to what stands for it."""


def _rewritten(clause: Clause, lower: _Lower) -> Clause:
    if not any(map(is_nonlinear, postorder(clause.formulas))):
        return clause
    scope = _Scope(clause)
    scope.lower(clause.formulas, lower)
    return scope.extended(clause)


def _number(value: Value, sort: Sort) -> Expr:
    return literal(value, sort, {})


def _scaled(factor: Value, term: Expr) -> Expr:
    if factor == 0:
        return _number(0, term.sort)
    return term if factor == 1 else apply("*", _number(factor, term.sort), term)


def _sides(node: Expr) -> list[int]:
    """The places of the arguments that make a node non-linear."""
    if not (isinstance(node, App) and is_nonlinear(node)):
        return []
    return [at for at, factor in enumerate(node.args) if type(factor) is not Lit] if node.op == "*" else [1]


def _split(table: Mapping[Expr, Values] | None, scope: _Scope, original: Expr, app: App) -> Expr:
    """It splits on one side. The other factors of a longer product are left to another round."""
    if not (type(original) is App and original.op == app.op):
        return app
    if table is None:  # No derivation uses the clause, so any one case will do.
        table = {arg: {arg.value if isinstance(arg, Lit) else 0: None} for arg in original.args}
    choices = {at: values for at in _sides(app) if (values := table.get(original.args[at]))}
    if not choices:
        return app
    at = min(choices, key=lambda place: len(choices[place]))
    side, rest = app.args[at], (*app.args[:at], *app.args[at + 1 :])

    def result(value: Value) -> Expr:
        if app.op == "*":
            return _scaled(value, apply("*", *rest))
        if value == 0:
            return scope.variable("unspecified", app.sort, (app.op, *rest))
        return apply(app.op, *rest, _number(value, app.sort))

    cases = [(equals(side, _number(value, app.sort)), result(value)) for value in sorted(choices[at])]
    scope.facts.append(any_of(test for test, _ in cases))  # So no call from elsewhere derives anything wrong.
    chosen = cases.pop()[1]
    for test, then in reversed(cases):
        chosen = ite(test, then, chosen)
    return chosen


def _by_products(scope: _Scope, app: App, product: Callable[[_Scope, Expr, Expr], Expr]) -> Expr:
    def times(left: Expr, right: Expr) -> Expr:
        return apply("*", left, right) if Lit in (type(left), type(right)) else product(scope, left, right)

    if app.op == "*":
        unknown = reduce(times, [factor for factor in app.args if type(factor) is not Lit])
        return reduce(times, [factor for factor in app.args if type(factor) is Lit], unknown)
    dividend, divisor = app.args
    quotient = scope.variable("quotient", app.sort, app.args)
    rest = scope.variable("rest", INT, app.args) if app.sort == INT else None
    definition = divides(dividend, divisor, times(divisor, quotient), rest)
    scope.facts.append(any_of((equals(divisor, _number(0, app.sort)), definition)))
    return rest if rest and app.op == "mod" else quotient


def _bounded_product(scope: _Scope, left: Expr, right: Expr) -> Expr:
    """A variable that is the product if a factor is 0, 1 or -1, has its sign, and is at least |x| + |y| - 1 in size."""
    sort = left.sort
    product, zero, one = scope.variable("product", sort, frozenset({left, right})), _number(0, sort), _number(1, sort)
    for factor, other in dict.fromkeys([(left, right), (right, left)]):
        for unit in (0, 1, -1):
            scope.facts.append(implies(equals(factor, _number(unit, sort)), equals(product, _scaled(unit, other))))
    for first, second in ((1, 1), (-1, -1), *(() if left is right else ((1, -1), (-1, 1)))):
        sizes, size = (_scaled(first, left), _scaled(second, right)), _scaled(first * second, product)
        are_large = all_of(apply(">=", factor, one) for factor in sizes)
        scope.facts.append(implies(are_large, apply(">=", size, apply("-", apply("+", *sizes), one))))
        if sort != INT:
            scope.facts.append(implies(all_of(apply(">", factor, zero) for factor in sizes), apply(">", size, zero)))
    return product


def _recursive_product(scope: _Scope, left: Expr, right: Expr) -> Expr:
    product = _bounded_product(scope, left, right)
    scope.atoms.append(Atom(_TIMES, (), (left, right, product)))
    return product


def _times_clauses() -> list[Clause]:
    """Halving rounds down, so every number comes to 0, 1 or -1."""
    x, y, product, half, halved = (Var(name, INT) for name in ("x", "y", "product", "half", "half_product"))
    head = Atom(_TIMES, (), (x, y, product))
    ends = any_of(all_of((equals(x, integer(unit)), equals(product, _scaled(unit, y)))) for unit in (0, 1, -1))
    even = all_of((equals(x, _scaled(2, half)), equals(product, _scaled(2, halved))))
    odd = all_of(
        (equals(x, apply("+", _scaled(2, half), integer(1))), equals(product, apply("+", _scaled(2, halved), y)))
    )
    goes_on = negate(all_of((apply("<=", integer(-1), x), apply("<=", x, integer(1)))))
    halving = Atom(_TIMES, (), (half, y, halved))
    return [
        Clause(head, (), (ends,), origin="multiply: x is 0, 1 or -1"),
        Clause(head, (halving,), (goes_on, any_of((even, odd))), origin="multiply: halve x, and double the product"),
    ]


def _expanded(clause: Clause) -> Clause:
    """A skeleton multiplies a hole's children whichever production it chooses, so each bound has a guard."""
    arguments = [arg for atom in clause.atoms for arg in (*atom.terms, *atom.args)]
    guards = matters_if([*arguments, *conjuncts(*clause.facts)], is_nonlinear)
    if not guards:
        return clause
    demands: list[tuple[Expr, Expr]] = []

    def lower(scope: _Scope, original: Expr, app: App) -> Expr:
        if app.op == "*":  # A variable is a constant of the program, and so is more likely to be small.
            app = App("*", tuple(sorted(app.args, key=lambda factor: type(factor) is not Var)), app.sort)
        result = _by_products(scope, app, _binary_product)
        demands.append((guards.get(original, TRUE), all_of(scope.facts)))
        scope.facts.clear()
        return result

    scope = _Scope(clause)
    scope.lower([*clause.formulas, *guards.values(), TRUE], lower)
    scope.facts += [implies(scope.lowered[guard], demand) for guard, demand in demands]
    return scope.extended(clause)


def _binary_product(scope: _Scope, small: Expr, other: Expr) -> Expr:
    """The bits are in two's complement."""
    weights = [*(1 << at for at in range(_FACTOR_BITS - 1)), -(1 << _FACTOR_BITS - 1)]
    bits = [scope.variable("bit", BOOL, (small, weight)) for weight in weights]

    def times(term: Expr) -> Expr:
        zero = _number(0, term.sort)
        return apply("+", *[ite(bit, _scaled(weight, term), zero) for bit, weight in zip(bits, weights, strict=True)])

    scope.facts.append(equals(small, times(_number(1, small.sort))))
    return times(other)
