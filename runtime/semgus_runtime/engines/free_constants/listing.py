"""This rewrite gives each free value child a nonterminal that lists its candidates.

    E ::= ($shift E (Constant Int))    becomes    E ::= ($shift E K)      K ::= 0 | 1 | (rare K2) | (rare (rare K3))

The rule of `$shift` gets its value by running that child. So a search picks a production and its constant apart: the
rule is compiled once however many values there are, a random change may keep the one and change the other, and a
value of a later tier is larger, and drawn less often, than a likely one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, count

from semgus2chc.ir.build import equals
from semgus2chc.ir.expr import Call, Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Constructor, Nonterminal, Production, Program, Relation, Rule, Slot, Term
from semgus2chc.ir.sorts import Sort, term_sort
from semgus_runtime.core.constants import ConstantSite, candidates_of
from semgus_runtime.core.spec.goals import Goal

_VALUE, _RARE = "value|", "rare|"
"""These name the constructors of a listed constant. No user's symbol has a `|`."""


class ListedConstants:
    """`goal` has no free value child. It lacks programs of the original, so a proof about it says nothing.

    Unless it is `tiered`, a site has all its candidates in one list, the likeliest first, and none is larger.
    """

    def __init__(self, original: Goal, *, tiered: bool = True) -> None:
        problem, modes = original.problem, modes_of(original.problem)
        self._original, self._candidates, self._tiered = problem, candidates_of(original), tiered
        self._term_types, self._rules = dict(problem.term_types), list(problem.rules)
        self._relations = {
            name: replace(
                relation, input_hints=frozenset(modes[name].inputs), output_hints=frozenset(modes[name].outputs)
            )
            for name, relation in problem.relations.items()
        }
        self._lists: dict[tuple[tuple[Expr, ...], ...], Nonterminal] = {}
        self._originals: dict[Constructor, Constructor] = {}
        grammar = {
            name: replace(nonterminal, productions=tuple(map(self._production, nonterminal.productions)))
            for name, nonterminal in problem.grammar.items()
        }
        grammar |= {nonterminal.name: nonterminal for nonterminal in self._lists.values()}
        listed = replace(
            problem, term_types=self._term_types, relations=self._relations, rules=tuple(self._rules), grammar=grammar
        )
        self.goal = replace(original, problem=listed)

    @property
    def runs_alike(self) -> bool:
        """The new rules have the modes of the old, and are as surely functions, so the examples keep their meaning."""
        old, new = modes_of(self._original), modes_of(self.goal.problem)
        return all(
            old[name] == new[name] and (name in old.branching) == (name in new.branching)
            for name in self._original.relations
        )

    def program(self, listed: Program) -> Program:
        """This gives the program of the original grammar."""
        return tuple(self._restored(term, lambda value: value) for term in listed)

    def outline(self, listed: Program) -> Program:
        """This gives that program with a hole for each constant that the grammar leaves free."""
        numbers = count()
        return tuple(self._restored(term, lambda value: Var(f"hole|{next(numbers)}", value.sort)) for term in listed)

    def _restored(self, term: Term, constant: Callable[[Expr], Expr]) -> Term:
        constructor, children = self._originals.get(term.constructor, term.constructor), []
        for child, sort in zip(term.children, constructor.children, strict=True):
            if isinstance(child, Term):
                child = self._restored(child, constant) if sort.kind == "Term" else constant(_value(child))
            children.append(child)
        return Term(constructor, tuple(children))

    def _production(self, production: Production) -> Production:
        constructor, slots = production
        free = {at: slot for at, slot in enumerate(slots) if isinstance(slot, Sort)}
        if not free:
            return production
        sorts = tuple(self._term_type(sort) if at in free else sort for at, sort in enumerate(constructor.children))
        listed = Constructor(f"{constructor.name}|{'|'.join(map(str, free))}", constructor.term_type, sorts)
        if listed not in self._originals:
            self._originals[listed] = constructor
            self._term_types[listed.term_type] += (listed,)
            self._rules += [
                _running_children(rule, listed) for rule in self._original.rules if rule.constructor == constructor
            ]
        new_slots: list[Slot] = list(slots)
        for at, sort in free.items():
            tiers = self._candidates[ConstantSite(constructor, at)].tiers
            new_slots[at] = self._nonterminal(sort, tiers if self._tiered else [tuple(chain(*tiers))])
        return Production(listed, tuple(new_slots))

    def _nonterminal(self, sort: Sort, tiers: Sequence[tuple[Expr, ...]]) -> str:
        """Sites with the same candidates share their nonterminal."""
        if (key := tuple(tiers)) not in self._lists:
            term_type = self._term_type(sort)
            value, rare = self._term_types[term_type]
            productions = [Production(value, (constant,)) for constant in tiers[0]]
            for later, tier in enumerate(tiers[1:]):
                if tier:  # Each empty tier before it is one more constructor on the way to its values.
                    productions.append(Production(rare, (self._nonterminal(sort, [*[()] * later, tier]),)))
            self._lists[key] = Nonterminal(f"constants|{len(self._lists)}", term_type, tuple(productions))
        return self._lists[key].name

    def _term_type(self, sort: Sort) -> Sort:
        """The listed constants of a sort have this term type, and a relation of its name that gives their value."""
        term_type = term_sort(name := f"constant|{sort}")
        if term_type not in self._term_types:
            value, rare = Constructor(_VALUE, term_type, (sort,)), Constructor(_RARE, term_type, (term_type,))
            result, given = Var("result|", sort), Var("given|", sort)
            self._term_types[term_type] = (value, rare)
            self._relations[name] = Relation(name, term_type, (result,), output_hints=frozenset({0}))
            self._rules.append(Rule(name, value, (given,), (), (equals(result, given),)))
            self._rules.append(Rule(name, rare, (Var("inner|", term_type),), (Call(name, 0, (result,)),), ()))
        return term_type


def _running_children(rule: Rule, listed: Constructor) -> Rule:
    """The new rule first runs each child that has become a term, if it needs the value."""
    children, calls = list(rule.children), []
    for at, (child, sort) in enumerate(zip(rule.children, listed.children, strict=True)):
        if child.sort != sort:
            children[at] = Var(f"listed|{at}", sort)
            if child in rule.variables:
                calls.append(Call(sort.name, at, (child,)))
    return Rule(rule.relation, listed, tuple(children), (*calls, *rule.calls), rule.facts)


def _value(listed: Term | Expr) -> Expr:
    while isinstance(listed, Term):
        (listed,) = listed.children
    return listed
