"""A problem with the integers in the place of each declared sort.

    (forall ((a Token) (b Token)) (E.Sem f a b b))    becomes    (forall ((a Int) (b Int)) (E.Sem f a b b))

The rules still only compare and move these values. Constructors stay as they are, so both problems have the same terms.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.places import Body
from semgus2chc.frontend.scope import Function, Macro, Maker, Scope, Selector, holds_declared
from semgus2chc.ir.expr import App, Call, Expr, Quantified, Var, postorder
from semgus2chc.ir.functions import Definition, RecursiveFunction, function_applied, member_applied
from semgus2chc.ir.problem import Constructor, Rule
from semgus2chc.ir.sorts import INT, Sort, Variant


def numbered_sort(sort: Sort) -> Sort:
    """A placeholder for a sort's parameter, which has a width, stays."""
    if sort.kind == "Opaque" and not sort.width:
        return INT
    return sort._replace(args=tuple(map(numbered_sort, sort.args)))


def numbered(document: Document) -> Document:
    """It leaves out the constructors with a value child over a declared sort, which the grammar must not use."""
    problem, numbering = document.problem, _Numbering()

    def is_kept(constructor: Constructor) -> bool:
        return not any(holds_declared(child, problem.datatypes) for child in constructor.children)

    rules = {rule: numbering.rule(rule) for rule in problem.rules if is_kept(rule.constructor)}
    scope = numbering.scope(document.scope, rules)
    problem = replace(
        problem,
        term_types={sort: tuple(filter(is_kept, listed)) for sort, listed in problem.term_types.items()},
        relations={
            name: replace(relation, params=numbering.variables(relation.params))
            for name, relation in problem.relations.items()
        },
        rules=tuple(rules.values()),
        constraints=tuple(map(numbering.expr, problem.constraints)),
        datatypes=scope.datatypes,
    )
    return replace(document, problem=problem, scope=scope)


def _variant(variant: Variant) -> Variant:
    return Variant(variant.name, tuple((name, numbered_sort(sort)) for name, sort in variant.fields))


class _Numbering:
    def __init__(self) -> None:
        self._done: dict[Expr, Expr] = {}

    def variable(self, variable: Var) -> Var:
        return Var(variable.name, numbered_sort(variable.sort))

    def variables(self, variables: Iterable[Var]) -> tuple[Var, ...]:
        return tuple(map(self.variable, variables))

    def expr(self, root: Expr) -> Expr:
        for node in postorder((root,), self._done):
            args = tuple([self._done[arg] for arg in node.args])
            match node:
                case Var():
                    self._done[node] = self.variable(node)
                case App(op, _, sort, indices):
                    if function := function_applied(node):
                        indices = (self._recursive(function),)
                    elif member := member_applied(node):
                        indices = (member._replace(sort=numbered_sort(sort)),)
                    self._done[node] = App(op, args, numbered_sort(sort), indices)
                case Call(relation, subject):
                    self._done[node] = Call(relation, subject, args)
                case Quantified(universal, bound):
                    self._done[node] = Quantified(universal, self.variables(bound), *args)
                case _:
                    self._done[node] = node
        return self._done[root]

    def _recursive(self, function: RecursiveFunction) -> RecursiveFunction:
        definitions = tuple(
            Definition(name, self.variables(params), self.expr(body), self.expr(domain), is_specified)
            for name, params, body, domain, is_specified in function.definitions
        )
        datatypes = tuple((numbered_sort(sort), tuple(map(_variant, listed))) for sort, listed in function.datatypes)
        return RecursiveFunction(definitions, function.position, datatypes)

    def rule(self, rule: Rule) -> Rule:
        calls = tuple(Call(call.relation, call.subject, tuple(map(self.expr, call.args))) for call in rule.calls)
        return replace(rule, calls=calls, facts=tuple(map(self.expr, rule.facts)))

    def scope(self, scope: Scope, rules: dict[Rule, Rule]) -> Scope:
        """In it, `run` reads a numeral as an element, and messages find the places of the new `rules`."""
        bodies = {
            rules[rule]: Body(body.node, {self.expr(formula): node for formula, node in body.origins.items()})
            for rule, body in scope.places.rules.items()
            if rule in rules
        }
        assumptions = [(node, self.expr(formula)) for node, formula in scope.places.assumptions]
        return replace(
            scope,
            sorts={name: (arity, numbered_sort(meaning)) for name, (arity, meaning) in scope.sorts.items()},
            functions={name: list(map(self._function, listed)) for name, listed in scope.functions.items()},
            variables={name: self.variable(variable) for name, variable in scope.variables.items()},
            templates={name: tuple(map(_variant, variants)) for name, variants in scope.templates.items()},
            datatypes={numbered_sort(sort): tuple(map(_variant, listed)) for sort, listed in scope.datatypes.items()},
            places=replace(scope.places, rules=bodies, assumptions=assumptions),
        )

    def _function(self, function: Function) -> Function:
        match function:
            case Maker():
                return _maker(function)
            case Selector(maker, position):
                return Selector(_maker(maker), position)
            case Macro(params=params, sort=sort, body=body):
                return replace(
                    function, params=self.variables(params), sort=numbered_sort(sort), body=body and self.expr(body)
                )
        return function


def _maker(maker: Maker) -> Maker:
    return replace(maker, sort=numbered_sort(maker.sort), variant=_variant(maker.variant))
