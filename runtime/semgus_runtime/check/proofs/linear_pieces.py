"""What the linear pieces of a grammar's terms have in common.

A term made of sums, multiples and conditionals has finitely many pieces: linear forms of the arguments, one of which
gives its result at each point. Take every test to be free. Then the pieces of a sum are the sums of pieces, and those
of a conditional are the pieces of its branches, so facts about all of them follow by induction over the grammar.

A piece is a vector: its factors, then its constant. `weights` measure it by their scalar product.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from math import gcd

from semgus2chc.functions.specification import Meaning, Meanings, Specification
from semgus2chc.ir.expr import Var
from semgus2chc.ir.linear import Linear, linear, split
from semgus2chc.ir.problem import Problem
from semgus2chc.record import record

_MOST_BRANCHES = 64

_Node = tuple[str, str]
"""A nonterminal, and the relation that runs it."""
_Signed = tuple[_Node, int]


class _NotLinear(Exception):
    """Some production is not made of sums, multiples and conditionals."""


@record
class _Branch:
    """`own`, plus multiples of the results of children, plus a multiple of `free` that value children choose."""

    own: tuple[int, ...]
    free: int
    children: tuple[tuple[Var, int], ...]


def measure(weights: Sequence[int], piece: Sequence[int]) -> int:
    return sum(weight * part for weight, part in zip(weights, piece, strict=True))


class Pieces:
    """Of all terms of the start, from `pieces_of`. Each answer is safe: False may mean "could not tell"."""

    def __init__(self, problem: Problem, specification: Specification) -> None:
        self._root = (problem.targets[0].start, specification.relation)
        self._sums: dict[_Node, dict[tuple[tuple[int, ...], int, tuple[tuple[_Node, int], ...]], None]] = {}
        self._joins: dict[_Node, set[tuple[int, tuple[_Node, ...]]]] = {}
        """For each production, its number of branches and the children that they use."""
        meanings, shapes = Meanings(problem), dict[Meaning, tuple[list[_Branch], list[Var]]]()
        pending = [self._root]
        while pending:
            if (node := pending.pop()) in self._sums:
                continue
            sums, joins = self._sums.setdefault(node, {}), self._joins.setdefault(node, set())
            for production in problem.grammar[node[0]].productions:
                if (meaning := meanings.of(node[1], production)) is None:
                    raise _NotLinear
                if meaning not in shapes:
                    branches = _branches(meaning, specification.arguments)
                    shapes[meaning] = branches, list({result: None for own in branches for result, _ in own.children})
                branches, used = shapes[meaning]
                nodes = {v: (str(production.slots[meaning.results[v][0]]), meaning.results[v][1]) for v in used}
                for own in branches:
                    sums[own.own, own.free, tuple([(nodes[result], factor) for result, factor in own.children])] = None
                joins.add((len(branches), tuple(nodes.values())))
            pending += dict.fromkeys(child for _, _, children in sums for child, _ in children)

    def at_least(self, weights: Sequence[int], bound: int) -> bool:
        """Whether every piece measures `bound` or more."""
        root, least = (self._root, 1), dict[_Signed, int]()
        if weights[-1] and any(free for sums in self._sums.values() for _, free, _ in sums):
            return False
        # A least value that exists is reached by a derivation that has no node twice on a path.
        for _ in range(len(self._signed) + 1):
            before = dict(least)
            for node, sums in reversed(self._signed.items()):
                for own, parts in sums:
                    value = node[1] * measure(weights, own) if own else 0
                    for child, factor in parts:
                        if child not in least:
                            break
                        value += least[child] * factor
                    else:
                        least[node] = min(value, least.get(node, value))
            if least.get(root, bound) < bound:
                return False
            if least == before:
                return True
        return False

    @cached_property
    def _signed(self) -> dict[_Signed, list[tuple[tuple[int, ...], list[tuple[_Signed, int]]]]]:
        """The sums with positive factors only, over nodes and negated nodes. A vector of zeros is left empty."""
        signed: dict[_Signed, list[tuple[tuple[int, ...], list[tuple[_Signed, int]]]]] = {(self._root, 1): []}
        for node, sign in (order := list(signed)):
            for own, _, children in self._sums[node]:
                parts = [((child, sign if factor > 0 else -sign), abs(factor)) for child, factor in children]
                signed[node, sign].append((own if any(own) else (), parts))
                for child, _ in parts:
                    if child not in signed:
                        signed[child] = []
                        order.append(child)
        return signed

    def divisor(self, weights: Sequence[int]) -> int:
        """A number of which the measure of every piece is a multiple."""

        def step(node: _Node, known: dict[_Node, int]) -> int:
            return gcd(
                *[
                    gcd(measure(weights, own), free * weights[-1], *[known[child] * k for child, k in children])
                    for own, free, children in self._sums[node]
                ]
            )

        return self._fixed_point(step)

    def dimension_below(self, bound: int) -> bool:
        """Whether the pieces of any one term lie in an affine space of fewer than `bound` dimensions.

        A production adds to the dimensions of its children at most one for each branch but the first.
        """

        def step(node: _Node, known: dict[_Node, int]) -> int:
            spans = [count - 1 + sum([known[child] for child in children]) for count, children in self._joins[node]]
            return min(bound, max(spans, default=0))

        return bound > 0 and self._fixed_point(step) < bound

    def _fixed_point(self, step: Callable[[_Node, dict[_Node, int]], int]) -> int:
        """Of a monotone step from zero, in a lattice without infinite chains."""
        known = dict.fromkeys(self._sums, 0)
        while True:
            before = dict(known)
            for node in reversed(before):
                known[node] = step(node, known)
            if known == before:
                return known[self._root]


@lru_cache(maxsize=1)
def pieces_of(problem: Problem, specification: Specification) -> Pieces | None:
    """None unless the function is over integers, and all that gives its result is piecewise linear."""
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
