"""This module turns regular languages into Boolean matrices, so that they have native code and few behaviours.

Where languages are only ever asked about one string of the example, all that matters of a language is which
substrings of it are members. So a RegLan column becomes one Bool column for each span, and the operators become the
recurrences of the CYK algorithm.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import accumulate

from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, ite, negate, rebuild
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, free_variables, postorder
from semgus2chc.ir.sorts import BOOL, REGLAN
from semgus2chc.ir.values import NoValue
from semgus_runtime.engines.bottom_up.space import Operation, Pool, PoolColumn, Space, fixed_parts, place_of, read

Span = tuple[int, int]
Matrix = dict[Span, Expr]

_LONGEST_STRING = 32
"""The code for a concatenation grows with the cube of the length."""
_LONGEST_LOOP = 16
"""Each repetition is a concatenation."""
_EMPTY = (0, 0)


class _NoMatrix(Exception):
    """An operator on languages has no recurrence here."""


def with_matrices(space: Space) -> Space:
    """This gives an equivalent space without RegLan columns, or else the same one."""
    if not any(column.sort == REGLAN for pool in space.pools for column in pool.columns):
        return space
    nodes = postorder(output for pool in space.pools for operation in pool.operations for output in operation.outputs)
    subjects = list({node.args[0] for node in nodes if isinstance(node, App) and node.op == "str.in_re"})
    if len(subjects) != 1 or any(map(place_of, free_variables(*subjects))):
        return space
    try:
        longest = max(map(len, space.fixed_behaviour(subjects)[0]))
        if longest > _LONGEST_STRING or any(column.sort == REGLAN for column in space.pools[0].columns):
            return space
        return _MatrixLowering(space, subjects[0], longest).space()
    except (_NoMatrix, NoValue):
        return space


class _MatrixLowering:
    """Languages are matched against `subject` alone, which has at most `longest` characters."""

    def __init__(self, space: Space, subject: Expr, longest: int) -> None:
        self._space, self._subject, self._longest = space, subject, longest
        self._length = apply("str.len", subject)
        self._spans = [_EMPTY, *((at, at + size) for size in range(1, longest + 1) for at in range(longest - size + 1))]
        self._starts = [
            list(accumulate((len(self._spans) if column.sort == REGLAN else 1 for column in pool.columns), initial=0))
            for pool in space.pools
        ]
        """Each old column of each pool starts at this new one."""

    def space(self) -> Space:
        pools = []
        for pool, starts in zip(self._space.pools, self._starts, strict=True):
            columns: list[PoolColumn] = []
            for column in pool.columns:
                guard = None if column.guard is None else starts[column.guard]
                if column.sort == REGLAN:
                    columns += [PoolColumn(BOOL, guard, FALSE) for _ in self._spans]
                else:
                    columns.append(column._replace(guard=guard))
            pools.append(
                Pool(
                    tuple(columns),
                    tuple(map(self._operation, pool.operations)),
                    pool.free and tuple(columns) == pool.columns,
                )
            )
        return replace(self._space, pools=tuple(pools))

    def _operation(self, operation: Operation) -> Operation:
        fixed = fixed_parts(operation.outputs)
        plain = {part: part for part in fixed if part.sort != REGLAN}
        matrices = {part: self._fixed(part) for part in fixed if part.sort == REGLAN}
        for node in postorder(operation.outputs, set(fixed)):
            if place := place_of(node):
                child, column = place
                start = self._starts[operation.children[child]][column]
                if node.sort == REGLAN:
                    matrices[node] = {span: read(child, at, BOOL) for at, span in enumerate(self._spans, start)}
                else:
                    plain[node] = read(child, start, node.sort)
            elif isinstance(node, App) and node.op == "ite" and node.sort == REGLAN:
                test, then, otherwise = plain[node.args[0]], matrices[node.args[1]], matrices[node.args[2]]
                matrices[node] = {span: ite(test, then[span], otherwise[span]) for span in self._spans}
            elif isinstance(node, App) and node.sort == REGLAN and all(arg in matrices for arg in node.args):
                matrices[node] = self._operator(node, [matrices[arg] for arg in node.args])
            elif isinstance(node, App) and node.op == "str.in_re":
                whole = [(0, end) for end in range(self._longest + 1)]
                members = matrices[node.args[1]]
                plain[node] = any_of(all_of((equals(self._length, integer(span[1])), members[span])) for span in whole)
            elif node.sort != REGLAN and all(arg in plain for arg in node.args):
                plain[node] = rebuild(node, tuple(plain[arg] for arg in node.args))
            else:
                raise _NoMatrix
        outputs: list[Expr] = []
        for root in operation.outputs:
            outputs += matrices[root].values() if root in matrices else [plain[root]]
        return replace(operation, outputs=tuple(outputs))

    def _within(self, span: Span) -> Expr:
        return apply("<=", integer(span[1]), self._length)

    def _fixed(self, language: Expr) -> Matrix:
        def member(start: int, end: int) -> Expr:
            substring = apply("str.substr", self._subject, integer(start), integer(end - start))
            return apply("str.in_re", substring, language)

        return {span: all_of((self._within(span), member(*span))) for span in self._spans}

    def _operator(self, node: App, args: list[Matrix]) -> Matrix:
        first = args[0]
        match node.op:
            case "re.union" | "re.inter":
                connect = any_of if node.op == "re.union" else all_of
                return {span: connect(arg[span] for arg in args) for span in self._spans}
            case "re.comp":
                return {span: all_of((self._within(span), negate(first[span]))) for span in self._spans}
            case "re.diff":
                return {span: all_of((first[span], negate(args[1][span]))) for span in self._spans}
            case "re.opt":
                return first | {_EMPTY: TRUE}
            case "re.*" | "re.+":
                return self._star(first) | ({_EMPTY: first[_EMPTY]} if node.op == "re.+" else {})
            case "re.++":
                return self._concatenation(args)
            case "re.^" | "re.loop" if node.indices[0] <= node.indices[-1] <= _LONGEST_LOOP:
                low, high = node.indices[0], node.indices[-1]
                return self._concatenation([first] * low + [first | {_EMPTY: TRUE}] * (high - low))
        raise _NoMatrix

    def _concatenation(self, parts: list[Matrix]) -> Matrix:
        whole: Matrix = {span: TRUE if span == _EMPTY else FALSE for span in self._spans}
        for part in parts:
            whole = {(start, end): _cuts(whole, part, start, start, end) for start, end in self._spans}
        return whole

    def _star(self, part: Matrix) -> Matrix:
        whole: Matrix = {_EMPTY: TRUE}
        for start, end in self._spans[1:]:
            whole[start, end] = _cuts(part, whole, start, start + 1, end)
        return whole


def _cuts(left: Matrix, right: Matrix, start: int, first: int, end: int) -> Expr:
    """This says that the span is one of `left` and one of `right`, cut at `first` or later."""
    return any_of(
        all_of((left[(start, cut) if start < cut else _EMPTY], right[(cut, end) if cut < end else _EMPTY]))
        for cut in range(first, end + 1)
    )
