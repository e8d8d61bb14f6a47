"""A model: for some nonterminals, a formula that holds of every run of every term, or of every two runs of one term.

    {"claims": [{"nonterminal": "E", "relations": ["E.Sem"], "parameters": [...], "holds": "(= (mod r 2) 0)"}],
     "measures": [{"sort": "type.List", "gives": "Int", "parameters": [...], "step": "..."}],
     "counts": [["E", 2]], "moduli": [2]}

A claim's parameters are the position of the term's own production, how often the term uses each production of
`counts`, and the arguments of each run. The proof is by induction on the height of the runs' derivations: each rule of
each production must keep the claims, given them for its calls. The examples must then contradict them. The obligations
are made from the rules as the front end read them.

`measure.N` is a function of a datatype value. Its `step` gets the value, and the measure of each field that has the
value's own sort. So it is defined by structural recursion, whatever the certificate says.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations, product
from typing import Any

from semgus2chc.backend.symbols import Symbols, sorts_in
from semgus2chc.frontend.reader import read, symbol
from semgus2chc.frontend.source import Source
from semgus2chc.ir.build import all_of, apply, equals, implies, integer, negate, substitute_all
from semgus2chc.ir.expr import SELF, App, Call, Expr, Fresh, Lit, Var, calls_in, free_variables, postorder
from semgus2chc.ir.problem import Problem, Production, Rule
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.passes.query import goals_of
from semgus_runtime.check.obligations import Obligations, Violation
from semgus_runtime.core.solvers.answers import passable

KIND = "invariant"
_MOST_RUNS, _MOST_RESIDUES = 2, 4
_ANY_VALUE = {"Bool": "false", "Int": "0", "Real": "0.0"}

_Term = tuple[str, tuple[Expr, ...]]
"""A term's nonterminal, and what claims see of it: the position of its production, and its counts."""


def obligations(examples: Problem, data: dict[str, Any]) -> Obligations:
    """The examples' is the last."""
    model = _Model(examples, data)
    return Obligations(model.prelude, [*model.steps(), model.query()])


def query(examples: Problem, data: dict[str, Any]) -> Obligations:
    """Only that the examples contradict the claims."""
    model = _Model(examples, data)
    return Obligations(model.prelude, [model.query()])


def declared(problem: Problem) -> tuple[Symbols, list[str]]:
    """The names that a model's text uses for sorts and constructors, and their declarations."""
    symbols = Symbols(problem.datatypes)
    params = [own for relation in problem.relations.values() for own in relation.params]
    parts = [own for rule in problem.rules for own in (*rule.facts, *rule.calls)]
    data = [sort for sort in problem.datatypes if sort.kind == "Data"]
    return symbols, symbols.sort_declarations([*data, *sorts_in([*params, *parts, *problem.constraints])])[0]


def recursive_fields(problem: Problem, sort: Sort) -> list[tuple[str, int]]:
    return [
        (own.name, at) for own in problem.datatypes[sort] for at, (_, field) in enumerate(own.fields) if field == sort
    ]


def residues_of_products(roots: Iterable[Expr], moduli: Iterable[int]) -> list[Expr]:
    """Truths of arithmetic that solvers seldom find: where a = i modulo m, a·b = i·b modulo m."""
    facts = []
    for node, modulus in product(postorder(roots), map(integer, moduli)):
        if isinstance(node, App) and (node.op, node.sort, len(node.args)) == ("*", INT, 2):
            for a, b in permutations(node.args) if not any(isinstance(own, Lit) for own in node.args) else ():
                for i in map(integer, range(min(modulus.value, _MOST_RESIDUES))):
                    same = equals(apply("mod", node, modulus), apply("mod", apply("*", i, b), modulus))
                    facts.append(implies(equals(apply("mod", a, modulus), i), same))
    return facts


class _Model:
    def __init__(self, examples: Problem, data: dict[str, Any]) -> None:
        self._problem, self._fresh = examples, Fresh()
        self._symbols, self.prelude = declared(examples)
        self._counted = [(str(name), int(at)) for name, at in data["counts"]]
        self._moduli = [int(own) for own in data["moduli"]]
        self._claims: dict[str, dict[tuple[str, ...], str]] = {name: {} for name in examples.grammar}
        for number, measure in enumerate(data["measures"], 1):
            self._define_measure(f"measure.{number}", measure)
        for number, claim in enumerate(data["claims"], 1):
            if not 1 <= len(relations := tuple(claim["relations"])) <= _MOST_RUNS:
                raise ValueError("a claim is about one run or two")
            sorts = [own.sort for name in relations for own in examples.relations[name].params]
            shown = ["Int"] * (1 + len(self._counted)) + [self._symbols.sort(own) for own in sorts]
            self._claims[claim["nonterminal"]][relations] = name = f"claim.{number}"
            self._define(name, claim["parameters"], shown, "Bool", claim["holds"])

    def _define(self, name: str, parameters: Sequence[str], sorts: Sequence[str], gives: str, body: str) -> None:
        *names, formula = read(Source("the model", "\n".join([*parameters, body])))
        if not all(symbol(own, "a parameter") for own in names):
            raise ValueError("a parameter has no name")
        binders = " ".join(f"({passable(own)} {sort})" for own, sort in zip(names, sorts, strict=True))
        self.prelude.append(f"(define-fun {name} ({binders}) {gives} {passable(formula)})")

    def _define_measure(self, name: str, measure: dict[str, Any]) -> None:
        symbols, gives, node = self._symbols, measure["gives"], measure["sort"]
        sort = {symbols.sort(own): own for own in self._problem.datatypes if own.kind == "Data"}[node]
        below = [
            f"(ite ((_ is {symbols.variant(sort, variant)}) x) ({name} ({symbols.selector(sort, variant, at)} x)) "
            f"{_ANY_VALUE[gives]})"
            for variant, at in recursive_fields(self._problem, sort)
        ]
        if gives not in _ANY_VALUE:
            raise ValueError("a measure gives a number or a Bool")
        self._define(f"{name}.step", measure["parameters"], [node] + [gives] * len(below), gives, measure["step"])
        self.prelude.append(f"(define-fun-rec {name} ((x {node})) {gives} ({name}.step {' '.join(['x', *below])}))")

    def steps(self) -> Iterator[Violation]:
        for name, claims in self._claims.items():
            for relations, (at, production) in product(claims, enumerate(self._problem.grammar[name].productions)):
                for rules in product(*[self._problem.rules_of(own, production.constructor) for own in relations]):
                    yield self._step(name, at, production, rules)

    def _step(self, name: str, position: int, production: Production, rules: Sequence[Rule]) -> Violation:
        self._fresh, premises = Fresh(), list[Expr]()
        terms = {at: self._any_term(own, premises) for at, own in enumerate(production.slots) if isinstance(own, str)}
        counts = [
            apply("+", integer(int(counted == (name, position))), *[seen[at] for _, seen in terms.values()])
            for at, counted in enumerate(self._counted, 1)
        ]
        terms[SELF] = (name, (integer(position), *counts))
        values = [self._fresh("value", slot) if isinstance(slot, Sort) else slot for slot in production.slots]
        heads: list[Call] = []
        bodies: list[list[Call]] = []
        for rule in rules:
            params = self._problem.relations[rule.relation].params
            renamed: dict[Var, Expr] = {own: self._fresh.like(own) for own in dict.fromkeys([*params, *rule.variables])}
            renamed |= {own: value for own, value in zip(rule.children, values, strict=True) if isinstance(value, Expr)}
            premises += substitute_all(rule.facts, renamed)
            heads.append(Call(rule.relation, SELF, substitute_all(params, renamed)))
            bodies.append([Call(own.relation, own.subject, substitute_all(own.args, renamed)) for own in rule.calls])
        known: list[Sequence[Call]] = [(call,) for body in bodies for call in body]
        if len(rules) > 1:  # The claims about one run are proved without those about two.
            known += [*((own,) for own in heads), *product(*bodies)]
        premises += [claim for runs in known for claim in self._said(terms, runs)]
        where = f"the rule of {production.constructor.name} in {name}"
        return self._violation(where, [*premises, negate(all_of(self._said(terms, heads)))])

    def query(self) -> Violation:
        """Calls stand only under `and` and `or`, so each may give way to a flag that implies what is claimed of it."""
        goals, premises = goals_of(self._problem), list[Expr]()
        self._fresh = Fresh.avoiding(*goals)
        terms = {at: self._any_term(target.start, premises) for at, target in enumerate(self._problem.targets)}
        calls = calls_in(*goals)
        flags: dict[Expr, Expr] = {call: self._fresh("runs", BOOL) for call in calls}
        for width in {len(own) for claims in self._claims.values() for own in claims}:
            for runs in product(calls, repeat=width):
                premises += [implies(all_of(flags[own] for own in runs), claim) for claim in self._said(terms, runs)]
        return self._violation("the examples", [*premises, *substitute_all(goals, flags)])

    def _any_term(self, nonterminal: str, premises: list[Expr]) -> _Term:
        seen = [self._fresh("production", INT), *(self._fresh("count", INT) for _ in self._counted)]
        premises += [apply(">=", own, integer(0)) for own in seen]
        return nonterminal, tuple(seen)

    def _said(self, terms: dict[int, _Term], runs: Sequence[Call]) -> list[Expr]:
        """The claim about these runs, if they are of one term and there is one."""
        nonterminal, seen = terms[runs[0].subject]
        name = self._claims[nonterminal].get(tuple(own.relation for own in runs))
        if name is None or len({own.subject for own in runs}) > 1:
            return []
        return [App(name, (*seen, *(arg for own in runs for arg in own.args)), BOOL)]

    def _violation(self, name: str, parts: list[Expr]) -> Violation:
        formula, symbols = all_of([*parts, *residues_of_products(parts, self._moduli)]), self._symbols
        symbols.forget_variables()
        variables = [(symbols.variable(own), symbols.sort(own.sort)) for own in free_variables(formula)]
        return Violation(name, variables, symbols.expr(formula))
