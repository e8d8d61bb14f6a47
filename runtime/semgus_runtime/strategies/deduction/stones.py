"""Stepping stones: terms that meet subgoals. They become leaves, so the next bank reaches further at the same cost."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from semgus2chc.ir.expr import TRUE, Expr
from semgus2chc.ir.matching import matched
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import NoValue
from semgus_runtime.check.proofs.space.behaviours import Behaviour, fixed_behaviour
from semgus_runtime.check.proofs.space.cells import Way, place_of
from semgus_runtime.check.proofs.space.examples import Layout
from semgus_runtime.search.bottom_up.bank import Leaf
from semgus_runtime.search.bottom_up.goals import Pin
from semgus_runtime.strategies.deduction.solver import Solver


class Stones:
    """`subgoals` come before the ones that they are part of. Only a cell with one value a lane can meet one."""

    def __init__(self, layout: Layout, cells: Sequence[int], subgoals: Sequence[Expr]) -> None:
        self.leaves: list[Leaf] = []
        self._cells = layout.space.cells
        self._open: dict[tuple[int, Expr], Behaviour] = {}
        self._met: dict[tuple[int, Expr], Term | Expr] = {}
        for subgoal in subgoals:
            for cell in cells:
                *guards, last = self._cells[cell].columns or (None,)
                if last and last.sort == subgoal.sort and len(guards) == (last.guard is not None):
                    with suppress(NoValue):
                        self._open[cell, subgoal] = fixed_behaviour(layout, [*[TRUE] * len(guards), subgoal])

    def gather(self, solver: Solver) -> bool:
        """Whether there are new leaves. A copy of a subgoal is best: SMT can fail to see that two divisions agree."""
        count = len(self.leaves)
        for (cell, subgoal), behaviour in list(self._open.items()):
            goal = tuple(Pin(column, *own) for column, values in enumerate(behaviour) for own in enumerate(values))
            rows = solver.sieve.rows(cell, goal).tolist()
            term = self._copy(cell, subgoal, ()) or (solver.bank.term(cell, rows[0]) if rows else None)
            if term:
                del self._open[cell, subgoal]
                self._met[cell, subgoal] = term
                if not (rows and solver.bank.is_cheapest(cell, rows[0])):
                    self.leaves.append(Leaf(cell, term, behaviour))
        return len(self.leaves) > count

    def _copy(self, cell: int, wanted: Expr, trying: tuple[tuple[int, Expr], ...]) -> Term | Expr | None:
        """A term whose meaning is spelled as `wanted` is, down to the subgoals that are met."""
        if (cell, wanted) in self._met or (cell, wanted) in trying or (trying and (cell, wanted) in self._open):
            return self._met.get((cell, wanted))
        for way in self._cells[cell].ways:
            if (parts := _match(way, wanted)) is not None:
                trail = (*trying, (cell, wanted))
                children = [self._copy(child, part, trail) for child, part in zip(way.children, parts, strict=True)]
                if all(children):
                    return way.build(list(filter(None, children)))
        return None


def _match(way: Way, wanted: Expr) -> list[Expr] | None:
    """What each child must be, for the one output of `way` to be `wanted`."""
    found = matched(way.outputs[0], wanted, place_of) if len(way.outputs) == 1 else None
    parts = {place_of(own): part for own, part in (found or {}).items()}
    places = [(child, 0) for child in range(len(way.children))]
    return [parts[own] for own in places] if found is not None and parts.keys() == set(places) else None
