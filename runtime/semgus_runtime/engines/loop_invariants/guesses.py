"""Guesses about a predicate are read off its clauses, after Furia and Meyer ("Inferring loop invariants using
postconditions", 2010): what a clause asks of it, without a guard or with another bound, and what holds at first.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, islice, permutations, product

from semgus2chc.ir.build import (
    all_of,
    any_of,
    apply,
    equals,
    forall,
    integer,
    negate,
    rebuild,
    substitute,
    substitute_all,
)
from semgus2chc.ir.expr import App, Expr, Fresh, Quantified, Var, free_variables, postorder
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.logic import negation_normal, rebound
from semgus2chc.ir.ranges import requirements
from semgus2chc.ir.sorts import BOOL, INT

_ORDERS = ("<", "<=", ">", ">=")
_MOST_NUMBERS = 14
"""The pairs of more are more guesses than the solver gets through."""
_MOST_PATHS = 12
"""Clauses may have exponentially many paths to a violation, and each gives tens of guesses."""
_MOST_BOUNDINGS = 20
"""These are all ways to give two arrays two of five numbers."""


class Guesses:
    """Each guess is a formula over the parameters of `predicate`."""

    def __init__(
        self, predicate: Predicate, params: Mapping[Predicate, tuple[Var, ...]], clauses: Sequence[Clause], fresh: Fresh
    ) -> None:
        self._params_of, self._params, self._clauses, self._fresh = params, params[predicate], clauses, fresh
        self._numbers = [param for param in self._params if param.sort == INT][:_MOST_NUMBERS]
        self._at_first = [
            fact
            for clause in clauses
            if clause.head and clause.head.predicate == predicate
            if all(atom.predicate != predicate for atom in clause.body)
            for fact in self._facts_at(clause.head, clause.facts)
            if set(self._params).issuperset(free_variables(fact))
        ]
        self._forbidden = list(islice(self._leading_to_violation((predicate,)), _MOST_PATHS))

    def _leading_to_violation(self, path: tuple[Predicate, ...]) -> Iterator[list[Expr]]:
        """Each list has facts about the last predicate that must not hold together, if no loop goes round after it.

        A variable in them that is no parameter is any value.
        """
        for clause in self._clauses:
            if [atom.predicate for atom in clause.body] != [path[-1]]:
                continue
            if not (head := clause.head):
                yield self._facts_at(clause.body[0], clause.facts)
            elif head.predicate not in path:
                for later in self._leading_to_violation((*path, head.predicate)):
                    values: dict[Var, Expr] = {name: self._fresh.like(name) for name in free_variables(*later)}
                    values |= zip(self._params_of[head.predicate], head.args, strict=True)
                    yield self._facts_at(clause.body[0], [*clause.facts, *substitute_all(later, values)])

    def plain(self) -> Iterator[Expr]:
        """These have no quantifier: the signs and the order of the numbers, and what holds at first."""
        for left, right in permutations([*self._numbers, integer(0)], 2):
            yield from (apply(order, left, right) for order in ("<=", "<"))
        yield from (fact for fact in self._at_first if fact.pure)

    def equalities(self) -> Iterator[Expr]:
        arrays = [param for param in self._params if param.sort.kind == "Array"]
        return (equals(left, right) for left, right in combinations(arrays, 2) if left.sort == right.sort)

    def asked(self) -> Iterator[Expr]:
        """These are the least that the predicate must imply."""
        return map(self._never, self._forbidden)

    def variants(self) -> Iterator[Expr]:
        """The likelier ones come first."""
        stronger = [fewer for facts in self._forbidden for fewer in self._without_guards(facts)]
        yield from map(self._never, stronger)
        yield from (self._never([negate(fact)]) for fact in self._at_first if not fact.pure)
        for guess in (*map(self._never, stronger), *self.asked()):
            yield from self._with_other_bound(guess)
        for guess in self.asked():
            yield from islice(self._with_bounded_witnesses(guess), _MOST_BOUNDINGS)
        for facts, unchanged in product(self._forbidden, self._at_first):
            if unchanged.pure:
                yield from (self._never([negate(unchanged), fact]) for fact in facts if not fact.pure)

    def _facts_at(self, atom: Atom, facts: Sequence[Expr]) -> list[Expr]:
        """The facts get the parameters in place of the atom's arguments."""
        pairs = list(zip(self._params_of[atom.predicate], atom.args, strict=True))
        places: dict[Expr, Expr] = {arg: param for param, arg in reversed(pairs) if isinstance(arg, Var)}
        return requirements(substitute(all_of([*(equals(param, arg) for param, arg in pairs), *facts]), places))

    def _never(self, facts: Sequence[Expr]) -> Expr:
        unknowns = [variable for variable in free_variables(*facts) if variable not in self._params]
        return rebound(forall(unknowns, any_of(map(negate, facts))), partial(self._fresh, "k"))

    def _without_guards(self, facts: list[Expr]) -> Iterator[list[Expr]]:
        """A guard is about the parameters alone, as the test that ends a loop is."""
        guards = [fact for fact in facts if fact.pure and set(self._params).issuperset(free_variables(fact))]
        yield [fact for fact in facts if fact not in guards]
        yield from ([fact for fact in facts if fact is not guard] for guard in guards)

    def _with_other_bound(self, guess: Expr) -> Iterator[Expr]:
        """The range of a quantifier ends at a parameter instead, which may be the counter of a loop."""
        nodes = postorder([guess])
        bound = {variable for node in nodes if isinstance(node, Quantified) for variable in node.bound}
        for node in nodes:
            if isinstance(node, App) and node.op in _ORDERS and not bound.isdisjoint(node.args):
                for end, number in product(node.args, self._numbers):
                    if number is not end and bound.isdisjoint(free_variables(end)):
                        moved = rebuild(node, tuple(number if arg is end else arg for arg in node.args))
                        yield substitute(guess, dict[Expr, Expr]({node: moved}))

    def _with_bounded_witnesses(self, guess: Expr) -> Iterator[Expr]:
        """The cell that an `exists` finds lies below a parameter, one for each array, and so is never written again."""
        nodes = postorder([guess := negation_normal(guess)])
        existentials = (node for node in nodes if isinstance(node, Quantified) and not node.universal)
        witnesses = {variable for node in existentials for variable in node.bound if variable.sort == INT}
        reads = {
            node: arg
            for node in nodes
            for arg in node.args
            if node.sort == BOOL and isinstance(arg, App) and arg.op == "select" and arg.args[1] in witnesses
        }
        for ends in permutations(self._numbers, len(reads)) if reads else ():
            below = (apply("<", read.args[1], end) for read, end in zip(reads.values(), ends, strict=True))
            yield substitute(guess, {atom: all_of((limit, atom)) for atom, limit in zip(reads, below, strict=True)})
