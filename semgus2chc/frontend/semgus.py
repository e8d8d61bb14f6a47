"""The commands of a SemGuS file."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from semgus2chc.frontend.constructors import ConstructorNotation
from semgus2chc.frontend.declarations import (
    DECLARATIONS,
    commands_of,
    define_fun,
    define_helpers,
    is_declared_constant,
    sort_declarations,
    unknown_command,
)
from semgus2chc.frontend.document import Document, unconstrained
from semgus2chc.frontend.productions import Grammars
from semgus2chc.frontend.reader import Group, Node, brief, items, show, symbol
from semgus2chc.frontend.recursion import definitions_of
from semgus2chc.frontend.rules import declare_relation, is_relation, read_relation
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import Source
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.frontend.unsupported import refuse_unsupported
from semgus2chc.ir.build import rebuild
from semgus2chc.ir.expr import Call, Expr, Var, free_variables, postorder
from semgus2chc.ir.logic import closed
from semgus2chc.ir.problem import Constructor, Problem, Relation, Rule, Target
from semgus2chc.ir.sorts import BOOL, Sort, term_sort


def read_semgus(source: Source, nodes: list[Node]) -> Document:
    reader = _Reader()
    for command in commands_of(nodes):
        reader.run(command)
    if not reader.targets:
        raise source.error(len(source.text.rstrip()), "expected a synth-fun before the end of the file")
    problem = reader.problem()
    notation = ConstructorNotation(problem, reader.scope, reader.spellings, tuple(reader.signatures))
    warnings = (*reader.scope.warnings, *unconstrained(source, problem.constraints))
    scope = reader.scope
    return Document(problem, notation, source, warnings, applies_selectors=scope.applies_selectors, scope=scope)


class _Reader:
    def __init__(self) -> None:
        self.scope = Scope()
        self.targets: list[Target] = []
        self.spellings: dict[Constructor, str] = {}
        self.signatures: list[str] = []
        self._term_types = self.scope.term_types
        self._relations: dict[str, Relation] = {}
        self._rules: list[Rule] = []
        self._grammars = Grammars(self.scope, self._term_types)
        self._subjects: dict[Var, int] = {}
        self._constraints: list[Expr] = []
        self._commands = {
            "declare-term-types": self._declare_term_types,
            "define-funs-rec": self._define,
            "define-fun-rec": self._define,
            "define-fun": self._define_fun,
            "synth-fun": self._synth_fun,
            "constraint": self._constraint,
            "optimize-synth": self._optimize_synth,
        }

    def run(self, command: Group) -> None:
        if command.head in self._commands:
            self._commands[command.head](command)
        elif command.head in DECLARATIONS:
            DECLARATIONS[command.head](self.scope, command)
        else:
            raise unknown_command(command, list(self._commands))

    def problem(self) -> Problem:
        formulas = self._constraints
        constants = {variable for variable in self.scope.variables.values() if is_declared_constant(variable)}
        used = (
            variable
            for rule in (self._rules if constants else ())
            for variable in rule.variables
            if variable in constants
        )
        if passed := tuple(dict.fromkeys(used)):
            formulas = [_passing(passed, self._relations, formula) for formula in formulas]
            self._pass_on(passed)
        notes = self.scope.weights
        left_open = {*notes.symbols, *(notes.objectives.variables if notes.objectives else ())}
        return Problem(
            self._term_types,
            self._relations,
            tuple(self._rules),
            self._grammars.nonterminals,
            tuple(self.targets),
            tuple(closed([v for v in free_variables(formula) if v not in left_open], formula) for formula in formulas),
            self.scope.datatypes,
        )

    def _pass_on(self, constants: tuple[Var, ...]) -> None:
        """Makes the declared constants that rules mention into inputs of every relation."""
        for name, relation in self._relations.items():
            added = range(len(relation.params), len(relation.params) + len(constants))
            self._relations[name] = replace(
                relation, params=relation.params + constants, input_hints=relation.input_hints.union(added)
            )
        bodies = self.scope.places.rules
        for at, rule in enumerate(self._rules):
            calls = tuple(Call(call.relation, call.subject, call.args + constants) for call in rule.calls)
            self._rules[at] = replace(rule, calls=calls)
            bodies[self._rules[at]] = bodies.pop(rule)

    def _declare_term_types(self, command: Group) -> None:
        names, bodies = sort_declarations(command, "(declare-term-types ((name 0)…) ((constructor…)…))")
        sorts = [term_sort(symbol(name, "the name of a term type")) for name in names]
        for name, sort in zip(names, sorts, strict=True):
            self.scope.declare_sort(name, 0, sort)
        for sort, body in zip(sorts, bodies, strict=True):
            constructors: dict[str, Constructor] = {}
            for node in items(body, "a list of constructors"):
                first, *rest = items(node, "a constructor", 1) if isinstance(node, Group) else [node]
                constructor = Constructor(symbol(first, "a constructor's name"), sort, tuple(map(self._child, rest)))
                if constructors.get(constructor.name) == constructor:
                    self.scope.warnings.append(first.warning(f"{brief(first)} is declared twice in {sort}, alike"))
                elif constructors.setdefault(constructor.name, constructor) is not constructor:
                    raise first.error(f"{brief(first)} is declared twice in {sort}; expected a new name")
                self.spellings[constructor], self.scope.places.constructors[constructor] = show(first), node
            self._term_types[sort] = tuple(constructors.values())

    def _child(self, node: Node) -> Sort:
        """A bare sort, or a selector and a sort."""
        if isinstance(node, Group) and len(node.items) == 2 and node.head not in (None, "Seq", "BitVec"):
            if node.head in ("Set", "Bag", "Tuple") and node.head not in self.scope.sorts:
                refuse_unsupported(node.items[0])
            arity, _ = self.scope.sorts.get(node.head or "", (0, None))
            return self.scope.sort(node if arity == 1 else node.items[1])
        return self.scope.sort(node)

    def _define_fun(self, command: Group) -> None:
        if is_relation(self.scope, *definitions_of(command)):
            self._define(command)
        else:
            define_fun(self.scope, command)

    def _define(self, command: Group) -> None:
        definitions = definitions_of(command)
        signatures = {
            definition: declare_relation(self.scope, definition)
            for definition in definitions
            if is_relation(self.scope, definition)
        }
        define_helpers(self.scope, [definition for definition in definitions if definition not in signatures])
        for definition, signature in signatures.items():
            relation, rules = read_relation(self.scope, signature, definition.items[-1], self._term_types)
            self._relations[relation.name] = relation
            self._rules += rules

    def _synth_fun(self, command: Group) -> None:
        _, name, params, result, *grammar = items(command, "(synth-fun name () term-type [grammar])", 4, 6)
        items(params, "`()`: a term takes its inputs through a relation", 0, 0)
        text, sort = self.scope.new_name(name), self.scope.sort(result)
        if sort.kind != "Term":
            raise result.error(f"expected a term type, found {brief(result)}")
        self.targets.append(
            Target(text, self._grammars.read(grammar, sort) if grammar else self._grammars.universe(sort))
        )
        self.scope.places.functions.append(result)
        self.signatures.append(f"{show(name)} () {show(result)}")
        self.scope.variables[text] = Var(text, sort)
        self._subjects[Var(text, sort)] = len(self._subjects)

    def _constraint(self, command: Group) -> None:
        _, body = items(command, "(constraint formula)", 2, 2)
        self._constraints.append(Elaborator(self.scope, subjects=self._subjects).of_sort(body, BOOL))
        self.scope.places.constraints.append(command)

    def _optimize_synth(self, command: Group) -> None:
        from semgus2chc.frontend.objectives import read_objectives  # Most problems do without.

        self._constraints += read_objectives(self.scope, command, self._subjects)


def _passing(constants: tuple[Var, ...], relations: Container[str], formula: Expr) -> Expr:
    done: dict[Expr, Expr] = {}
    for node in postorder((formula,)):
        args = tuple([done[arg] for arg in node.args])
        done[node] = rebuild(node, args + constants if isinstance(node, Call) and node.relation in relations else args)
    return done[formula]
