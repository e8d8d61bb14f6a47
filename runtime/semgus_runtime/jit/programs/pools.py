"""Pools enumerate terms bottom-up over contexts (as λ² does, by Feser, Chaudhuri and Dillig), under any semantics.

A pool keeps the smallest term for each behaviour on a sample of contexts. Terms that agree there may differ elsewhere,
and only a hash of the behaviour is kept, so this finds programs and proves nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from semgus_runtime.core.enumerator import Enumerator
from semgus_runtime.jit.heap import SPREAD
from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.nodes import ALL_NODES, DONE, MOST_NODES, OPEN, UNKNOWN
from semgus_runtime.jit.programs.contexts import CONTEXT_FUEL, SampledContexts
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import Trees, Unsupported

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

MOST_TERMS = 1 << 20
"""No pool has more terms. A search would not get through them."""
_MOST_POOLS = 256
"""Each takes the address space of that many terms."""
_LEAST_FUEL = 6
"""A term gets half as much fuel after each context in which it did not end, down to this."""
_BATCH = 1 << 8
"""So many candidates take about a millisecond."""
_CANDIDATES_PER_TERM, _FREE_CANDIDATES = 12, 2000
"""A pool tries so hard to reach the number of terms that is asked for."""
_FINGERPRINT = 1 << 30
"""No value has this tag in the store."""
_FOLDING_SHIFT = 29
"""It brings the well-mixed high bits of a product down to the low ones."""


class PoolChoice(NamedTuple):
    """A pool makes terms with this choice of `Trees`, or `HOLE`, and takes each child from the pool that is named."""

    number: int
    children: tuple[int, ...] = ()
    cost: int = 1
    symmetric: bool = False


def choices_of(trees: Trees, nonterminal: int) -> list[PoolChoice]:
    """Each child comes from the pool that has its nonterminal's number."""
    return [
        PoolChoice(number, trees.children[number], symmetric=bool(trees.commutes[number]))
        for number in trees.choices_of(nonterminal)
    ]


class PoolRecipe(NamedTuple):
    """A pool that is not `pruned` keeps every term."""

    nonterminal: int
    choices: Sequence[PoolChoice]
    pruned: bool = True


class Pools(Enumerator[PoolChoice]):
    """`terms` has the nodes of a pool from its number times `MOST_TERMS` on. Call `start` before anything else."""

    def __init__(self, tester: Tester, pools: Sequence[PoolRecipe]) -> None:
        if len(pools) > _MOST_POOLS:
            raise Unsupported("the grammar has too many nonterminals")
        super().__init__({number: pool.choices for number, pool in enumerate(pools)}, _BATCH)
        self._tester, self._trees, self._store, self._machine = tester, tester.trees, tester.store, tester.machine
        self.terms, self._counts = words(len(pools) * MOST_TERMS), words(len(pools))
        self._nonterminal = words(pool.nonterminal for pool in pools)
        self._pruned = words(pool.pruned for pool in pools)
        self._child_starts, self._child_counts = words(self._trees.widest), words(self._trees.widest)
        """Each child of the terms that are being added comes from this part of `terms`."""
        self._free_node = Register(MOST_NODES * self._trees.stride)
        self._contexts = SampledContexts(tester)

    def start(self, *methods: Callable[..., object]) -> list[Callable[..., int]]:
        """Compile these routines together with those of the pools, sample the contexts, and give the routines' code."""
        self._add_natively, run, *compiled = self._tester.compile(self._add, self._tester.run, *methods)
        self._contexts.sample(run)
        return compiled

    def kept(self, pool: int) -> int:
        return int(self._counts[pool])

    def available(self, pool: int, wanted: int) -> int:
        """Count the pool's terms, up to `wanted`, once it has made a fair effort."""
        wanted = min(wanted, MOST_TERMS)
        limit = self.effort + _FREE_CANDIDATES + _CANDIDATES_PER_TERM * (wanted - self.kept(pool))
        while self.kept(pool) < wanted and self.effort < limit and self.grow(pool):
            pass
        return min(wanted, self.kept(pool))

    def cheapest(self, pool: int) -> int:
        """Count the pool's terms of the least cost."""
        while not self._growth[pool].levels and self.grow(pool):
            pass
        return self.kept(pool)

    def _combine(self, pool: int, operation: PoolChoice, ranges: Sequence[range], serials: range) -> None:
        for at, (child, terms) in enumerate(zip(operation.children, ranges, strict=True)):
            self._child_starts[at], self._child_counts[at] = child * MOST_TERMS + terms.start, len(terms)
        self._add_natively(pool, operation.number, len(ranges), serials.start, serials.stop)

    @native
    def _add(self, pool: int, choice: int, arity: int, first: int, stop: int) -> None:
        """The digits of a serial number pick the children, and the last changes fastest."""
        for serial in range(first, stop):
            node, digits = self._free_node.value, serial
            if self._counts[pool] == MOST_TERMS or node == (ALL_NODES - 1) * self._trees.stride:
                return
            candidate = self._trees.nodes[node]
            candidate.choice, candidate.nonterminal = choice, self._nonterminal[pool]
            for from_last in range(arity):
                at = arity - 1 - from_last
                candidate.children[at] = self.terms[self._child_starts[at] + digits % self._child_counts[at]]
                digits //= self._child_counts[at]
            if not self._pruned[pool] or self._behaves_anew(pool, node):
                self.terms[pool * MOST_TERMS + self._counts[pool]] = node
                self._counts[pool] += 1
                self._free_node.value += self._trees.stride

    @native
    def _behaves_anew(self, pool: int, node: int) -> int:
        self._store.release()
        code, nonterminal, fuel = pool, self._nonterminal[pool], CONTEXT_FUEL
        for context in range(self._contexts.first[nonterminal], self._contexts.first[nonterminal + 1]):
            relation, inputs = self._contexts.relation[context], self._contexts.inputs[context]
            status = self._tester.enter(relation, node, inputs, self._tester.scratch, fuel)
            code = self._mixed(code, status)
            if status == DONE:
                for at in range(self._tester.output_count[relation]):
                    code = self._mixed(code, self._tester.memory[self._tester.scratch + at])
            elif status == OPEN:
                hole, hole_relation = self._machine.hole.value, self._machine.hole_relation.value
                code = self._mixed(code, hole_relation + hole)
                for at in range(self._tester.input_count[hole_relation]):
                    code = self._mixed(code, self._machine.hole_inputs[at] + hole)
            elif status == UNKNOWN:
                fuel = max(fuel // 2, _LEAST_FUEL)
        self._store.put(0, code)
        return self._store.is_new(_FINGERPRINT, 1)

    @native
    def _mixed(self, code: int, word: int) -> int:
        code = (code + word + 1) * SPREAD
        return code ^ code >> _FOLDING_SHIFT
