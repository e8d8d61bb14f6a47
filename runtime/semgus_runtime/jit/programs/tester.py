"""Running programs natively on the examples of a goal, and comparing what they give with what is wanted."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from functools import partial
from itertools import accumulate

from llvmlite import ir

from semgus2chc.ir.build import equals, substitute
from semgus2chc.ir.expr import TRUE, App, Expr, Var, free_variables
from semgus2chc.ir.literals import literal
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.constants import constants_of
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.jit.expressions import Emitter
from semgus_runtime.jit.jit import WORD, Tiers, address
from semgus_runtime.jit.machine import Machine
from semgus_runtime.jit.memory import words
from semgus_runtime.jit.store import Store
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import DONE, NO_RESULT, Trees, Unsupported

_FRAMES = 50_000
"""So many calls of terms on themselves fit in the native stack."""
_REPEATS_PER_FUEL = 16
"""A long loop may run a child several times in each round."""
_ROOM = 1 << 20
"""Words of `memory` for the inputs that a search makes up."""
_MOST_PLACES = 200
"""Each is compiled. Leaving a condition out only lets a wrong program reach the check."""
_PLAIN = -1


class Tester:
    """Example `n` has inputs in `memory` from `sources[n]`, outputs from `results[n]`, and wants from `first[n]`.

    What is wanted of several examples together belongs to number `count`. `scratch` has room for any outputs.
    """

    def __init__(self, goal: Goal, store: Store) -> None:
        if not goal.examples:
            raise Unsupported("the examples do not give the inputs of each run")
        self.goal, self.store, self.count = goal, store, len(goal.examples)
        self.trees = Trees(goal.problem, constants_of(goal))
        self.machine = Machine(self.trees, store)
        modes, examples = self.trees.modes, goal.examples
        ends = list(
            accumulate((size for own in examples for size in (len(own.inputs), len(own.outputs) + 1)), initial=0)
        )
        self.sources, self.results, self._reserved = words(ends[:-1:2]), words([*ends[1::2], 0]), ends[-1]
        self.memory = words(self._reserved + _ROOM)
        self.scratch = self.reserve(self.machine.widest)
        self._enter = self.machine.entrance(self.memory)
        self.relation = words(self.machine.relations.index(own.relation) for own in examples)
        self.target = words(own.target for own in examples)
        self._tiers: list[Tiers] = []
        self._places: dict[Expr, int] = {}
        self._offsets: dict[Expr, int] = {}
        try:
            for own, start in zip(examples, self.sources, strict=True):
                given = [
                    store.word(v, param.sort) for v, param in zip(own.inputs, modes.inputs(own.relation), strict=True)
                ]
                self.memory[start : start + len(given)] = given
            self._set_wants()
        except NoValue as why:
            raise Unsupported(str(why)) from None
        self._outputs = words(len(own.outputs) if own.relation in modes.branching else _PLAIN for own in examples)
        self._required = words(own.required for own in examples)
        self._allowed = words(
            self._place(own.allowed, at) if own.allowed is not TRUE else _PLAIN for at, own in enumerate(examples)
        )
        self._value_at = self._write_places()
        self._finish = self._choose if modes.branching else self._unchanged

    def _set_wants(self) -> None:
        owners = {output: at for at, own in enumerate(self.goal.examples) for output in own.outputs}
        numbered = []
        for wanted in self.goal.wanted:
            whose = {owners[own] for own in free_variables(wanted.place)}
            example = whose.pop() if len(whose) == 1 else self.count
            place = wanted.place
            if not self.store.is_canonical(place.sort):  # Whatever equals the wanted value is given its word.
                spelled = literal(wanted.value, place.sort, self.store.datatypes)
                place = App("ite", (equals(place, spelled), spelled, place), place.sort)
            if isinstance(place, Var):
                numbered.append((example, ~self.goal.examples[example].outputs.index(place), wanted))
            elif len(self._places) < _MOST_PLACES:
                numbered.append((example, self._place(place, example), wanted))
        numbered.sort(key=lambda own: (own[0], own[1] if own[1] >= 0 else ~own[1] - _ROOM))
        self.wants = [wanted for _, _, wanted in numbered]
        self.owner, self._place_of = words(own[0] for own in numbered), words(own[1] for own in numbered)
        self.first = words(bisect_left(self.owner, example) for example in range(self.count + 2))
        self.wanted = words(self.store.word(own.value, own.place.sort) for own in self.wants)

    def _place(self, place: Expr, example: int) -> int:
        """Its number. Places that differ only in their example share their code."""
        renamed: dict[Var, Expr] = {}
        for number in range(self.count) if example == self.count else (example,):
            for at, output in enumerate(
                self.goal.examples[number].outputs, self.results[number] - self.results[example]
            ):
                renamed[output] = Var(f"word|{at}", output.sort)
                self._offsets[renamed[output]] = at
        return self._places.setdefault(substitute(place, renamed), len(self._places))

    def _write_places(self) -> ir.Function:
        """From a place, where its outputs start, and what to give if it escapes, to its value."""
        function = self.machine.define(WORD, 3)
        number, start, otherwise = function.args
        builder = ir.IRBuilder(function.append_basic_block())
        switch = builder.switch(number, function.append_basic_block())
        for place, at in self._places.items():
            builder.position_at_end(function.append_basic_block())
            switch.add_case(WORD(at), builder.block)
            emitter = Emitter(builder, self.machine.routines, self.store)
            for own in free_variables(place):
                word = builder.load(address(builder, self.memory, builder.add(start, WORD(self._offsets[own]))))
                emitter.values[own] = emitter.loaded(word, own.sort)
            (value,), escaped = emitter.words((place,))
            builder.ret(value if escaped is None else builder.select(escaped, otherwise, value))
        builder.position_at_end(switch.default)
        builder.ret(otherwise)
        return function

    def reserve(self, size: int) -> int:
        """Where that many words of `memory` start that nothing else uses."""
        if self._reserved + size > len(self.memory):
            raise Unsupported("there are too many examples or nonterminals")
        self._reserved += size
        return self._reserved - size

    def compile(self, *methods: Callable[..., object]) -> list[Callable[..., int]]:
        """Native versions of routines that use this tester."""
        names = [self.machine.routines.export(method) for method in methods]
        self._tiers.append(tiers := Tiers(self.machine.routines.module))
        return [partial(tiers.call, name) for name in names]

    def postpone_optimising(self, seconds: float) -> None:
        for tiers in self._tiers:
            tiers.patience += seconds

    @native
    def enter(self, relation: int, node: int, source: int, destination: int, fuel: int) -> int:
        self.machine.fuel.value, self.machine.frames.value = fuel, _FRAMES
        self.machine.repeats.value = _FRAMES + _REPEATS_PER_FUEL * fuel
        return int(self._enter(relation, node, source, destination))

    @native
    def run(self, example: int, fuel: int) -> int:
        """Of the program at the roots. Of several results it takes the best, and a forbidden one is `NO_RESULT`."""
        root = self.trees.roots[self.target[example]]
        status = self.enter(self.relation[example], root, self.sources[example], self.results[example], fuel)
        return self._finish(example, status)

    @native
    def _unchanged(self, example: int, status: int) -> int:
        return status

    @native
    def _choose(self, example: int, status: int) -> int:
        if self._outputs[example] == _PLAIN:
            return status
        results, best, fewest = self.memory[self.results[example]], 0, _ROOM
        for at in range(self.store.size(results)):
            self._unpack(example, self.store.item(results, at))
            if not self._value_at(self._allowed[example], self.results[example], 1):
                return NO_RESULT
            if self.misses(example) < fewest:
                best, fewest = self.store.item(results, at), self.misses(example)
        self._unpack(example, best)
        if status == DONE:
            return DONE if best or not self._required[example] else NO_RESULT
        return DONE if not fewest and self._allowed[example] == _PLAIN else status

    @native
    def _unpack(self, example: int, result: int) -> None:
        for at in range(self._outputs[example]):
            self.memory[self.results[example] + at] = self.store.item(result, at) if result else 0

    @native
    def actual(self, want: int) -> int:
        start, place = self.results[self.owner[want]], self._place_of[want]
        return int(self.memory[start - 1 - place] if place < 0 else self._value_at(place, start, self.wanted[want]))

    @native
    def misses(self, example: int) -> int:
        """How many of its wants the outputs in `memory` surely fail."""
        count = 0
        for want in range(self.first[example], self.first[example + 1]):
            count += self.actual(want) != self.wanted[want]
        return count
