"""Building an expression so that what is known of its arguments is folded in: an online partial evaluator.

Constants of every sort are evaluated, a field of a constructed value is its part, and a cell of an array is read from
the stores that made it. A match of a known string against an unknown regular expression becomes a Boolean formula
over its substrings, as in the CYK algorithm. What is left is mostly free of those theories.
"""

from __future__ import annotations

from collections.abc import Callable

from semgus2chc.ir import regex
from semgus2chc.ir.build import all_of, any_of, equals, ite, make, negate
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit
from semgus2chc.ir.literals import literal
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.sorts import BOOL, STRING, Datatypes
from semgus2chc.ir.values import NoValue, Value

_CONNECTIVES = frozenset({"and", "or", "not", "ite"})
_TAKING_APART = frozenset({"is", "field", "select"})
_DEEPEST = 200
"""Taking a value apart recurses, so it stops under so many stores or conditionals."""


class Folder:
    def __init__(self, datatypes: Datatypes, spend: Callable[[int], None]) -> None:
        self._datatypes, self._spend = datatypes, spend
        self._values: dict[Expr, Value] = {}
        """It has the values of the closed expressions that are no `Lit`."""
        self._done: dict[tuple[object, ...], Expr] = {}

    def is_closed(self, expr: Expr) -> bool:
        return type(expr) is Lit or expr in self._values

    def _value(self, closed: Expr) -> Value:
        return closed.value if type(closed) is Lit else self._values[closed]

    def apply(self, like: App, args: tuple[Expr, ...], depth: int = 0) -> Expr:
        """The operator of `like` on `args`."""
        op = like.op
        if op in _CONNECTIVES:
            return choice(*args) if op == "ite" else make(op, args, like.sort)
        if all(map(self.is_closed, args)):
            return self._evaluated(App(op, args, like.sort, like.indices))
        first = args[0]
        if op == "str.in_re" and type(first) is Lit:
            return self._matches(first.value, args[1])
        if op == "=" and first.sort.kind == "Data":
            left, right = args if _is(args[1], "construct") else args[::-1]
            return self._equal(left, right, depth)
        if op in _TAKING_APART and type(first) is App and depth < _DEEPEST:
            key = (op, like.indices, args)
            if key not in self._done:
                self._spend(2)
                self._done[key] = self._part(like, first, args[1:], depth + 1)
            return self._done[key]
        return make(op, args, like.sort, like.indices)

    def _evaluated(self, app: App) -> Expr:
        try:
            value = function_of(app)(*map(self._value, app.args))
        except NoValue:
            return app
        if app.sort.kind in ("Data", "Array", "Seq", "RegLan"):
            whole = self._spelled(app, value) if app.op in _TAKING_APART else app
            self._values[whole] = value
            return whole
        scalar = all(type(arg) is Lit for arg in app.args)  # Then `make` knows which results are too large to fold.
        return make(app.op, app.args, app.sort, app.indices) if scalar else Lit(value, app.sort)

    def _spelled(self, app: App, value: Value) -> Expr:
        """The literal of a closed field or cell. Building a list's tail anew at each selector would be quadratic."""
        match app:
            case App("field", (App("construct", fields),), _, (_, position)):
                if app.sort.kind != "Data" or _is(fields[position], "construct"):
                    return fields[position]
        if (app,) not in self._done:
            self._done[app,] = literal(value, app.sort, self._datatypes)
        return self._done[app,]

    def _part(self, like: App, whole: App, rest: tuple[Expr, ...], depth: int) -> Expr:
        def of(inner: Expr) -> Expr:
            return self.apply(like, (inner, *rest), depth)

        match like.op, whole.op:
            case _, "ite":
                return choice(whole.args[0], of(whole.args[1]), of(whole.args[2]))
            case "is", "construct":
                return TRUE if whole.indices == like.indices else FALSE
            case "field", "construct" if whole.indices[0] == like.indices[0]:
                return whole.args[like.indices[1]]
            case "select", "const":
                return whole.args[0]
            case "select", "store":
                here = equals(whole.args[1], rest[0])
                return whole.args[2] if here is TRUE else choice(here, whole.args[2], of(whole.args[0]))
        return App(like.op, (whole, *rest), like.sort, like.indices)

    def _equal(self, left: Expr, right: Expr, depth: int) -> Expr:
        if (
            not (isinstance(right, App) and right.op == "construct" and _is(left, "construct", "ite"))
            or depth > _DEEPEST
        ):
            return equals(left, right)
        assert isinstance(left, App)
        if ("=", left, right) not in self._done:
            self._spend(2)
            like = App("=", (left, right), BOOL)
            if left.op == "ite":
                result = choice(
                    left.args[0], *[self.apply(like, (branch, right), depth + 1) for branch in left.args[1:]]
                )
            elif left.indices == right.indices:
                result = all_of(
                    self.apply(like, fields, depth + 1) for fields in zip(left.args, right.args, strict=True)
                )
            else:
                result = FALSE
            self._done["=", left, right] = result
        return self._done["=", left, right]

    def _matches(self, text: str, pattern: Expr) -> Expr:
        if (text, pattern) not in self._done:
            self._spend(2)
            self._done[text, pattern] = self._match(text, pattern)
        return self._done[text, pattern]

    def _match(self, text: str, pattern: Expr) -> Expr:
        def split(first: Expr, rest: Expr, least: int) -> Expr:
            self._spend(len(text))
            heads = [(at, self._matches(text[:at], first)) for at in range(least, len(text) + 1)]
            return any_of(both(head, self._matches(text[at:], rest)) for at, head in heads if head is not FALSE)

        if pattern in self._values:
            return TRUE if regex.matches(text, self._values[pattern]) else FALSE
        match pattern:
            case App("ite", (test, then, otherwise)):
                return choice(test, self._matches(text, then), self._matches(text, otherwise))
            case App("re.union" | "re.inter" as op, parts):
                return (any_of if op == "re.union" else all_of)([self._matches(text, part) for part in parts])
            case App("re.diff", (kept, removed)):
                return both(self._matches(text, kept), negate(self._matches(text, removed)))
            case App("re.comp", (inner,)):
                return negate(self._matches(text, inner))
            case App("re.opt", (inner,)):
                return self._matches(text, inner) if text else TRUE
            case App("re.*", (inner,)):
                return split(inner, pattern, 1) if text else TRUE
            case App("re.+", (inner,)):
                return split(inner, App("re.*", (inner,), pattern.sort), 0)
            case App("re.++", (first, *rest)):
                return split(first, self.apply(pattern, tuple(rest)) if rest[1:] else rest[0], 0)
        return App("str.in_re", (Lit(text, STRING), pattern), BOOL)


def both(left: Expr, right: Expr) -> Expr:
    """`all_of` would copy the parts of a shared conjunction into each of its users."""
    if type(left) is Lit or type(right) is Lit or left is right:
        return all_of((left, right))
    return App("and", (left, right), BOOL)


def choice(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    if then is FALSE or otherwise is TRUE:
        return ite(negate(test), otherwise, then)
    return ite(test, then, otherwise)


def _is(expr: Expr, *ops: str) -> bool:
    return isinstance(expr, App) and expr.op in ops
