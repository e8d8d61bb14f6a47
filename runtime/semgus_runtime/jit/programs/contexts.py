"""A *context* is an input on which a term of some nonterminal may be run.

It may be a state in a sequence, an environment under a binder, or an element and an accumulator in a fold. This module
samples contexts from runs of random programs on the examples.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate, chain
from random import Random
from typing import TYPE_CHECKING, NamedTuple

from semgus2chc.ir.samples import has_values, sample_value
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue
from semgus_runtime.jit.memory import words
from semgus_runtime.jit.nodes import HOLE, MOST_NODES

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

CONTEXT_FUEL = 60
"""This is enough for a loop over a small example, and little is lost on one that never ends."""
_PROGRAMS, _LARGEST_GROWTH = 60, 12
"""So many random programs, up to so much larger than the smallest, meet most nonterminals in some milliseconds."""
_MOST_PASSES = 4
"""A node's context is taken at its first visit, and after up to so many more, as in a later round of a loop."""
_MOST_MET, _PER_NONTERMINAL = 20, 32
"""A nonterminal gets up to 20 contexts that were met, and the rest by changing inputs. Each term runs on all."""
_SMALL = 2
"""A changed input has this size, at which variables are often equal, and often an index of an example's array."""
_SCALARS_CHANGED, _STRUCTURES_CHANGED = 0.75, 0.25
"""An input is replaced by a small value so often. A structure that was met says more than a random one."""


class _Context(NamedTuple):
    relation: int
    inputs: tuple[int, ...]


class SampledContexts:
    """A nonterminal's contexts are numbered from `first`. Each has a `relation`, and `inputs` in `Tester.memory`."""

    def __init__(self, tester: Tester) -> None:
        self._tester, self._trees, self._machine, self._store = tester, tester.trees, tester.machine, tester.store
        most, widest = len(self._trees.names) * _PER_NONTERMINAL, tester.machine.widest
        start = tester.reserve(most * widest)
        self.first, self.relation = words(len(self._trees.names) + 1), words(most)
        self.inputs = words(range(start, start + most * widest, widest))
        self._chance = Random(0)

    def sample(self, run: Callable[..., int]) -> None:
        """Fill the tables. `run` is the tester's, compiled."""
        samples = [self._varied(met) for met in self._met(run)]
        self.first[:] = list(accumulate(map(len, samples), initial=0))
        for number, (relation, inputs) in enumerate(chain(*samples)):
            self.relation[number] = relation
            self._tester.memory[self.inputs[number] : self.inputs[number] + len(inputs)] = inputs

    def _met(self, run: Callable[..., int]) -> list[list[_Context]]:
        """Each node of a random program in turn moves under a hole, which notes how it is run."""
        trees, machine, chance = self._trees, self._machine, self._chance
        met: list[dict[_Context, None]] = [{} for _ in trees.names]
        moved = (MOST_NODES - 1) * trees.stride
        for _ in range(_PROGRAMS):
            for node in trees.plant(chance, chance.randint(0, _LARGEST_GROWTH)):
                record = trees.nodes[node]
                choice, nonterminal, children = record.choice, record.nonterminal, record.children[: trees.widest]
                trees.write(moved, choice, nonterminal, children)
                trees.write(node, HOLE, nonterminal, [moved])
                example = chance.randrange(self._tester.count)
                for passes in {0, chance.randint(0, _MOST_PASSES)}:
                    machine.passes.value, machine.hole.value = passes, HOLE
                    run(example, CONTEXT_FUEL)
                    if machine.hole.value == node:
                        relation = machine.hole_relation.value
                        inputs = machine.hole_inputs[: self._tester.input_count[relation]]
                        met[nonterminal][_Context(relation, tuple(inputs))] = None
                trees.write(node, choice, nonterminal, children)
        machine.passes.value = 0
        self._store.kept.value = self._store.top.value
        return [list(contexts) for contexts in met]

    def _varied(self, met: list[_Context]) -> list[_Context]:
        """Take some of the contexts, and others near them: few programs leave a state where every variable differs."""
        chance = self._chance
        taken = chance.sample(met, min(len(met), _MOST_MET))
        while met and len(taken) < _PER_NONTERMINAL:
            relation = chance.choice(met).relation
            alike = [context for context in met if context.relation == relation]
            params = self._trees.modes.inputs(self._machine.relations[relation])
            inputs = [self._small(param.sort, chance.choice(alike).inputs[at]) for at, param in enumerate(params)]
            taken.append(_Context(relation, tuple(inputs)))
        return list(dict.fromkeys(taken))

    def _small(self, sort: Sort, otherwise: int) -> int:
        datatypes = self._store.datatypes
        changed = _STRUCTURES_CHANGED if sort.args or sort.name else _SCALARS_CHANGED
        if has_values(sort, datatypes) and self._chance.random() < changed:
            with suppress(NoValue):
                return self._store.word(sample_value(sort, datatypes, {}, self._chance, _SMALL), sort)
        return otherwise
