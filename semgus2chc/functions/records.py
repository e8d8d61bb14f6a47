"""A result of a datatype as one variable for each field, so that the fields can be solved one after another.

    (<= (low result) x)    with    result = (range field_0 field_1)    becomes    (<= field_0 x)

Bool variables choose among several variants. It only serves to find programs, which are checked.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import count

from semgus2chc.ir.build import all_of, any_of, construct, equals, ite, make, negate, rebuild, substitute
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.sorts import BOOL, Datatypes, Sort

_MOST_FIELDS = 64
"""Nested datatypes can have exponentially many."""


def spelled_out(sort: Sort, datatypes: Datatypes) -> Expr | None:
    """The expression stands for any value of a datatype, over new variables. A recursive field stays one variable."""
    numbers: Iterator[int] = count()

    def value(part: Sort) -> Expr:
        number = next(numbers)
        if part.kind != "Data" or _is_recursive(part, datatypes) or number > _MOST_FIELDS:
            return Var(f"field|{number}", part)
        *others, result = [
            construct(part, variant.name, *[value(inner) for _, inner in variant.fields]) for variant in datatypes[part]
        ]
        for other in reversed(others):
            result = ite(Var(f"variant|{next(numbers)}", BOOL), other, result)
        return result

    return None if isinstance(whole := value(sort), Var) else whole


def _is_recursive(sort: Sort, datatypes: Datatypes) -> bool:
    reached = [sort]
    for outer in reached:
        fields = {inner: None for variant in datatypes.get(outer, ()) for _, inner in variant.fields}
        if sort in fields:
            return True
        reached += [inner for inner in fields if inner not in reached]
    return False


def by_fields(formula: Expr, result: Var, whole: Expr) -> Expr:
    """This puts `whole` for `result`, and removes the constructors that are then taken apart or compared."""

    @cache
    def is_variant(value: Expr, variant: str) -> Expr:
        match value:
            case App("construct", _, _, (name,)):
                return Lit(name == variant, BOOL)
            case App("ite", (test, then, otherwise)):
                return _choice(test, is_variant(then, variant), is_variant(otherwise, variant))
        return make("is", (value,), BOOL, (variant,))

    @cache
    def field(value: Expr, sort: Sort, variant: str, position: int) -> Expr | None:
        """This is None if `value` is surely of another variant: what is unspecified there helps no solution."""
        match value:
            case App("construct", fields, _, (name,)):
                return fields[position] if name == variant else None
            case App("ite", (test, *branches)):
                then, otherwise = (field(branch, sort, variant, position) for branch in branches)
                return ite(test, then, otherwise) if then and otherwise else then or otherwise
        return make("field", (value,), sort, (variant, position))

    @cache
    def equal(left: Expr, right: Expr) -> Expr:
        for built, other in ((left, right), (right, left)) if left.sort.kind == "Data" else ():
            match built:
                case App("ite", (test, then, otherwise)):
                    return _choice(test, equal(then, other), equal(otherwise, other))
                case App("construct", fields, _, (name,)) if not (isinstance(other, App) and other.op == "ite"):
                    parts = [(part, field(other, part.sort, name, at)) for at, part in enumerate(fields)]
                    return all_of([is_variant(other, name), *(equal(part, twin) for part, twin in parts if twin)])
        return equals(left, right)

    formula = substitute(formula, {result: whole})
    done: dict[Expr, Expr] = {}
    for node in postorder((formula,)):
        match simplified := rebuild(node, tuple([done[arg] for arg in node.args])):
            case App("is", (value,), _, (variant,)):
                simplified = is_variant(value, variant)
            case App("field", (value,), sort, (variant, position)):
                simplified = field(value, sort, variant, position) or simplified
            case App("=", (left, right)):
                simplified = equal(left, right)
        done[node] = simplified
    return done[formula]


def _choice(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    """The conditional is written as a conjunction, whose parts can be told apart by the fields that they speak of."""
    return then if then is otherwise else all_of((any_of((negate(test), then)), any_of((test, otherwise))))
