"""All terms up to a depth, as a tree of holes. The productions that a hole chooses from share the holes below it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, reduce
from itertools import count
from operator import or_
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, implies, negate
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Var
from semgus2chc.ir.grammar import Grammar
from semgus2chc.ir.horn import Hole, Option
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, Sort

_DEEPEST = 150
"""Holes are built and run by recursion, which deeper ones would overflow."""


class SkeletonTooLarge(Exception):
    """The formula would take more memory or time than there is."""


class Depth(NamedTuple):
    """How many steps a path may take around the first cycle of the grammar that it meets, and around each later one."""

    outer: int
    inner: int


class Holes:
    """A term that is deeper than `depth` needs `beyond`."""

    def __init__(self, grammar: Grammar, depth: Depth, beyond: Expr, spend: Callable[[int], None]) -> None:
        self._grammar, self._depth, self._beyond, self._spend = grammar, depth, beyond, spend
        self._below = descendants(grammar)
        self._serials = count()
        self.shape: list[Expr] = []
        """These facts say that each hole chooses one option."""
        self.complete = True
        """It stays true for as long as no term is left out."""

    def fresh(self, sort: Sort, hint: str = "v") -> Var:
        return Var(f"{hint}|{next(self._serials)}", sort)

    def hole(self, name: str, room: int | None = None, level: int = 0) -> Hole | None:
        """The result is None if no term of the nonterminal fits."""
        if level > _DEEPEST:
            raise SkeletonTooLarge
        productions, room = self._grammar[name].productions, self._depth.outer if room is None else room
        self._spend(4 * len(productions))
        shared: dict[tuple[str | Sort, int], Hole | Expr | None] = {}

        def child(slot: str | Sort, occurrence: int) -> Hole | Expr | None:
            if (slot, occurrence) not in shared:
                if isinstance(slot, str):
                    left = _room(self._below, name, slot, room, self._depth)
                    shared[slot, occurrence] = self.hole(slot, left, level + 1) if left >= 0 else None
                else:
                    shared[slot, occurrence] = self.fresh(slot, "value")
            return shared[slot, occurrence]

        fitting = []
        for production in productions:
            seen: Counter[object] = Counter()
            children = []
            for slot in production.slots:
                seen[slot] += 1
                children.append(slot if isinstance(slot, Expr) else child(slot, seen[slot]))
            if all(children):
                fitting.append((production.constructor, tuple(filter(None, children))))
        escapes = len(fitting) < len(productions)
        self.complete &= not escapes
        if not fitting:
            return None
        flags = self._one_of(len(fitting) + (escapes and self._beyond is not FALSE))
        self.shape += [implies(flag, self._beyond) for flag in flags[len(fitting) :]]
        options = tuple(Option(flag, *built) for flag, built in zip(flags, fitting, strict=False))
        return Hole(options, any_of(flags[len(fitting) :]))

    def _one_of(self, number: int) -> list[Expr]:
        if number <= 2:
            return [TRUE] if number == 1 else [first := self.fresh(BOOL, "is"), negate(first)]
        flags: list[Expr] = [self.fresh(BOOL, "is") for _ in range(number)]
        self.shape += exactly_one(flags)
        return flags


def exactly_one(flags: list[Expr]) -> list[Expr]:
    """This is the sequential encoding of Sinz (CP 2005), which is linear in their number."""
    facts, earlier = [], flags[0]
    for flag in flags[1:]:
        facts.append(negate(all_of((earlier, flag))))
        earlier = App("or", (earlier, flag), BOOL)
    return [*facts, any_of(flags)]


def _room(below: dict[str, set[str]], parent: str, child: str, room: int, depth: Depth) -> int:
    return room - 1 if parent in below[child] else depth.inner if parent in below[parent] else room


def option_counts(problem: Problem) -> Iterator[tuple[Depth, int]]:
    """Growing depths, and at most how many options the holes then have. There is just one if the grammar is finite."""
    grammar, below = problem.grammar, descendants(problem.grammar)
    children = {
        name: reduce(or_, [Counter(production.nonterminals) for production in nonterminal.productions], Counter[str]())
        for name, nonterminal in grammar.items()
    }

    @cache
    def options(name: str, room: int, depth: Depth) -> int:
        rooms = {child: _room(below, name, child, room, depth) for child in children[name]}
        inner = [
            times * options(child, rooms[child], depth) for child, times in children[name].items() if rooms[child] >= 0
        ]
        return len(grammar[name].productions) + sum(inner)

    for step in count() if any(name in inside for name, inside in below.items()) else (0,):
        depth = Depth(step // 2, (step + 1) // 2)
        yield depth, sum(options(target.start, depth.outer, depth) for target in problem.targets)


def descendants(grammar: Grammar) -> dict[str, set[str]]:
    """For each nonterminal, those that its terms may have inside."""
    children = {
        name: {child for production in row.productions for child in production.nonterminals}
        for name, row in grammar.items()
    }
    below: dict[str, set[str]] = {}
    for name in grammar:
        reached, pending = set[str](), list(children[name])
        for child in pending:
            if child not in reached:
                reached |= {child, *below.get(child, ())}
                pending += () if child in below else children[child]
        below[name] = reached
    return below
