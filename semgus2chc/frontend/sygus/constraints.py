"""From applications of synth-funs to calls of their relations.

    (>= (f (f x)) x)    becomes    (forall (x) (exists (r r_1) (and (Sem f x r) (Sem f r r_1) (>= r_1 x))))

A function has exactly one result, so this says the same wherever it stands, also under a negation.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from semgus2chc.frontend.reader import Node
from semgus2chc.frontend.scope import Macro
from semgus2chc.frontend.sygus.language import APPLY, SynthFun
from semgus2chc.ir.build import all_of, exists, quantify, rebuild
from semgus2chc.ir.expr import App, Call, Expr, Fresh, Quantified, Var, free_variables, postorder
from semgus2chc.ir.logic import closed
from semgus2chc.ir.sorts import BOOL


def as_macro(function: SynthFun, target: int, node: Node) -> Macro:
    """What the elaborator expands an application to. Its first operand is a variable, so it is never folded."""
    params = tuple(Var(f"|{at}", param.sort) for at, param in enumerate(function.params))
    body = App(APPLY, (Var(APPLY, BOOL), *params), function.sort, (target,))
    return Macro(tuple(param.name for param in function.params), params, function.sort, node, body)


def with_calls(formula: Expr, declared: Iterable[Var], relations: Sequence[str]) -> Expr:
    """The closed constraint. `relations` has the relation of each target."""
    free = set(free_variables(formula))
    formula = closed([variable for variable in declared if variable in free], formula)
    universals = formula.bound if isinstance(formula, Quantified) and formula.universal else ()
    body, fresh = formula.args[0] if universals else formula, Fresh.avoiding(formula)
    calls: dict[Var, Call] = {}
    done: dict[Expr, Expr] = {}
    for node in postorder((body,)):
        args = tuple([done[arg] for arg in node.args])
        if isinstance(node, App) and node.op == APPLY:
            done[node] = result = fresh("r", node.sort)
            calls[result] = Call(relations[node.indices[0]], node.indices[0], (*args[1:], result))
        elif isinstance(node, Quantified):
            done[node] = quantify(node.universal, node.bound, _stating(calls, args[0], node.bound))
        else:
            done[node] = rebuild(node, args)
    return quantify(True, universals, _stating(calls, done[body], None))


def _stating(calls: dict[Var, Call], body: Expr, bound: tuple[Var, ...] | None) -> Expr:
    """`body` with the calls whose results it needs. Under a binder, only with those that depend on what it binds."""
    needed = set(free_variables(body))
    for result, call in reversed(calls.items()):
        if result in needed:
            needed.update(free_variables(call))
    inside, results = set(bound or ()), []
    for result, call in calls.items():
        if result in needed and (bound is None or not inside.isdisjoint(free_variables(call))):
            inside.add(result)
            results.append(result)
    return exists(results, all_of([*(calls[result] for result in results), body]))
