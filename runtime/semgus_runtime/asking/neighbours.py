"""The neighbours of a program are one edit away: a subterm is replaced, relabelled, or wrapped in a constructor.

Terms remember their results, so a neighbour costs only the runs on its path to the root.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice, product
from random import Random
from typing import NamedTuple

from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.grammar import derives, trimmed
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Program, Slot, Term
from semgus2chc.ir.samples import constants_of
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.asking.functions import Values
from semgus_runtime.asking.observed import Observed, as_observed
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.generated import Generator, TabledTerm

Nodes = tuple[TabledTerm, ...]
"""A program has a node for each target. The `rank` of a node is its size."""

FUEL = 300
"""A loop over an input like the user's own ends within so many rounds."""
ODDS_PER_CONSTRUCTOR = 2.5
"""A program is so many times less likely than one with a constructor less. Behaviours multiply at about this rate."""
_LARGEST_PART = 7
"""Small terms are made up to this size, which a test of a sum with a branch needs."""
_VARIANTS_PER_EDIT = 400
"""One kind of edit, in one place, is tried with at most so many fillers of one size."""
_MOST_CONSTANTS = 10
"""So many values are tried for a constant that the grammar leaves free."""


class _EditPlace(NamedTuple):
    """A place holds `node`, a term of `nonterminal`. `around` gives the whole program with another term there."""

    nonterminal: str
    node: TabledTerm
    around: Callable[[TabledTerm], Nodes]


class Neighbourhood:
    def __init__(
        self,
        problem: Problem,
        inputs_for_parts: Callable[[Sequence[Sort]], Sequence[Values]],
        input_values: Sequence[tuple[Sort, Value]],
        parts_per_level: int,
        budget: Budget,
    ) -> None:
        """Small terms with inputs of some sorts are taken for equal if they agree on `inputs_for_parts`.

        `parts_per_level` of them are tried for each size and nonterminal. Free constants try the `input_values`.
        """
        self._problem, self._inputs_for_parts, self._input_values = problem, inputs_for_parts, input_values
        self._parts_per_level, self._budget = parts_per_level, budget
        self._grammar, self.generator, self._chance = trimmed(problem).grammar, Generator(problem), Random(0)
        self._rules = cache(self.generator.rules)
        self._productions, self._part_keys = cache(self._closed_productions), cache(self._keys_for_parts)
        self._constants = cache(lambda: constants_of(problem))
        self._parts: dict[tuple[str, int], list[TabledTerm]] = {}
        self._fingerprints: set[object] = set()
        self.work = 0
        """This counts the runs so far, and the rounds of their loops."""

    def results(self, node: TabledTerm, key: Values, observed: Observed = None) -> frozenset[Values] | None:
        """`key` is a relation and inputs. The result is None if running does not tell."""
        self.generator.fuel = FUEL
        try:
            results = frozenset(node[key])
        except NoValue:
            return None
        finally:
            self.work += 1 + FUEL - self.generator.fuel
        return as_observed(results, observed)

    def _node(self, production: Production, children: Nodes) -> TabledTerm:
        return TabledTerm(production, self._rules(production), children, 1 + total_size(children))

    def nodes(self, program: Program) -> Nodes | None:
        """The result is None if the grammar does not derive the program."""
        pairs = list(zip((target.start for target in self._problem.targets), program, strict=True))
        if not all(derives(self._grammar, *pair) for pair in pairs):
            return None
        return tuple(self._derivation(*pair) for pair in pairs)

    def _derivation(self, nonterminal: str, term: Term) -> TabledTerm:
        for constructor, slots in self._grammar[nonterminal].productions:
            pairs = list(zip(slots, term.children, strict=False))
            if constructor == term.constructor and all(self._fills(*pair) for pair in pairs):
                closed = tuple(child if isinstance(child, Expr) else slot for slot, child in pairs)
                children = [self._derivation(str(slot), child) for slot, child in pairs if isinstance(child, Term)]
                return self._node(Production(constructor, closed), tuple(children))
        raise AssertionError("the grammar derives the term")

    def _fills(self, slot: Slot, child: Term | Expr) -> bool:
        if isinstance(child, Term):
            return derives(self._grammar, str(slot), child)
        return isinstance(slot, Sort) or slot is child

    def by_size(self, bases: Sequence[Nodes], growth: int) -> Iterator[Nodes]:
        """The smallest neighbours come first. The last have `growth` more constructors than the first base."""
        places = [(total_size(base), place) for base in bases for place in self._places(base)]
        for size in range(1, total_size(bases[0]) + growth + 1):
            for base_size, place in places:
                yield from map(place.around, self._edits(place, size - base_size + place.node.rank))

    def by_distance(self, nodes: Nodes, growth: int) -> Iterator[Nodes]:
        """The neighbours that need the fewest new constructors come first. None grows by more than `growth`."""
        places = self._places(nodes)
        for place in places:
            yield from (place.around(part) for name, part in _proper_parts(place.node) if name == place.nonterminal)
        for place in places:
            yield from map(place.around, self._relabelled(place))
        for new in range(1, _LARGEST_PART + 1):
            for place in places:
                if new <= place.node.rank + growth:
                    yield from map(place.around, self._small_terms(place.nonterminal, new))
                if new <= growth:
                    yield from map(place.around, self._wrapped(place, new))

    def _places(self, nodes: Nodes) -> list[_EditPlace]:
        def within(siblings: Nodes, at: int, name: str, whole: Callable[[Nodes], Nodes]) -> _EditPlace:
            return _EditPlace(name, siblings[at], lambda new: whole((*siblings[:at], new, *siblings[at + 1 :])))

        def below(parent: _EditPlace) -> list[_EditPlace]:
            production, rules = parent.node.production, parent.node.rules

            def whole(children: Nodes) -> Nodes:
                return parent.around(TabledTerm(production, rules, children, 1 + total_size(children)))

            return [within(parent.node.children, at, name, whole) for at, name in enumerate(production.nonterminals)]

        places = [within(nodes, at, target.start, tuple) for at, target in enumerate(self._problem.targets)]
        for place in places:
            places += below(place)
        return places

    def _edits(self, place: _EditPlace, size: int) -> Iterator[TabledTerm]:
        """These terms of this size could stand in the place."""
        name, node = place.nonterminal, place.node
        yield from self._small_terms(name, size)
        for inner, child in zip(node.production.nonterminals, node.children, strict=True):
            if inner == name and child.rank == size:
                yield child
        if size == node.rank:
            yield from self._relabelled(place)
        yield from self._wrapped(place, size - node.rank)

    def _relabelled(self, place: _EditPlace) -> Iterator[TabledTerm]:
        """These terms have the same children under another constructor."""
        node = place.node
        for production in self._productions(place.nonterminal) if node.children else ():
            if production.nonterminals == node.production.nonterminals and production != node.production:
                yield self._node(production, node.children)

    def _wrapped(self, place: _EditPlace, growth: int) -> Iterator[TabledTerm]:
        """These terms have the place's own as a child, and so many more constructors."""
        for production in self._productions(place.nonterminal) if growth > 0 else ():
            names = production.nonterminals
            for at in (at for at, inner in enumerate(names) if inner == place.nonterminal):
                for others in self._fillers((*names[:at], *names[at + 1 :]), growth - 1, _VARIANTS_PER_EDIT):
                    yield self._node(production, (*others[:at], place.node, *others[at:]))

    def _small_terms(self, name: str, size: int) -> list[TabledTerm]:
        """The terms differ from each other, and from all smaller ones, on a few inputs."""
        if not 0 < size <= _LARGEST_PART:
            return []
        if (name, size) not in self._parts:
            self._small_terms(name, size - 1)
            productions, kept = self._productions(name), []
            most = self._parts_per_level // max(1, sum(bool(production.nonterminals) for production in productions))
            for production in productions:
                for children in self._fillers(production.nonterminals, size - 1, max(1, most)):
                    if not self._budget.spent and self._is_new(name, node := self._node(production, children)):
                        kept.append(node)
            self._parts[name, size] = kept
        return self._parts[name, size]

    def _is_new(self, name: str, node: TabledTerm) -> bool:
        if not (keys := self._part_keys(name)):
            return True
        fingerprint = (name, *[self.results(node, key) for key in keys])
        is_new = fingerprint not in self._fingerprints
        self._fingerprints.add(fingerprint)
        return is_new or node.rank == 1

    def _keys_for_parts(self, name: str) -> list[Values]:
        """Small terms are compared on these runs. There are none if their inputs are not those of a whole program."""
        modes, sort, keys = modes_of(self._problem), self._grammar[name].term_type, list[Values]()
        relations = [relation for relation, stated in self._problem.relations.items() if stated.term_type == sort]
        for relation in relations:
            if not (rows := self._inputs_for_parts([variable.sort for variable in modes.inputs(relation)])):
                return []
            keys += [(relation, *inputs) for inputs in rows]
        return keys

    def _fillers(self, names: Sequence[str], size: int, most: int) -> Iterator[Nodes]:
        """Each has a small term of each nonterminal, and this total size. If there are more than `most`, it samples."""
        splits = _splits(len(names), size)
        choices = [[self._small_terms(*pair) for pair in zip(names, sizes, strict=True)] for sizes in splits]
        counts = [math.prod(map(len, lists)) for lists in choices]
        if sum(counts) <= most:
            for lists in choices:
                yield from product(*lists)
        else:
            for lists in self._chance.choices(choices, counts, k=most):
                yield tuple(map(self._chance.choice, lists))

    def _closed_productions(self, name: str) -> list[Production]:
        """A free constant is given each of a few values."""
        closed = []
        for constructor, slots in self._grammar[name].productions:
            options = [self._values(slot) if isinstance(slot, Sort) else [slot] for slot in slots]
            closed += [Production(constructor, filled) for filled in islice(product(*options), _MOST_CONSTANTS)]
        return closed

    def _values(self, sort: Sort) -> list[Slot]:
        """The simplest values come first, then the problem's own, and for numbers those of the inputs."""
        values = [*self._constants().get(sort, ())]
        if sort.kind in ("Int", "Real", "BitVec", "Bool"):
            values = [1, *values, *(value for value_sort, value in self._input_values if value_sort == sort)]
        literals = [some_literal(sort, self._problem.datatypes), *(Lit(value, sort) for value in values)]
        return [literal for literal in dict.fromkeys(literals) if literal]


def _proper_parts(node: TabledTerm) -> list[tuple[str, TabledTerm]]:
    """Each comes with its nonterminal, and the nearest come first."""
    parts = list(zip(node.production.nonterminals, node.children, strict=True))
    for _, part in parts:
        parts += zip(part.production.nonterminals, part.children, strict=True)
    return parts


def total_size(nodes: Nodes) -> int:
    return sum([node.rank for node in nodes])


@cache
def _splits(parts: int, total: int) -> list[tuple[int, ...]]:
    """These are the ways to write `total` as a sum of so many sizes of small terms."""
    if not parts:
        return [()] if total == 0 else []
    firsts = range(1, min(_LARGEST_PART, total - parts + 1) + 1)
    return [(first, *rest) for first in firsts for rest in _splits(parts - 1, total - first)]
