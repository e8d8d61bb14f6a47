"""Applying a theory's operator, or a datatype's, to arguments whose sorts must be checked."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

from semgus2chc.frontend.derived import DERIVED
from semgus2chc.frontend.reader import Node
from semgus2chc.frontend.scope import Maker, Scope, Selector, filled
from semgus2chc.ir.build import all_of, any_of, apply, construct, integer
from semgus2chc.ir.expr import App, Expr, Indices
from semgus2chc.ir.factor import factored
from semgus2chc.ir.operators import ALIASES, DATATYPE_OPERATORS, OPERATORS
from semgus2chc.ir.signatures import IllSorted
from semgus2chc.ir.sorts import BOOL, INT, REAL, Sort
from semgus2chc.limits import MOST_WIDTH

_LONG_SUM = 32
THEORY_NAMES = frozenset({*OPERATORS, *ALIASES, *DERIVED, "divisible"} - {*DATATYPE_OPERATORS, "const", "seq.empty"})


def coerced(expr: Expr, sort: Sort) -> Expr:
    """An Int may stand where a Real is expected."""
    return apply("to_real", expr) if sort == REAL and expr.sort == INT else expr


def sorts_of(args: Sequence[Expr]) -> str:
    return f"({' '.join(str(arg.sort) for arg in args[:8])}{' …' * (len(args) > 8)})" if args else "no argument"


def theory_application(scope: Scope, name: str, indices: Indices, args: list[Expr], node: Node) -> Expr:
    if name == "divisible" and len(indices) == 1:
        remainder = theory_application(scope, "mod", (), [*args, integer(indices[0])], node)
        return apply("=", remainder, integer(0))
    op = ALIASES.get(name, name)
    expected = OPERATORS[op].index_count if op in OPERATORS else int(op == "divisible")
    if len(indices) != expected:
        shape = f"{expected} indices, as in `(_ {name}{' 1' * expected})`" if expected else "no indices"
        raise node.error(f"`{name}` expects {shape}")
    try:
        try:
            result = _grouped(scope, op, indices, args)
        except IllSorted:
            result = _grouped(scope, op, indices, _widened(op, args))
    except IllSorted as expectation:
        raise node.error(f"`{name}` expects {expectation}, found {sorts_of(args)}") from None
    if result.sort.width > MOST_WIDTH:
        raise node.error(f"this bit-vector is wider than the limit of {MOST_WIDTH:,} bits")
    return result


def _widened(op: str, args: list[Expr]) -> list[Expr]:
    """The arguments as solvers read them where the standard is stricter than its users."""
    if op in ("str.indexof", "seq.indexof") and len(args) == 2:
        return [*args, integer(0)]
    if (op, len(args)) in (("select", 2), ("store", 3)) and args[0].sort.kind == "Array":
        return [args[0], *map(coerced, args[1:], args[0].sort.args)]
    if op in ("/", "to_int", "is_int") or any(arg.sort == REAL for arg in args):
        return [coerced(arg, REAL) for arg in args]
    return args


def _grouped(scope: Scope, op: str, indices: Indices, args: list[Expr]) -> Expr:
    if derived := scope.derived.get(op):
        derived.signature(tuple([arg.sort for arg in args]), indices)
        return derived.expansion(*args)
    if op in ("and", "or") and all(arg.sort == BOOL for arg in args):
        result = all_of(args) if op == "and" else any_of(args)
        return factored([result])[0] if len(args) >= _LONG_SUM and result.pure else result
    match OPERATORS[op].grouping if len(args) > 2 else None:
        case "left":
            return reduce(lambda left, right: apply(op, left, right), args)
        case "right":
            return reduce(lambda right, left: apply(op, left, right), reversed(args))
        case "chain":
            return all_of([apply(op, left, right) for left, right in pairwise(args)])
    return apply(op, *args, indices=indices)


def _unify(pattern: Sort, sort: Sort, found: dict[int, Sort]) -> None:
    if pattern.kind == "Opaque" and pattern.width:
        found.setdefault(pattern.width - 1, sort)
    for inner, argument in zip(pattern.args, sort.args, strict=False):
        _unify(inner, argument, found)


def datatype_application(
    scope: Scope, function: Maker | Selector, args: list[Expr], stated: Sort | None, node: Node
) -> Expr | None:
    """None if the arguments, or the sort `stated` with `as`, do not fit."""
    if isinstance(function, Selector):
        maker = function.maker
        if len(args) != 1 or (args[0].sort.kind, args[0].sort.name) != ("Data", maker.sort.name):
            return None
        if filled(maker.sort, args[0].sort.args) != args[0].sort:
            return None
        scope.applies_selectors = True
        sort = filled(maker.variant.fields[function.position][1], args[0].sort.args)
        return App("field", (args[0],), sort, (maker.variant.name, function.position))
    fields = [sort for _, sort in function.variant.fields]
    found: dict[int, Sort] = {}
    if stated:
        _unify(function.sort, stated, found)
    for pattern, arg in zip(fields, args, strict=False):
        _unify(pattern, arg.sort, found)
    if len(fields) != len(args) or len(found) < len(function.sort.args):
        return None
    params = tuple(found[position] for position in sorted(found))
    fields, sort = [filled(field_sort, params) for field_sort in fields], filled(function.sort, params)
    args = list(map(coerced, args, fields))
    if [arg.sort for arg in args] != fields or stated not in (None, sort):
        return None
    scope.instantiate(sort, node)
    return construct(sort, function.variant.name, *args)
