"""Inverse semantics meets a bank (Duet, by Lee; Simba, by Yoon, Lee and Yi), for any rule that can be undone.

For `(+ a b)` to give the wanted values, `b` must behave as `wanted - a`. One pass over the bank looks each such
behaviour up, and so tries every pair of terms. For the smallest `a`, that behaviour is also a goal of its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, cast

import numpy as np

from semgus2chc.ir.build import apply, equals, ite, make, negate, substitute, substitute_all
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import TRUE, App, Expr, Var, free_variables
from semgus2chc.ir.problem import Term
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.demands import Demands, Equality, demands_for, values_of
from semgus_runtime.engines.bottom_up.space import Operation, Space, place_of, read
from semgus_runtime.engines.bottom_up.tables import Index

_COMMUTATIVE = {"+": "-", "*": "/", "xor": "xor", "bvadd": "bvsub", "bvxor": "bvxor"}
"""For each of these operators, another gives one argument from the result and the others."""
_DIFFERENCES = {"-": "+", "/": "*", "div": "*", "bvsub": "bvadd"}
"""For each of these, another gives the first argument from the result and the second."""
_UNARY = {
    **{involution: involution for involution in ("-", "bvneg", "bvnot", "str.rev", "seq.rev")},
    "to_real": "to_int",
    "str.to_int": "str.from_int",
    "str.from_int": "str.to_int",
    "str.to_code": "str.from_code",
    "str.from_code": "str.to_code",
}
_ASKED = Var("asked|", BOOL)
"""This input is true in the lanes of which the goal says anything."""
_TESTS_PER_ROW = 12
"""Computing a behaviour and looking it up costs as much as so many tests."""
_FEWEST_LANES_FOR_CONSTANT = 3
"""In fewer lanes, some term of a large bank is off by a constant by chance."""
_CHOICES = 3
"""A step that settles lanes is rare and likely right, so it gets the work of one in so many."""
_MOST_ALTERNATIVES = 4
"""A rule that chooses between its children is tried on the leaves, and on so many terms that are most often right."""


def _wanted(sort: Sort) -> Var:
    return Var("wanted|", sort)


def _undone(node: Expr, hole: Var, result: Expr) -> Expr | None:
    """This guesses what `hole` is, if `node` is `result`."""
    if not isinstance(node, App):
        return result
    first = 1 if node.op == "ite" else 0  # A test cannot be undone, so only the branches count.
    places = [at for at in range(first, len(node.args)) if hole in free_variables(node.args[at])]
    if len(places) != 1:
        return None
    at, op = places[0], node.op
    others = node.args[:at] + node.args[at + 1 :]
    if op in _UNARY and not others:
        result = apply(_UNARY[op], result)
    elif op in _COMMUTATIVE:
        rest = make(op, others, node.sort) if others[1:] else others[0]
        result = apply("div" if (op, node.sort) == ("*", INT) else _COMMUTATIVE[op], result, rest)
    elif op in _DIFFERENCES and len(others) == 1:
        result = apply(op, *others, result) if at else apply(_DIFFERENCES[op], result, *others)
    elif op != "ite":
        return None
    return _undone(node.args[at], hole, result)


class _Inverse(NamedTuple):
    """`guess` is what the child `at` must give, if `right` holds. They read the wanted value, and `other` as child 0.

    If it `chooses`, as a minimum does, that child may give something else where the other gives what is wanted.
    """

    operation: Operation
    at: int
    other: int | None
    guess: Expr
    right: Expr
    chooses: bool

    @property
    def pool(self) -> int:
        return self.operation.children[self.at]

    def build(self, term: Term | Expr, other: Term | Expr | None) -> Term | Expr:
        return self.operation.build([other if at != self.at and other else term for at in range(2)])


def _inverses(space: Space, pool: int) -> list[_Inverse]:
    inverses = []
    for operation in space.pools[pool].operations:
        value, reads = operation.value, space.values_read(operation)
        if len(reads) > 2:
            continue
        first = 1 if operation.symmetric else 0
        for at in reversed(range(first, len(reads))):
            wanted, others = _wanted(value.sort), reads[:at] + reads[at + 1 :]
            guess = _undone(value, reads[at], wanted) if reads[at] in free_variables(value) else None
            if guess and (others or guess is not wanted):
                renamed = {known: read(0, cast(tuple[int, int], place_of(known))[1], known.sort) for known in others}
                guess, right = substitute_all([guess, equals(substitute(value, {reads[at]: guess}), wanted)], renamed)
                other = operation.children[1 - at] if others else None
                inverses.append(_Inverse(operation, at, other, guess, right, chooses=guess is wanted))
    return inverses


class Inverses:
    """This class has three deductions for one bank: `meet`, `solve_for_constant` and `peel`."""

    def __init__(self, space: Space) -> None:
        self._space, self._of = space, cache(partial(_inverses, space))
        self._indexes: dict[tuple[int, tuple[int, ...]], Index] = {}
        self._effort = 0

    def meet(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        """Both children are in the bank. With two of one pool, either can be the one that is looked up."""
        wanted = values_of(self._space.pools[pool], goal)
        if not wanted:
            return None
        inverses = list({inverse.operation: inverse for inverse in self._determining(pool)}.values())
        rows = deducer.bank.effort
        if inverses and len(wanted) < len(self._space.lanes):
            rows = deducer.afford(rows, _TESTS_PER_ROW * len(inverses))
        return self._meet(deducer, pool, wanted, inverses, rows)

    def solve_for_constant(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        """One child is in the bank, and the other is a free constant: what it must give is the same in every lane."""
        bank, wanted = deducer.bank, values_of(self._space.pools[pool], goal)
        for inverse in self._determining(pool) if len(wanted) >= _FEWEST_LANES_FOR_CONSTANT else ():
            if inverse.other is None or not self._may_be_any_value(inverse.pool):
                continue
            rows = deducer.afford(bank.tables.count(inverse.other), _TESTS_PER_ROW)
            space, outputs = self._asking(pool, wanted), (inverse.right, inverse.guess)
            for row, value in bank.tables.uniform(space, outputs, inverse.other, rows, list(wanted)) if rows else ():
                constant_goal = demands_for(self._space.pools[inverse.pool], dict.fromkeys(wanted, value))
                constant = deducer.solve(inverse.pool, constant_goal)
                term = constant and inverse.build(constant, bank.term(inverse.other, row))
                if term and deducer.accepts(pool, goal, term):
                    return term
                break
        return None

    def _may_be_any_value(self, pool: int) -> bool:
        """The pool is free, or has an operation on a free one alone."""
        pools = self._space.pools
        wrapped = [operation.children[0] for operation in pools[pool].operations if len(operation.children) == 1]
        return any(pools[number].free for number in (pool, *wrapped))

    def peel(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        """One child is small, and the other is deduced."""
        wanted = values_of(self._space.pools[pool], goal)
        return self._peel(deducer, pool, wanted, deducer.bank.effort) if wanted else None

    def _determining(self, pool: int) -> list[_Inverse]:
        """These inverses leave the child one value in each lane."""
        return [inverse for inverse in self._of(pool) if not inverse.chooses]

    def _meet(
        self, deducer: Deducer, pool: int, wanted: Mapping[int, Value], inverses: list[_Inverse], rows: int
    ) -> Term | Expr | None:
        bank = deducer.bank
        for inverse in inverses:
            if inverse.other is None or not (bank.tables.count(inverse.other) and bank.tables.count(inverse.pool)):
                continue
            space, result = self._asking(pool, wanted), _wanted(inverse.operation.value.sort)
            # Where the guess is wrong the row must match none, and what is wanted is in no row.
            guess = ite(inverse.right, inverse.guess, result) if inverse.guess.sort == result.sort else inverse.guess
            outputs = self._masked(inverse.pool, TRUE, guess)
            index = self._index(deducer, space, inverse.pool, tuple(wanted))
            for pair in bank.tables.pairs(space, outputs, inverse.other, rows, index):
                term = pair and inverse.build(bank.term(inverse.pool, pair[1]), bank.term(inverse.other, pair[0]))
                if term and deducer.accepts(pool, demands_for(self._space.pools[pool], wanted), term):
                    return term
                if deducer.budget.spent:
                    return None
        return None

    def _asking(self, pool: int, wanted: Mapping[int, Value]) -> Space:
        """This space has two more inputs: whether a lane is asked about, and what is wanted there."""
        space, filler = self._space, next(iter(wanted.values()))
        lanes = tuple((*inputs, lane in wanted, wanted.get(lane, filler)) for lane, inputs in enumerate(space.lanes))
        return replace(space, inputs=(*space.inputs, _ASKED, _wanted(space.pools[pool].columns[-1].sort)), lanes=lanes)

    def _masked(self, pool: int, guard: Expr, value: Expr) -> tuple[Expr, ...]:
        """This row of the pool is like any other in the lanes that are not asked about."""
        *guards, last = self._space.pools[pool].columns
        return (*[ite(negate(_ASKED), TRUE, guard) for _ in guards], ite(_ASKED, value, last.blank or value))

    def _index(self, deducer: Deducer, space: Space, pool: int, lanes: tuple[int, ...]) -> Index:
        tables = deducer.bank.tables
        if len(lanes) == len(space.lanes):
            return tables.whole(pool)
        if self._effort != deducer.bank.effort:
            self._indexes, self._effort = {}, deducer.bank.effort
        if (pool, lanes) not in self._indexes:
            columns = [read(0, at, column.sort) for at, column in enumerate(space.pools[pool].columns)]
            rows = deducer.afford(tables.count(pool), _TESTS_PER_ROW)
            self._indexes[pool, lanes] = tables.index(space, self._masked(pool, columns[0], columns[-1]), pool, rows)
        return self._indexes[pool, lanes]

    def _peel(self, deducer: Deducer, pool: int, wanted: Mapping[int, Value], work: int) -> Term | Expr | None:
        """The steps share `work`, but one that settles lanes gets more."""
        bank, inverses = deducer.bank, self._of(pool)
        steps = sum(1 if inverse.other is None else len(bank.leaves(inverse.other)) for inverse in inverses)
        share = work // max(1, steps)
        for inverse in sorted(inverses, key=lambda inverse: not inverse.chooses):
            # Other deductions know more of texts, and of whatever a conversion leads to.
            sort = inverse.guess.sort
            converts = inverse.other is None and sort != inverse.operation.value.sort
            delegates = sort.kind in ("String", "Seq") or converts
            if delegates:
                due = bank.batch
            elif inverse.chooses:
                due = work // _CHOICES
            else:
                due = share if share >= bank.batch else 0
            meeting = self._determining(inverse.pool)
            for other, rest in self._steps(deducer, inverse, wanted, work) if due else ():
                if (rows := deducer.afford(due, _TESTS_PER_ROW)) <= bank.batch // _CHOICES or deducer.budget.spent:
                    break
                goal = demands_for(self._space.pools[inverse.pool], rest)
                if delegates:
                    child = deducer.solve(inverse.pool, goal)
                else:
                    child = (
                        (deducer.look_up(inverse.pool, goal) if inverse.chooses else None)
                        or self._meet(deducer, inverse.pool, rest, meeting, rows // max(1, len(meeting)))
                        or self._peel(deducer, inverse.pool, rest, rows)
                    )
                term = child and inverse.build(child, other)
                if term and deducer.accepts(pool, demands_for(self._space.pools[pool], wanted), term):
                    return term
        return None

    def _steps(
        self, deducer: Deducer, inverse: _Inverse, wanted: Mapping[int, Value], work: int
    ) -> Iterator[tuple[Term | Expr | None, dict[int, Value]]]:
        """This yields terms for the other child, each with what is then left for this one."""
        bank, space, pool, sort = deducer.bank, self._space, inverse.other, inverse.operation.value.sort
        columns = () if pool is None else space.pools[pool].columns
        reads = [read(0, at, column.sort) for at, column in enumerate(columns)]
        evaluator = Evaluator([*space.inputs, _wanted(sort), *reads], [inverse.right, inverse.guess])
        others: list[Term | Expr | None] = [None]
        if pool is not None:
            rows, first = list(bank.leaves(pool)), slice(0, min(work, bank.tables.count(pool)))
            if inverse.chooses and columns[-1].sort == sort:
                equalities = [Equality(len(columns) - 1, lane, value) for lane, value in wanted.items()]
                right = [deducer.lookup.meeting(pool, equality, first) for equality in equalities]
                rows += np.argsort(-np.sum(right, 0, np.int16), kind="stable")[:_MOST_ALTERNATIVES].tolist()
            others = [bank.term(pool, row) for row in dict.fromkeys(rows)]
        for other in others:
            given = deducer.behaviours.of(pool, other) if other and pool is not None else [()] * len(space.lanes)
            rest: dict[int, Value] = {}
            try:
                for lane, value in wanted.items():
                    if (other_columns := given[lane]) is None:
                        raise NoValue("the other child has no value")
                    is_right, guess = evaluator(*space.lanes[lane], value, *other_columns)
                    if not is_right:
                        raise NoValue("no value of this child will do")
                    if not (inverse.chooses and other_columns[-1] == value):
                        rest[lane] = guess
            except NoValue:
                continue
            if rest and (inverse.pool, rest) != (pool, wanted):
                yield other, rest
