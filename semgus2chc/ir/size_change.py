"""Size-change termination (Lee, Jones and Ben-Amram, POPL 2001).

Calls end if, along each endless sequence of them, some measure would fall infinitely often and never rise.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

_MOST_GRAPHS = 500
"""The closure can be exponential in the number of measures."""


class SizeChange(NamedTuple):
    """An arc has a measure of the caller, one of the callee that is no larger, and whether that one is smaller."""

    caller: Hashable
    callee: Hashable
    arcs: frozenset[tuple[int, int, bool]]

    def then(self, second: SizeChange) -> SizeChange:
        """This composes the graphs of two calls in a row."""
        arcs = {
            (source, target, first_shrinks or second_shrinks)
            for source, middle, first_shrinks in self.arcs
            for via, target, second_shrinks in second.arcs
            if via == middle
        }
        return SizeChange(self.caller, second.callee, frozenset(arcs))


def endless_callers(calls: Sequence[SizeChange]) -> set[Hashable]:
    """This gives the callers that may come back to themselves for ever."""
    closure = list(dict.fromkeys(calls))
    for graph in closure:
        if len(closure) > _MOST_GRAPHS:
            return {call.caller for call in calls}
        closure += {graph.then(call) for call in calls if call.caller == graph.callee}.difference(closure)
    cycles = [graph for graph in closure if graph.caller == graph.callee and graph.then(graph) == graph]
    return {graph.caller for graph in cycles if not any(at == to and smaller for at, to, smaller in graph.arcs)}
