"""The linear equalities among a relation's numeric parameters that every term keeps, on any input (Karr, 1976).

The equalities that hold somewhere are a vector space. A rule gives the span of its own equalities and its calls',
less the variables that are not parameters. A nonterminal gives the intersection of its rules' spaces.
"""

from __future__ import annotations

import operator
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from math import lcm

from semgus2chc.analysis.cases import Case, Cases, Key
from semgus2chc.analysis.lattice import Lattice
from semgus2chc.ir.build import apply, equals
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.plans import Run
from semgus2chc.ir.sorts import REAL

_Form = dict[Hashable, Fraction]
"""A sum that is zero. A parameter's key is its position, and the constant's is `_ONE`."""
_ONE = -1


def linear_equalities(cases: Cases, roots: Iterable[Key], lattice: Lattice) -> dict[Key, list[Expr]]:
    """For each key that `roots` reach. Raises `OutOfSteps`."""
    keys = cases.reached_from(roots)
    spaces: dict[Key, list[_Form]] = {key: [{_ONE: Fraction(1)}, *map(_unit, _numbers(cases, key))] for key in keys}
    changed = True
    while changed:
        changed = False
        for key in reversed(keys):
            for case in cases[key]:
                if spaces[key]:
                    lattice.spend(10 * len(spaces[key]))
                    common = _intersection(spaces[key], _of_case(cases, key, case, spaces))
                    changed |= len(common) < len(spaces[key])
                    spaces[key] = common
    return {key: [_formula(own, _numbers(cases, key)) for own in spaces[key]] for key in keys}


def _numbers(cases: Cases, key: Key) -> dict[int, Var]:
    """Those of one sort, so that no equality mixes integers and reals."""
    params = cases.params(key[1])
    kind = "Real" if any(own.sort == REAL for own in params) else "Int"
    return {at: own for at, own in enumerate(params) if own.sort.kind == kind}


def _unit(key: Hashable) -> _Form:
    return {key: Fraction(1)}


def _sum(terms: Iterable[tuple[Fraction | int, _Form]]) -> _Form:
    total: _Form = {}
    for factor, form in terms:
        for key, own in form.items():
            total[key] = total.get(key, 0) + factor * own
    return {key: own for key, own in total.items() if own}


def _linear(root: Expr) -> _Form:
    """What is not linear stands for itself."""
    done: dict[Expr, _Form] = {}
    for node in postorder((root,)):
        parts, op = [done[arg] for arg in node.args], node.op if isinstance(node, App) else None
        if isinstance(node, Lit) and node.sort.kind in ("Int", "Real"):
            done[node] = _sum([(node.value, _unit(_ONE))])
        elif op in ("+", "-"):
            done[node] = _sum((-1 if op == "-" and at == len(parts) - 1 else 1, own) for at, own in enumerate(parts))
        elif op == "*" and len(parts) == 2 and (at := _constant_among(parts)) is not None:
            done[node] = _sum([(parts[at].get(_ONE, 0), parts[1 - at])])
        else:
            done[node] = _unit(node)
    return done[root]


def _constant_among(forms: Sequence[_Form]) -> int | None:
    return next((at for at, own in enumerate(forms) if set(own) <= {_ONE}), None)


def _of_case(cases: Cases, key: Key, case: Case, spaces: Mapping[Key, list[_Form]]) -> list[_Form]:
    numbers, values = _numbers(cases, key), (*cases.modes.inputs(key[1]), *case.plan.outputs)
    forms = [_sum([(1, _unit(at)), (-1, _linear(values[at]))]) for at in numbers]
    for step in case.plan.steps:
        if isinstance(step, Run):
            given = (*step.inputs, *step.outputs)
            args = {_ONE: _unit(_ONE)} | {at: _linear(given[at]) for at in _numbers(cases, case.key(step))}
            forms += [_sum((own[at], args[at]) for at in args if at in own) for own in spaces[case.key(step)]]
        elif isinstance(step, App) and step.op == "=" and step.args[0].sort.kind in ("Int", "Real"):
            forms.append(_sum([(1, _linear(step.args[0])), (-1, _linear(step.args[1]))]))
    kept = _eliminated(forms)
    return [_unit(_ONE), *map(_unit, numbers)] if _intersection(kept, [_unit(_ONE)]) else kept


def _eliminated(forms: Iterable[_Form]) -> list[_Form]:
    """A basis of the sums of `forms` that have only positions and the constant."""
    pivots: dict[Hashable, _Form] = {}
    for form in forms:
        for pivot, row in pivots.items():
            if pivot in form:
                form = _sum([(1, form), (-form[pivot] / row[pivot], row)])
        if form:
            pivots[min(form, key=lambda key: isinstance(key, int))] = form
    return [form for pivot, form in pivots.items() if isinstance(pivot, int)]


def _intersection(left: list[_Form], right: list[_Form]) -> list[_Form]:
    """By Zassenhaus's algorithm."""
    copies: list[_Form] = [{(key,): own for key, own in form.items()} for form in (*left, *right)]
    return _eliminated([*map(operator.or_, copies, left), *copies[len(left) :]])


def _formula(form: _Form, numbers: Mapping[int, Var]) -> Expr:
    sort = next((own.sort for own in numbers.values()), REAL)
    scale = lcm(*[own.denominator for own in form.values()])
    sides: tuple[list[Expr], list[Expr]] = ([], [])
    for at in (*numbers, _ONE):
        if factor := int(form.get(at, 0) * scale):
            size = literal(abs(factor), sort, {})
            term = size if at == _ONE else numbers[at] if abs(factor) == 1 else apply("*", size, numbers[at])
            sides[factor < 0].append(term)
    return equals(*[apply("+", *own) if own else literal(0, sort, {}) for own in sides])
