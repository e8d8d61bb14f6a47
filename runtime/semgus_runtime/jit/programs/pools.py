"""Bottom-up enumeration over contexts (as for λ², by Feser, Chaudhuri and Dillig): any semantics, since terms are run.

A *context* is an input on which a term of some nonterminal may be run: a state in a sequence, an environment under a
binder, an element and an accumulator in a fold. A pool keeps the smallest term for each behaviour on a sample of
contexts, which are met in runs of random programs on the examples. Terms that agree there may differ elsewhere, and
only a hash of the behaviour is kept, so this finds programs and proves nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import accumulate
from random import Random
from typing import TYPE_CHECKING, NamedTuple

from semgus2chc.ir.samples import has_values, sample_value
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.enumerator import Enumerator
from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import (
    ALL_NODES,
    CHILDREN,
    DONE,
    HOLE,
    MOST_NODES,
    OPEN,
    SPARE,
    UNKNOWN,
    Trees,
    Unsupported,
)

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

MOST_TERMS = 1 << 20
"""Of one pool."""
_MOST_POOLS = 256
"""Each takes the address space of that many terms."""
_PROGRAMS, _LARGEST_GROWTH, _MOST_PASSES = 60, 12, 4
"""The random programs in which contexts are looked for, their size, and which visit of a node may be the one taken."""
_MET, _VARIED = 20, 12
"""For each nonterminal, the contexts that were met, and those made from them by changing inputs."""
_SMALL = 2
"""The size of a changed input: so small that variables are often equal, and often an index of an example's array."""
_FUEL, _LEAST_FUEL = 60, 6
"""A term gets half as much after each context in which it did not end."""
_BATCH = 1 << 8
"""About a millisecond of candidates."""
_CANDIDATES_PER_TERM, _FREE_CANDIDATES = 12, 2000
"""How hard a pool tries to reach the number of terms that is asked for."""
_FINGERPRINT = 1 << 30
"""A tag of the store that no value has."""
_MIX = -7046029254386353131


class Choice(NamedTuple):
    """A choice of `Trees`, or `HOLE`, with the pool of each child."""

    number: int
    children: tuple[int, ...] = ()
    cost: int = 1
    symmetric: bool = False


def choices_of(trees: Trees, nonterminal: int) -> list[Choice]:
    """Each child comes from the pool that has its nonterminal's number."""
    return [Choice(own, trees.children[own], 1, bool(trees.commutes[own])) for own in trees.choices_of(nonterminal)]


class Pool(NamedTuple):
    """Unless it is `pruned`, it keeps every term."""

    nonterminal: int
    choices: Sequence[Choice]
    pruned: bool = True


class Pools(Enumerator[Choice]):
    """`terms` has the nodes of a pool from its number times `MOST_TERMS` on. Call `start` before anything else."""

    def __init__(self, tester: Tester, pools: Sequence[Pool]) -> None:
        if len(pools) > _MOST_POOLS:
            raise Unsupported("the grammar has too many nonterminals")
        super().__init__({at: own.choices for at, own in enumerate(pools)}, _BATCH)
        self._tester, self._trees, self._store, self._machine = tester, tester.trees, tester.store, tester.machine
        self.terms, self._counts = words(len(pools) * MOST_TERMS), words(len(pools))
        self._nonterminal, self._pruned = words(own.nonterminal for own in pools), words(own.pruned for own in pools)
        self._starts, self._lengths = words(self._trees.widest), words(self._trees.widest)
        self._first = words(len(self._trees.names) + 1)
        self.inputs = words(len(self._trees.modes[name].inputs) for name in self._machine.relations)
        self.outputs = words(map(self._machine.outputs, self._machine.relations))
        self._free, self._stride = Register(MOST_NODES * self._trees.stride), 1 + self._machine.widest
        self._contexts = tester.reserve(len(self._trees.names) * (_MET + _VARIED) * self._stride)
        self._chance = Random(0)

    def start(self, *methods: Callable[..., object]) -> list[Callable[..., int]]:
        """Compiles these routines with its own, and samples the contexts."""
        self._add_natively, self._run, *others = self._tester.compile(self._add, self._tester.run, *methods)
        contexts = [self._varied(met) for met in self._met()]
        self._first[:] = list(accumulate(map(len, contexts), initial=0))
        for at, context in enumerate(context for own in contexts for context in own):
            start = self._contexts + at * self._stride
            self._tester.memory[start : start + len(context)] = context
        return others

    def _met(self) -> list[list[tuple[int, ...]]]:
        """For each nonterminal, a relation's number with inputs, noted by a hole that is put in the place of a node."""
        trees, machine, nodes = self._trees, self._machine, self._trees.nodes
        met: list[dict[tuple[int, ...], None]] = [{} for _ in trees.names]
        for _ in range(_PROGRAMS):
            for node in trees.plant(self._chance, self._chance.randint(0, _LARGEST_GROWTH)):
                held, copy = nodes[node : node + trees.stride], (MOST_NODES - 1) * trees.stride
                nodes[copy : copy + trees.stride], nodes[node], nodes[node + CHILDREN] = held, HOLE, copy
                example = self._chance.randrange(self._tester.count)
                for passes in {0, self._chance.randint(0, _MOST_PASSES)}:
                    machine.passes.value, machine.hole.value = passes, HOLE
                    self._run(example, _FUEL)
                    if machine.hole.value == node:
                        met[held[SPARE]][tuple(machine.asked[: 1 + self.inputs[machine.asked[0]]])] = None
                nodes[node : node + trees.stride] = held
        machine.passes.value, self._store.kept.value = 0, self._store.top.value
        return [list(own) for own in met]

    def _varied(self, met: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """Some of the contexts, and others near them: few programs leave a state in which every variable differs."""
        chance, found = self._chance, self._chance.sample(met, min(len(met), _MET))
        for _ in range(_MET + _VARIED - len(found) if met else 0):
            relation, *inputs = chance.choice(met)
            alike = [own for own in met if own[0] == relation]
            for at, param in enumerate(self._trees.modes.inputs(self._machine.relations[relation])):
                inputs[at] = self._small(param.sort, chance.choice(alike)[at + 1])
            found.append((relation, *inputs))
        return list(dict.fromkeys(found))

    def _small(self, sort: Sort, otherwise: int) -> int:
        datatypes = self._store.datatypes
        if has_values(sort, datatypes) and self._chance.random() < (0.25 if sort.args or sort.name else 0.75):
            with suppress(NoValue):
                return self._store.word(sample_value(sort, datatypes, {}, self._chance, _SMALL), sort)
        return otherwise

    def kept(self, pool: int) -> int:
        return int(self._counts[pool])

    def available(self, pool: int, wanted: int) -> int:
        """How many terms the pool has, up to `wanted`, once it has made a fair effort."""
        wanted = min(wanted, MOST_TERMS)
        limit = self.effort + _FREE_CANDIDATES + _CANDIDATES_PER_TERM * (wanted - self.kept(pool))
        while self.kept(pool) < wanted and self.effort < limit and self.grow(pool):
            pass
        return min(wanted, self.kept(pool))

    def cheapest(self, pool: int) -> int:
        """How many terms of the least cost the pool has."""
        while not self._growth[pool].levels and self.grow(pool):
            pass
        return self.kept(pool)

    def _combine(self, pool: int, operation: Choice, ranges: Sequence[range], serials: range) -> None:
        for at, (child, terms) in enumerate(zip(operation.children, ranges, strict=True)):
            self._starts[at], self._lengths[at] = child * MOST_TERMS + terms.start, len(terms)
        self._add_natively(pool, operation.number, len(ranges), serials.start, serials.stop)

    @native
    def _add(self, pool: int, choice: int, arity: int, first: int, stop: int) -> None:
        for serial in range(first, stop):
            node, rest = self._free.value, serial
            if self._counts[pool] == MOST_TERMS or node == (ALL_NODES - 1) * self._trees.stride:
                return
            self._trees.nodes[node], self._trees.nodes[node + SPARE] = choice, self._nonterminal[pool]
            for back in range(arity):
                at = arity - 1 - back
                self._trees.nodes[node + CHILDREN + at] = self.terms[self._starts[at] + rest % self._lengths[at]]
                rest //= self._lengths[at]
            if not self._pruned[pool] or self._is_new(pool, node):
                self.terms[pool * MOST_TERMS + self._counts[pool]] = node
                self._counts[pool] += 1
                self._free.value += self._trees.stride

    @native
    def _is_new(self, pool: int, node: int) -> int:
        self._store.release()
        code, nonterminal, fuel = pool, self._nonterminal[pool], _FUEL
        for context in range(self._first[nonterminal], self._first[nonterminal + 1]):
            start = self._contexts + context * self._stride
            relation = self._tester.memory[start]
            status = self._tester.enter(relation, node, start + 1, self._tester.scratch, fuel)
            code, fuel = self._mixed(code, status), max(fuel // 2, _LEAST_FUEL) if status == UNKNOWN else fuel
            for at in range(self.outputs[relation] if status == DONE else 0):
                code = self._mixed(code, self._tester.memory[self._tester.scratch + at])
            for at in range(1 + self.inputs[self._machine.asked[0]] if status == OPEN else 0):
                code = self._mixed(code, self._machine.asked[at] + self._machine.hole.value)
        self._store.put(0, code)
        return self._store.is_new(_FINGERPRINT, 1)

    @native
    def _mixed(self, code: int, word: int) -> int:
        code = (code + word + 1) * _MIX
        return code ^ code >> 29
