"""Joining terms with a production that is a disjunction, a conjunction, or either one on the bits of a word.

No argument of an `or` may set a bit that the goal wants clear, and each bit that it wants set needs one argument.
So the terms that do no harm are sifted out, and a greedy set cover picks among them. `and` is the dual.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.problem import Term
from semgus_runtime.check.proofs.space.cells import Way, place_of
from semgus_runtime.search.bottom_up.goals import ABSORBED, Goal, NoSplit, Pin, bits_of
from semgus_runtime.search.bottom_up.stores import Flags
from semgus_runtime.strategies.deduction.solver import Solver

_MOST_HEADS = 1 << 18
_TESTS_PER_PASS = 200
"""What it costs to make one test at all, on however few rows."""


def greedy_cover(flags: Flags) -> list[int]:
    """Rows that between them have every column that any row has. Of equally good rows it takes the first."""
    picks: list[int] = []
    while flags.size and (gains := flags.sum(axis=1)).any():
        picks.append(int(gains.argmax()))
        flags = flags[:, ~flags[picks[-1]]]
    return picks


@dataclass(frozen=True)
class Cover:
    """Without `words` it leaves bit-vectors alone: a cover of their bits fits the examples, and nothing else."""

    words: bool

    def __call__(self, solver: Solver, cell: int, goal: Goal) -> Term | Expr | None:
        for way in solver.space.cells[cell].ways:
            parts = self._parts(solver, cell, way, goal) if len(way.children) == 2 else None
            if parts and (found := _cover(solver, cell, way, *parts)):
                return found
        return None

    def _parts(self, solver: Solver, cell: int, way: Way, goal: Goal) -> tuple[tuple[Goal, ...], list[Pin]] | None:
        """What each child must do, and the single bits that one child must supply."""
        forced: list[Pin] = []
        needed: list[Pin] = []
        for pin in goal:
            if not isinstance(pin, Pin):
                return None
            output = way.outputs[pin.column]
            pointwise = [place_of(arg) for arg in output.args] in (
                [(0, pin.column), (1, pin.column)],
                [(1, pin.column), (0, pin.column)],
            )
            if not (isinstance(output, App) and output.op in ABSORBED and pointwise):
                forced.append(pin)
            elif output.sort.kind == "Bool":
                (forced if pin.value == ABSORBED[output.op] else needed).append(pin)
            elif self.words:
                care = bits_of(pin, output)
                wanted = care & (~pin.value if ABSORBED[output.op] else pin.value)
                forced += [pin._replace(value=pin.value & ~wanted, care=care & ~wanted)] if care != wanted else []
                bits = [1 << at for at in range(output.sort.width) if wanted >> at & 1]
                needed += [pin._replace(value=pin.value & bit, care=bit) for bit in bits]
            else:
                return None
        parts = solver.splitter.split(way, tuple(forced)) if needed else NoSplit.ENTANGLED
        return None if isinstance(parts, NoSplit) else (parts, needed)


def _cover(solver: Solver, cell: int, way: Way, forced: tuple[Goal, ...], needed: list[Pin]) -> Term | Expr | None:
    """A chain of `way`: terms of one child, the heads, down to a last term of the other."""
    tail = 0 if way.children[0] == cell != way.children[1] else 1
    head, head_cell, tail_cell = 1 - tail, way.children[1 - tail], way.children[tail]
    count = solver.bank.store.count(head_cell)
    if not solver.afford(1, count + _TESTS_PER_PASS * len(needed)):
        return None
    rows = solver.sieve.rows(head_cell, forced[head], _MOST_HEADS)
    rows = rows[: solver.afford(len(rows), len(needed))]
    if not len(rows):
        return None
    flags = np.array([solver.sieve.meeting(head_cell, pin, rows) for pin in needed]).T
    picks = greedy_cover(flags)[: None if tail_cell == cell else 1]
    heads = [solver.bank.term(head_cell, int(rows[pick])) for pick in picks]

    def left_by(picks: list[int]) -> Goal:
        return tuple(needed[at] for at in np.flatnonzero(~flags[picks].any(axis=0)))

    left = left_by(picks)
    if not left and (last := solver.solve(tail_cell, (*left_by(picks[:-1]), *forced[tail]))):
        heads.pop()
    elif not (last := solver.solve(tail_cell, (*left, *forced[tail])) if len(left) < len(needed) else None):
        if tail_cell != cell or not (last := solver.solve(cell, forced[tail])):
            return None
        for pin in left:
            if not (found := solver.solve(head_cell, (pin, *forced[head]))):
                return None
            heads.append(found)
    for term in reversed(heads):
        last = way.build([term, last] if tail else [last, term])
    return last
