"""Reading functions that apply themselves or each other."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.frontend.reader import Group, brief, symbol
from semgus2chc.frontend.scope import Macro, Scope
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.ir.build import rebuild, substitute
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Var, postorder
from semgus2chc.ir.functions import Definition, Member, RecursiveFunction, member_applied
from semgus2chc.ir.measures import with_domains
from semgus2chc.ir.operators import OPERATORS
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.theories import sorts_within


def define_recursive(scope: Scope, group: Sequence[Group]) -> None:
    """Each of `group` has the shape of a define-fun. The declared variables that they mention become parameters."""
    signatures = [_declare(scope, definition, position) for position, definition in enumerate(group)]
    bodies, declared = [], dict[Var, None]()
    for definition, signature in zip(group, signatures, strict=True):
        elaborator = Elaborator(scope, dict(zip(signature.names, signature.params, strict=True)))
        bodies.append(elaborator.of_sort(signature.node, signature.sort))
        declared |= elaborator.declared
        _refuse_unless_computable(definition, bodies[-1])
    names = [symbol(definition.items[1], "a name") for definition in group]
    lifted = {variable: Var(f"|declared{at}", variable.sort) for at, variable in enumerate(declared)}
    definitions = [
        Definition(name, (*signature.params, *lifted.values()), substitute(_passing(body, tuple(declared)), lifted))
        for name, signature, body in zip(names, signatures, bodies, strict=True)
    ]
    analysed = with_domains(definitions, scope.datatypes)
    results = sorts_within([signature.sort for signature in signatures], scope.datatypes)
    datatypes = tuple((sort, scope.datatypes[sort]) for sort in results if sort in scope.datatypes)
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
    macro = Macro(tuple(sorts), params, sort, node, Member(position, sort)(*params))
    scope.functions[scope.new_name(name)] = [macro]
    return macro


def _refuse_unless_computable(definition: Group, body: Expr) -> None:
    name = definition.items[1]
    if not body.pure:
        raise name.error(
            f"the recursive function {brief(name)} has a quantifier or applies a relation; expected neither,"
            " or else a relation: make the result a parameter, and return Bool"
        )
    if any(isinstance(node, App) and node.op not in OPERATORS for node in postorder((body,))):
        raise name.error(f"the recursive function {brief(name)} applies a synth-fun; expected that in constraints only")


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
