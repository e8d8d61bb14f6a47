"""The bank has the cheapest term of each behaviour in each pool (Transit, by Udupa and others; Escher, by
Albarghouthi, Gulwani and Kincaid). The behaviours are in `tables`, and here is how each term was made.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Term
from semgus_runtime.core.enumerator import Enumerator, choice
from semgus_runtime.engines.bottom_up.space import Behaviour, Operation, Space
from semgus_runtime.engines.bottom_up.tables import Tables
from semgus_runtime.jit.store import Store


class _Origin(NamedTuple):
    """The rows from `start` on are the choices of children for `operation` at these places in `serials`."""

    start: int
    operation: Operation
    ranges: Sequence[range]
    serials: range
    places: NDArray[np.uint16]


class KeptTerms:
    """These are the terms that were kept, in whatever order they were tried. `pools` include all that they reach."""

    def __init__(self, space: Space, pools: Sequence[int], store: Store, memory: int) -> None:
        self.space, self.tables = space, Tables(space, pools, store, memory)
        self._origins: dict[int, list[_Origin]] = {pool: [] for pool in pools}
        self._terms: dict[tuple[int, int], Term | Expr] = {}

    def _combine(self, pool: int, operation: Operation, ranges: Sequence[range], serials: range) -> None:
        start = self.tables.count(pool)
        if len(new := self.tables.combine(pool, operation, ranges, serials)):
            self._origins[pool].append(_Origin(start, operation, ranges, serials, new))

    def forget(self) -> None:
        """This drops the rows that full tables have no room for, once they have been looked at."""
        self.tables.forget()
        self._terms.clear()
        for pool, origins in self._origins.items():
            while origins and origins[-1].start >= self.tables.count(pool):
                origins.pop()

    def term(self, pool: int, row: int) -> Term | Expr:
        if (pool, row) not in self._terms:
            origins = self._origins[pool]
            batch = bisect_right(origins, row, key=lambda origin: origin.start) - 1
            start, operation, ranges, serials, places = origins[batch]
            children = zip(operation.children, choice(ranges, serials[places[row - start]]), strict=True)
            self._terms[pool, row] = operation.build([self.term(*child) for child in children])
        return self._terms[pool, row]


class Bank(KeptTerms, Enumerator[Operation]):
    """A bank tries terms in order of size. `components` are further leaves."""

    def __init__(
        self,
        space: Space,
        pools: Sequence[int],
        store: Store,
        memory: int,
        components: Mapping[int, list[Operation]] | None = None,
    ) -> None:
        KeptTerms.__init__(self, space, pools, store, memory)
        components = components or {}
        operations = {pool: (*space.pools[pool].operations, *components.get(pool, ())) for pool in pools}
        Enumerator.__init__(self, operations, self.tables.batch)

    def kept(self, pool: int) -> int:
        return self.tables.kept(pool)

    def is_growing(self, pool: int) -> bool:
        return pool in self._origins and not self.is_saturated(pool)

    def leaves(self, pool: int) -> range:
        """These are the rows of the least cost."""
        return next(iter(self._growth[pool].levels.values()), range(0)) if self.tables.count(pool) else range(0)

    def cheapest(self, pool: int, most: int) -> list[tuple[Term | Expr, Behaviour]]:
        """These are the pool's first terms, up to `most`, with their behaviours."""
        rows, lanes = slice(0, min(most, self.tables.count(pool))), range(len(self.space.lanes))
        columns = range(len(self.space.pools[pool].columns))
        values = [zip(*[self.tables.values(pool, at, lane, rows) for lane in lanes], strict=True) for at in columns]
        return [(self.term(pool, row), behaviour) for row, behaviour in enumerate(zip(*values, strict=True))]
