"""Changes that reuse what a program has: copying a subterm, regrouping, and two changes in one step.

They lead from one solution to another where no single small change does.
"""

from __future__ import annotations

from functools import cache
from itertools import count

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Program, Term
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.engines.annealing.mutation import NO_CHANGE, Mutations
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import CHILDREN, MOST_NODES, Trees, Unsupported

MOST_GROWTH = 16
"""A loaded program has room to grow by so many nodes."""
_LARGER_COPY = 3
"""A subterm may be replaced by a copy of another that is so much larger."""
_STEPS_PER_PAIR, _LARGEST_PAIR = 4, 30
"""How often a step is two moves, and in how large a subterm. That subterm is copied."""


class Rearrangements(Mutations):
    def __init__(self, trees: Trees, seed: int) -> None:
        super().__init__(trees, seed)
        self._choice = cache(self._choice_of)

    def load(self, program: Program) -> None:
        """Raises `Unsupported`."""
        trees, nodes = self._trees, count(0, self._trees.stride)
        # A move may copy a subterm for each child of a node, and a second move may copy that.
        if (size_of(program) + MOST_GROWTH + _LARGEST_PAIR * trees.widest) * (trees.widest + 2) > MOST_NODES // 2:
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

    @native
    def rearrange(self, node: int) -> int:
        """As `change`."""
        return self._move(node) if self.chance.below(_STEPS_PER_PAIR) else self._move_twice(node)

    @native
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

    @native
    def _move(self, node: int) -> int:
        kind = self.chance.below(5)
        if kind:
            return self._rotate(node) if kind == 1 else self.change(node)
        other = self.pick()
        fits = self._owner(other) == self._owner(node) and self.owned(other) <= self.owned(node) + _LARGER_COPY
        return self._copy(other) if fits and other != node else NO_CHANGE

    @native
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
