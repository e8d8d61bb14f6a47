"""A grammar becomes flat tables that native code can read, beside the array that holds the nodes of its terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, islice, product
from random import Random

from llvmlite import ir

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Program, Slot, Term
from semgus2chc.ir.sorts import Sort
from semgus_runtime.core.semantics.symmetries import associates, commutes
from semgus_runtime.jit.cases import ChoiceCase, cases_of
from semgus_runtime.jit.jit import WORD, field_address
from semgus_runtime.jit.memory import RecordArray, size_in_words, words
from semgus_runtime.jit.nodes import ALL_NODES, HOLE, MOST_NODES, TreeNode

_MOST_VALUES = 144
"""A production has at most so many ways to fill its free value children: all, for two children of 12 values each."""
_MOST_NODES_AT_FIRST = MOST_NODES // 8
"""The smallest programs, with a smallest term for each child of one more node, must leave a search room to grow."""


class Unsupported(Exception):
    """The problem cannot be searched natively."""


class Trees:
    """The *choices* of a nonterminal are its productions, with `constants` wherever any value of a sort may stand.

    Nonterminals and choices are known by their positions in `names` and `choices`, which index the tables.
    """

    def __init__(self, problem: Problem, constants: Mapping[Sort, Sequence[Expr]]) -> None:
        self.problem, self.modes = problem, modes_of(problem)
        self.names = list(problem.grammar)
        numbers = {name: number for number, name in enumerate(self.names)}
        self._smallest = smallest_terms(problem)
        groups = [
            [choice for production in nonterminal.productions for choice in _closed(production, constants)]
            for nonterminal in problem.grammar.values()
        ]
        if not all(groups) or len(self._smallest) < len(groups):
            raise Unsupported("a nonterminal has no term")
        self.choices = [choice for group in groups for choice in group]
        self.children = [tuple(numbers[name] for name in choice.nonterminals) for choice in self.choices]
        self.widest = max(1, *map(len, self.children))
        self.stride = size_in_words(TreeNode) + self.widest
        """Every node takes so many words."""

        self.first = words(accumulate(map(len, groups), initial=0))
        """The choices of a nonterminal start here, and end where those of the next start."""
        self.owner = words(number for number, group in enumerate(groups) for _ in group)
        self.arity = words(map(len, self.children))
        self.slots = words(self.widest * len(self.choices))
        """Each choice has a row of `widest` words, with the nonterminals of its children."""
        for choice, children in enumerate(self.children):
            self.slots[choice * self.widest : choice * self.widest + len(children)] = children
        self.least = words(min(self._smallest[name].size, MOST_NODES) for name in self.names)
        self.growth = words(
            1 + sum(self.least[child] for child in children) - self.least[owner]
            for children, owner in zip(self.children, self.owner, strict=True)
        )
        """A choice's smallest term is so much larger than its nonterminal's."""
        self.commutes = words(commutes(problem, choice) for choice in self.choices)
        self.associates = words(
            associates(problem, self.names[owner], choice)
            for owner, choice in zip(self.owner, self.choices, strict=True)
        )

        self.targets = len(problem.targets)
        self.starts = words(numbers[target.start] for target in problem.targets)
        self.smallest = sum(self.least[start] for start in self.starts)
        if max(self.least) * (self.targets + self.widest) > _MOST_NODES_AT_FIRST:
            raise Unsupported("the smallest programs are too large")
        self.roots = words(self.targets)
        self.nodes = RecordArray(TreeNode, words(ALL_NODES * self.stride))

    def choices_of(self, nonterminal: int) -> range:
        return range(self.first[nonterminal], self.first[nonterminal + 1])

    @cached_property
    def cases(self) -> dict[str, list[ChoiceCase]]:
        return cases_of(self.problem, self.choices)

    def load_choice(self, builder: ir.IRBuilder, node: ir.Value) -> ir.Value:
        """Build native code that reads the choice of a node."""
        return builder.load(field_address(builder, self.nodes, node, "choice"))

    def load_child(self, builder: ir.IRBuilder, node: ir.Value, position: int) -> ir.Value:
        """Build native code that reads one child of a node."""
        return builder.load(field_address(builder, self.nodes, builder.add(node, WORD(position)), "children"))

    def write(self, node: int, choice: int, nonterminal: int, children: Sequence[int] = ()) -> None:
        """Fill in a node from Python."""
        record = self.nodes[node]
        record.choice, record.nonterminal = choice, nonterminal
        record.children[: len(children)] = children

    def plant(self, chance: Random, growth: int) -> list[int]:
        """Put a random program at the roots, at most `growth` larger than the smallest, and give its nodes."""
        planted: list[int] = []

        def grow(nonterminal: int, growth: int) -> int:
            choice = chance.choice([choice for choice in self.choices_of(nonterminal) if self.growth[choice] <= growth])
            node = len(planted) * self.stride
            planted.append(node)
            left, children = growth - self.growth[choice], self.children[choice]
            cuts = [0, *sorted(chance.randint(0, left) for _ in children[1:]), left]
            grown = [grow(child, stop - start) for child, start, stop in zip(children, cuts, cuts[1:], strict=False)]
            self.write(node, choice, nonterminal, grown)
            return node

        self.roots[:] = [grow(start, growth) for start in self.starts]
        return planted

    def term(self, node: int, filling: Term | None = None) -> Term:
        """Read the term at a node. A hole becomes `filling`, or else a smallest term of its nonterminal."""
        record = self.nodes[node]
        if record.choice == HOLE:
            return filling or self._smallest[self.names[record.nonterminal]]
        constructor, slots = self.choices[record.choice]
        children = iter(record.children[: self.widest])
        parts = [slot if isinstance(slot, Expr) else self.term(next(children), filling) for slot in slots]
        return Term(constructor, tuple(parts))

    def program(self) -> Program:
        return tuple(self.term(root) for root in self.roots)


def _closed(production: Production, constants: Mapping[Sort, Sequence[Expr]]) -> list[Production]:
    """Put constants in the place of free values. Every child varies before any has all its values."""
    options = [constants.get(slot, ()) if isinstance(slot, Sort) else (slot,) for slot in production.slots]
    fillings: dict[tuple[Slot, ...], None] = {}
    for count in range(1, max(map(len, options), default=1) + 1):
        fillings |= dict.fromkeys(islice(product(*(values[:count] for values in options)), _MOST_VALUES))
    return [Production(production.constructor, slots) for slots in islice(fillings, _MOST_VALUES)]
