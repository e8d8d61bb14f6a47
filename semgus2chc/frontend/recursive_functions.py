"""Reading functions and plain relations that apply themselves or each other."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.frontend.reader import Group, Node, brief, head, items, show, symbol
from semgus2chc.frontend.rules import read_plain_relation
from semgus2chc.frontend.scope import Macro, RelationName, Scope
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.ir.build import rebuild, substitute
from semgus2chc.ir.expr import DEFINED, FALSE, TRUE, App, Expr, Var, free_variables, postorder
from semgus2chc.ir.functions import Definition, GroupMember, RecursiveFunction, member_applied
from semgus2chc.ir.measures import with_domains
from semgus2chc.ir.operators import OPERATORS
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.theories import sorts_within


def define_recursive(scope: Scope, group: Sequence[Group]) -> None:
    """Each of `group` has the shape of a define-fun. The declared variables that functions mention become parameters.

    With a quantifier, a call or hints on inputs and outputs, they are relations: the least that their rules allow.
    """
    signatures = [_declare(scope, definition, position) for position, definition in enumerate(group)]
    bodies, declared = [], dict[Var, None]()
    for definition, signature in zip(group, signatures, strict=True):
        elaborator = Elaborator(scope, dict(zip(signature.names, signature.params, strict=True)))
        bodies.append(elaborator.of_sort(signature.node, signature.sort))
        declared |= elaborator.declared
        declared |= {variable: None for variable in free_variables(bodies[-1]) if variable in scope.weights.symbols}
        _refuse_synth_funs(definition, bodies[-1])
    if not all(body.pure for body in bodies) or any(_has_hints(signature.node) for signature in signatures):
        _define_relations(scope, group, signatures, list(declared))
        return
    names = [symbol(definition.items[1], "a name") for definition in group]
    lifted = {variable: Var(f"|declared{at}", variable.sort) for at, variable in enumerate(declared)}
    definitions = [
        Definition(name, (*signature.params, *lifted.values()), substitute(_passing(body, tuple(declared)), lifted))
        for name, signature, body in zip(names, signatures, bodies, strict=True)
    ]
    analysed = with_domains(definitions, scope.datatypes)
    used = sorts_within(
        [node.sort for node in postorder(definition.body for definition in definitions)], scope.datatypes
    )
    datatypes = tuple((sort, scope.datatypes[sort]) for sort in used if sort in scope.datatypes)
    for position, (definition, signature) in enumerate(zip(group, signatures, strict=True)):
        function = RecursiveFunction(analysed, position, datatypes)
        application = function(*signature.params, *declared)
        scope.functions[function.name] = [
            Macro(signature.names, signature.params, signature.sort, signature.node, application, tuple(declared))
        ]
        if function.domain is not TRUE:
            shown = [*map(Var, signature.names, (param.sort for param in signature.params)), *declared]
            scope.warnings.append(_not_shown_to_end(scope, definition, function.ends_if(shown)))


def _declare(scope: Scope, definition: Group, position: int) -> Macro:
    _, name, binders, result, node = definition.items
    sorts, sort = dict(scope.binders(binders)), scope.value_sort(result)
    if any(param.kind == "Term" for param in sorts.values()):
        raise binders.error("expected parameters that are values, or else a body that is a `match` on the term")
    params = tuple(Var(f"|{at}", param) for at, param in enumerate(sorts.values()))
    macro = Macro(tuple(sorts), params, sort, node, GroupMember(position, sort)(*params))
    scope.functions[scope.new_name(name)] = [macro]
    return macro


def _refuse_synth_funs(definition: Group, body: Expr) -> None:
    name = definition.items[1]
    if any(isinstance(node, App) and node.op not in (DEFINED, *OPERATORS) for node in postorder((body,))):
        raise name.error(f"{brief(name)} is recursive and applies a synth-fun; expected that in constraints only")


def _has_hints(body: Node) -> bool:
    return head(body) == "!" and any(show(part) in (":input", ":output") for part in items(body, "an annotation")[2:])


def _define_relations(scope: Scope, group: Sequence[Group], signatures: Sequence[Macro], declared: list[Var]) -> None:
    for definition, signature in zip(group, signatures, strict=True):
        _, name, _, result, _ = definition.items
        if signature.sort != BOOL:
            raise result.error(
                f"expected Bool: {brief(name)} is recursive and has a quantifier, a relation or hints,"
                " so make its result a parameter"
            )
        if declared:
            raise name.error(
                f"the relation {brief(name)} mentions `{declared[0].name.strip('|')}`; expected a parameter"
            )
        scope.functions[symbol(name, "a name")] = [RelationName(tuple(param.sort for param in signature.params), None)]
    scope.plain_relations.update(read_plain_relation(scope, definition) for definition in group)


def _passing(body: Expr, declared: tuple[Var, ...]) -> Expr:
    """In the result, each recursive call also passes on the declared variables."""
    done: dict[Expr, Expr] = {}
    for node in postorder((body,)):
        args = tuple([done[arg] for arg in node.args])
        done[node] = rebuild(node, args + declared if member_applied(node) else args)
    return done[body]


def _not_shown_to_end(scope: Scope, definition: Group, domain: Expr) -> str:
    name = definition.items[1]
    if domain is FALSE:
        message = "is not shown to end, so it is only evaluated, and no proof uses its definition"
    else:
        condition = Printer(scope.datatypes).expr(domain, share=False)
        message = f"is shown to end only if {condition}, so no proof uses its definition elsewhere"
    return name.warning(f"{brief(name)} {message}")
