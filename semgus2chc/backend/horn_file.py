"""A Horn system in CHC-COMP form: its text, in the pieces that the runner checks and replays."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import Any, NamedTuple

from semgus2chc.backend.circuits import circuit_text
from semgus2chc.backend.legend import entry, parameter_names
from semgus2chc.backend.symbols import Symbols, plain_variable
from semgus2chc.ir.build import all_of, equals
from semgus2chc.ir.circuits import CIRCUIT
from semgus2chc.ir.expr import App, Expr, Fresh, Lit, Var, free_variables
from semgus2chc.ir.function_clauses import without_functions
from semgus2chc.ir.horn import Atom, Child, Clause, Hole, HornSystem, Predicate, Recipe
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.problem import Constructor
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.record import record

PLACEHOLDER = "no.predicate"
"""It is declared in a file that has no predicate, since CHC-COMP's grammar asks for one. No clause uses it."""
_SEQUENCES = (r"String\b(?<=[ (]String)", r"RegLan\b(?<=[ (]RegLan)", r"\(Seq\s", r"\(str\.", r"\(seq\.", r"\(re\.")
"""Each pattern begins with plain text, which is what makes a search of megabytes quick."""
_NAMED_BELOW = 10**6
"""A longer number would make a name that is no easier to read than the argument's."""


class AtomText(NamedTuple):
    predicate: str
    args: tuple[str, ...]

    def __str__(self) -> str:
        return f"({self.predicate} {' '.join(self.args)})" if self.args else self.predicate


def binders(variables: Iterable[tuple[str, str]]) -> str:
    return f"({' '.join([f'({name} {sort})' for name, sort in variables])})"


@record
class ClauseText:
    """`variables` are (name, sort) pairs. `recipe` is as the manifest has it."""

    variables: tuple[tuple[str, str], ...]
    body: tuple[AtomText, ...]
    constraint: str
    head: AtomText | None
    recipe: dict[str, Any] | None = None
    origin: str = field(default="", compare=False)

    @property
    def conjuncts(self) -> list[str]:
        return [*map(str, self.body), *([self.constraint] if self.constraint != "true" or not self.body else [])]

    @property
    def premise(self) -> str:
        """CHC-COMP asks for an `and` of the atoms and at most one constraint, even if that makes one operand."""
        return f"(and {' '.join(self.conjuncts)})"

    def __str__(self) -> str:
        return f"(assert (forall {binders(self.variables)}\n  (=> {self.premise}\n      {self.head or 'false'})))"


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
    legend: dict[str, str] = field(default_factory=dict, compare=False)
    """A line for a reader about each predicate."""

    def constant(self, predicate: str, truth: str) -> str:
        """The definition that makes a predicate `true` everywhere, or `false`."""
        parameters = " ".join(f"(x{at} {sort})" for at, sort in enumerate(self.predicates[predicate]))
        return f"(define-fun {predicate} ({parameters}) Bool {truth})"

    @property
    def declarations(self) -> dict[str, str]:
        """The command that declares each predicate."""
        predicates = self.predicates or {PLACEHOLDER: ()}
        return {name: f"(declare-fun {name} ({' '.join(sorts)}) Bool)" for name, sorts in predicates.items()}

    @cached_property
    def is_only_for_z3(self) -> bool:
        """Under the logic HORN, Z3 does not know strings or sequences, though its Horn engine can work with them."""
        if not self.for_z3:
            return False
        variables = {clause.variables for clause in self.clauses}
        sorts = {sort for bound in variables for _, sort in bound}
        text = " ".join(["", *self.sort_declarations, *sorts, *{clause.constraint for clause in self.clauses}])
        return any(re.search(pattern, text) for pattern in _SEQUENCES)

    @property
    def frame(self) -> tuple[str, str]:
        """The commands before the declarations, and those after the clauses."""
        if self.is_only_for_z3:
            return "(set-logic ALL)", "(check-sat-using horn)\n(exit)"
        return "(set-logic HORN)", "(check-sat)\n(exit)"

    def __str__(self) -> str:
        opening, closing = self.frame
        clauses = map(str, self.clauses)
        return "\n".join([opening, *self.sort_declarations, *self.declarations.values(), *clauses, closing, ""])


def write_horn(system: HornSystem, *, for_z3: bool = False) -> HornFile:
    system = without_functions(system)
    clauses = (*system.clauses, system.query)
    writer = _HornWriter(Symbols(system.datatypes), parameter_names(clauses), system.legend)
    texts = tuple(map(writer.clause, clauses))
    used = {atom.predicate for clause in system.clauses for atom in clause.atoms}
    lemmas = dict(writer.lemma(atom, formula) for atom, formula in system.lemmas if atom.predicate in used)
    sorts = tuple(writer.symbols.sort_declarations(writer.sorts)[0])
    return HornFile(sorts, writer.predicates, texts, lemmas, for_z3, writer.legend)


class _HornWriter:
    def __init__(
        self, symbols: Symbols, parameters: Mapping[Predicate, tuple[str, ...]], meanings: Mapping[Predicate, str]
    ) -> None:
        self.symbols, self._parameters, self._meanings = symbols, parameters, meanings
        self.sorts: dict[Sort, None] = {}
        self.predicates: dict[str, tuple[str, ...]] = {}
        self.legend = {PLACEHOLDER: "The format asks for a predicate, and no clause needs one."}
        self._by_shape: dict[Hashable, ClauseText] = {}
        self._names: dict[Predicate, str] = {}

    def clause(self, clause: Clause) -> ClauseText:
        """Clauses of one shape share their text, unless a recipe refers to their variables."""
        if clause.recipe and not all(type(part) is Child for part in clause.recipe.parts):
            return self._written(clause)
        key = (clause.shape, *[self._parameters[atom.predicate] for atom in clause.atoms])
        if key not in self._by_shape:
            return self._by_shape.setdefault(key, self._written(clause))
        like = self._by_shape[key]
        texts = (like.head, *like.body) if like.head else like.body
        atoms = [AtomText(self._declare(atom), text.args) for atom, text in zip(clause.atoms, texts, strict=True)]
        head = atoms.pop(0) if clause.head else None
        recipe = self._recipe(clause.recipe) if clause.recipe else None
        return ClauseText(like.variables, tuple(atoms), like.constraint, head, recipe, clause.origin)

    def _written(self, clause: Clause) -> ClauseText:
        nodes = clause.nodes
        if clause.recipe:
            recipe = self._closed(clause.recipe, nodes)
            clause = replace(clause, recipe=recipe)
            nodes = list(dict.fromkeys([*nodes, *free_variables(*recipe.exprs)]))
        self.sorts.update(dict.fromkeys([node.sort for node in nodes]))
        self.symbols.forget_variables()
        variables = [node for node in nodes if type(node) is Var]
        names = {variable: self.symbols.variable(variable) for variable in variables}
        fresh, facts = Fresh(variables), []
        standing: dict[Expr, Var] = {}

        def name(expr: Expr, parameter: str, avoid: set[str] | None) -> str:
            """Every argument is a variable, and those of the head differ."""
            variable = expr if isinstance(expr, Var) else standing.get(expr)
            if variable is None or (avoid and names[variable] in avoid):
                new = fresh(_constant_name(expr) or parameter if avoid is None else parameter, expr.sort)
                facts.append(equals(new, variable or expr))
                names[variable := new] = self.symbols.variable(new)
                standing.setdefault(expr, new)
            if avoid is not None:
                avoid.add(names[variable])
            return names[variable]

        def atom(source: Atom, avoid: set[str] | None = None) -> AtomText:
            args = (*source.terms, *source.args)
            pairs = zip(args, self._parameters[source.predicate], strict=True)
            return AtomText(self._declare(source), tuple([name(*pair, avoid) for pair in pairs]))

        head = atom(clause.head, set()) if clause.head else None
        body = tuple([atom(premise) for premise in clause.body])
        stored = self._recipe(clause.recipe) if clause.recipe else None
        bound = tuple([(text, self.symbols.sort(variable.sort)) for variable, text in names.items()])
        constraint = self._constraint([*facts, *clause.facts])
        return ClauseText(bound or (("unused", "Bool"),), body, constraint, head, stored, clause.origin)

    def _closed(self, recipe: Recipe, nodes: list[Expr]) -> Recipe:
        """A value child that no formula mentions may be any value. As a variable, it would bring in its theory."""
        unbound = {variable for variable in free_variables(*recipe.exprs) if variable.sort != BOOL}.difference(nodes)
        values = {variable: some_literal(variable.sort, self.symbols.datatypes) for variable in unbound}
        chosen = {variable: value for variable, value in values.items() if value}
        return recipe.substituted(chosen) if chosen else recipe

    def _constraint(self, facts: list[Expr]) -> str:
        circuits = [fact for fact in facts if isinstance(fact, App) and fact.op == CIRCUIT]
        rest = self.symbols.expr(all_of(fact for fact in facts if fact not in circuits))
        texts = [circuit_text(list(map(self.symbols.expr, circuit.args)), *circuit.indices) for circuit in circuits]
        return f"(and {' '.join(texts)} {rest})" if texts else rest

    def _recipe(self, recipe: Recipe) -> dict[str, Any]:
        holes = {hole: at for at, hole in enumerate(recipe.holes)}

        def part(piece: Child | Hole | Expr) -> dict[str, Any]:
            if isinstance(piece, Child):
                return {"nonterminal": piece.nonterminal, "atom": piece.atom}
            return {"hole": holes[piece]} if isinstance(piece, Hole) else {"value": self.symbols.expr(piece)}

        def built(made: Constructor | None, parts: Iterable[Child | Hole | Expr]) -> dict[str, Any]:
            return {"constructor": made and [made.term_type.name, made.name], "parts": list(map(part, parts))}

        options = [
            [
                {"if": self.symbols.expr(option.chosen), **built(option.constructor, option.children)}
                for option in hole.options
            ]
            for hole in holes
        ]
        return built(recipe.constructor, recipe.parts) | ({"holes": options} if holes else {})

    def lemma(self, atom: Atom, formula: Expr) -> tuple[str, str]:
        self.symbols.forget_variables()
        return self._declare(atom), self.symbols.expr(formula)

    def _declare(self, atom: Atom) -> str:
        predicate = atom.predicate
        if predicate not in self._names:
            name = self.symbols.declared(predicate.kind, ".".join(filter(None, predicate[1:])), predicate)
            self._names[predicate] = name
            self.predicates[name] = tuple([self.symbols.sort(arg.sort) for arg in (*atom.terms, *atom.args)])
            parameters = [plain_variable(parameter) for parameter in self._parameters[predicate]]
            self.legend[name] = entry(predicate, name, parameters, self._meanings.get(predicate))
        return self._names[predicate]


def _constant_name(expr: Expr) -> str:
    """An argument in a body that is a small integer or a Boolean is named after its value, as it may serve twice."""
    if type(expr) is not Lit:
        return ""
    if expr.sort == BOOL:
        return "true_" if expr.value else "false_"
    if expr.sort == INT and abs(expr.value) < _NAMED_BELOW:
        return f"n{expr.value}" if expr.value >= 0 else f"minus{-expr.value}"
    return ""
