"""Finding the rows of a bank that meet a goal."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Expr, free_variables
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.proofs.space.examples import column_and_lane
from semgus_runtime.search.bottom_up.goals import Demand, Goal, Pin
from semgus_runtime.search.bottom_up.rows import Selection
from semgus_runtime.search.bottom_up.stores import Flags, Indices, Store

_BLOCK = 1 << 15
"""So many rows stay in the cache while one demand after another is tested."""
_NO_ROWS = np.zeros(0, np.int64)


@lru_cache(maxsize=4096)
def _test_of(condition: Expr) -> tuple[list[tuple[int, int]], Evaluator]:
    entries = free_variables(condition)
    return [column_and_lane(own) for own in entries], Evaluator(entries, [condition])


class Sieve:
    """It remembers how far it has looked for each goal, so each row is tested once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._progress: dict[tuple[int, Goal], tuple[int, Indices]] = {}

    def rows(self, cell: int, goal: Goal, most: int = 1) -> Indices:
        """The first rows that meet the goal, which are the cheapest."""
        seen, found = self._progress.get((cell, goal), (0, _NO_ROWS))
        while seen < self._store.count(cell) and len(found) < most:
            end = min(seen + _BLOCK, self._store.count(cell))
            found, seen = np.concatenate([found, self._sift(cell, goal, seen, end)]), end
        self._progress[cell, goal] = seen, found
        return found[:most]

    def prefixes(self, cell: int, wanted: Mapping[int, Value]) -> Indices:
        """The rows whose one column is a prefix of the wanted sequence in each of these lanes."""
        rows = np.arange(self._store.count(cell))
        for lane, whole in wanted.items():
            starts = {whole[:end] for end in range(len(whole) + 1)}
            rows = rows[np.fromiter(map(starts.__contains__, self._store.values(cell, 0, lane, rows)), bool)]
        return rows

    def forget(self) -> None:
        """Catch up with a store that has dropped rows."""
        for (cell, goal), (seen, found) in self._progress.items():
            self._progress[cell, goal] = min(seen, self._store.count(cell)), found[found < self._store.count(cell)]

    def meeting(self, cell: int, demand: Demand, rows: Selection) -> Flags:
        if isinstance(demand, Pin):
            return self._store.meeting(cell, demand, rows)
        places, evaluator = _test_of(demand)

        def holds(values: tuple[Value, ...]) -> bool:
            try:
                return bool(evaluator(*values)[0])
            except NoValue:
                return False

        if not places:
            return np.full(rows.stop - rows.start if isinstance(rows, slice) else len(rows), holds(()))
        cases = list(zip(*[self._store.values(cell, *place, rows) for place in places], strict=True))
        verdicts = {case: holds(case) for case in set(cases)}
        return np.fromiter(map(verdicts.__getitem__, cases), bool, len(cases))

    def _sift(self, cell: int, goal: Goal, start: int, end: int) -> Indices:
        rows = self._store.sift(cell, tuple(pin for pin in goal if isinstance(pin, Pin)), range(start, end))
        for demand in reversed(goal):
            if len(rows) and not isinstance(demand, Pin):
                rows = rows[self.meeting(cell, demand, rows)]
        return rows
