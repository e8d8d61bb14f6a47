"""This analysis finds the linear equalities among a relation's numbers that every term keeps (Karr, 1976).

The equalities that hold somewhere are a vector space. A rule gives the span of its own equalities and its calls',
less the variables that are not parameters. A nonterminal gives the intersection of its rules' spaces.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction

from semgus2chc.analysis.cases import Key, RuleCase, RuleCases
from semgus2chc.analysis.lattice import Lattice
from semgus2chc.ir.build import apply, equals
from semgus2chc.ir.elimination import Row, Span, intersection
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.plans import Run
from semgus2chc.ir.sorts import REAL

_Form = Mapping[Hashable, int | Fraction]
"""A form maps terms to their factors. A parameter's key is its position, and the constant's is `_ONE`."""
_Space = list[Row[Hashable]]
"""A space is a basis of the forms that are known to be zero."""
_ONE = -1
_EQUALITY_STEPS = 10
"""Taking one equality through one rule takes about as long as so many steps."""


def linear_equalities(cases: RuleCases, roots: Iterable[Key], lattice: Lattice) -> dict[Key, list[Expr]]:
    """The result has the equalities of each key that `roots` reach. This raises `OutOfSteps`."""
    keys = cases.reached_from(roots)
    spaces = {key: _all_equalities(_numbers(cases, key)) for key in keys}
    changed = True
    while changed:
        changed = False
        for key in reversed(keys):
            for case in cases[key]:
                if spaces[key]:
                    lattice.spend(_EQUALITY_STEPS * len(spaces[key]))
                    common = intersection(spaces[key], _of_case(cases, key, case, spaces))
                    changed |= len(common) < len(spaces[key])
                    spaces[key] = common
    return {key: [_formula(row, _numbers(cases, key)) for row in spaces[key]] for key in keys}


def _numbers(cases: RuleCases, key: Key) -> dict[int, Var]:
    """The parameters that count are of one sort, so that no equality mixes integers and reals."""
    params = cases.params(key[1])
    kind = "Real" if any(param.sort == REAL for param in params) else "Int"
    return {at: param for at, param in enumerate(params) if param.sort.kind == kind}


def _all_equalities(positions: Iterable[int]) -> _Space:
    """Every equality holds where there is no run, 1 = 0 among them."""
    return [{position: 1} for position in (_ONE, *positions)]


def _sum(terms: Iterable[tuple[int | Fraction, _Form]]) -> _Form:
    total: dict[Hashable, int | Fraction] = {}
    for scale, form in terms:
        for term, factor in form.items():
            total[term] = total.get(term, 0) + scale * factor
    return {term: factor for term, factor in total.items() if factor}


def _linear(root: Expr) -> _Form:
    """What is not linear stands for itself."""
    forms: dict[Expr, _Form] = {}
    for node in postorder((root,)):
        parts = [forms[arg] for arg in node.args]
        op = node.op if isinstance(node, App) else None
        if isinstance(node, Lit) and node.sort.kind in ("Int", "Real"):
            forms[node] = {_ONE: node.value} if node.value else {}
        elif op == "+":
            forms[node] = _sum((1, part) for part in parts)
        elif op == "-":
            forms[node] = _sum([*((1, part) for part in parts[:-1]), (-1, parts[-1])])
        elif op == "*" and len(parts) == 2 and (at := _constant_among(parts)) is not None:
            forms[node] = _sum([(parts[at].get(_ONE, 0), parts[1 - at])])
        else:
            forms[node] = {node: 1}
    return forms[root]


def _constant_among(forms: Sequence[_Form]) -> int | None:
    return next((at for at, form in enumerate(forms) if set(form) <= {_ONE}), None)


def _of_case(cases: RuleCases, key: Key, case: RuleCase, spaces: Mapping[Key, _Space]) -> _Space:
    numbers, values = _numbers(cases, key), (*cases.modes.inputs(key[1]), *case.plan.outputs)
    forms = [_sum([(1, {at: 1}), (-1, _linear(values[at]))]) for at in numbers]
    for step in case.plan.steps:
        if isinstance(step, Run):
            given = (*step.inputs, *step.outputs)
            args: dict[Hashable, _Form] = {_ONE: {_ONE: 1}}
            args.update((at, _linear(given[at])) for at in _numbers(cases, case.key(step)))
            forms += [_sum((row[at], args[at]) for at in args if at in row) for row in spaces[case.key(step)]]
        elif isinstance(step, App) and step.op == "=" and step.args[0].sort.kind in ("Int", "Real"):
            forms.append(_sum([(1, _linear(step.args[0])), (-1, _linear(step.args[1]))]))
    span = Span(forms, kept=lambda term: isinstance(term, int))
    contradictory = not span.remainder({_ONE: 1})
    return _all_equalities(numbers) if contradictory else span.projection()


def _formula(row: Row[Hashable], numbers: Mapping[int, Var]) -> Expr:
    """The equality has positive factors on both sides."""
    sort = next((number.sort for number in numbers.values()), REAL)
    left: list[Expr] = []
    right: list[Expr] = []
    for at in (*numbers, _ONE):
        if factor := row.get(at, 0):
            term = literal(abs(factor), sort, {})
            if at != _ONE:
                term = numbers[at] if abs(factor) == 1 else apply("*", term, numbers[at])
            (left if factor > 0 else right).append(term)
    return equals(*[apply("+", *side) if side else literal(0, sort, {}) for side in (left, right)])
