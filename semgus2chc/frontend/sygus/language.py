"""The SemGuS side of a SyGuS problem: a term type and a relation for each function and sort, and their rules.

(+ x Start)    becomes the constructor ($+ f.Int), with the rule    f.Int.Sem(a, x, r1) and r = x + r1
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from semgus2chc.frontend.reader import Node
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.sygus.copies import with_equal_copies
from semgus2chc.ir.build import equals, substitute_all
from semgus2chc.ir.expr import App, Call, Expr, Fresh, Var, postorder
from semgus2chc.ir.problem import Constructor, Nonterminal, Problem, Relation, Rule, Target
from semgus2chc.ir.sorts import BOOL, Sort, term_sort
from semgus2chc.record import record

APPLY = "apply|"
"""The operator of an application of a synth-fun, which is indexed by the position of its target."""
_PLAIN = re.compile(r"[A-Za-z0-9~!@%^&*_+=<>.?/-]{1,20}")


@record
class SynthFun:
    """A synth-fun. `signature` is its name, parameters and sort as they were written, and `grammar` may be empty."""

    name: str
    params: tuple[Var, ...]
    sort: Sort
    signature: str
    binders: Node
    grammar: Sequence[Node]


class ChildSort(NamedTuple):
    """A child of a constructor: a term that gives a value of `sort`, or else a constant."""

    sort: Sort
    is_term: bool = True


def hole_value(position: int, sort: Sort) -> Var:
    """What stands for a child in the value of a constructor."""
    return Var(f"|hole {position}", sort)


def applied_in(*roots: Expr) -> list[int]:
    """The targets that they apply."""
    return sorted({node.indices[0] for node in postorder(roots) if isinstance(node, App) and node.op == APPLY})


class Language:
    """It grows as the grammars are read. None of its names is one that the user has declared."""

    def __init__(self, scope: Scope, functions: Sequence[SynthFun]) -> None:
        self._scope, self._functions = scope, functions
        self._names = Fresh(Var(name, BOOL) for name in (*scope.sorts, *scope.functions, *scope.variables))
        self._relations: dict[tuple[str, tuple[Var, ...], Sort], Relation] = {}
        self._constructors: dict[Sort, list[Constructor]] = {}
        self._rules: list[Rule] = []
        self.nonterminals: dict[str, Nonterminal] = {}
        self.starts: dict[int, str] = {}
        """Of the targets whose grammars are complete."""
        self.copies: dict[Constructor, list[int]] = {}
        """The targets that each constructor applies. Its last children are copies of their terms."""

    def name(self, hint: str) -> str:
        return self._names.name(hint)

    def relation(self, function: SynthFun, sort: Sort) -> Relation:
        """Its parameters are the function's, and then the result."""
        if (key := (function.name, function.params, sort)) not in self._relations:
            name = self.name(f"{function.name}.{sort.name or sort.kind}{sort.width or ''}")
            count = len(function.params)
            params = (*function.params, Fresh(function.params)("r", sort))
            relation = Relation(
                self.name(f"{name}.Sem"), term_sort(name), params, frozenset(range(count)), frozenset({count})
            )
            self._relations[key] = relation
            self._constructors[relation.term_type] = []
        return self._relations[key]

    def constructor(
        self,
        function: SynthFun,
        sort: Sort,
        hint: str,
        holes: Sequence[ChildSort],
        value: Expr,
        inputs: Sequence[Mapping[Var, Expr]] = (),
    ) -> Constructor:
        """A new one. `inputs` has the parameters of each child and their values, unless those are the function's.

        These values, and its own, are over the function's parameters and each `hole_value`.
        """
        relation = self.relation(function, sort)
        fresh = Fresh(relation.params)
        values = [fresh(f"{'r' if hole.is_term else 'c'}{at + 1}", hole.sort) for at, hole in enumerate(holes)]
        children, runs = list(values), list[tuple[str, int, Sequence[Expr], Var]]()
        for at, hole in enumerate(holes):
            if hole.is_term:
                given = inputs[at] if inputs else {param: param for param in function.params}
                callee = self.relation(replace(function, params=tuple(given)), hole.sort)
                children[at] = fresh(f"t{at + 1}", callee.term_type)
                runs.append((callee.name, at, [*given.values()], values[at]))
        results: dict[Expr, Expr] = {hole_value(at, variable.sort): variable for at, variable in enumerate(values)}
        roots = [value, *(argument for given in inputs for argument in given.values())]
        for target in (applied := applied_in(*roots)):
            callee = self.relation(self._functions[target], self._functions[target].sort)
            for node in postorder(roots):
                if isinstance(node, App) and (node.op, node.indices) == (APPLY, (target,)):
                    results[node] = result = fresh("r", node.sort)
                    runs.append((callee.name, len(children), node.args[1:], result))
            children.append(fresh("copy", callee.term_type))
        calls = tuple(Call(name, at, (*substitute_all(args, results), output)) for name, at, args, output in runs)
        name = self.name(f"${hint}" if _PLAIN.fullmatch(hint) else "$term")
        constructor = Constructor(name, relation.term_type, tuple(child.sort for child in children))
        fact = equals(relation.params[-1], *substitute_all([value], results))
        self._rules.append(Rule(relation.name, constructor, tuple(children), calls, (fact,)))
        self._constructors[relation.term_type].append(constructor)
        self.copies[constructor] = applied
        return constructor

    def without_rule(self, function: SynthFun) -> Constructor:
        """A new constructor for a whole body, which has no run."""
        term_type = self.relation(function, function.sort).term_type
        constructor = Constructor(self.name("$body"), term_type, ())
        self._constructors[term_type].append(constructor)
        self.copies[constructor] = []
        return constructor

    def grammar_alone(self) -> Problem:
        """A problem that has the nonterminals so far, and no semantics."""
        return Problem({}, {}, (), self.nonterminals, (), (), self._scope.datatypes)

    def problem(self, constraints: Sequence[Expr]) -> Problem:
        problem = Problem(
            {sort: tuple(constructors) for sort, constructors in self._constructors.items()},
            {relation.name: relation for relation in self._relations.values()},
            tuple(self._rules),
            self.nonterminals,
            tuple(Target(function.name, self.starts[at]) for at, function in enumerate(self._functions)),
            tuple(constraints),
            self._scope.datatypes,
        )
        return with_equal_copies(problem, self.copies, self.name)
