"""Components are terms that meet subgoals. They become leaves, so the next bank reaches further at the same cost."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from semgus2chc.ir.expr import TRUE, Expr
from semgus2chc.ir.matching import matched
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import NoValue
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.demands import Equality
from semgus_runtime.engines.bottom_up.space import Behaviour, Operation, Space, place_of


class Components:
    """`subgoals` come before the ones that they are part of. Only a pool with one value a lane can meet one."""

    def __init__(self, space: Space, pools: Sequence[int], subgoals: Sequence[Expr]) -> None:
        self.leaves: dict[int, list[Operation]] = {}
        self._pools = space.pools
        self._open: dict[tuple[int, Expr], tuple[tuple[Expr, ...], Behaviour]] = {}
        self._met: dict[tuple[int, Expr], Term | Expr] = {}
        for subgoal in subgoals:
            for pool in pools:
                if space.pools[pool].has_one_value and (columns := space.pools[pool].columns)[-1].sort == subgoal.sort:
                    outputs = (*[TRUE for _ in columns[1:]], subgoal)
                    with suppress(NoValue):
                        self._open[pool, subgoal] = outputs, space.fixed_behaviour(outputs)

    def gather(self, deducer: Deducer) -> bool:
        """This looks for the open subgoals, and tells whether there are new leaves.

        A copy of a subgoal is best, since SMT can fail to see that two divisions agree.
        """
        new = False
        for (pool, subgoal), (outputs, behaviour) in list(self._open.items()):
            goal = tuple(
                Equality(column, lane, value)
                for column, values in enumerate(behaviour)
                for lane, value in enumerate(values)
            )
            rows = deducer.lookup.rows(pool, goal).tolist()
            term = self._copy(pool, subgoal, ()) or (deducer.bank.term(pool, rows[0]) if rows else None)
            if term:
                del self._open[pool, subgoal]
                self._met[pool, subgoal] = term
                if not (rows and deducer.bank.is_cheapest(pool, rows[0])):
                    self.leaves.setdefault(pool, []).append(Operation(term, (), outputs, component=True))
                    new = True
        return new

    def _copy(self, pool: int, wanted: Expr, trying: tuple[tuple[int, Expr], ...]) -> Term | Expr | None:
        """A copy is a term whose meaning is spelled as `wanted` is, down to the subgoals that are met."""
        if (pool, wanted) in self._met or (pool, wanted) in trying or (trying and (pool, wanted) in self._open):
            return self._met.get((pool, wanted))
        for operation in self._pools[pool].operations:
            if (parts := _match(operation, wanted)) is not None:
                trail = (*trying, (pool, wanted))
                children = [
                    self._copy(child, part, trail) for child, part in zip(operation.children, parts, strict=True)
                ]
                if all(children):
                    return operation.build(list(filter(None, children)))
        return None


def _match(operation: Operation, wanted: Expr) -> list[Expr] | None:
    """This gives what each child must be, for the one output of `operation` to be `wanted`."""
    if len(operation.outputs) != 1 or (bindings := matched(operation.outputs[0], wanted, place_of)) is None:
        return None
    parts = {place_of(variable): part for variable, part in bindings.items()}
    places = [(child, 0) for child in range(len(operation.children))]
    return [parts[place] for place in places] if parts.keys() == set(places) else None
