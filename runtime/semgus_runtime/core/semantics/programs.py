"""Every program of a grammar, by size. Nothing is pruned and nothing is kept, so it is slow but needs no memory.

A value child that the grammar leaves open is a hole: a variable, different in each place.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from itertools import count
from operator import or_

from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.grammar import bottom_up, trimmed
from semgus2chc.ir.problem import Problem, Program, Slot, Term
from semgus2chc.ir.sorts import Sort

Position = tuple[int, ...]
"""The position of a subterm says which child to take at each step from the root."""
_LARGEST_MEASURED_AT_ONCE = 20_000
"""Going through all nonterminals for each size takes quadratic time in a deep grammar, but sizes can be exponential."""


def size_of(program: Program) -> int:
    return sum(term.size for term in program)


def count_programs(problem: Problem) -> float:
    """This counts the programs of a trimmed grammar. A free value child is taken for one value."""
    counts: dict[str, float] = {}
    for name in bottom_up(problem.grammar):
        productions = problem.grammar[name].productions
        counts[name] = sum(
            math.prod((counts[child] for child in production.nonterminals), start=1.0) for production in productions
        )
    return math.prod(counts.get(target.start, math.inf) for target in problem.targets)


class Programs:
    """This lists the programs of a problem's grammar, by size."""

    def __init__(self, problem: Problem) -> None:
        self._grammar = trimmed(problem).grammar
        self._starts = tuple(target.start for target in problem.targets)
        self.nonterminals = tuple(self._grammar)
        productions = [production for nonterminal in self._grammar.values() for production in nonterminal.productions]
        self._has_holes = any(isinstance(slot, Sort) for production in productions for slot in production.slots)
        self._sizes: dict[str, dict[int, None]] = {name: {} for name in self._grammar}
        self._measured = 0
        self._fitting: dict[tuple[tuple[Slot, ...], int], bool] = {}
        largest: dict[str, int] = {}
        for name in bottom_up(self._grammar):
            sizes = [
                1 + sum(largest[child] for child in production.nonterminals)
                for production in self._grammar[name].productions
            ]
            largest[name] = max(sizes, default=0)
            if largest[name] <= _LARGEST_MEASURED_AT_ONCE:
                self._measure(name)
        self._unmeasured = [name for name in self._grammar if not self._sizes[name]]
        finite = len(largest) == len(self._grammar)
        self.largest: int | None = sum(largest[start] for start in self._starts) if finite else None
        """No program is larger than this. It is None if there are infinitely many."""

    def _measure(self, name: str) -> None:
        """This finds all sizes of a nonterminal from those of its children.

        A set of sizes is a number with those bits.
        """
        sizes = 0
        for production in self._grammar[name].productions:
            sums = 1 << 1
            for child in production.nonterminals:
                sums = reduce(or_, (sums << size for size in self._sizes[child]), 0)
            sizes |= sums
        self._sizes[name] = {match.start(): None for match in re.finditer("1", f"{sizes:b}"[::-1])}

    def up_to(self, most: int | None = None) -> Iterator[Program]:
        """The smallest programs come first."""
        limits = [limit for limit in (most, self.largest) if limit is not None]
        for size in range(1, min(limits) + 1) if limits else count(1):
            for terms in self.of_size(self._starts, size):
                yield _with_numbered_holes(terms) if self._has_holes else terms

    def of_size(self, names: tuple[str, ...], size: int) -> Iterator[Program]:
        """Each result has a term of each nonterminal, with this total size.

        All holes of a sort are one variable here.
        """
        while self._measured < size:
            for name in self._unmeasured:
                if any(self._fits(production.slots, self._measured) for production in self._grammar[name].productions):
                    self._sizes[name][self._measured + 1] = None
            self._measured += 1
        for terms in self._children(names, size):
            yield tuple([term for term in terms if isinstance(term, Term)])

    def _fits(self, slots: tuple[Slot, ...], size: int) -> bool:
        """This tells whether the slots can be filled with terms of this total size."""
        if not slots:
            return size == 0
        if len(slots) == 1 and isinstance(slots[0], str):
            return size in self._sizes[slots[0]]
        if (slots, size) not in self._fitting:
            sizes = self._sizes[slots[0]] if isinstance(slots[0], str) else (0,)
            self._fitting[slots, size] = any(
                first_size <= size and self._fits(slots[1:], size - first_size) for first_size in sizes
            )
        return self._fitting[slots, size]

    def _children(self, slots: tuple[Slot, ...], size: int) -> Iterator[tuple[Term | Expr, ...]]:
        if not slots:
            if size == 0:
                yield ()
            return
        slot, others = slots[0], slots[1:]
        if not isinstance(slot, str):
            value = Var("hole|", slot) if isinstance(slot, Sort) else slot
            yield from ((value, *rest) for rest in self._children(others, size))
            return
        if others:
            sizes = [first for first in self._sizes[slot] if first <= size and self._fits(others, size - first)]
        else:
            sizes = [size] if size in self._sizes[slot] else []
        for first_size in sizes:
            for constructor, inner in self._grammar[slot].productions:
                if self._fits(inner, first_size - 1):
                    for children in self._children(inner, first_size - 1):
                        term = Term(constructor, children)
                        yield from ((term, *rest) for rest in self._children(others, size - first_size))


def mapped(program: Program, change: Callable[[Var], Term | Expr]) -> Program:
    """This gives the program with `change` applied to each hole."""

    def visit(child: Term | Expr) -> Term | Expr:
        return rebuilt(child) if isinstance(child, Term) else change(child) if isinstance(child, Var) else child

    def rebuilt(term: Term) -> Term:
        return Term(term.constructor, tuple(map(visit, term.children)))

    return tuple(map(rebuilt, program))


def _with_numbered_holes(sketch: Program) -> Program:
    numbers = count()
    return mapped(sketch, lambda hole: Var(f"hole|{next(numbers)}", hole.sort))


def with_values(sketch: Program, values: Mapping[Var, Expr]) -> Program:
    return mapped(sketch, values.__getitem__)


def holes_of(sketch: Program) -> list[Var]:
    """A shared subterm is visited once, since a term that `let` abbreviates may be exponentially large as a tree."""
    children: list[Term | Expr] = list(sketch)
    visited: set[Term] = set()
    for child in children:
        if isinstance(child, Term) and child not in visited:
            visited.add(child)
            children += child.children
    return [child for child in children if isinstance(child, Var)]


def subterms(term: Term) -> Iterator[tuple[Position, Term]]:
    """The subterms come from the root down, level by level."""
    pending: list[tuple[Position, Term]] = [((), term)]
    for path, subterm in pending:
        yield path, subterm
        pending += [((*path, at), child) for at, child in enumerate(subterm.children) if isinstance(child, Term)]


def replaced(term: Term, path: Position, new: Term) -> Term:
    spine = [term]
    for at in path:
        child = spine[-1].children[at]
        assert isinstance(child, Term)
        spine.append(child)
    for parent, at in zip(reversed(spine[:-1]), reversed(path), strict=True):
        new = Term(parent.constructor, (*parent.children[:at], new, *parent.children[at + 1 :]))
    return new
