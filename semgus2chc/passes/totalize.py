"""Write the operators that have no value for some arguments as constraints on a new variable.

    P(r) <- r = x div y    becomes    P(r) <- r = q, y = 0 or (x = q * y + m and 0 <= m < |y|)

Spacer answers `unknown` to any file that has one, since it takes the open values for an uninterpreted function. In a
clause they are existential already, so the same facts are derived. `unspecified` says whether that loses precision.
"""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

from semgus2chc.ir.build import apply, construct, equals, implies, rebuild
from semgus2chc.ir.expr import TRUE, App, Expr, Fresh, postorder
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.partial import divides, specified_if
from semgus2chc.ir.shapes import rewritten_by_shape
from semgus2chc.ir.sorts import INT, Datatypes
from semgus2chc.passes.base import Rewritten
from semgus2chc.record import record

_PARTIAL = frozenset({"div", "mod", "/", "field", "seq.nth"})


@record
class Totalize:
    name: ClassVar[str] = "totalize"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        *clauses, query = rewritten_by_shape(
            (*system.clauses, system.query), lambda clause: _total(clause, system.datatypes)
        )
        return Rewritten(replace(system, clauses=tuple(clauses), query=query))


def _total(clause: Clause, datatypes: Datatypes) -> Clause:
    nodes = postorder(clause.exprs)
    if not any(type(part) is App and part.op in _PARTIAL and specified_if(part) is not TRUE for part in nodes):
        return clause
    fresh, done = Fresh.avoiding(*clause.exprs), dict[Expr, Expr]()
    definitions: dict[tuple[object, ...], tuple[list[Expr], Expr]] = {}
    for node in nodes:
        done[node] = rebuilt = rebuild(node, tuple([done[arg] for arg in node.args]))
        if isinstance(rebuilt, App) and (specified := specified_if(rebuilt)) is not TRUE:
            key = (rebuilt.op in ("div", "mod") or rebuilt.op, rebuilt.indices[:1], rebuilt.args)
            if key not in definitions:
                results, definition = _defined(rebuilt, fresh, datatypes)
                definitions[key] = results, implies(specified, definition)
            done[node] = definitions[key][0][rebuilt.indices[1] if rebuilt.op == "field" else rebuilt.op == "mod"]
    clause = clause.with_exprs(done[expr] for expr in clause.exprs)
    return replace(clause, facts=(*clause.facts, *(defining for _, defining in definitions.values())))


def _defined(app: App, fresh: Fresh, datatypes: Datatypes) -> tuple[list[Expr], Expr]:
    """New variables for its result and for those that go with it, and what defines them."""
    first, last = app.args[0], app.args[-1]
    if app.op == "field":
        variant = next(declared for declared in datatypes[first.sort] if declared.name == app.indices[0])
        fields: list[Expr] = [fresh("field", sort) for _, sort in variant.fields]
        return fields, equals(first, construct(first.sort, variant.name, *fields))
    result = fresh("v", app.sort)
    if app.op == "seq.nth":
        return [result], equals(apply("seq.unit", result), apply("seq.at", first, last))
    rest = fresh("rest", INT) if app.sort == INT else None
    return [result, *filter(None, [rest])], divides(first, last, apply("*", result, last), rest)
