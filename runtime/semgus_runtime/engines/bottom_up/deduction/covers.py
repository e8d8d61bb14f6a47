"""Greedy set cover (as in Scarlet) builds a disjunction, a conjunction, or either one on the bits of a word.

No argument of an `or` may set a bit that the goal wants clear, and each bit that it wants set needs one argument.
So the terms that do no harm are sifted out, and a greedy set cover picks among them. `and` is the dual.
"""

from __future__ import annotations

import numpy as np

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.problem import Term
from semgus2chc.record import record
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.demands import ABSORBED, Demands, Equality, NoSplit, cared_bits
from semgus_runtime.engines.bottom_up.rows import Flags
from semgus_runtime.engines.bottom_up.space import Operation, place_of
from semgus_runtime.jit.memory import WORD_BITS

_MOST_HEADS = 1 << 18
"""This bounds the matrix of what each term covers."""
_TESTS_PER_PASS = 200
"""A pass costs as much as so many tests, on however few rows."""


def greedy_cover(flags: Flags) -> list[int]:
    """Between them these rows have every column that any row has. Of equally good rows the first is taken."""
    picks: list[int] = []
    while flags.size and (gains := flags.sum(axis=1)).any():
        picks.append(int(gains.argmax()))
        flags = flags[:, ~flags[picks[-1]]]
    return picks


@record
class SetCover:
    """Without `words` it leaves bit-vectors alone: a cover of their bits fits the examples, and nothing else."""

    words: bool

    def __call__(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        for operation in deducer.space.pools[pool].operations:
            parts = self._parts(deducer, pool, operation, goal) if len(operation.children) == 2 else None
            if parts and (chain := _cover(deducer, pool, operation, *parts)):
                return chain
        return None

    def _parts(
        self, deducer: Deducer, pool: int, operation: Operation, goal: Demands
    ) -> tuple[tuple[Demands, ...], list[Equality]] | None:
        """This gives what each child must do, and the single bits that one child must supply."""
        forced: list[Equality] = []
        needed: list[Equality] = []
        for equality in goal:
            if not isinstance(equality, Equality):
                return None
            output = operation.outputs[equality.column]
            places, same_column = list(map(place_of, output.args)), [(0, equality.column), (1, equality.column)]
            pointwise = places in (same_column, same_column[::-1])
            if not (isinstance(output, App) and output.op in ABSORBED and pointwise):
                forced.append(equality)
            elif output.sort.kind == "Bool":
                (forced if equality.value == ABSORBED[output.op] else needed).append(equality)
            elif self.words and output.sort.width <= WORD_BITS:  # A row has only the handle of a wider one.
                care = cared_bits(equality, output)
                wanted = care & (~equality.value if ABSORBED[output.op] else equality.value)
                if care != wanted:
                    forced.append(equality._replace(value=equality.value & ~wanted, care=care & ~wanted))
                bits = [1 << at for at in range(output.sort.width) if wanted >> at & 1]
                needed += [equality._replace(value=equality.value & bit, care=bit) for bit in bits]
            else:
                return None
        parts = deducer.splitter.split(operation, tuple(forced)) if needed else NoSplit.ENTANGLED
        return None if isinstance(parts, NoSplit) else (parts, needed)


def _cover(
    deducer: Deducer, pool: int, operation: Operation, forced: tuple[Demands, ...], needed: list[Equality]
) -> Term | Expr | None:
    """This builds a chain of `operation`: terms of one child, the heads, down to a last term of the other."""
    tail = 0 if operation.children[0] == pool != operation.children[1] else 1
    head, head_pool, tail_pool = 1 - tail, operation.children[1 - tail], operation.children[tail]
    count = deducer.bank.tables.count(head_pool)
    if not deducer.afford(1, count + _TESTS_PER_PASS * len(needed)):
        return None
    rows = deducer.lookup.rows(head_pool, forced[head], _MOST_HEADS)
    rows = rows[: deducer.afford(len(rows), len(needed))]
    if not len(rows):
        return None
    flags = np.array([deducer.lookup.meeting(head_pool, equality, rows) for equality in needed]).T
    picks = greedy_cover(flags)
    if tail_pool != pool:  # The chain cannot go on, so it has one head.
        del picks[1:]
    heads = [deducer.bank.term(head_pool, int(rows[pick])) for pick in picks]

    def left_by(picks: list[int]) -> Demands:
        return tuple(needed[at] for at in np.flatnonzero(~flags[picks].any(axis=0)))

    left = left_by(picks)
    last = None if left else deducer.solve(tail_pool, (*left_by(picks[:-1]), *forced[tail]))
    if last:  # It does the work of the last head.
        heads.pop()
    elif len(left) < len(needed):
        last = deducer.solve(tail_pool, (*left, *forced[tail]))
    if not last:  # Each bit that is left then needs a deduced head.
        if tail_pool != pool or not (last := deducer.solve(pool, forced[tail])):
            return None
        for equality in left:
            if not (deduced := deducer.solve(head_pool, (equality, *forced[head]))):
                return None
            heads.append(deduced)
    for term in reversed(heads):
        last = operation.build([term, last] if tail else [last, term])
    return last
