"""A tester runs programs natively on the examples of a goal, and compares what they give with what is wanted."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from semgus2chc.ir.build import equals
from semgus2chc.ir.expr import TRUE, App, Expr, Var, free_variables
from semgus2chc.ir.literals import literal
from semgus2chc.ir.values import DataValue, NoValue, Value
from semgus_runtime.core.constants import constants_of
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.core.spec.goals import Goal, Wanted
from semgus_runtime.jit.jit import Tiers
from semgus_runtime.jit.machine import Machine
from semgus_runtime.jit.memory import words
from semgus_runtime.jit.nodes import DONE, NO_RESULT
from semgus_runtime.jit.programs.places import WantedPlaces
from semgus_runtime.jit.store import Store
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import Trees, Unsupported
from semgus_runtime.jit.writer import FRAME_FUEL

_FRAMES = 50_000
"""So many calls of terms on themselves fit in the native stack."""
_REPEATS_PER_FUEL = 16
"""A long loop may run a child several times in each round."""
_WALKS = 4
"""Besides the fuel that a search gives, a run has enough to walk the largest example so many times."""
_ROOM = 1 << 20
"""`memory` has so many words for the inputs that a search makes up."""
_MOST_PARTS = 1000
"""A larger input gets no more fuel, since a recursion that never ends uses it all."""
_MOST_PLACES = 200
"""Each place is compiled. Leaving a condition out only lets a wrong program reach the check."""
_ONE_RESULT, _ALL_ALLOWED = -1, -1
"""These stand in the tables for an example that has no set of results, and for one that forbids no result."""
_MORE_THAN_ANY_MISSES = 1 << 20


class _Want(NamedTuple):
    """`number` is that of a place if the want is `computed`, and else the position of an output."""

    example: int
    computed: bool
    number: int
    wanted: Wanted


def _parts_of(values: Sequence[Value]) -> int:
    """Count the constructors of the datatype values, and the items of the sequences and strings, outside datatypes."""
    count = sum(len(value) for value in values if isinstance(value, str | tuple))
    pending = list(values)
    for value in pending:
        if isinstance(value, DataValue) and count < _MOST_PARTS:
            count += 1
            pending += value.fields
    return min(count, _MOST_PARTS)


class Tester:
    """Example `n` has inputs in `memory` from `sources[n]`, outputs from `results[n]`, and wants from `first[n]`.

    A *want* is a place with the value that it should have. What is wanted of several examples together belongs to the
    example numbered `count`. `scratch` has room for any outputs.
    """

    def __init__(self, goal: Goal, store: Store) -> None:
        if not goal.examples:
            raise Unsupported("the examples do not give the inputs of each run")
        self.goal, self.store, self.count = goal, store, len(goal.examples)
        self.trees = Trees(goal.problem, constants_of(goal))
        self.machine = Machine(self.trees, store)
        modes, examples, relations = self.trees.modes, goal.examples, self.machine.relations
        self.input_count = words(len(modes[name].inputs) for name in relations)
        self.output_count = words(map(self.machine.outputs, relations))
        self.relation = words(relations.index(example.relation) for example in examples)
        self.target = words(example.target for example in examples)
        self._lay_out_memory()
        self._enter = self.machine.entrance(self.memory)
        self._tiers: list[Tiers] = []
        self._fuel_for_data = self._fuel_to_walk_inputs()
        self._places = WantedPlaces()
        try:
            self._set_inputs()
            self._set_wants()
        except NoValue as why:
            raise Unsupported(str(why)) from None
        self._result_size = words(
            len(example.outputs) if example.relation in modes.branching else _ONE_RESULT for example in examples
        )
        self.required = words(example.required for example in examples)
        self._allowed = words(
            _ALL_ALLOWED if example.allowed is TRUE else self._place_number(example.allowed, number)
            for number, example in enumerate(examples)
        )
        self._value_at = self._places.write(self.machine, self.memory)
        self._finish = self._choose if modes.branching else self._unchanged

    def _fuel_to_walk_inputs(self) -> int:
        """A rule that rebuilds its input as it walks along is not seen to end, and yet it is no loop of the program."""
        recursions, choices = Control(self.goal.problem).recursions, self.trees.choices
        if not any(ways and choices[at].constructor in recursions for at, ways in enumerate(self.machine.unbounded)):
            return 0
        return _WALKS * FRAME_FUEL * max(_parts_of(example.inputs) for example in self.goal.examples)

    def _lay_out_memory(self) -> None:
        """An example has one word more than its outputs, since a set of results takes one even if they are empty."""
        self.sources, self.results, self._reserved = words(self.count), words(self.count + 1), 0
        for number, example in enumerate(self.goal.examples):
            self.sources[number] = self._reserved
            self.results[number] = self._reserved + len(example.inputs)
            self._reserved += len(example.inputs) + len(example.outputs) + 1
        self.memory = words(self._reserved + _ROOM)
        self.scratch = self.reserve(self.machine.widest)

    def _set_inputs(self) -> None:
        for example, start in zip(self.goal.examples, self.sources, strict=True):
            params = self.trees.modes.inputs(example.relation)
            given = [self.store.word(value, param.sort) for value, param in zip(example.inputs, params, strict=True)]
            self.memory[start : start + len(given)] = given

    def _set_wants(self) -> None:
        examples = self.goal.examples
        owners = {output: number for number, example in enumerate(examples) for output in example.outputs}
        wants: list[_Want] = []
        for wanted in self.goal.wanted:
            concerned = {owners[output] for output in free_variables(wanted.place)}
            owner = concerned.pop() if len(concerned) == 1 else self.count
            place = wanted.place
            if not self.store.is_canonical(place.sort):  # Whatever equals the wanted value is given its word.
                spelled = literal(wanted.value, place.sort, self.store.datatypes)
                place = App("ite", (equals(place, spelled), spelled, place), place.sort)
            if isinstance(place, Var):
                wants.append(_Want(owner, False, examples[owner].outputs.index(place), wanted))
            elif len(self._places) < _MOST_PLACES:
                wants.append(_Want(owner, True, self._place_number(place, owner), wanted))
        wants.sort(key=lambda want: (want.example, want.computed, want.number))
        self.wants = [want.wanted for want in wants]
        self.owner = words(want.example for want in wants)
        self._place_of = words(want.number if want.computed else ~want.number for want in wants)
        """A want has the number of its place here, or the complement of its output's position."""
        self.first = words(bisect_left(self.owner, example) for example in range(self.count + 2))
        self.wanted = words(self.store.word(want.value, want.place.sort) for want in self.wants)

    def _place_number(self, place: Expr, owner: int) -> int:
        concerned = range(self.count) if owner == self.count else (owner,)
        offsets = {
            output: self.results[example] - self.results[owner] + position
            for example in concerned
            for position, output in enumerate(self.goal.examples[example].outputs)
        }
        return self._places.number(place, offsets)

    def reserve(self, size: int) -> int:
        """Set aside so many words of `memory`, and give their start."""
        if self._reserved + size > len(self.memory):
            raise Unsupported("there are too many examples or nonterminals")
        self._reserved += size
        return self._reserved - size

    def compile(self, *methods: Callable[..., object]) -> list[Callable[..., int]]:
        """Give native versions of routines that use this tester."""
        names = [self.machine.routines.export(method) for method in methods]
        tiers = Tiers(self.machine.routines.module)
        self._tiers.append(tiers)
        return [partial(tiers.call, name) for name in names]

    def postpone_optimising(self, seconds: float) -> None:
        for tiers in self._tiers:
            tiers.patience += seconds

    @native
    def enter(self, relation: int, node: int, source: int, destination: int, fuel: int) -> int:
        """Run any node from one offset in `memory` to another, and give the status."""
        self.machine.fuel.value, self.machine.frames.value = fuel + self._fuel_for_data, _FRAMES
        self.machine.repeats.value = _FRAMES + _REPEATS_PER_FUEL * fuel
        return int(self._enter(relation, node, source, destination))

    @native
    def run(self, example: int, fuel: int) -> int:
        """Run the program at the roots. Of several results it takes the best, and a forbidden one is `NO_RESULT`."""
        root = self.trees.roots[self.target[example]]
        status = self.enter(self.relation[example], root, self.sources[example], self.results[example], fuel)
        return self._finish(example, status)

    @native
    def _unchanged(self, example: int, status: int) -> int:
        """This stands in for `_choose` where no rules overlap, and saves compiling it."""
        return status

    @native
    def _choose(self, example: int, status: int) -> int:
        if self._result_size[example] == _ONE_RESULT:
            return status
        results, best, fewest_misses = self.memory[self.results[example]], 0, _MORE_THAN_ANY_MISSES
        for at in range(self.store.size(results)):
            self._unpack(example, self.store.item(results, at))
            if not self._value_at(self._allowed[example], self.results[example], True):
                return NO_RESULT
            if self.misses(example) < fewest_misses:
                best, fewest_misses = self.store.item(results, at), self.misses(example)
        self._unpack(example, best)
        if status == DONE:
            return DONE if best or not self.required[example] else NO_RESULT
        return DONE if not fewest_misses and self._allowed[example] == _ALL_ALLOWED else status

    @native
    def _unpack(self, example: int, result: int) -> None:
        for at in range(self._result_size[example]):
            self.memory[self.results[example] + at] = self.store.item(result, at) if result else 0

    @native
    def actual(self, want: int) -> int:
        """Give the word that the outputs in `memory` have at a want's place. If that escapes, it is the wanted one."""
        start, place = self.results[self.owner[want]], self._place_of[want]
        return int(self.memory[start - 1 - place] if place < 0 else self._value_at(place, start, self.wanted[want]))

    @native
    def misses(self, example: int) -> int:
        """Count the example's wants that the outputs in `memory` surely fail."""
        count = 0
        for want in range(self.first[example], self.first[example + 1]):
            count += self.actual(want) != self.wanted[want]
        return count
