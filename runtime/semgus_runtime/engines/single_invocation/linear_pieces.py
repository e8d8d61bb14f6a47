"""This analysis finds what the linear pieces of a grammar's terms have in common.

A term made of sums, multiples and conditionals has finitely many pieces: linear forms of the arguments, one of which
gives its result at each point. Take every test to be free. Then the pieces of a sum are the sums of pieces, and those
of a conditional are the pieces of its branches, so facts about all of them follow by induction over the grammar.

A piece is a vector: its factors, then its constant. `weights` measure it by their scalar product.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from math import gcd
from typing import NamedTuple

from semgus2chc.functions.specification import Meaning, Meanings, Specification
from semgus2chc.ir.expr import Var
from semgus2chc.ir.linear import Linear, linear, split
from semgus2chc.ir.problem import Problem
from semgus2chc.record import record

_MOST_BRANCHES = 64
"""The branches of one production double with each conditional in a sum, and real grammars have a handful."""

Symbol = tuple[str, str]
"""A symbol is a nonterminal, and the relation that runs it."""
SignedSymbol = tuple[Symbol, int]
"""With the sign -1, it stands for the negations of the symbol's pieces."""


class _NotLinear(Exception):
    """Some production is not made of sums, multiples and conditionals."""


@record
class _Branch:
    """A branch is `vector`, plus multiples of children's results, plus a multiple of `free` by value children."""

    vector: tuple[int, ...]
    free: int
    children: tuple[tuple[Var, int], ...]


class _Sum(NamedTuple):
    """A sum is a branch with the symbols of its children."""

    vector: tuple[int, ...]
    free: int
    children: tuple[tuple[Symbol, int], ...]


_PositiveSum = tuple[tuple[int, ...], list[tuple[SignedSymbol, int]]]
"""All its factors are positive, and a vector of zeros is left empty."""


def measure(weights: Sequence[int], piece: Sequence[int]) -> int:
    return sum(weight * part for weight, part in zip(weights, piece, strict=True))


class Pieces:
    """These are the pieces of all terms that the start's results are made of. `pieces_of` makes them."""

    def __init__(self, problem: Problem, specification: Specification) -> None:
        self.root = (problem.targets[0].start, specification.relation)
        self._sums: dict[Symbol, dict[_Sum, None]] = {}
        self._joins: dict[Symbol, set[tuple[int, tuple[Symbol, ...]]]] = {}
        """Each production has its number of branches here, and the children that they use."""
        meanings, shapes = Meanings(problem), dict[Meaning, tuple[list[_Branch], list[Var]]]()
        pending = [self.root]
        while pending:
            if (symbol := pending.pop()) in self._sums:
                continue
            nonterminal, relation = symbol
            sums, joins = self._sums.setdefault(symbol, {}), self._joins.setdefault(symbol, set())
            for production in problem.grammar[nonterminal].productions:
                if (meaning := meanings.of(relation, production)) is None:
                    raise _NotLinear
                if meaning not in shapes:
                    branches = _branches(meaning, specification.arguments)
                    results = dict.fromkeys(result for branch in branches for result, _ in branch.children)
                    shapes[meaning] = branches, list(results)
                branches, used = shapes[meaning]
                symbols = {}
                for result in used:
                    position, child_relation = meaning.results[result]
                    symbols[result] = (str(production.slots[position]), child_relation)
                for branch in branches:
                    children = tuple([(symbols[result], factor) for result, factor in branch.children])
                    sums[_Sum(branch.vector, branch.free, children)] = None
                joins.add((len(branches), tuple(symbols.values())))
            pending += dict.fromkeys(child for _, _, children in sums for child, _ in children)

    @property
    def symbols(self) -> list[Symbol]:
        return list(self._sums)

    def at_least(self, weights: Sequence[int], bound: int) -> bool:
        """True means that every piece of the start measures `bound` or more."""
        return self.least_measures(weights, bound) is not None

    def least_measures(self, weights: Sequence[int], bound: int) -> dict[SignedSymbol, int] | None:
        """The result is None unless the start's least measure is seen to be `bound` or more."""
        root, least = (self.root, 1), dict[SignedSymbol, int]()
        if weights[-1] and any(free for sums in self._sums.values() for _, free, _ in sums):
            return None
        # A least value that exists is reached by a derivation that has no symbol twice on a path.
        for _ in range(len(self._positive_sums) + 1):
            before = dict(least)
            for signed, sums in reversed(self._positive_sums.items()):
                for vector, parts in sums:
                    value = signed[1] * measure(weights, vector) if vector else 0
                    for child, factor in parts:
                        if child not in least:
                            break
                        value += least[child] * factor
                    else:
                        least[signed] = min(value, least.get(signed, value))
            if least.get(root, bound) < bound:
                return None
            if least == before:
                return {root: bound} | least
        return None

    @cached_property
    def _positive_sums(self) -> dict[SignedSymbol, list[_PositiveSum]]:
        positive: dict[SignedSymbol, list[_PositiveSum]] = {(self.root, 1): []}
        for symbol, sign in (order := list(positive)):
            for vector, _, children in self._sums[symbol]:
                parts = [((child, sign if factor > 0 else -sign), abs(factor)) for child, factor in children]
                positive[symbol, sign].append((vector if any(vector) else (), parts))
                for child, _ in parts:
                    if child not in positive:
                        positive[child] = []
                        order.append(child)
        return positive

    def divisors(self, weights: Sequence[int]) -> dict[Symbol, int]:
        """The measure of every piece of a symbol is a multiple of its number here."""

        def step(symbol: Symbol, known: dict[Symbol, int]) -> int:
            divisor = 0
            for vector, free, children in self._sums[symbol]:
                multiples = [known[child] * factor for child, factor in children]
                divisor = gcd(divisor, measure(weights, vector), free * weights[-1], *multiples)
            return divisor

        return self._fixed_point(step)

    def dimensions(self, limit: int) -> dict[Symbol, int]:
        """The pieces of one term span at most so many dimensions. The number `limit` stands for any from there on.

        A production adds to the dimensions of its children at most one for each branch but the first.
        """

        def step(symbol: Symbol, known: dict[Symbol, int]) -> int:
            spans = [count - 1 + sum([known[child] for child in children]) for count, children in self._joins[symbol]]
            return min(limit, max(spans, default=0))

        return self._fixed_point(step)

    def _fixed_point(self, step: Callable[[Symbol, dict[Symbol, int]], int]) -> dict[Symbol, int]:
        """The step must be monotone from zero, in a lattice without infinite chains."""
        known = dict.fromkeys(self._sums, 0)
        while True:
            before = dict(known)
            for symbol in reversed(before):
                known[symbol] = step(symbol, known)
            if known == before:
                return known


@lru_cache(maxsize=1)
def pieces_of(problem: Problem, specification: Specification) -> Pieces | None:
    """The result is None unless the function is over integers, and all that gives its result is piecewise linear."""
    try:
        return Pieces(problem, specification) if specification.over_integers else None
    except _NotLinear:
        return None


def _branches(meaning: Meaning, arguments: tuple[Var, ...]) -> list[_Branch]:
    forms: list[Linear] = []
    pending = [linear(meaning.value)]
    while pending:
        form = pending.pop()
        if (parts := split(form)) is not None:
            pending += parts[1:]
        else:
            forms.append(form)
        if len(forms) + len(pending) > _MOST_BRANCHES:
            raise _NotLinear
    branches = []
    for form in forms:
        terms = [(atom, factor) for atom, factor in form.terms if isinstance(atom, Var)]
        if len(terms) < len(form.terms):
            raise _NotLinear
        children = tuple(term for term in terms if term[0] in meaning.results)
        free = gcd(*[factor for atom, factor in terms if atom not in meaning.results and atom not in arguments])
        branches.append(_Branch(tuple(form.vector(arguments)), free, children))
    return branches
