"""The SemGuS side of a SyGuS problem: a term type and a relation for each function and sort, and their rules.

(+ x Start)    becomes the constructor ($+ f.Int), with the rule    f.Int.Sem(a, x, r1) and r = x + r1
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from semgus2chc.frontend.reader import Node
from semgus2chc.frontend.scope import Scope
from semgus2chc.ir.build import equals
from semgus2chc.ir.expr import Call, Expr, Fresh, Var
from semgus2chc.ir.problem import Constructor, Nonterminal, Problem, Relation, Rule, Target
from semgus2chc.ir.sorts import BOOL, Sort, term_sort

_PLAIN = re.compile(r"[A-Za-z0-9~!@%^&*_+=<>.?/-]{1,20}")


@dataclass(frozen=True)
class Function:
    """A synth-fun. `signature` is its name, parameters and sort as they were written, and `grammar` may be empty."""

    name: str
    params: tuple[Var, ...]
    sort: Sort
    signature: str
    binders: Node
    grammar: Sequence[Node]


class Hole(NamedTuple):
    """A child of a constructor: a term that gives a value of `sort`, or else a constant."""

    sort: Sort
    is_term: bool = True


class Language:
    """It grows as the grammars are read. None of its names is one that the user has declared."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._names = Fresh(Var(name, BOOL) for name in (*scope.sorts, *scope.functions, *scope.variables))
        self._relations: dict[tuple[str, Sort], Relation] = {}
        self._constructors: dict[Sort, list[Constructor]] = {}
        self._rules: list[Rule] = []
        self.nonterminals: dict[str, Nonterminal] = {}

    def name(self, hint: str) -> str:
        return self._names.name(hint)

    def relation(self, function: Function, sort: Sort) -> Relation:
        """Its parameters are the function's, and then the result."""
        if (function.name, sort) not in self._relations:
            name = self.name(f"{function.name}.{sort.name or sort.kind}{sort.width or ''}")
            count = len(function.params)
            params = (*function.params, Fresh(function.params)("r", sort))
            relation = Relation(
                self.name(f"{name}.Sem"), term_sort(name), params, frozenset(range(count)), frozenset({count})
            )
            self._relations[function.name, sort] = relation
            self._constructors[relation.term_type] = []
        return self._relations[function.name, sort]

    def constructor(
        self, function: Function, sort: Sort, hint: str, holes: Sequence[Hole], meaning: Callable[[list[Var]], Expr]
    ) -> Constructor:
        """A new one. Given a variable for the value of each hole, `meaning` gives its own value."""
        relation = self.relation(function, sort)
        fresh = Fresh(relation.params)
        values = [fresh(f"{'r' if hole.is_term else 'c'}{at + 1}", hole.sort) for at, hole in enumerate(holes)]
        children, calls = list(values), []
        for at, hole in enumerate(holes):
            if hole.is_term:
                callee = self.relation(function, hole.sort)
                children[at] = fresh(f"t{at + 1}", callee.term_type)
                calls.append(Call(callee.name, at, (*function.params, values[at])))
        name = self.name(f"${hint}" if _PLAIN.fullmatch(hint) else "$term")
        constructor = Constructor(name, relation.term_type, tuple(child.sort for child in children))
        fact = equals(relation.params[-1], meaning(values))
        self._rules.append(Rule(relation.name, constructor, tuple(children), tuple(calls), (fact,)))
        self._constructors[relation.term_type].append(constructor)
        return constructor

    def problem(self, targets: Sequence[Target], constraints: Sequence[Expr]) -> Problem:
        return Problem(
            {sort: tuple(own) for sort, own in self._constructors.items()},
            {relation.name: relation for relation in self._relations.values()},
            tuple(self._rules),
            self.nonterminals,
            tuple(targets),
            tuple(constraints),
            self._scope.datatypes,
        )
