"""A string or sequence of bounded length, as its length and its elements. A character is its code.

    P(r) <- P(s), r = "a" ++ s    becomes    P(r_length, r_0, r_1, ..) <- .., s_length + 1 <= bound, r_1 = s_0, ..

A derivation may not depend on a longer value, nor on an operator that has no formula here, such as a match against a
regular expression. So it is under. The elements past the length mean nothing, and equality ignores them.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, apply, equals, implies, integer, ite, negate
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit, postorder
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.regex import LAST_CHARACTER
from semgus2chc.ir.sorts import INT, REGLAN, STRING, Datatypes, Sort
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.lowerings.lengths import sequence_sorts, slice_length
from semgus2chc.passes.lowerings.splitting import Layout, Parts, Splitter, split, total
from semgus2chc.record import record

_LEAST_BOUND, _GREATEST_BOUND = 4, 32
"""Between these, the bound is the longest value that the clauses spell out. An operator costs its square."""
_ZERO, _ONE, _NOWHERE = integer(0), integer(1), integer(-1)
_OF_SEQUENCES = ("seq.unit", "seq.++", "seq.extract")
_CASES = {"to_lower": ("A", "Z", "a"), "to_upper": ("a", "z", "A")}


@record
class BoundedSequences:
    name: ClassVar[str] = "bounded-sequences"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        lengths: dict[Expr, int] = {}
        for node in postorder(system.formulas):
            if type(node) is Lit and node.sort == STRING:
                lengths[node] = len(node.value)
            elif type(node) is App and node.op in ("seq.unit", "seq.++"):
                lengths[node] = 1 if node.op == "seq.unit" else sum(lengths.get(arg, 0) for arg in node.args)
        sorts, bound = sequence_sorts(system), min(max([_LEAST_BOUND, *lengths.values()]), _GREATEST_BOUND)
        return Rewritten(
            split(system, lambda clause: _Bounded(clause, system.datatypes, sorts, bound)), Precision.UNDER
        )


def _has(sequence: Parts, at: int) -> Expr:
    return apply("<", integer(at), sequence[0])


def _is_between(least: int, number: Expr, greatest: int) -> Expr:
    return all_of((apply("<=", integer(least), number), apply("<=", number, integer(greatest))))


def _element(sequence: Parts, start: Expr, offset: int) -> Expr:
    """The one at `start + offset`, if there is one."""
    length, *elements = sequence
    elements = elements[: max(length.value, 1)] if type(length) is Lit else elements
    element = elements[-1]
    for at in reversed(range(len(elements) - 1)):
        element = ite(equals(start, integer(at - offset)), elements[at], element)
    return element


def _occurs(part: Parts, whole: Parts, start: int) -> Expr:
    pairs = enumerate(zip(part[1:], whole[1 + start :], strict=False))
    fits = apply("<=", total((part[0], integer(start))), whole[0])
    return all_of([fits, *(implies(_has(part, at), equals(*pair)) for at, pair in pairs)])


def _index(whole: Parts, part: Parts, start: Expr) -> Expr:
    index: Expr = _NOWHERE
    for at in reversed(range(len(whole))):
        index = ite(all_of((apply("<=", start, integer(at)), _occurs(part, whole, at))), integer(at), index)
    return ite(apply("<", start, _ZERO), _NOWHERE, index)


def _slice(whole: Parts, start: Expr, most: Expr) -> Parts:
    kept = len(whole) - 1 if type(most) is not Lit else max(min(most.value, len(whole) - 1), 1)
    elements = [_element(whole, start, at) for at in range(kept)]
    return (slice_length(whole[0], start, most), *elements, *elements[-1:] * (len(whole) - 1 - kept))


def _joined(front: Parts, back: Parts) -> Parts:
    """It is right only if its length is within the bound."""
    elements = []
    for at, element in enumerate(front[1:]):
        for length in range(at + 1):
            element = ite(equals(front[0], integer(length)), back[1 + at - length], element)
        elements.append(element)
    return (total((front[0], back[0])), *elements)


def _replaced(whole: Parts, old: Parts, new: Parts) -> Parts:
    at = _index(whole, old, _ZERO)
    spliced = _joined(_joined((at, *whole[1:]), new), _slice(whole, total((at, old[0])), whole[0]))
    return tuple([ite(equals(at, _NOWHERE), *pair) for pair in zip(whole, spliced, strict=True)])


def _precedes(left: Parts, right: Parts, or_equals: bool) -> Expr:
    result: Expr = TRUE if or_equals else FALSE
    for at in reversed(range(len(left) - 1)):
        one, other = left[1 + at], right[1 + at]
        by_element = ite(equals(one, other), result, apply("<", one, other))
        by_length = apply("<=" if or_equals else "<", left[0], right[0])
        result = ite(all_of((_has(left, at), _has(right, at))), by_element, by_length)
    return result


class _Bounded(Splitter):
    def __init__(self, clause: Clause, datatypes: Datatypes, sorts: list[Sort], bound: int) -> None:
        super().__init__(clause, datatypes)
        self._sorts, self._bound = sorts, bound

    def layout(self, sort: Sort) -> Layout | None:
        if sort not in self._sorts:
            return None
        element = sort.args[0] if sort.args else INT
        return [] if sort == REGLAN else [("length", INT), *((str(at), element) for at in range(self._bound))]

    def valid(self, sort: Sort, parts: Parts) -> Expr:
        codes = [_is_between(0, code, LAST_CHARACTER) for code in parts[1:] if sort == STRING]
        return all_of([_is_between(0, parts[0], self._bound), *codes]) if parts else TRUE

    def equal(self, node: App, left: Parts, right: Parts) -> Expr:
        if not left:
            self.require(FALSE)
            return FALSE
        part, whole = (left, right) if type(left[0]) is Lit else (right, left)
        return all_of((equals(left[0], right[0]), _occurs(part, whole, 0)))

    def whole(self, sort: Sort, parts: Parts) -> Expr:
        if not parts:
            return self.any_value(sort)
        unit, joined, taken = ("str.from_code", "str.++", "str.substr") if sort == STRING else _OF_SEQUENCES
        return apply(taken, apply(joined, *[apply(unit, element) for element in parts[1:]]), _ZERO, parts[0])

    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        if not isinstance(node, App):
            assert isinstance(node, Lit)
            return self._listed([integer(ord(character)) for character in node.value], STRING)
        if node.sort == REGLAN:
            return self.unknown(REGLAN)
        op = node.op.partition(".")[2]
        if (result := self._shared(op, node, args) or self._of_strings(op, args)) is None:
            self.require(FALSE)
        return result or self.unknown(node.sort)

    def _listed(self, elements: Sequence[Expr], sort: Sort) -> Parts:
        filler = self.filler(sort.args[0] if sort.args else INT)
        return self._bounded((integer(len(elements)), *[*elements, *[filler] * self._bound][: self._bound]))

    def _bounded(self, sequence: Parts) -> Parts:
        self.require(apply("<=", sequence[0], integer(self._bound)))
        return sequence

    def _shared(self, op: str, node: App, args: Sequence[Parts]) -> Parts | None:
        if op in ("empty", "unit"):
            return self._listed([element for (element,) in args], node.sort)
        first, last = args[0], args[-1]
        match op:
            case "++":
                return self._bounded(reduce(_joined, args))
            case "len":
                return first[:1]
            case "at" | "substr" | "extract":
                return _slice(first, args[1][0], _ONE if op == "at" else last[0])
            case "nth":
                is_inside = all_of((apply("<=", _ZERO, last[0]), apply("<", last[0], first[0])))
                return (ite(is_inside, _element(first, last[0], 0), self.fresh("element", node.sort)),)
            case "rev":
                return (first[0], *(_element(first, first[0], -at - 1) for at in range(self._bound)))
            case "prefixof":
                return (_occurs(first, last, 0),)
            case "suffixof":
                ends = [equals(total((first[0], integer(at))), last[0]) for at in range(len(last))]
                return (any_of(all_of((is_end, _occurs(first, last, at))) for at, is_end in enumerate(ends)),)
            case "contains":
                return (any_of(_occurs(last, first, at) for at in range(len(first))),)
            case "indexof":
                return (_index(first, args[1], last[0]),)
            case "replace":
                return self._bounded(_replaced(*args))
        return None

    def _of_strings(self, op: str, args: Sequence[Parts]) -> Parts | None:
        length, *codes = args[0]
        match op:
            case "<" | "<=":
                return (_precedes(args[0], args[1], op == "<="),)
            case "is_digit":
                return (all_of((equals(length, _ONE), _is_between(ord("0"), codes[0], ord("9")))),)
            case "to_code":
                return (ite(equals(length, _ONE), codes[0], _NOWHERE),)
            case "from_code":
                (code,) = args[0]
                return (ite(_is_between(0, code, LAST_CHARACTER), _ONE, _ZERO), *self._listed([code], STRING)[1:])
            case "to_lower" | "to_upper":
                first, last, target = map(ord, _CASES[op])
                shift = integer(target - first)
                return (length, *(ite(_is_between(first, code, last), total((code, shift)), code) for code in codes))
            case "to_int":
                number: Expr = _ZERO
                for at, code in enumerate(codes):
                    longer = total((apply("*", integer(10), number), code, integer(-ord("0"))))
                    number = ite(_has(args[0], at), longer, number)
                digits = [implies(_has(args[0], at), _is_between(ord("0"), c, ord("9"))) for at, c in enumerate(codes)]
                return (ite(all_of([negate(equals(length, _ZERO)), *digits]), number, _NOWHERE),)
        return None
