"""This module evaluates any term of a pool, in the bank or not, by the reference meaning of each operator."""

from __future__ import annotations

from contextlib import suppress

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Expr, free_variables
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.engines.bottom_up.demands import Demand, Equality, test_of
from semgus_runtime.engines.bottom_up.space import Behaviour, Operation, Space, place_of

Results = list[tuple[Value, ...] | None]
"""Each lane has the value of each column, or None if SMT-LIB leaves one open."""


class Behaviours:
    """This evaluates terms, and remembers the results of every subterm."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._results: dict[tuple[int, Term | Expr], Results] = {}
        self._evaluators: dict[tuple[Expr, ...], tuple[Evaluator, list[tuple[int, int]]]] = {}

    def of(self, pool: int, term: Term | Expr) -> Results:
        """The results are empty if it is no term of the pool."""
        if (pool, term) not in self._results:
            self._results[pool, term] = []
            if self._space.pools[pool].free and isinstance(term, Expr):
                self._results[pool, term] = self._applied(Operation(term, (), (term,)), [])
                return self._results[pool, term]
            for operation in self._space.pools[pool].operations:
                if (parts := operation.parts(term)) is None:
                    continue
                children = list(map(self.of, operation.children, parts))
                if all(children):
                    self._results[pool, term] = self._applied(operation, children)
                    break
        return self._results[pool, term]

    def asked(self) -> list[tuple[int, Term | Expr]]:
        """These terms were asked about, or are parts of such, and are of these pools. Parents come first."""
        return [asked for asked, results in self._results.items() if results]

    def known(self, pool: int) -> dict[Term | Expr, Behaviour]:
        """These terms and subterms were asked about, and have a value in each lane."""
        return {
            term: tuple(zip(*results, strict=True))
            for (term_pool, term), results in self._results.items()
            if term_pool == pool and results and None not in results
        }

    def _applied(self, operation: Operation, children: list[Results]) -> Results:
        if operation.outputs not in self._evaluators:
            reads = {read: place for read in free_variables(*operation.outputs) if (place := place_of(read))}
            evaluator = Evaluator([*self._space.inputs, *reads], operation.outputs)
            self._evaluators[operation.outputs] = evaluator, list(reads.values())
        evaluator, places = self._evaluators[operation.outputs]
        results: Results = [None] * len(self._space.lanes)
        for lane, (inputs, *given) in enumerate(zip(self._space.lanes, *children, strict=True)):
            if None not in given:
                with suppress(NoValue):
                    results[lane] = evaluator(*inputs, *[given[child][column] for child, column in places])
        return results

    def meets(self, pool: int, term: Term | Expr, demand: Demand) -> bool:
        results = self.of(pool, term)
        if isinstance(demand, Equality):
            columns = results and results[demand.lane]
            return bool(columns and demand.accepts(columns[demand.column]))
        places, evaluator = test_of(demand)
        values = [columns[column] for column, lane in places if (columns := results and results[lane])]
        with suppress(NoValue):
            return len(values) == len(places) and bool(evaluator(*values)[0])
        return False
