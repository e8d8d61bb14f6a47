"""Rearrangements reuse what a program has: they copy a subterm, regroup, or make two changes in one step.

They lead from one solution to another where no single small change does.
"""

from __future__ import annotations

from functools import cache
from itertools import count

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Program, Term
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.engines.annealing.mutation import NO_CHANGE, Mutations
from semgus_runtime.jit.nodes import MOST_NODES
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import Trees, Unsupported

MOST_GROWTH = 16
"""A loaded program has room to grow by so many nodes."""
_LARGER_COPY = 3
"""A subterm may be replaced by a copy of another that is so much larger."""
_STEPS_PER_PAIR, _LARGEST_PAIR = 4, 30
"""One step in four is two moves, in a subterm of up to 30 nodes, since that subterm is copied."""
_COPIES, _ROTATIONS, _CHANGES = 1, 1, 3
"""Moves are drawn in this ratio, so that most are still the small changes."""


class Rearrangements(Mutations):
    def __init__(self, trees: Trees, seed: int) -> None:
        super().__init__(trees, seed)
        self._choice = cache(self._choice_of)

    def load(self, program: Program) -> None:
        """Put a given program at the roots, or raise `Unsupported`."""
        trees, offsets = self._trees, count(0, self._trees.stride)
        # A move may copy a subterm for each child of a node, and a second move may copy that.
        if (size_of(program) + MOST_GROWTH + _LARGEST_PAIR * trees.widest) * (trees.widest + 2) > MOST_NODES // 2:
            raise Unsupported("the program is too large")

        def put(nonterminal: int, term: Term) -> int:
            if (choice := self._choice(nonterminal, term)) is None:
                raise Unsupported("the program has a constant that native code does not try")
            node = next(offsets)
            children = list(map(put, trees.children[choice], _child_terms(term)))
            record = self._nodes[node]
            record.choice, record.parents = choice, 1
            record.children[: len(children)] = children
            return node

        trees.roots[:] = list(map(put, trees.starts, program))
        self.size.value = self._made.value = size_of(program)

    def _choice_of(self, nonterminal: int, term: Term) -> int | None:
        """Find a choice by which the nonterminal derives the term."""
        for choice in self._trees.choices_of(nonterminal):
            constructor, slots = self._trees.choices[choice]
            if constructor != term.constructor:
                continue
            pairs = zip(slots, term.children, strict=True)
            same_values = all(slot is child for slot, child in pairs if isinstance(slot, Expr))
            if same_values and None not in map(self._choice, self._trees.children[choice], _child_terms(term)):
                return choice
        return None

    @native
    def rearrange(self, node: int) -> int:
        """Make a node to put in the place of `node`, or give `NO_CHANGE`."""
        return self._move(node) if self.chance.below(_STEPS_PER_PAIR) else self._move_twice(node)

    @native
    def _move_twice(self, node: int) -> int:
        """Make one move, and another inside what that made. Neither need keep the program right by itself."""
        first = self._move(node) if self.owned(node) <= _LARGEST_PAIR else NO_CHANGE
        if first == NO_CHANGE:
            return NO_CHANGE
        twin = self._deep_copy(first)
        self.release(first)
        inner = twin
        while self._trees.arity[self._nodes[inner].choice] and (inner == twin or self.chance.below(2)):
            inner = self._nodes[inner].children[self.chance.below(self._trees.arity[self._nodes[inner].choice])]
        second = self._move(inner)
        if second != NO_CHANGE:
            self.swap(inner, second)
            self.release(second)
        return twin

    @native
    def _move(self, node: int) -> int:
        drawn = self.chance.below(_COPIES + _ROTATIONS + _CHANGES)
        if drawn >= _COPIES:
            return self._rotate(node) if drawn < _COPIES + _ROTATIONS else self.change(node)
        other = self.pick()
        fits = self._owner(other) == self._owner(node) and self.owned(other) <= self.owned(node) + _LARGER_COPY
        return self._deep_copy(other) if fits and other != node else NO_CHANGE

    @native
    def _rotate(self, node: int) -> int:
        """Let a child and its parent change places. That regroups a sequence, or moves a step into a loop or out."""
        arity = self._trees.arity[self._nodes[node].choice]
        if not arity:
            return NO_CHANGE
        place = self.chance.below(arity)
        child = self._nodes[node].children[place]
        child_choice = self._nodes[child].choice
        if not self._trees.arity[child_choice] or self._owner(child) != self._owner(node):
            return NO_CHANGE
        inner = self.chance.below(self._trees.arity[child_choice])
        if self._slot(child_choice, inner) != self._owner(node):
            return NO_CHANGE
        upper, lower = self._shallow_copy(child), self._shallow_copy(node)
        self._nodes[lower].children[place] = self._nodes[upper].children[inner]
        self._nodes[upper].children[inner] = lower
        self.release(child)
        return upper


def _child_terms(term: Term) -> list[Term]:
    return [child for child in term.children if isinstance(child, Term)]
