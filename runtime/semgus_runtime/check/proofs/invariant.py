"""Some nonterminals have a claim: a formula that holds of every run of every term, or of every two runs of one term.

    {"claims": [{"nonterminal": "E", "relations": ["E.Sem"], "parameters": [...], "holds": "(= (mod r 2) 0)"}],
     "measures": [{"sort": "type.List", "gives": "Int", "parameters": [...], "step": "..."}],
     "counts": [["E", 2]], "moduli": [2]}

A claim's parameters are the position of the term's own production, how often the term uses each production of
`counts`, and the arguments of each run. The proof is by induction on the sum of the heights of the runs' derivations:
each rule of each production must keep the claims, given them for its calls. The examples must then contradict them. The
obligations are made from the rules as the front end read them.

`measure.N` is a function of a datatype value. Its `step` gets the value, and the measure of each field that has the
value's own sort. So it is defined by structural recursion, whatever the certificate says. Since version 3 a proof may
also have `folds` and a `pattern`, which `folds.py` and `subsequences.py` describe. With `"waiting": true`, a claim
about two runs is also given for a call that one of them makes on its own term, with the whole of the other.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations, product
from typing import Any, NamedTuple

from semgus2chc.backend.symbols import Symbols, sorts_in
from semgus2chc.ir.build import all_of, apply, equals, implies, integer, negate, substitute_all
from semgus2chc.ir.expr import SELF, App, Call, Expr, Fresh, Lit, Var, calls_in, postorder
from semgus2chc.ir.problem import Problem, Production, Rule
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.passes.query import goals_of
from semgus_runtime.check.obligations import Obligations, Violation, violation_of
from semgus_runtime.check.proofs.folds import ANY_VALUE, Folds, definition, folded_fields
from semgus_runtime.check.proofs.subsequences import Subsequences

KIND = "invariant"
_MOST_RUNS = 2
"""The obligations of a production grow as its rules to this power, and no finder relates more runs."""
_MOST_RESIDUES = 4
"""It covers the moduli 2 and 3 whole, and keeps a large one from swelling the query."""


class _AnyTerm(NamedTuple):
    """`features` is what claims see of a term: the position of its production, and its counts."""

    nonterminal: str
    features: tuple[Expr, ...]


def obligations(examples: Problem, data: dict[str, Any]) -> Obligations:
    """The last obligation is that of the examples."""
    claims = _Claims(examples, data)
    return Obligations(claims.prelude, [*claims.steps(), claims.query()])


def query(examples: Problem, data: dict[str, Any]) -> Obligations:
    """The one obligation is that the examples contradict the claims."""
    claims = _Claims(examples, data)
    return Obligations(claims.prelude, [claims.query()])


def declared(problem: Problem) -> tuple[Symbols, list[str]]:
    """The result has the names that a model's text uses for sorts, constructors and operators, and their commands."""
    symbols = Symbols(problem.datatypes)
    params = [param for relation in problem.relations.values() for param in relation.params]
    parts = [*(part for rule in problem.rules for part in (*rule.facts, *rule.calls)), *problem.constraints]
    datatypes = [sort for sort in problem.datatypes if sort.kind == "Data"]
    declarations, _ = symbols.sort_declarations([*datatypes, *sorts_in([*params, *parts])])
    return symbols, [*declarations, *symbols.definitions(parts)]


def recursive_fields(problem: Problem, sort: Sort) -> list[tuple[str, int]]:
    """The result has the variant and the position of each field whose sort is the datatype itself."""
    return [(variant, position) for variant, position, _ in folded_fields(problem.datatypes, sort, [sort])]


def residues_of_products(roots: Iterable[Expr], moduli: Iterable[int]) -> list[Expr]:
    """Solvers seldom find these truths of arithmetic: where a = i modulo m, a·b = i·b modulo m."""
    facts = []
    for node, modulus in product(postorder(roots), map(integer, moduli)):
        is_product = isinstance(node, App) and (node.op, node.sort, len(node.args)) == ("*", INT, 2)
        if is_product and not any(isinstance(factor, Lit) for factor in node.args):
            residues = map(integer, range(min(modulus.value, _MOST_RESIDUES)))
            for (factor, other), residue in product(permutations(node.args), residues):
                same = equals(apply("mod", node, modulus), apply("mod", apply("*", residue, other), modulus))
                facts.append(implies(equals(apply("mod", factor, modulus), residue), same))
    return facts


class Functions:
    """These are the functions that claims may apply, and that the solver knows only at the values in sight."""

    def __init__(self, problem: Problem, symbols: Symbols, data: dict[str, Any]) -> None:
        self._kinds: list[Folds | Subsequences] = [Folds(problem.datatypes, symbols, data.get("folds", ()))]
        if "pattern" in data:
            self._kinds.append(Subsequences(problem, symbols, data["pattern"]))
        self.commands = [command for kind in self._kinds for command in kind.commands]

    def unfoldings(self, runs: Sequence[Sequence[Expr]]) -> list[Expr]:
        return [truth for kind in self._kinds for truth in kind.unfoldings(runs)]


class _Claims:
    def __init__(self, examples: Problem, data: dict[str, Any]) -> None:
        self._problem, self._fresh = examples, Fresh()
        self._symbols, self.prelude = declared(examples)
        self._counted = [(str(nonterminal), int(position)) for nonterminal, position in data["counts"]]
        self._moduli = [int(modulus) for modulus in data["moduli"]]
        self._waiting = data.get("waiting") is True
        self._names: dict[str, dict[tuple[str, ...], str]] = {nonterminal: {} for nonterminal in examples.grammar}
        """Each claim has its name here, by its nonterminal and the relations of its runs."""
        self._functions = Functions(examples, self._symbols, data)
        self.prelude += self._functions.commands
        for number, measure in enumerate(data["measures"], 1):
            self._define_measure(f"measure.{number}", measure)
        for number, claim in enumerate(data["claims"], 1):
            if not 1 <= len(relations := tuple(claim["relations"])) <= _MOST_RUNS:
                raise ValueError("a claim is about one run or two")
            params = [param for relation in relations for param in examples.relations[relation].params]
            sorts = ["Int"] * (1 + len(self._counted)) + [self._symbols.sort(param.sort) for param in params]
            self._names[claim["nonterminal"]][relations] = name = f"claim.{number}"
            self._define(name, claim["parameters"], sorts, "Bool", claim["holds"])

    def _define(self, name: str, parameters: Sequence[str], sorts: Sequence[str], gives: str, body: str) -> None:
        self.prelude.append(definition(name, parameters, sorts, gives, body))

    def _define_measure(self, name: str, measure: dict[str, Any]) -> None:
        symbols, gives, takes = self._symbols, measure["gives"], measure["sort"]
        if gives not in ANY_VALUE:
            raise ValueError("a measure gives a number or a Bool")
        sort = {symbols.sort(datatype): datatype for datatype in self._problem.datatypes if datatype.kind == "Data"}[
            takes
        ]
        below = []
        for variant, position in recursive_fields(self._problem, sort):
            has_field, selector = (
                f"((_ is {symbols.variant(sort, variant)}) x)",
                symbols.selector(sort, variant, position),
            )
            below.append(f"(ite {has_field} ({name} ({selector} x)) {ANY_VALUE[gives]})")
        self._define(f"{name}.step", measure["parameters"], [takes] + [gives] * len(below), gives, measure["step"])
        self.prelude.append(f"(define-fun-rec {name} ((x {takes})) {gives} ({name}.step {' '.join(['x', *below])}))")

    def steps(self) -> Iterator[Violation]:
        for nonterminal, claims in self._names.items():
            productions = enumerate(self._problem.grammar[nonterminal].productions)
            for relations, (position, production) in product(claims, productions):
                choices = [self._problem.rules_of(relation, production.constructor) for relation in relations]
                for rules in product(*choices):
                    yield self._step(nonterminal, position, production, rules)

    def _step(self, nonterminal: str, position: int, production: Production, rules: Sequence[Rule]) -> Violation:
        """The violation says that the runs by these rules break their claim, though their calls keep theirs."""
        self._fresh, premises = Fresh(), list[Expr]()
        terms = {
            child: self._any_term(slot, premises)
            for child, slot in enumerate(production.slots)
            if isinstance(slot, str)
        }
        counts = []
        for feature, counted in enumerate(self._counted, 1):
            at_root = integer(int(counted == (nonterminal, position)))
            counts.append(apply("+", at_root, *[term.features[feature] for term in terms.values()]))
        terms[SELF] = _AnyTerm(nonterminal, (integer(position), *counts))
        values = [self._fresh("value", slot) if isinstance(slot, Sort) else slot for slot in production.slots]
        heads: list[Call] = []
        bodies: list[list[Call]] = []
        parts_by_run: list[list[Expr]] = []
        for rule in rules:
            params = self._problem.relations[rule.relation].params
            variables = dict.fromkeys([*params, *rule.variables])
            renamed: dict[Var, Expr] = {variable: self._fresh.like(variable) for variable in variables}
            renamed |= {
                name: value for name, value in zip(rule.children, values, strict=True) if isinstance(value, Expr)
            }
            facts = substitute_all(rule.facts, renamed)
            premises += facts
            heads.append(Call(rule.relation, SELF, substitute_all(params, renamed)))
            bodies.append(
                [Call(call.relation, call.subject, substitute_all(call.args, renamed)) for call in rule.calls]
            )
            parts_by_run.append([heads[-1], *bodies[-1], *facts])
        premises += self._functions.unfoldings(parts_by_run)
        known: list[Sequence[Call]] = [(call,) for body in bodies for call in body]
        if len(rules) > 1:  # The claims about one run are proved without those about two.
            known += [*((head,) for head in heads), *product(*bodies)]
            if self._waiting:
                known += [*product(bodies[0], heads[1:]), *product(heads[:1], bodies[1])]
        premises += [claim for runs in known for claim in self._claimed(terms, runs)]
        names = self._problem.names
        where = f"the rule of {names.constructor(production.constructor)} in {names.nonterminal(nonterminal)}"
        return self._violation(where, [*premises, negate(all_of(self._claimed(terms, heads)))])

    def query(self) -> Violation:
        """Calls stand only under `and` and `or`, so each may give way to a flag that implies what is claimed of it."""
        goals, premises = goals_of(self._problem), list[Expr]()
        self._fresh = Fresh.avoiding(*goals)
        terms = {number: self._any_term(target.start, premises) for number, target in enumerate(self._problem.targets)}
        calls = calls_in(*goals)
        flags: dict[Expr, Expr] = {call: self._fresh("runs", BOOL) for call in calls}
        for width in {len(relations) for claims in self._names.values() for relations in claims}:
            for runs in product(calls, repeat=width):
                premises += [implies(all_of(flags[run] for run in runs), claim) for claim in self._claimed(terms, runs)]
        premises += self._functions.unfoldings([goals, goals])
        return self._violation("the examples", [*premises, *substitute_all(goals, flags)])

    def _any_term(self, nonterminal: str, premises: list[Expr]) -> _AnyTerm:
        features = [self._fresh("production", INT), *(self._fresh("count", INT) for _ in self._counted)]
        premises += [apply(">=", feature, integer(0)) for feature in features]
        return _AnyTerm(nonterminal, tuple(features))

    def _claimed(self, terms: dict[int, _AnyTerm], runs: Sequence[Call]) -> list[Expr]:
        """The result has the claim about these runs, if they are of one term and there is one."""
        nonterminal, features = terms[runs[0].subject]
        name = self._names[nonterminal].get(tuple(run.relation for run in runs))
        if name is None or len({run.subject for run in runs}) > 1:
            return []
        return [App(name, (*features, *(arg for run in runs for arg in run.args)), BOOL)]

    def _violation(self, name: str, parts: list[Expr]) -> Violation:
        return violation_of(name, all_of([*parts, *residues_of_products(parts, self._moduli)]), self._symbols)
