"""This module finds the rows of a bank that meet a goal."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.engines.bottom_up.demands import Demand, Demands, Equality, test_of
from semgus_runtime.engines.bottom_up.rows import Flags, Indices, Selection
from semgus_runtime.engines.bottom_up.tables import Tables

_BLOCK = 1 << 15
"""So many rows stay in the cache while one demand after another is tested."""
_NO_ROWS = np.zeros(0, np.int64)


class Lookup:
    """A lookup remembers how far it has looked for each goal, so each row is tested once."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.doubtful = False
        """This says that a row was passed over because a condition had no value on it."""
        self._progress: dict[tuple[int, Demands], tuple[int, Indices]] = {}

    def rows(self, pool: int, goal: Demands, most: int = 1) -> Indices:
        """These are the first rows that meet the goal, and so the cheapest."""
        seen, matches = self._progress.get((pool, goal), (0, _NO_ROWS))
        while seen < self._tables.count(pool) and len(matches) < most:
            end = min(seen + _BLOCK, self._tables.count(pool))
            matches, seen = np.concatenate([matches, self._sift(pool, goal, seen, end)]), end
        self._progress[pool, goal] = seen, matches
        return matches[:most]

    def prefixes(self, pool: int, wanted: Mapping[int, Value]) -> Indices:
        """These are the rows whose value is a prefix of the wanted sequence in each of these lanes."""
        rows = np.arange(self._tables.count(pool))
        for lane, whole in wanted.items():
            rows = rows[self._tables.among(pool, lane, (whole[:end] for end in range(len(whole) + 1)), rows)]
        return rows

    def forget(self) -> None:
        """This catches up with tables that have dropped rows."""
        for (pool, goal), (seen, matches) in self._progress.items():
            count = self._tables.count(pool)
            self._progress[pool, goal] = min(seen, count), matches[matches < count]

    def meeting(self, pool: int, demand: Demand, rows: Selection) -> Flags:
        """This tells for each row whether it meets the demand."""
        if isinstance(demand, Equality):
            if self._tables.by_word(pool, demand):
                return self._tables.meeting(pool, demand, rows)
            demand = self._tables.condition(pool, demand)
        places, evaluator = test_of(demand)

        def holds(values: tuple[Value, ...]) -> bool:
            try:
                return bool(evaluator(*values)[0])
            except NoValue:
                self.doubtful = True
                return False

        if not places:
            return np.full(rows.stop - rows.start if isinstance(rows, slice) else len(rows), holds(()))
        cases = list(zip(*[self._tables.values(pool, *place, rows) for place in places], strict=True))
        verdicts = {case: holds(case) for case in set(cases)}
        return np.fromiter(map(verdicts.__getitem__, cases), bool, len(cases))

    def _sift(self, pool: int, goal: Demands, start: int, end: int) -> Indices:
        """Equalities on words are the cheapest tests, so they come first."""
        on_words = dict.fromkeys(
            demand for demand in goal if isinstance(demand, Equality) and self._tables.by_word(pool, demand)
        )
        rows = self._tables.sift(pool, tuple(on_words), range(start, end))
        if len(on_words) == len(goal):
            return rows
        for demand in reversed(goal):
            if len(rows) and demand not in on_words:
                rows = rows[self.meeting(pool, demand, rows)]
        return rows
