"""The claims of an invariant may say which parts of one pattern are subsequences of a string, or of a `Seq`.

    "pattern": {"sort": "String", "value": "\\"ab\\""}

`has.I.J` is true of a sequence that has the elements of the pattern from position I to before J, in that order and with
anything between. The solver sees unknown predicates, and truths about them at the sequences in sight:

- a literal or a unit has what it has, and a concatenation has what its two sides have between them;
- a slice of a sequence has what two slices inside it have, one after the other;
- a replacement brings in nothing if the new piece has only what the old one has.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import combinations, permutations
from typing import Any, NamedTuple

from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir.build import all_of, any_of, apply, equals, implies, integer
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Lit, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, STRING, Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import Value
from semgus_runtime.core.solvers.session import SolverError
from semgus_runtime.core.solvers.values import ValueReader

_LONGEST = 8
"""The truths grow as the cube of a pattern's length."""

Parts = dict[tuple[int, int], Expr]
"""For each part of the pattern, by its ends, this says whether some sequence has it."""


class _Slice(NamedTuple):
    """If `valid`, a sequence with these `parts` and this length is empty, or lies in `whole` from `start` on."""

    whole: Expr
    start: Expr
    length: Expr
    parts: Parts
    valid: Expr = TRUE

    def ends_by(self, position: Expr) -> Expr:
        return apply("<=", apply("+", self.start, self.length), position)


def parts_of(sequence: Expr, length: int) -> Parts:
    return {
        (low, high): App(f"has.{low}.{high}", (sequence,), BOOL) for low, high in combinations(range(length + 1), 2)
    }


def joined(left: Parts, right: Parts) -> Parts:
    """These are the parts of a concatenation."""
    return {
        (low, high): any_of(
            all_of((left.get((low, cut), TRUE), right.get((cut, high), TRUE))) for cut in range(low, high + 1)
        )
        for low, high in left
    }


def is_subsequence(pattern: Sequence[Value], sequence: Sequence[Value]) -> bool:
    rest = iter(sequence)
    return all(element in rest for element in pattern)


def length_of(sequence: Expr) -> Expr:
    return apply("str.len" if sequence.sort == STRING else "seq.len", sequence)


class Subsequences:
    """`commands` declare the predicates, and `unfoldings` gives the truths, as those of `Folds` do."""

    def __init__(self, problem: Problem, symbols: Symbols, pattern: dict[str, Any]) -> None:
        self._datatypes = problem.datatypes
        params = [param.sort for relation in problem.relations.values() for param in relation.params]
        sorts = [sort for sort in sorts_within(params, self._datatypes) if sort.kind in ("String", "Seq")]
        self._sort: Sort = {symbols.sort(sort): sort for sort in sorts}[pattern["sort"]]
        (node,) = read(Source("the pattern", pattern["value"]))
        try:
            self._pattern = evaluate(ValueReader(symbols).read(node, self._sort))
        except SolverError as error:
            raise ValueError(str(error)) from None
        if len(self._pattern) > _LONGEST:
            raise ValueError("the pattern is too long")
        self._ends = list(combinations(range(len(self._pattern) + 1), 2))
        self.commands = [f"(declare-fun has.{low}.{high} ({pattern['sort']}) Bool)" for low, high in self._ends]

    def unfoldings(self, runs: Sequence[Sequence[Expr]]) -> list[Expr]:
        nodes = postorder(part for parts in runs for part in parts if part.pure or isinstance(part, Call))
        truths = [truth for node in nodes if node.sort == self._sort for truth in self._of_sequence(node)]
        slices: dict[Expr, list[_Slice]] = {}
        for piece in filter(None, map(self._slice, nodes)):
            whole = _Slice(piece.whole, integer(0), length_of(piece.whole), self._parts(piece.whole))
            slices.setdefault(piece.whole, [whole]).append(piece)
        return truths + [truth for pieces in slices.values() for truth in _of_slices(pieces)]

    def _parts(self, sequence: Expr) -> Parts:
        return parts_of(sequence, len(self._pattern))

    def _by_part(self, has: Callable[[Sequence[Value]], Expr]) -> Parts:
        return {(low, high): has(self._pattern[low:high]) for low, high in self._ends}

    def _of_element(self, element: Expr) -> Parts:
        return self._by_part(
            lambda part: equals(element, literal(part[0], element.sort, self._datatypes)) if len(part) == 1 else FALSE
        )

    def _of_sequence(self, sequence: Expr) -> Iterator[Expr]:
        parts = self._parts(sequence)
        for (low, high), has in parts.items():
            yield implies(has, apply(">=", length_of(sequence), integer(high - low)))
        match sequence:
            case Lit(text):
                exact = self._by_part(lambda part: Lit(is_subsequence(part, text), BOOL))
            case App("seq.unit", (element,)):
                exact = self._of_element(element)
            case App("str.++" | "seq.++", pieces):
                exact = reduce(joined, map(self._parts, pieces))
            case App("str.replace" | "str.replace_all" | "seq.replace", (whole, old, new)):
                yield implies(_within(self._parts(new), self._parts(old)), _within(parts, self._parts(whole)))
                return
            case _:
                return
        yield from (equals(parts[ends], exact[ends]) for ends in parts)

    def _slice(self, node: Expr) -> _Slice | None:
        if not isinstance(node, App) or not node.args or node.args[0].sort != self._sort:
            return None
        match node.op, node.args:
            case "str.substr" | "seq.extract" | "str.at" | "seq.at", (whole, start, *_):
                return _Slice(whole, start, length_of(node), self._parts(node))
            case "seq.nth", (whole, at):
                is_inside = all_of((apply("<=", integer(0), at), apply("<", at, length_of(whole))))
                return _Slice(whole, at, integer(1), self._of_element(node), is_inside)
            case "str.prefixof" | "seq.prefixof", (piece, whole):
                return _Slice(whole, integer(0), length_of(piece), self._parts(piece), node)
            case "str.suffixof" | "seq.suffixof", (piece, whole):
                start = apply("-", length_of(whole), length_of(piece))
                return _Slice(whole, start, length_of(piece), self._parts(piece), node)
        return None


def _within(inner: Parts, outer: Parts) -> Expr:
    return all_of(implies(inner[ends], outer[ends]) for ends in inner)


def _of_slices(slices: Sequence[_Slice]) -> Iterator[Expr]:
    """An empty slice has no part, and lies inside any other. One that is not empty lies inside no empty one."""

    def inside(inner: _Slice, outer: _Slice) -> Expr:
        bounds = (apply("<=", outer.start, inner.start), inner.ends_by(apply("+", outer.start, outer.length)))
        return all_of((inner.valid, outer.valid, *bounds))

    for inner, outer in permutations(slices, 2):
        yield implies(inside(inner, outer), _within(inner.parts, outer.parts))
    for left, right, outer in permutations(slices, 3):
        in_order = all_of((inside(left, outer), inside(right, outer), left.ends_by(right.start)))
        yield implies(in_order, _within(joined(left.parts, right.parts), outer.parts))
