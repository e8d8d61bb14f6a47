"""The product of a weighted grammar with counters (Hu and D'Antoni, CAV 2018).

Each nonterminal gets a copy for each weight that its terms can have. With `S ::= x | (! (+ S S) :weight 1)`, the
condition `(< (_ weight f) 3)` gives:

    S.weight=0 ::= x
    S.weight=1 ::= (+ S.weight=0 S.weight=0)
    S.weight=2 ::= (+ S.weight=0 S.weight=1) | (+ S.weight=1 S.weight=0)

The new start has the productions of the copies that the condition allows. A counter stops at its *cap*, from which on
the condition cannot tell weights apart, so lower bounds have finite products too.
"""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Expr, Fresh, Var, postorder
from semgus2chc.ir.grammar import reachable
from semgus2chc.ir.linear import linear
from semgus2chc.ir.problem import Nonterminal, Problem, Production, Target
from semgus2chc.ir.sorts import BOOL, INT
from semgus2chc.ir.weights import Weight, Weighted, WeightTable, total

_COMPARISONS = ("<", "<=", "=", "distinct", ">=", ">")
_MOST_COMBINATIONS = 60_000
"""Of weights, that are tried for one grammar. It takes a few tenths of a second to reach this."""


class _TooManyWeights(Exception):
    pass


class _Copy(NamedTuple):
    """It derives the terms of the nonterminal `name` that have this weight, or more where that is at its cap."""

    name: str
    weight: Weight


def caps_of(condition: Expr, symbols: Container[Var]) -> dict[Expr, int] | None:
    """For each symbol in the condition, this gives a number from which on all of its values do alike.

    The result is None unless the condition only compares sums of weights with constants.
    """
    if not condition.pure:
        return None
    caps: dict[Expr, int] = {}
    for node in postorder((condition,)):
        if node.sort != BOOL or all(arg.sort == BOOL for arg in node.args):
            continue
        if getattr(node, "op", None) not in _COMPARISONS or [arg.sort for arg in node.args] != [INT, INT]:
            return None
        form = linear(node.args[0]) - linear(node.args[1])
        if len({factor > 0 for _, factor in form.terms}) > 1 or any(atom not in symbols for atom, _ in form.terms):
            return None
        for symbol, factor in form.terms:
            caps[symbol] = max(caps.get(symbol, 0), abs(form.constant) // abs(factor) + 1)
    return caps


def counted(weighted: Weighted, condition: Expr) -> tuple[Problem, bool]:
    """This narrows the grammar to programs that may meet `condition`, which has caps. It tells whether all of them do.

    They need not if the condition ties several functions together. If the product is too large, nothing is narrowed.
    """
    problem, caps = weighted.problem, caps_of(condition, weighted.all_symbols)
    assert caps is not None
    try:
        products = {
            target: _Product(table, weighted.kinds, [caps.get(symbol, 0) for symbol in weighted.symbols(target)])
            for target, table in enumerate(weighted.tables)
            if not caps.keys().isdisjoint(weighted.symbols(target))
        }
        allowed = _allowed(weighted, products, condition)
    except _TooManyWeights:
        return problem, False
    grammar, targets = dict(problem.grammar), list(problem.targets)
    starts = [sorted({choice[at] for choice in allowed}) for at in range(len(products))]
    for target, start_copies in zip(products, starts, strict=True):
        start = products[target].add_to(grammar, targets[target].start, start_copies)
        targets[target] = Target(targets[target].name, start)
    grammar = {name: grammar[name] for name in reachable(grammar, [target.start for target in targets])}
    is_exact = len(allowed) == math.prod(map(len, starts))
    return replace(problem, grammar=grammar, targets=tuple(targets)), is_exact


def _allowed(weighted: Weighted, products: dict[int, _Product], condition: Expr) -> list[tuple[_Copy, ...]]:
    """This gives the choices, of a copy of each counted target's start, that meet the condition."""
    targets = weighted.problem.targets
    starts = [[copy for copy in products[at].copies if copy.name == targets[at].start] for at in products]
    if math.prod(map(len, starts)) > _MOST_COMBINATIONS:
        raise _TooManyWeights
    uncounted = [target for target in range(len(targets)) if target not in products]
    holds = Evaluator([symbol for at in (*products, *uncounted) for symbol in weighted.symbols(at)], [condition])
    zeros = [0] * len(uncounted) * len(weighted.kinds)  # Such a symbol can only occur where it cancels out.
    return [choice for choice in product(*starts) if holds(*(n for copy in choice for n in copy.weight), *zeros)[0]]


class _Product:
    """This finds, from the leaves up, the copies that derive a term. Each is combined with those found before it."""

    def __init__(self, table: WeightTable, kinds: Sequence[str], caps: Sequence[int]) -> None:
        self._table, self._kinds, self._caps, self._tried = table, kinds, caps, 0
        self.copies: list[_Copy] = []
        self._rows: dict[_Copy, dict[tuple[Production, tuple[_Copy, ...]], None]] = {}
        """The productions of each copy, each with the copies for those of its children that have a weight."""
        uses: dict[str, list[tuple[str, Production, list[str], int]]] = {name: [] for name in table}
        for name, row in table.items():
            for production in row:
                if not (children := [child for child in production.nonterminals if child in table]):
                    self._combine(name, production, [])
                for position, child in enumerate(children):
                    uses[child].append((name, production, children, position))
        earlier: dict[str, list[_Copy]] = {name: [] for name in table}
        for copy in self.copies:
            earlier[copy.name].append(copy)
            for name, production, children, position in uses[copy.name]:
                choices = [[copy] if at == position else earlier[child] for at, child in enumerate(children)]
                self._combine(name, production, choices)

    def _combine(self, name: str, production: Production, choices: list[list[_Copy]]) -> None:
        weights = self._table[name][production]
        for children, weight in ((children, weight) for children in product(*choices) for weight in weights):
            self._tried += 1
            if self._tried > _MOST_COMBINATIONS:
                raise _TooManyWeights
            copy = _Copy(name, tuple(map(min, total([weight, *(child.weight for child in children)]), self._caps)))
            if copy not in self._rows:
                self.copies.append(copy)
            self._rows.setdefault(copy, {})[production, children] = None

    def add_to(self, grammar: dict[str, Nonterminal], start: str, allowed: list[_Copy]) -> str:
        """This adds the copies to `grammar`. It gives a start that has the productions of those `allowed`."""
        fresh = Fresh(Var(name, BOOL) for name in grammar)
        names = {copy: fresh.name(self._name(copy)) for copy in self.copies}

        def renamed(production: Production, children: tuple[_Copy, ...]) -> Production:
            child_names = (names[child] for child in children)
            slots = [next(child_names) if slot in self._table else slot for slot in production.slots]
            return Production(production.constructor, tuple(slots))

        def add(name: str, like: str, copies: list[_Copy]) -> str:
            productions = dict.fromkeys(renamed(*row) for copy in copies for row in self._rows[copy])
            grammar[name] = Nonterminal(name, grammar[like].term_type, tuple(productions))
            return name

        for copy, name in names.items():
            add(name, copy.name, [copy])
        return names[allowed[0]] if len(allowed) == 1 else add(fresh.name(f"{start}.within-budget"), start, allowed)

    def _name(self, copy: _Copy) -> str:
        """Messages show it."""
        counters = zip(self._kinds, copy.weight, self._caps, strict=True)
        return copy.name + "".join(f".{kind}{'>=' if n == cap else '='}{n}" for kind, n, cap in counters if cap)
