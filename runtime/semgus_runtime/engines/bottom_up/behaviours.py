"""The behaviour of any term of a pool, in the bank or not, by the reference meaning of each operator."""

from __future__ import annotations

from contextlib import suppress

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Expr, free_variables
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.engines.bottom_up.demands import Demand, Equality, test_of
from semgus_runtime.engines.bottom_up.space import Behaviour, Operation, Space, place_of

Results = list[tuple[Value, ...] | None]
"""For each lane the value of each column, or None if SMT-LIB leaves one open."""


class Behaviours:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._results: dict[tuple[int, Term | Expr], Results] = {}

    def of(self, pool: int, term: Term | Expr) -> Results:
        """Empty if it is no term of the pool."""
        if (pool, term) not in self._results:
            self._results[pool, term] = []
            for operation in self._space.pools[pool].operations:
                if (parts := operation.parts(term)) is not None and all(
                    children := list(map(self.of, operation.children, parts))
                ):
                    self._results[pool, term] = self._applied(operation, children)
                    break
        return self._results[pool, term]

    def known(self, pool: int) -> dict[Term | Expr, Behaviour]:
        """The terms and subterms that were asked about, and have a value in each lane."""
        whole = {term: own for (at, term), own in self._results.items() if at == pool and own and None not in own}
        return {term: tuple(zip(*own, strict=True)) for term, own in whole.items()}

    def _applied(self, operation: Operation, children: list[Results]) -> Results:
        reads = {own: place for own in free_variables(*operation.outputs) if (place := place_of(own))}
        evaluator = Evaluator([*self._space.inputs, *reads], operation.outputs)
        results: Results = [None] * len(self._space.lanes)
        for lane, (inputs, *given) in enumerate(zip(self._space.lanes, *children, strict=True)):
            if None not in given:
                with suppress(NoValue):
                    results[lane] = evaluator(*inputs, *[given[child][column] for child, column in reads.values()])
        return results

    def meets(self, pool: int, term: Term | Expr, demand: Demand) -> bool:
        results = self.of(pool, term)
        if isinstance(demand, Equality):
            own = results and results[demand.lane]
            return bool(own and demand.accepts(own[demand.column]))
        places, evaluator = test_of(demand)
        values = [own[column] for column, lane in places if (own := results and results[lane])]
        with suppress(NoValue):
            return len(values) == len(places) and bool(evaluator(*values)[0])
        return False
