"""A string or sequence as its length and, for a string, how often some characters occur in it.

    P(r) <- P(s), r = s ++ "ab"    becomes    P(r_length, ..) <- P(s_length, ..), r_length = s_length + 2, ..

Equal values have equal counts, and a result that the counts do not determine is unknown. So it is over. Nothing is
kept of a regular expression.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, apply, equals, implies, integer, ite
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, postorder
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.sorts import INT, REGLAN, STRING, Datatypes, Sort
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.lowerings.splitting import Layout, Parts, Splitter, outermost, split, total, unnested
from semgus2chc.record import record

_MOST_COUNTED = 4
"""Each count is an argument of a predicate for each example."""
_ZERO, _ONE = integer(0), integer(1)


@record
class Lengths:
    name: ClassVar[str] = "lengths"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        literals = [node for node in postorder(system.formulas) if type(node) is Lit and node.sort == STRING]
        frequent = Counter(character for text in literals for character in text.value).most_common(_MOST_COUNTED)
        sorts, characters = sequence_sorts(system), sorted(character for character, _ in frequent)
        lowered = split(system, lambda clause: _Measured(clause, system.datatypes, sorts, characters))
        return Rewritten(lowered, Precision.OVER)


def sequence_sorts(system: HornSystem) -> list[Sort]:
    """The sorts of strings, sequences and regular expressions that can be split now."""
    return unnested(outermost(system, lambda sort: sort.kind in ("String", "Seq", "RegLan")), system.datatypes)


def slice_length(length: Expr, start: Expr, most: Expr) -> Expr:
    """That of the part of a sequence from `start` on, with at `most` so many elements."""
    left = apply("-", length, start)
    is_inside = all_of((apply("<=", _ZERO, start), apply("<", start, length), apply("<", _ZERO, most)))
    return ite(is_inside, most if most is _ONE else ite(apply("<", most, left), most, left), _ZERO)


def _is_within(part: Parts, whole: Parts) -> Expr:
    return all_of(apply("<=", *pair) for pair in zip(part, whole, strict=True))


class _Measured(Splitter):
    def __init__(self, clause: Clause, datatypes: Datatypes, sorts: list[Sort], characters: list[str]) -> None:
        super().__init__(clause, datatypes)
        self._sorts, self._characters = sorts, characters

    def layout(self, sort: Sort) -> Layout | None:
        if sort not in self._sorts:
            return None
        counted = [f"{character}_count" for character in self._characters if sort == STRING]
        return [] if sort == REGLAN else [(name, INT) for name in ("length", *counted)]

    def valid(self, sort: Sort, parts: Parts) -> Expr:
        if not parts:
            return TRUE
        length, *counts = parts
        return all_of([*(apply("<=", _ZERO, count) for count in counts), apply("<=", total(counts), length)])

    def equal(self, node: App, left: Parts, right: Parts) -> Expr:
        """A value is determined if it is empty, or repeats one of the counted characters."""
        if not left:
            return self.perhaps(node, TRUE)
        is_determined = any_of(equals(count, left[0]) for count in (_ZERO, *left[1:]))
        return self.perhaps(node, super().equal(node, left, right), surely=is_determined)

    def whole(self, sort: Sort, parts: Parts) -> Expr:
        return self.any_value(sort)

    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        if not isinstance(node, App):
            assert isinstance(node, Lit)
            return (integer(len(node.value)), *(integer(node.value.count(one)) for one in self._characters))
        if any(part.sort == REGLAN for part in (node, *node.args)):
            return self.unknown(node.sort)
        match node.op.partition(".")[2]:
            case "empty" | "unit":
                return (integer(len(args)),)
            case "++":
                return tuple(map(total, zip(*args, strict=True)))
            case "len":
                return args[0][:1]
            case "rev":
                return args[0]
            case "prefixof" | "suffixof":
                return (self.perhaps(node, _is_within(args[0], args[1])),)
            case "contains":
                return (self.perhaps(node, _is_within(args[1], args[0])),)
        result = self.unknown(node.sort)
        self.facts.append(self._known_of(node.op.partition(".")[2], args, result))
        return result

    def _known_of(self, op: str, args: Sequence[Parts], result: Parts) -> Expr:
        first = args[0]
        match op:
            case "at" | "substr" | "extract":
                length = slice_length(first[0], args[1][0], _ONE if op == "at" else args[2][0])
                return all_of((equals(result[0], length), _is_within(result, first)))
            case "to_lower" | "to_upper":
                return equals(result[0], first[0])
            case "indexof":
                return all_of((apply("<=", integer(-1), result[0]), apply("<=", result[0], first[0])))
            case "replace":
                replaced = [total((whole, apply("-", old), new)) for whole, old, new in zip(*args, strict=True)]
                return any_of(all_of(map(equals, result, counts)) for counts in (first, replaced))
            case "from_code":
                return apply("<=", result[0], _ONE)
            case "is_digit":
                return implies(result[0], equals(first[0], _ONE))
        return TRUE
