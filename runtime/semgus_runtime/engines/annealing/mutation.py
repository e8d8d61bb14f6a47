"""Mutations make random terms, and small random changes to a term that keep it in the grammar, all natively.

A change builds a new node that shares what it keeps with the old one, and the two swap their contents. Swapping again
undoes it. A node counts its parents, so that releasing the loser frees just what it alone had.
"""

from __future__ import annotations

from typing import NamedTuple

from semgus_runtime.engines.annealing.chance import Chance
from semgus_runtime.engines.annealing.literals import ChoiceDraws
from semgus_runtime.jit.memory import RecordArray, Register, Words, layout, words
from semgus_runtime.jit.nodes import MOST_NODES
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import Trees

NO_CHANGE = -1
SMALL_GROWTH = 3
"""A new part is mostly at most so much larger than the smallest, so that a change stays small."""
_WRAPS, _UNWRAPS, _REGROWTHS, _RELABELS = 2, 3, 1, 4
"""Changes are drawn in this ratio. Most keep the children, and unwrapping often finds no child to keep."""
_WRAPPER_DRAWS = 8
"""So many choices are drawn in search of one that fits around a node, since the grammar may have none."""
_SIBLINGS_PER_COPY = 4
"""One in so many new siblings is a copy of the wrapped node, as the branches of a conditional are often alike."""

_OPERANDS_PER_FRESH = 4
"""In a reduction, one in so many further operands is a new term. Next to the leaves, every other is."""


@layout
class CountedNode:
    """This is a `TreeNode` of a program without holes, where the word for the nonterminal counts parents."""

    choice: int
    parents: int
    children: Words


class Snapshot(NamedTuple):
    """A snapshot has the words of a program's roots and of all nodes, and says which nodes are free."""

    roots: list[int]
    nodes: list[int]
    free: list[int]


class Mutations:
    """The program at the roots is changed in place. `size` counts the nodes in use, of those that were ever `_made`."""

    def __init__(self, trees: Trees, seed: int = 0) -> None:
        self._trees, self._nodes, self.chance = trees, RecordArray(CountedNode, trees.nodes.words), Chance(seed)
        self._free, self._draws = words(MOST_NODES), ChoiceDraws(trees, self.chance)
        self._own_children = words(map(tuple.count, trees.children, trees.owner))
        """A choice has so many children of its own nonterminal."""
        self.growth, self.varying = Register(SMALL_GROWTH), Register()
        """While `varying`, every other copy that a change makes is varied."""
        self.size, self._made = Register(0), Register(0)

    @native
    def restart(self) -> None:
        """Put a small random program at the roots."""
        self.size.value, self._made.value = 0, 0
        for target in range(self._trees.targets):
            self._trees.roots[target] = self.grow(self._trees.starts[target], self.growth.value)

    def saved(self) -> Snapshot:
        made, size = self._made.value, self.size.value
        return Snapshot(self._trees.roots[:], self._nodes.words[: made * self._trees.stride], self._free[: made - size])

    def restore(self, snapshot: Snapshot) -> None:
        self._trees.roots[:] = snapshot.roots
        self._nodes.words[: len(snapshot.nodes)] = snapshot.nodes
        self._free[: len(snapshot.free)] = snapshot.free
        self._made.value = len(snapshot.nodes) // self._trees.stride
        self.size.value = self._made.value - len(snapshot.free)

    @native
    def _new(self, choice: int) -> int:
        if self.size.value == self._made.value:
            node = self._made.value * self._trees.stride
            self._made.value += 1
        else:
            node = self._free[self._made.value - self.size.value - 1]
        self.size.value += 1
        self._nodes[node].choice, self._nodes[node].parents = choice, 1
        return node

    @native
    def release(self, node: int) -> None:
        """Take one parent from a node, and free it if that was the last."""
        self._nodes[node].parents -= 1
        if not self._nodes[node].parents:
            for at in range(self._trees.arity[self._nodes[node].choice]):
                self.release(self._nodes[node].children[at])
            self._free[self._made.value - self.size.value] = node
            self.size.value -= 1

    @native
    def owned(self, node: int) -> int:
        """Count the nodes that releasing this one would free."""
        if self._nodes[node].parents > 1:
            return 0
        count = 1
        for at in range(self._trees.arity[self._nodes[node].choice]):
            count += self.owned(self._nodes[node].children[at])
        return count

    @native
    def swap(self, one: int, other: int) -> None:
        """Exchange the contents of two nodes. Each keeps its parents."""
        left, right = self._nodes[one], self._nodes[other]
        left.choice, right.choice = right.choice, left.choice
        for at in range(self._trees.widest):
            left.children[at], right.children[at] = right.children[at], left.children[at]

    @native
    def pick(self) -> int:
        """Draw a node of the program."""
        while True:
            node = self.chance.below(self._made.value) * self._trees.stride
            if self._nodes[node].parents:
                return node

    @native
    def _slot(self, choice: int, at: int) -> int:
        """Give the nonterminal of a choice's child."""
        return int(self._trees.slots[choice * self._trees.widest + at])

    @native
    def _owner(self, node: int) -> int:
        """Give the nonterminal of a node."""
        return int(self._trees.owner[self._nodes[node].choice])

    @native
    def grow(self, nonterminal: int, growth: int) -> int:
        """Make a random term, at most `growth` larger than the smallest."""
        choice = self._draws.any_of(nonterminal)
        while self._trees.growth[choice] > growth:
            choice = self._draws.any_of(nonterminal)
        node, arity = self._new(choice), self._trees.arity[choice]
        growth -= self._trees.growth[choice]
        for at in range(arity):
            share = growth if at == arity - 1 else self.chance.below(growth + 1)
            growth -= share
            self._nodes[node].children[at] = self.grow(self._slot(choice, at), share)
        return node

    @native
    def reduction(self, nonterminal: int, depth: int) -> int:
        """Make a random term of that depth, in which an operator mostly has one term and varied copies of it."""
        if not depth:
            return self.grow(nonterminal, 0)
        choice = self._draws.any_of(nonterminal)
        for _ in range(_WRAPPER_DRAWS):
            if not self._trees.arity[choice]:
                choice = self._draws.any_of(nonterminal)
        node, first = self._new(choice), NO_CHANGE
        for at in range(self._trees.arity[choice]):
            slot = self._slot(choice, at)
            if slot != nonterminal:
                child = self.grow(slot, SMALL_GROWTH)
            elif first == NO_CHANGE:
                first = self.reduction(slot, depth - 1)
                child = first
            elif self.chance.below(_OPERANDS_PER_FRESH if depth > 1 else 2):
                child = self._varied_copy(first)
            else:
                child = self.reduction(slot, self.chance.below(depth))
            self._nodes[node].children[at] = child
        return node

    def largest_reduction(self, depth: int) -> int:
        size = max(self._trees.least)
        for _ in range(depth):
            size = 1 + self._trees.widest * (size + SMALL_GROWTH)
        return int(size)

    @native
    def _share(self, node: int) -> int:
        self._nodes[node].parents += 1
        return node

    @native
    def _shallow_copy(self, node: int) -> int:
        twin = self._new(self._nodes[node].choice)
        for at in range(self._trees.arity[self._nodes[node].choice]):
            self._nodes[twin].children[at] = self._share(self._nodes[node].children[at])
        return twin

    @native
    def _deep_copy(self, node: int) -> int:
        twin = self._new(self._nodes[node].choice)
        for at in range(self._trees.arity[self._nodes[node].choice]):
            self._nodes[twin].children[at] = self._deep_copy(self._nodes[node].children[at])
        return twin

    @native
    def change(self, node: int) -> int:
        """Make a node to put in the place of `node`, or give `NO_CHANGE`."""
        if self._draws.neighbour_count[self._nodes[node].choice] and self.chance.below(2):
            return self._new(self._draws.neighbour(self._nodes[node].choice))
        drawn = self.chance.below(_WRAPS + _UNWRAPS + _REGROWTHS + _RELABELS)
        if drawn < _WRAPS:
            return self._wrap(node)
        if drawn < _WRAPS + _UNWRAPS:
            return self._unwrap(node)
        if drawn < _WRAPS + _UNWRAPS + _REGROWTHS:
            return self.grow(self._owner(node), self.growth.value)
        return self._relabel(node)

    @native
    def _wrap(self, node: int) -> int:
        """Put it under a choice that has its nonterminal as a child. In a sequence, this inserts a statement."""
        nonterminal = self._owner(node)
        for _ in range(_WRAPPER_DRAWS):
            choice = self._draws.any_of(nonterminal)
            arity = self._trees.arity[choice]
            place = self.chance.below(arity)
            if arity and self._slot(choice, place) == nonterminal:
                parent = self._new(choice)
                for at in range(arity):
                    if at == place:
                        child = self._shallow_copy(node)
                    elif self._slot(choice, at) == nonterminal and not self.chance.below(_SIBLINGS_PER_COPY):
                        is_varied = self.varying.value and self.chance.below(2)
                        child = self._varied_copy(node) if is_varied else self._deep_copy(node)
                    else:
                        child = self.grow(self._slot(choice, at), self.growth.value)
                    self._nodes[parent].children[at] = child
                return parent
        return NO_CHANGE

    @native
    def _varied_copy(self, node: int) -> int:
        """Put a copy under a small choice that has no other child of its nonterminal, if one is soon drawn.

        A term is often combined with a shifted, negated or transposed copy of itself.
        """
        nonterminal, twin = self._owner(node), self._deep_copy(node)
        for _ in range(_WRAPPER_DRAWS):
            choice = self._draws.any_of(nonterminal)
            if self._own_children[choice] == 1 and self._trees.growth[choice] <= SMALL_GROWTH:
                parent = self._new(choice)
                for at in range(self._trees.arity[choice]):
                    slot = self._slot(choice, at)
                    self._nodes[parent].children[at] = twin if slot == nonterminal else self.grow(slot, 0)
                return parent
        return twin

    @native
    def _unwrap(self, node: int) -> int:
        """Keep one child. In a sequence, this deletes a statement."""
        arity = self._trees.arity[self._nodes[node].choice]
        if not arity:
            return NO_CHANGE
        child = self._nodes[node].children[self.chance.below(arity)]
        return self._shallow_copy(child) if self._owner(child) == self._owner(node) else NO_CHANGE

    @native
    def _relabel(self, node: int) -> int:
        """Take another choice, with the children that fit it. The same choice takes them in reverse order."""
        old = self._nodes[node].choice
        choice, arity = self._draws.any_of(self._owner(node)), self._trees.arity[old]
        if choice == old and (arity < 2 or self._slot(old, 0) != self._slot(old, arity - 1)):
            return NO_CHANGE
        parent, reversing = self._new(choice), choice == old
        for at in range(self._trees.arity[choice]):
            source = arity - 1 - at if reversing else at + max(0, arity - self._trees.arity[choice])
            if source < arity and self._slot(old, source) == self._slot(choice, at):
                self._nodes[parent].children[at] = self._share(self._nodes[node].children[source])
            else:
                self._nodes[parent].children[at] = self.grow(self._slot(choice, at), self.growth.value)
        return parent
