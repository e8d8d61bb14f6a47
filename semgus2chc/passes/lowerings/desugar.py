"""Write the operators that some solver misreads with those that all of them read.

    P(r) <- r = abs(x), is-cons(l)    becomes    P(r) <- r = ite(x < 0, -x, x), l = cons(h, t)

Golem aborts on `abs`, and Z3 4.8.12 can answer `sat` wrongly if a clause has a tester. The new variables are
existential, and some value always fits them, so the same facts are derived. No predicate's arguments change.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, apply, construct, equals, implies, ite, negate, rebuild
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Fresh, Lit
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.literals import literal
from semgus2chc.ir.shapes import rewritten_by_shape
from semgus2chc.ir.sorts import Datatypes
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.lowerings.splitting import all_clauses, with_clauses
from semgus2chc.record import record

_NEGATED = {"bvnand": "bvand", "bvnor": "bvor", "bvxnor": "bvxor"}
_SUGAR = frozenset(
    {"abs", "distinct", "xor", "=>", "is_int", "is", "field", "bvcomp", "bvredor", "bvredand", *_NEGATED}
)


@record
class Desugar:
    name: ClassVar[str] = "desugar"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        clauses = rewritten_by_shape(all_clauses(system), lambda clause: desugared(clause, system.datatypes))
        return Rewritten(with_clauses(system, clauses))


def desugared(clause: Clause, datatypes: Datatypes) -> Clause:
    """The very same clause if it has no sugar."""
    nodes = clause.nodes
    if not any(type(node) is App and node.op in _SUGAR for node in nodes):
        return clause
    patterns = _Patterns(clause, datatypes)
    done: dict[Expr, Expr] = {}
    for node in nodes:
        plain = rebuild(node, tuple([done[arg] for arg in node.args]))
        if type(plain) is App and plain.op in _SUGAR:
            plain = patterns.matched(plain) if plain.op in ("is", "field") else _spelled_out(plain)
        done[node] = plain
    clause = clause.with_formulas(done[formula] for formula in clause.formulas)
    return replace(clause, facts=(*clause.facts, *patterns.facts))


def _spelled_out(app: App) -> Expr:
    first, last = app.args[0], app.args[-1]
    match app.op:
        case "abs":
            return ite(apply("<", first, literal(0, app.sort, {})), apply("-", first), first)
        case "distinct" | "xor":
            return all_of(negate(equals(*pair)) for pair in combinations(app.args, 2))
        case "=>":
            return implies(first, last)
        case "is_int":
            return equals(first, apply("to_real", apply("to_int", first)))
        case "bvcomp":
            is_one = equals(first, last)
        case "bvredor":
            is_one = negate(equals(first, Lit(0, first.sort)))
        case "bvredand":
            is_one = equals(first, Lit((1 << first.sort.width) - 1, first.sort))
        case _:
            return apply("bvnot", apply(_NEGATED[app.op], first, last))
    return ite(is_one, Lit(1, app.sort), Lit(0, app.sort))


class _Patterns:
    """Takes a value apart by equations. `facts` say of each such value that it equals one of its patterns."""

    def __init__(self, clause: Clause, datatypes: Datatypes) -> None:
        self.facts: list[Expr] = []
        self._datatypes = datatypes
        self._fresh = Fresh.avoiding(*clause.formulas, *(clause.recipe.exprs if clause.recipe else ()))
        self._patterns: dict[Expr, dict[str, Expr]] = {}

    def matched(self, app: App) -> Expr:
        """What a tester or a selector becomes. The field of another variant is a variable that nothing constrains."""
        subject, name = app.args[0], app.indices[0]
        is_built = type(subject) is App and subject.op == "construct"
        built_by = subject.indices[0] if isinstance(subject, App) and is_built else None
        if app.op == "field":
            return (subject if built_by == name else self._pattern(subject, name)).args[app.indices[1]]
        if is_built:
            return TRUE if built_by == name else FALSE
        variants = self._datatypes[subject.sort]
        bare = {variant.name: construct(subject.sort, variant.name) for variant in variants if not variant.fields}
        if name in bare:
            return equals(subject, bare[name])
        if len(bare) == len(variants) - 1:
            return all_of(negate(equals(subject, other)) for other in bare.values())
        return equals(subject, self._pattern(subject, name))

    def _pattern(self, subject: Expr, name: str) -> Expr:
        if subject not in self._patterns:
            self._patterns[subject] = patterns = {
                variant.name: construct(subject.sort, variant.name, *[self._fresh(*field) for field in variant.fields])
                for variant in self._datatypes[subject.sort]
            }
            self.facts.append(any_of(equals(subject, pattern) for pattern in patterns.values()))
        return self._patterns[subject][name]
