"""A Metropolis walk from a solution towards smaller ones (the optimization phase of STOKE), in native code.

The cost of a program is its size plus a price for each want that it misses. So a walk passes through programs that
are larger or a little wrong, and makes changes that no single edit would.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import TYPE_CHECKING

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Program, Term
from semgus_runtime.budget import Budget
from semgus_runtime.search.mutation import NO_CHANGE, Mutations
from semgus_runtime.semantics.native.jit import Library
from semgus_runtime.semantics.native.memory import Register
from semgus_runtime.semantics.native.trees import CHILDREN, DONE, MOST_NODES, Unsupported
from semgus_runtime.semantics.programs import size_of

if TYPE_CHECKING:
    from semgus_runtime.search.tester import Tester

_UNIT = 16
"""The cost of one constructor."""
_TEMPERATURES, _PRICES, _SLACKS = (48, 100), (600, 4096), (6, 8, 16)
"""No one setting suits every problem, so each walk draws its own. The slack is how much a program may grow."""
_STEPS, _LEGS = 1000, 60
"""A walk has so many legs of so many steps. Between legs, the clock is looked at."""
_PATIENCE = 1.5
"""The walks end once this many legs for each pair of constructors have found nothing."""
_FUELS = (16, 64, 256, 1024)
"""Runs get twice the first that is enough for the solution."""
_LARGER_COPY = 3
"""A subterm may be replaced by a copy of another that is so much larger."""
_STEPS_PER_PAIR, _LARGEST_PAIR = 4, 30
"""How often a step is two moves, and in how large a subterm. That subterm is copied."""
_REJECTED = -1


class Walker(Mutations):
    def __init__(self, tester: Tester) -> None:
        super().__init__(tester.trees)
        self._tester, self._telling, self._cost = tester, Register(), Register()
        self._fuel, self._price, self._temperature, self._largest = Register(), Register(), Register(), Register()
        self._choice = cache(self._choice_of)
        routines = tester.machine.routines
        walk, errors = routines.export(self._walk), routines.export(self._errors)
        library = Library(routines.module, 0)  # Optimizing would take longer than the walks do, to double their speed.
        self._walk_natively, self._errors_natively = library.function(walk, 2), library.function(errors, 1)

    def walks(self, best: Callable[[], Program], budget: Budget) -> Iterator[Program]:
        """Programs that meet the goal and are smaller than the `best` so far, where each walk starts.

        Raises `Unsupported`.
        """
        chance, idle = random.Random(0), 0
        self._load(best())
        for fuel in _FUELS:
            self._fuel.value = fuel
            if not self._errors_natively(0):
                break
        else:
            raise Unsupported("the solution does not meet the goal in native code")
        self._fuel.value *= 2
        while idle < _PATIENCE * size_of(start := best()) ** 2:
            self._load(start)
            self._temperature.value, self._price.value = chance.choice(_TEMPERATURES), chance.choice(_PRICES)
            self._largest.value, self._cost.value = self.size.value + chance.choice(_SLACKS), self.size.value * _UNIT
            for _ in range(_LEGS):
                if budget.spent:
                    return
                idle += 1
                if self._walk_natively(_STEPS, size := size_of(best())):
                    yield self._trees.program()
                    if size_of(best()) == size:
                        break
                    idle = 0

    def _load(self, program: Program) -> None:
        trees, nodes = self._trees, count(0, self._trees.stride)
        # A move may copy a subterm for each child of a node, and a second move may copy that.
        if (size_of(program) + max(_SLACKS) + _LARGEST_PAIR * trees.widest) * (trees.widest + 2) > MOST_NODES // 2:
            raise Unsupported("the program is too large")

        def put(nonterminal: int, term: Term) -> int:
            if (choice := self._choice(nonterminal, term)) is None:
                raise Unsupported("the program has a constant that native code does not try")
            node, terms = next(nodes), [own for own in term.children if isinstance(own, Term)]
            words = [choice, 1, *map(put, trees.children[choice], terms)]
            trees.nodes[node : node + len(words)] = words
            return node

        trees.roots[:] = list(map(put, trees.starts, program))
        self.size.value = self._made.value = size_of(program)

    def _choice_of(self, nonterminal: int, term: Term) -> int | None:
        trees, terms = self._trees, [own for own in term.children if isinstance(own, Term)]
        for choice in trees.choices_of(nonterminal):
            constructor, slots = trees.choices[choice]
            if (
                constructor == term.constructor
                and all(own is child for own, child in zip(slots, term.children, strict=True) if isinstance(own, Expr))
                and None not in map(self._choice, trees.children[choice], terms)
            ):
                return choice
        return None

    def _walk(self, steps: int, record: int) -> int:
        """Whether it stopped at a program that meets the goal and is smaller than `record`."""
        for _ in range(steps):
            node = self.pick()
            other = self._move(node) if self.chance.below(_STEPS_PER_PAIR) else self._move_twice(node)
            if other == NO_CHANGE:
                continue
            self.swap(node, other)
            size, errors = self.size.value - self.owned(other), _REJECTED
            spare = self._cost.value + self._surprise() - size * _UNIT
            if spare >= 0 and size <= self._largest.value:
                errors = self._errors(spare // self._price.value)
            if errors == _REJECTED:
                self.swap(node, other)
            else:
                self._cost.value = size * _UNIT + errors * self._price.value
            self.release(other)
            if errors == 0 and size < record:
                return 1
        return 0

    def _surprise(self) -> int:
        """By how much a step may raise the cost. Each further temperature is half as likely."""
        halvings = 20 - self.chance.below(1 << 20).bit_length()
        return halvings * self._temperature.value + self.chance.below(self._temperature.value)

    def _errors(self, allowed: int) -> int:
        """How many wants the program misses, unless that is past `allowed`. The example that last told comes first."""
        errors, example = 0, self._telling.value
        self._tester.store.tidy()
        for _ in range(self._tester.count):
            if self._tester.run(example, self._fuel.value) == DONE:
                errors += self._tester.misses(example)
            else:
                errors += 1 + self._tester.first[example + 1] - self._tester.first[example]
            if errors > allowed:
                self._telling.value = example
                return _REJECTED
            example = (example + 1) % self._tester.count
        if not errors:
            errors = self._tester.misses(self._tester.count)
        return errors if errors <= allowed else _REJECTED

    def _move_twice(self, node: int) -> int:
        """One move, and another inside what that made. Neither need keep the program right by itself."""
        first = self._move(node) if self.owned(node) <= _LARGEST_PAIR else NO_CHANGE
        if first == NO_CHANGE:
            return NO_CHANGE
        twin = self._copy(first)
        self.release(first)
        inner = twin
        while self._trees.arity[self._nodes[inner]] and (inner == twin or self.chance.below(2)):
            inner = self._nodes[inner + CHILDREN + self.chance.below(self._trees.arity[self._nodes[inner]])]
        second = self._move(inner)
        if second != NO_CHANGE:
            self.swap(inner, second)
            self.release(second)
        return twin

    def _move(self, node: int) -> int:
        """As `change`, with two more kinds that reuse what the program has."""
        kind = self.chance.below(5)
        if kind:
            return self._rotate(node) if kind == 1 else self.change(node)
        other = self.pick()
        fits = self._owner(other) == self._owner(node) and self.owned(other) <= self.owned(node) + _LARGER_COPY
        return self._copy(other) if fits and other != node else NO_CHANGE

    def _rotate(self, node: int) -> int:
        """Let a child and its parent change places. That regroups a sequence, or moves a step into a loop or out."""
        if not self._trees.arity[self._nodes[node]]:
            return NO_CHANGE
        place = self.chance.below(self._trees.arity[self._nodes[node]])
        child = self._nodes[node + CHILDREN + place]
        if not self._trees.arity[self._nodes[child]] or self._owner(child) != self._owner(node):
            return NO_CHANGE
        inner = self.chance.below(self._trees.arity[self._nodes[child]])
        if self._slot(self._nodes[child], inner) != self._owner(node):
            return NO_CHANGE
        upper, lower = self._alike(child), self._alike(node)
        self._nodes[lower + CHILDREN + place] = self._nodes[upper + CHILDREN + inner]
        self._nodes[upper + CHILDREN + inner] = lower
        self.release(child)
        return upper
