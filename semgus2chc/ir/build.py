"""Building expressions. Every builder folds constants and the plain Boolean identities."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from semgus2chc.ir.expr import DEFINED, FALSE, TRUE, App, Call, Expr, Indices, Lit, Quantified, Var, postorder
from semgus2chc.ir.operators import OPERATORS, function_of
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.ir.values import NoValue, Value

SCALAR_KINDS = frozenset({"Bool", "Int", "Real", "BitVec", "String"})
"""The sorts whose values are a single `Lit`."""

_LARGEST_FOLDED = 4096
_MOST_SPLICED = 64
"""A longer `and` inside an `and` stays nested, so that a chain of them does not take quadratic space."""
ASSOCIATIVE = frozenset({"+", "*", "str.++", "seq.++", "re.++", "re.union", "re.inter"})


def integer(value: int) -> Lit:
    return Lit(value, INT)


def _connective(op: str, unit: Lit, zero: Lit, parts: Iterable[Expr]) -> Expr:
    kept: dict[Expr, None] = {}
    for part in parts:
        if part is zero:
            return zero
        if type(part) is App and part.op == op and len(part.args) <= _MOST_SPLICED:
            kept.update(dict.fromkeys(part.args))
        elif part is not unit:
            kept[part] = None
    return App(op, tuple(kept), BOOL) if len(kept) > 1 else next(iter(kept), unit)


def all_of(parts: Iterable[Expr]) -> Expr:
    return _connective("and", TRUE, FALSE, parts)


def any_of(parts: Iterable[Expr]) -> Expr:
    return _connective("or", FALSE, TRUE, parts)


def negate(formula: Expr) -> Expr:
    if type(formula) is Lit:
        return FALSE if formula is TRUE else TRUE
    return formula.args[0] if type(formula) is App and formula.op == "not" else App("not", (formula,), BOOL)


def implies(premise: Expr, conclusion: Expr) -> Expr:
    return any_of((negate(premise), conclusion))


def equals(left: Expr, right: Expr) -> Expr:
    if left is right:
        return TRUE
    if type(left) is Lit:
        if type(right) is Lit:
            return FALSE
        left, right = right, left
    if right is TRUE or right is FALSE:
        return left if right is TRUE else negate(left)
    return App("=", (left, right), BOOL)


def ite(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    if test is TRUE or then is otherwise:
        return then
    if test is FALSE:
        return otherwise
    if then is TRUE or otherwise is FALSE:
        return any_of((test, otherwise)) if then is TRUE else all_of((test, then))
    return App("ite", (test, then, otherwise), then.sort)


def quantify(universal: bool, bound: Sequence[Var], body: Expr) -> Expr:
    if type(body) is Quantified and body.universal == universal:
        return Quantified(universal, (*bound, *body.bound), body.body)
    return Quantified(universal, tuple(bound), body) if bound and type(body) is not Lit else body


def exists(bound: Sequence[Var], body: Expr) -> Expr:
    return quantify(False, bound, body)


def forall(bound: Sequence[Var], body: Expr) -> Expr:
    return quantify(True, bound, body)


def is_small(value: Value) -> bool:
    """Only a small number or string takes the place of the expression that gives it."""
    size = len(value) if isinstance(value, str) else value.numerator.bit_length() + value.denominator.bit_length()
    return bool(size <= _LARGEST_FOLDED)


def make(op: str, args: tuple[Expr, ...], sort: Sort, indices: Indices = ()) -> Expr:
    """An application whose sort the caller knows. The result never has `=>`."""
    match op:
        case "and":
            return all_of(args)
        case "or":
            return any_of(args)
        case "not":
            return negate(*args)
        case "=>":
            return implies(*args)
        case "=":
            return equals(*args)
        case "ite":
            return ite(*args)
        case "distinct" if len(args) == 2:
            return negate(equals(*args))
    if op == DEFINED:
        folded: Expr = indices[0](*args)
        return folded
    if len(args) == 1 and op in ASSOCIATIVE:
        return args[0]
    app = App(op, args, sort, indices)
    values = [arg.value for arg in args if type(arg) is Lit]
    if len(values) < len(args) or sort.kind not in SCALAR_KINDS:
        return app
    try:
        value = function_of(app)(*values)
    except NoValue:
        return app
    return Lit(value, sort) if is_small(value) else app


def apply(op: str, *args: Expr, indices: Indices = ()) -> Expr:
    """An application whose sort follows from its arguments. Raises `IllSorted`."""
    return make(op, args, OPERATORS[op].signature(tuple([arg.sort for arg in args]), indices), indices)


def construct(sort: Sort, variant: str, *fields: Expr) -> Expr:
    return App("construct", fields, sort, (variant,))


def rebuild(node: Expr, args: tuple[Expr, ...]) -> Expr:
    """`node` with other arguments."""
    if args == node.args:
        return node
    if type(node) is App:
        return make(node.op, args, node.sort, node.indices)
    if type(node) is Call:
        return Call(node.relation, node.subject, args)
    assert type(node) is Quantified
    return quantify(node.universal, node.bound, args[0])


def substitute_all(roots: Iterable[Expr], replacements: Mapping[Var, Expr] | Mapping[Expr, Expr]) -> tuple[Expr, ...]:
    """Replace variables, or any other nodes, all at once. Binders are left as they are."""
    roots = tuple(roots)
    done: dict[Expr, Expr] = {}
    given: Mapping[Expr, Expr] = replacements  # type: ignore[assignment]
    for node in postorder(roots, given):
        if node.args:
            done[node] = rebuild(node, tuple([done.get(arg) or given.get(arg, arg) for arg in node.args]))
    return tuple([done.get(root) or given.get(root, root) for root in roots])


def substitute(root: Expr, replacements: Mapping[Var, Expr] | Mapping[Expr, Expr]) -> Expr:
    return substitute_all((root,), replacements)[0]


def conjuncts(*formulas: Expr) -> list[Expr]:
    """The parts of nested `and`s, each once."""
    found: list[Expr] = []
    seen: set[Expr] = {TRUE}
    stack = list(reversed(formulas))
    while stack:
        formula = stack.pop()
        if formula not in seen:
            seen.add(formula)
            if type(formula) is App and formula.op == "and":
                stack += reversed(formula.args)
            else:
                found.append(formula)
    return found
