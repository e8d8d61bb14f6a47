"""A Horn system in CHC-COMP form: its text, in the pieces that the runner checks and replays."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import field
from typing import Any, NamedTuple

from semgus2chc.backend.circuits import circuit_text
from semgus2chc.backend.functions import Functions
from semgus2chc.backend.symbols import Symbols
from semgus2chc.ir.build import all_of, apply, equals, ite, rebuild
from semgus2chc.ir.circuits import CIRCUIT
from semgus2chc.ir.expr import App, Expr, Fresh, Var, free_variables, postorder
from semgus2chc.ir.horn import Atom, Child, Clause, Hole, HornSystem, Predicate, Recipe
from semgus2chc.ir.literals import literal
from semgus2chc.ir.problem import Constructor
from semgus2chc.ir.sorts import Sort
from semgus2chc.record import record

PLACEHOLDER = "no.predicate"
"""It is declared in a file that has no predicate, since CHC-COMP's grammar asks for one. No clause uses it."""
_SEQUENCES = (r"String\b(?<=[ (]String)", r"RegLan\b(?<=[ (]RegLan)", r"\(Seq\s", r"\(str\.", r"\(seq\.", r"\(re\.")
"""Each pattern begins with plain text, which is what makes a search of megabytes quick."""


class AtomText(NamedTuple):
    predicate: str
    args: tuple[str, ...]

    def __str__(self) -> str:
        return f"({self.predicate} {' '.join(self.args)})" if self.args else self.predicate


@record
class ClauseText:
    """`variables` are (name, sort) pairs. `recipe` is as the manifest has it."""

    variables: tuple[tuple[str, str], ...]
    body: tuple[AtomText, ...]
    constraint: str
    head: AtomText | None
    recipe: dict[str, Any] | None = None

    @property
    def premise(self) -> str:
        parts = [*map(str, self.body), *([self.constraint] if self.constraint != "true" or not self.body else [])]
        return f"(and {' '.join(parts)})"

    def __str__(self) -> str:
        binders = " ".join([f"({name} {sort})" for name, sort in self.variables])
        return f"(assert (forall ({binders})\n  (=> {self.premise}\n      {self.head or 'false'})))"


@record
class HornFile:
    """`predicates` has the sorts of each one's arguments. The last clause is the query."""

    sort_declarations: tuple[str, ...]
    predicates: dict[str, tuple[str, ...]]
    clauses: tuple[ClauseText, ...]
    lemmas: dict[str, str] = field(default_factory=dict)
    """What the clauses assume of a predicate, over its arguments `x0`, `x1` and so on."""
    for_z3: bool = False
    """Whether it gives up CHC-COMP's logic where Z3 could not read it otherwise."""

    def constant(self, predicate: str, truth: str) -> str:
        """The definition that makes a predicate `true` everywhere, or `false`."""
        parameters = " ".join(f"(x{at} {sort})" for at, sort in enumerate(self.predicates[predicate]))
        return f"(define-fun {predicate} ({parameters}) Bool {truth})"

    def __str__(self) -> str:
        predicates = self.predicates or {PLACEHOLDER: ()}
        declared = [f"(declare-fun {name} ({' '.join(sorts)}) Bool)" for name, sorts in predicates.items()]
        text = "\n".join([*self.sort_declarations, *declared, *map(str, self.clauses)])
        if self.for_z3 and any(re.search(own, text) for own in _SEQUENCES):
            # Under that logic Z3 does not know strings or sequences, though its Horn engine can work with them.
            return f"(set-logic ALL)\n{text}\n(check-sat-using horn)\n(exit)\n"
        return f"(set-logic HORN)\n{text}\n(check-sat)\n(exit)\n"


def write_horn(system: HornSystem, *, for_z3: bool = False) -> HornFile:
    writer = _Writer(Symbols(system.datatypes))
    functions = Functions()
    *rules, query = [functions.relational(clause) for clause in (*system.clauses, system.query)]
    clauses = tuple(writer.clause(clause) for clause in (*rules, *functions.clauses, query))
    used = {atom.predicate for clause in rules for atom in clause.atoms}
    lemmas = dict(writer.lemma(*own) for own in system.lemmas if own[0].predicate in used)
    sorts = tuple(writer.symbols.sort_declarations(writer.sorts)[0])
    return HornFile(sorts, writer.predicates, clauses, lemmas, for_z3)


class _Writer:
    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.sorts: dict[Sort, None] = {}
        self.predicates: dict[str, tuple[str, ...]] = {}

    def clause(self, clause: Clause) -> ClauseText:
        nodes = postorder(clause.formulas)
        if any(type(node) is App and node.op == "abs" for node in nodes):
            clause = _without_abs(clause)
            nodes = postorder(clause.formulas)
        nodes = list(dict.fromkeys([*nodes, *free_variables(*(clause.recipe.exprs if clause.recipe else ()))]))
        self.sorts.update(dict.fromkeys([node.sort for node in nodes]))
        self.symbols.forget_variables()
        variables = [node for node in nodes if type(node) is Var]
        names = {own: self.symbols.variable(own) for own in variables}
        fresh, facts = Fresh(variables), []
        standing: dict[Expr, Var] = {}

        def name(expr: Expr, avoid: set[str] | None = None) -> str:
            """Every argument is a variable, and those of the head differ."""
            own = expr if isinstance(expr, Var) else standing.get(expr)
            if own is None or (avoid and names[own] in avoid):
                new = fresh(own.name if own else "term" if expr.sort.kind == "Term" else "v", expr.sort)
                facts.append(equals(new, own or expr))
                names[own := new] = self.symbols.variable(new)
                standing.setdefault(expr, new)
            if avoid is not None:
                avoid.add(names[own])
            return names[own]

        def atom(own: Atom, avoid: set[str] | None = None) -> AtomText:
            args = (*own.terms, *own.args)
            return AtomText(self._declare(own.predicate, args), tuple([name(arg, avoid) for arg in args]))

        head = atom(clause.head, set()) if clause.head else None
        body = tuple([atom(own) for own in clause.body])
        recipe = self._recipe(clause.recipe) if clause.recipe else None
        binders = tuple([(text, self.symbols.sort(own.sort)) for own, text in names.items()])
        constraint = self._constraint([*facts, *clause.facts])
        return ClauseText(binders or (("unused", "Bool"),), body, constraint, head, recipe)

    def _constraint(self, facts: list[Expr]) -> str:
        circuits = [own for own in facts if isinstance(own, App) and own.op == CIRCUIT]
        rest = self.symbols.expr(all_of(own for own in facts if own not in circuits))
        texts = [circuit_text(list(map(self.symbols.expr, own.args)), *own.indices) for own in circuits]
        return f"(and {' '.join(texts)} {rest})" if texts else rest

    def _recipe(self, recipe: Recipe) -> dict[str, Any]:
        holes = {hole: at for at, hole in enumerate(recipe.holes)}

        def part(own: Child | Hole | Expr) -> dict[str, Any]:
            if isinstance(own, Child):
                return {"nonterminal": own.nonterminal, "atom": own.atom}
            return {"hole": holes[own]} if isinstance(own, Hole) else {"value": self.symbols.expr(own)}

        def built(made: Constructor | None, parts: Iterable[Child | Hole | Expr]) -> dict[str, Any]:
            return {"constructor": made and [made.term_type.name, made.name], "parts": list(map(part, parts))}

        options = [
            [{"if": self.symbols.expr(own.chosen), **built(own.constructor, own.children)} for own in hole.options]
            for hole in holes
        ]
        return built(recipe.constructor, recipe.parts) | ({"holes": options} if holes else {})

    def lemma(self, atom: Atom, formula: Expr) -> tuple[str, str]:
        self.symbols.forget_variables()
        return self._declare(atom.predicate, (*atom.terms, *atom.args)), self.symbols.expr(formula)

    def _declare(self, predicate: Predicate, args: tuple[Expr, ...]) -> str:
        name = self.symbols.declared(predicate.kind, ".".join(filter(None, predicate[1:])), predicate)
        if name not in self.predicates:
            self.predicates[name] = tuple([self.symbols.sort(arg.sort) for arg in args])
        return name


def _without_abs(clause: Clause) -> Clause:
    """Golem aborts on `abs`."""
    done: dict[Expr, Expr] = {}
    for node in postorder(clause.formulas):
        done[node] = own = rebuild(node, tuple([done[arg] for arg in node.args]))
        if isinstance(own, App) and own.op == "abs":
            negative = apply("<", own.args[0], literal(0, own.sort, {}))
            done[node] = ite(negative, apply("-", own.args[0]), own.args[0])
    return clause.with_formulas(done[expr] for expr in clause.formulas)
