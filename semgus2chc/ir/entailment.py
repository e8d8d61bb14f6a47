"""Showing without a solver that a small formula implies another: a tableau over Fourier-Motzkin elimination.

It reads linear integer arithmetic. A bit-vector counts as its unsigned value, a string or a sequence as its length,
and a datatype value as its number of constructors. Any other term is an unknown, so a `False` means "could not tell".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from math import gcd
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, apply, equals, implies, integer, ite, negate
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit
from semgus2chc.ir.linear import Linear, linear
from semgus2chc.ir.sorts import BOOL, INT, Datatypes

_SIZE = "|size"
_MEASURE_OF_KIND = {"BitVec": "bv2nat", "String": "str.len", "Seq": "seq.len", "Data": _SIZE}
_ORDERS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_ZERO, _ONE = integer(0), integer(1)
_MOST_BRANCHES = 300
_MOST_INEQUALITIES = 200
"""The guards of a definition that a person wrote stay far below these two, and both searches are exponential."""


def magnitude(value: Expr) -> Expr | None:
    """This gives the integer that stands for the value, if its sort has one."""
    if value.sort == INT:
        return value
    if value.sort.kind == "Data":
        return App(_SIZE, (value,), INT)
    return apply(_MEASURE_OF_KIND[value.sort.kind], value) if value.sort.kind in _MEASURE_OF_KIND else None


def _number(value: Expr) -> Expr:
    number = magnitude(value)
    assert number is not None
    return number


def compared_integers(formula: Expr) -> tuple[str, Expr, Expr] | None:
    """If the formula says just that two integers are equal or in some order, this gives the operator and those."""
    match formula:
        case App("<" | "<=" | ">" | ">=" | "=" as op, (left, right)) if left.sort.kind in ("Int", "BitVec"):
            return op, _number(left), _number(right)
        case App("=", (left, right)) if _is_empty(left) or _is_empty(right):
            return "=", _number(left), _number(right)
        case App(op, (left, right)) if op[:3] in ("bvu", "bvs") and op[3:] in _ORDERS:
            read = _number if op[2] == "u" else _signed
            return _ORDERS[op[3:]], read(left), read(right)
    return None


def _is_empty(value: Expr) -> bool:
    return (type(value) is Lit and value.value == "") or (type(value) is App and value.op == "seq.empty")


def _signed(word: Expr) -> Expr:
    number, span = _number(word), 1 << word.sort.width
    return ite(apply("<", number, integer(span // 2)), number, apply("-", number, integer(span)))


class _FormulaMeaning(NamedTuple):
    """A formula gives the `consequences`, says that `inequality` is at most zero, and that one of `options` holds."""

    consequences: Sequence[Expr] = ()
    inequality: Linear | None = None
    options: Sequence[Expr] = ()


class _TableauBranch(NamedTuple):
    """All of `formulas` hold, each of `inequalities` is at most zero, and one option of each of `choices` holds."""

    formulas: frozenset[Expr] = frozenset()
    inequalities: Sequence[Linear] = ()
    choices: Sequence[Sequence[Expr]] = ()


class Entailment:
    """It remembers what each formula means, since the questions about one definition share most of theirs."""

    def __init__(self, datatypes: Datatypes) -> None:
        self._datatypes = datatypes
        self._meaning, self._negated = cache(self._meaning_of), cache(negate)

    def holds(self, premise: Expr, conclusion: Expr) -> bool:
        """This holds only if the implication is true whatever the unspecified values are."""
        pending = [(_TableauBranch(), [premise, negate(conclusion)])]
        for _ in range(_MOST_BRANCHES):
            if branch := self._extended(*pending.pop()):
                if not branch.choices:
                    return False
                options, *others = branch.choices
                pending += [(branch._replace(choices=others), [option]) for option in options]
            if not pending:
                return True
        return False

    def _extended(self, branch: _TableauBranch, added: list[Expr]) -> _TableauBranch | None:
        """The result is None if the branch is now contradictory."""
        formulas, inequalities, choices = {*branch.formulas}, [*branch.inequalities], [*branch.choices]
        while added:
            if (formula := added.pop()) is FALSE or self._negated(formula) in formulas:
                return None
            if formula not in formulas:
                formulas.add(formula)
                consequences, inequality, options = self._meaning(formula)
                added += consequences
                inequalities += [inequality] if inequality else []
                choices += [options] if options else []
        if len(inequalities) > len(branch.inequalities) and _is_infeasible(inequalities):
            return None
        # A choice that is already met tells nothing, and one with few options left is the cheapest to try.
        unmet = [options for options in choices if formulas.isdisjoint(options)]
        left = [[option for option in options if self._negated(option) not in formulas] for options in unmet]
        return _TableauBranch(frozenset(formulas), inequalities, sorted(left, key=len))

    def _meaning_of(self, formula: Expr) -> _FormulaMeaning:
        holds = not (type(formula) is App and formula.op == "not")
        atom = formula if holds else formula.args[0]

        def stated(part: Expr) -> Expr:
            return part if holds else negate(part)

        if comparison := compared_integers(atom):
            return self._compared(*comparison, holds=holds)
        match atom:
            case App("and" | "or" as op, parts) if holds == (op == "and"):
                return _FormulaMeaning(list(map(stated, parts)))
            case App("and" | "or", parts):
                return _FormulaMeaning(options=list(map(stated, parts)))
            case App("ite", (test, then, otherwise)):
                return _FormulaMeaning([implies(test, stated(then)), any_of((test, stated(otherwise)))])
            case App("is", (App("construct", _, _, built),), _, variant):
                return _FormulaMeaning([stated(TRUE if built == variant else FALSE)])
            case App("is", (value,), _, (name,)):
                names = [variant.name for variant in self._datatypes[value.sort] if variant.name != name]
                return _FormulaMeaning([stated(negate(any_of(App("is", (value,), BOOL, (other,)) for other in names)))])
            case App("=", (value, App("construct") as made) | (App("construct") as made, value)):
                return _FormulaMeaning(
                    [stated(App("is", (value,), BOOL, made.indices))] if holds or not made.args else []
                )
        return _FormulaMeaning()

    def _compared(self, op: str, left: Expr, right: Expr, *, holds: bool) -> _FormulaMeaning:
        if op == "=":
            both = all_of((apply("<=", left, right), apply(">=", left, right)))
            return _FormulaMeaning([both if holds else negate(both)])
        excess = linear(left) - linear(right) if op[0] == "<" else linear(right) - linear(left)
        excess = excess if op[-1] == "=" else excess.plus(1)
        axioms = [axiom for term, _ in excess.terms for axiom in self._axioms(term)]
        return _FormulaMeaning(axioms, excess if holds else (excess * -1).plus(1))

    def _axioms(self, term: Expr) -> Iterator[Expr]:
        """These hold of an integer that is no sum."""
        match term:
            case App("ite", (test, then, otherwise)):
                yield ite(test, equals(term, then), equals(term, otherwise))
            case App("abs", (inner,)):
                yield equals(term, ite(apply("<", inner, _ZERO), apply("-", inner), inner))
            case App("div" | "mod", (dividend, divisor)):
                yield from _of_division(dividend, divisor)
            case App(op, (value,)) if op in _MEASURE_OF_KIND.values():
                yield apply(">=", term, _ONE if op == _SIZE else _ZERO)
                if op == "bv2nat":
                    yield apply("<", term, integer(1 << value.sort.width))
                yield self._of_magnitude(term, value)

    def _of_magnitude(self, number: Expr, value: Expr) -> Expr:
        match value:
            case App("ite", (test, then, otherwise)):
                return equals(number, ite(test, _number(then), _number(otherwise)))
            case App("construct", fields):
                return equals(number, _size_around(fields))
            case App("field", (whole,), _, (name, _)) if value.sort.kind == "Data":
                variant = next(variant for variant in self._datatypes[whole.sort] if variant.name == name)
                parts = [App("field", (whole,), sort, (name, at)) for at, (_, sort) in enumerate(variant.fields)]
                return implies(App("is", (whole,), BOOL, (name,)), equals(_number(whole), _size_around(parts)))
            case App("str.++" | "seq.++" | "seq.empty", pieces):
                return equals(number, apply("+", _ZERO, *map(_number, pieces)))
            case App("seq.unit"):
                return equals(number, _ONE)
            case App("str.substr" | "seq.extract", (whole, start, length)):
                left = apply("-", _number(whole), start)
                fits = all_of((apply("<=", number, left), apply("<=", number, length), apply(">=", start, _ZERO)))
                return any_of((apply("<=", number, _ZERO), fits))
            case App(op, (first, second)) if op.startswith("bv"):
                return _of_word(number, op, _number(first), _number(second), value.sort.width)
        return TRUE


def _size_around(fields: Sequence[Expr]) -> Expr:
    return apply("+", _ONE, *[_number(field) for field in fields if field.sort.kind == "Data"])


def _of_division(dividend: Expr, divisor: Expr) -> Iterator[Expr]:
    quotient, rest = apply("div", dividend, divisor), apply("mod", dividend, divisor)
    is_rest = all_of((apply(">=", rest, _ZERO), apply("<", rest, apply("abs", divisor))))
    is_exact = equals(dividend, apply("+", apply("*", divisor, quotient), rest)) if type(divisor) is Lit else TRUE
    yield any_of((equals(divisor, _ZERO), all_of((is_rest, is_exact))))
    if type(divisor) is not Lit:
        are_large = all_of((apply(">", dividend, _ZERO), apply(">", divisor, _ONE)))
        yield implies(are_large, all_of((apply(">=", quotient, _ZERO), apply("<", quotient, dividend))))


def _of_word(number: Expr, op: str, first: Expr, second: Expr, width: int) -> Expr:
    """`number` is the unsigned value of `op` on two words whose unsigned values are given."""
    match op, second:
        case "bvadd" | "bvsub", _:
            forward, back = ("+", "-") if op == "bvadd" else ("-", "+")
            exact = apply(forward, first, second)
            return any_of((equals(number, exact), equals(number, apply(back, exact, integer(1 << width)))))
        case "bvand", _:
            return all_of((apply("<=", number, first), apply("<=", number, second)))
        case "bvlshr", Lit(places):
            return equals(number, apply("div", first, integer(1 << min(places, width))))
        case "bvudiv" | "bvurem", _:
            exact = apply("div" if op == "bvudiv" else "mod", first, second)
            return any_of((equals(second, _ZERO), equals(number, exact)))
    return TRUE


def _is_infeasible(inequalities: Sequence[Linear]) -> bool:
    """This eliminates one unknown after another. Each inequality is rounded to integers, as in Pugh's Omega test."""
    pending, rows = list(inequalities), dict[frozenset[tuple[Expr, int]], Linear]()
    while True:
        for row in map(_rounded, pending):
            key = frozenset(row.terms)
            if not row.terms and row.constant > 0:
                return True
            if row.terms and (key not in rows or rows[key].constant < row.constant):
                rows[key] = row
        if not rows or len(rows) > _MOST_INEQUALITIES:
            return False
        bounds: dict[Expr, tuple[list[Linear], list[Linear]]] = {}
        for row in rows.values():
            for term, factor in row.terms:
                bounds.setdefault(term, ([], []))[factor > 0].append(row)
        unknown, (lower, upper) = min(bounds.items(), key=lambda entry: len(entry[1][0]) * len(entry[1][1]))
        for row in (*lower, *upper):
            del rows[frozenset(row.terms)]
        pending = [low * high.factor(unknown) - high * low.factor(unknown) for low in lower for high in upper]


def _rounded(row: Linear) -> Linear:
    divisor = gcd(*[factor for _, factor in row.terms])
    if divisor <= 1:
        return row
    return Linear(tuple([(term, factor // divisor) for term, factor in row.terms]), -(-row.constant // divisor))
