"""A nonterminal may be a long list of literals, the likeliest first. A uniform draw would seldom give a useful one.

So a draw favours the front of the list, and a change often takes a *neighbour*: a literal that does nearly the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from heapq import nsmallest

from semgus2chc.ir.expr import Lit
from semgus_runtime.engines.annealing.chance import Chance
from semgus_runtime.jit.memory import words
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import Trees

_SHORT = 16
"""A list that is no longer is drawn from uniformly."""
_LEAST_REACH, _REACHES = 4, 4
"""A draw is from the first 4, 16 or 64 of a longer list, or from all of it, each as often."""
_MOST_NEIGHBOURS = 12
"""A byte has so many that differ in one field of two bits."""
_NEAREST_NUMBERS = 4
_FIELD_BITS = 2
_FIELD_MASK = (1 << _FIELD_BITS) - 1


class ChoiceDraws:
    """This draws the choices of any nonterminal, and knows the neighbours of those in a long list."""

    def __init__(self, trees: Trees, chance: Chance) -> None:
        self._trees, self._chance = trees, chance
        self._is_long_list = words(len(trees.names))
        self.neighbour_count = words(len(trees.choices))
        self._neighbours = words(_MOST_NEIGHBOURS * len(trees.choices))
        for nonterminal in range(len(trees.names)):
            choices = trees.choices_of(nonterminal)
            slots = [trees.choices[choice].slots for choice in choices]
            literals = [first for first, *others in filter(None, slots) if isinstance(first, Lit) and not others]
            if len(literals) == len(choices) > _SHORT and len({literal.sort for literal in literals}) == 1:
                self._is_long_list[nonterminal] = True
                for choice, near in zip(choices, neighbours(literals), strict=True):
                    self.neighbour_count[choice], start = len(near), choice * _MOST_NEIGHBOURS
                    self._neighbours[start : start + len(near)] = [choices[at] for at in near]

    @native
    def any_of(self, nonterminal: int) -> int:
        first = self._trees.first[nonterminal]
        count = self._trees.first[nonterminal + 1] - first
        if self._is_long_list[nonterminal]:
            reach = self._chance.below(_REACHES)
            count = min(count, _LEAST_REACH << 2 * reach) if reach < _REACHES - 1 else count
        return int(first + self._chance.below(count))

    @native
    def neighbour(self, choice: int) -> int:
        return int(self._neighbours[choice * _MOST_NEIGHBOURS + self._chance.below(self.neighbour_count[choice])])


def neighbours(literals: Sequence[Lit]) -> list[list[int]]:
    """List the positions of each literal's neighbours.

    Bit-vectors are near if they differ in one field of two bits, as the selectors of a shuffle do. Texts are near if
    one is a piece of the other, and numbers if few others lie between them.
    """
    sort, values = literals[0].sort, [literal.value for literal in literals]
    positions = {value: at for at, value in enumerate(values)}
    if sort.width:
        flips = [field << at for at in range(0, sort.width, _FIELD_BITS) for field in range(1, _FIELD_MASK + 1)]
        flipped = ([value ^ flip for flip in flips if value ^ flip in positions] for value in values)
        return [[positions[other] for other in others[:_MOST_NEIGHBOURS]] for others in flipped]
    if sort.kind == "String":
        return [[positions[other] for other in _overlapping(text, values)] for text in values]
    in_order, reach = sorted(positions), _NEAREST_NUMBERS // 2
    around = {value: in_order[max(0, at - reach) : at + reach + 1] for at, value in enumerate(in_order)}
    return [[positions[other] for other in around[value] if other != value] for value in values]


def _overlapping(text: str, texts: Sequence[str]) -> list[str]:
    others = [other for other in texts if other and other != text and (other in text or text in other)]
    return nsmallest(_MOST_NEIGHBOURS, others, key=lambda other: abs(len(other) - len(text)))
