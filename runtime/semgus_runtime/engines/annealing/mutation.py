"""Random terms, and small random changes to a term that keep it in the grammar. All of it runs natively.

A change builds a new node that shares what it keeps with the old one, and the two swap their contents. Swapping again
undoes it. The spare word of a node counts its parents, so that releasing the loser frees just what it alone had.
"""

from __future__ import annotations

from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import CHILDREN, MOST_NODES, SPARE, Trees

Saved = tuple[list[int], list[int], list[int]]
"""The roots, the nodes, and those of them that are free."""
NO_CHANGE = -1
_GROWTH = 3
"""A new part is at most so much larger than the smallest, so that a change stays small."""
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
"""Knuth's, for MMIX."""


class Chance:
    """A linear congruential generator, of which only the high bits are used."""

    def __init__(self, seed: int) -> None:
        self._state = Register(1 + seed)

    @native
    def below(self, bound: int) -> int:
        self._state.value = self._state.value * _MULTIPLIER + _INCREMENT
        return ((self._state.value >> 33) & 0x7FFFFFFF) * bound >> 31


class Mutations:
    """`size` counts the nodes in use."""

    def __init__(self, trees: Trees, seed: int = 0) -> None:
        self._trees, self._nodes, self.chance = trees, trees.nodes, Chance(seed)
        self._free = words(MOST_NODES)
        self.size, self._made = Register(0), Register(0)

    @native
    def restart(self) -> None:
        self.size.value, self._made.value = 0, 0
        for target in range(self._trees.targets):
            self._trees.roots[target] = self.grow(self._trees.starts[target], _GROWTH)

    def saved(self) -> Saved:
        made, size = self._made.value, self.size.value
        return self._trees.roots[:], self._nodes[: made * self._trees.stride], self._free[: made - size]

    def restore(self, saved: Saved) -> None:
        roots, nodes, free = saved
        self._trees.roots[:], self._nodes[: len(nodes)], self._free[: len(free)] = roots, nodes, free
        self._made.value = len(nodes) // self._trees.stride
        self.size.value = self._made.value - len(free)

    @native
    def _new(self, choice: int) -> int:
        if self.size.value == self._made.value:
            node = self._made.value * self._trees.stride
            self._made.value += 1
        else:
            node = self._free[self._made.value - self.size.value - 1]
        self.size.value += 1
        self._nodes[node], self._nodes[node + SPARE] = choice, 1
        return node

    @native
    def release(self, node: int) -> None:
        self._nodes[node + SPARE] -= 1
        if not self._nodes[node + SPARE]:
            for at in range(self._trees.arity[self._nodes[node]]):
                self.release(self._nodes[node + CHILDREN + at])
            self._free[self._made.value - self.size.value] = node
            self.size.value -= 1

    @native
    def owned(self, node: int) -> int:
        """How many nodes releasing it would free."""
        if self._nodes[node + SPARE] > 1:
            return 0
        count = 1
        for at in range(self._trees.arity[self._nodes[node]]):
            count += self.owned(self._nodes[node + CHILDREN + at])
        return count

    @native
    def swap(self, one: int, other: int) -> None:
        self._nodes[one], self._nodes[other] = self._nodes[other], self._nodes[one]
        for at in range(CHILDREN, self._trees.stride):
            self._nodes[one + at], self._nodes[other + at] = self._nodes[other + at], self._nodes[one + at]

    @native
    def pick(self) -> int:
        while True:
            node = self.chance.below(self._made.value) * self._trees.stride
            if self._nodes[node + SPARE]:
                return node

    @native
    def _any_choice(self, nonterminal: int) -> int:
        first = self._trees.first[nonterminal]
        return int(first + self.chance.below(self._trees.first[nonterminal + 1] - first))

    @native
    def _slot(self, choice: int, at: int) -> int:
        return int(self._trees.slots[choice * self._trees.widest + at])

    @native
    def _owner(self, node: int) -> int:
        return int(self._trees.owner[self._nodes[node]])

    @native
    def grow(self, nonterminal: int, growth: int) -> int:
        """A random term, at most `growth` larger than the smallest."""
        choice = self._any_choice(nonterminal)
        while self._trees.growth[choice] > growth:
            choice = self._any_choice(nonterminal)
        node, arity = self._new(choice), self._trees.arity[choice]
        growth -= self._trees.growth[choice]
        for at in range(arity):
            share = growth if at == arity - 1 else self.chance.below(growth + 1)
            growth -= share
            self._nodes[node + CHILDREN + at] = self.grow(self._slot(choice, at), share)
        return node

    @native
    def _share(self, node: int) -> int:
        self._nodes[node + SPARE] += 1
        return node

    @native
    def _alike(self, node: int) -> int:
        """A new node with the same children."""
        twin = self._new(self._nodes[node])
        for at in range(self._trees.arity[self._nodes[node]]):
            self._nodes[twin + CHILDREN + at] = self._share(self._nodes[node + CHILDREN + at])
        return twin

    @native
    def _copy(self, node: int) -> int:
        twin = self._new(self._nodes[node])
        for at in range(self._trees.arity[self._nodes[node]]):
            self._nodes[twin + CHILDREN + at] = self._copy(self._nodes[node + CHILDREN + at])
        return twin

    @native
    def change(self, node: int) -> int:
        """A node to put in the place of `node`, or `NO_CHANGE`."""
        kind = self.chance.below(10)
        if kind < 2:
            return self._wrap(node)
        if kind < 5:
            return self._unwrap(node)
        return self.grow(self._owner(node), _GROWTH) if kind == 5 else self._relabel(node)

    @native
    def _wrap(self, node: int) -> int:
        """Put it under a choice that has its nonterminal as a child. In a sequence, this inserts a statement."""
        nonterminal = self._owner(node)
        for _ in range(8):
            choice = self._any_choice(nonterminal)
            arity = self._trees.arity[choice]
            place = self.chance.below(arity)
            if arity and self._slot(choice, place) == nonterminal:
                parent = self._new(choice)
                for at in range(arity):
                    if at == place:
                        child = self._alike(node)
                    elif self._slot(choice, at) == nonterminal and not self.chance.below(4):
                        child = self._copy(node)
                    else:
                        child = self.grow(self._slot(choice, at), _GROWTH)
                    self._nodes[parent + CHILDREN + at] = child
                return parent
        return NO_CHANGE

    @native
    def _unwrap(self, node: int) -> int:
        """Keep one child. In a sequence, this deletes a statement."""
        arity = self._trees.arity[self._nodes[node]]
        if not arity:
            return NO_CHANGE
        child = self._nodes[node + CHILDREN + self.chance.below(arity)]
        return self._alike(child) if self._owner(child) == self._owner(node) else NO_CHANGE

    @native
    def _relabel(self, node: int) -> int:
        """Take another choice, with the children that fit it. The same choice takes them in reverse order."""
        old = self._nodes[node]
        choice, arity = self._any_choice(self._owner(node)), self._trees.arity[old]
        if choice == old and (arity < 2 or self._slot(old, 0) != self._slot(old, arity - 1)):
            return NO_CHANGE
        parent, turned = self._new(choice), choice == old
        for at in range(self._trees.arity[choice]):
            source = arity - 1 - at if turned else at + max(0, arity - self._trees.arity[choice])
            if source < arity and self._slot(old, source) == self._slot(choice, at):
                self._nodes[parent + CHILDREN + at] = self._share(self._nodes[node + CHILDREN + source])
            else:
                self._nodes[parent + CHILDREN + at] = self.grow(self._slot(choice, at), _GROWTH)
        return parent
