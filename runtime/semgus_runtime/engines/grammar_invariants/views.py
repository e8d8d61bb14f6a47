"""A view is a way to see a value of any sort as a few numbers, among which linear facts can be looked for.

A view says what to take of a scalar, such as the number itself or whether it is 6. That is carried to a record by its
fields, to an array by its cells, and to a list or tree by the sum over its nodes, which is a *measure*. So "no element
is 6", "the sum is kept" and "the list never grows" are all linear facts in some view.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import Literal, NamedTuple

from semgus2chc.analysis import Measure
from semgus2chc.ir.build import all_of, apply, equals, integer, ite, substitute
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, INT, STRING, Sort, Variant
from semgus2chc.ir.values import Value
from semgus_runtime.core.wording.formulas import WIDEST_PARITY, Words

_MOST_BITS, _MOST_CELLS, _MOST_CONSTANTS = 4, 6, 5
"""Each bit, cell or constant is one more number, or one more view. The first few are the ones that tell."""
_RELATIONS = {
    "=": ("Data", "Array", "Seq", "String", "BitVec"),
    **{f"str.{op}": ("String",) for op in ("prefixof", "suffixof", "contains")},
    **{f"seq.{op}": ("Seq",) for op in ("prefixof", "suffixof", "contains")},
    **dict.fromkeys(("bvule", "bvand"), ("BitVec",)),
}
"""Each operator relates these kinds of sort. `bvand` stands for having no bit that the other lacks."""
_ZERO, _ONE = integer(0), integer(1)


class View(NamedTuple):
    """`of_scalar` gives numbers and Bools. `shape` says what is seen of lists, trees and strings.

    `sums` is the scalars summed over the nodes, and `sizes` is that with lengths and the counts of variants. `order` is
    the measures that depend on positions, and `top` is the outermost node.
    `relation` is an operator to try between two values of a sort, and its direction.
    """

    of_scalar: Callable[[Expr], list[Expr]]
    shape: Literal["sums", "sizes", "order", "top"] = "sums"
    relation: tuple[str, bool] | None = None

    def between(self, one: Expr, other: Expr) -> list[Expr]:
        """The result has a flag for the view's relation, if that applies to these two."""
        if self.relation is None or one.sort != other.sort or one.sort.kind not in _RELATIONS[self.relation[0]]:
            return []
        op, pair = self.relation[0], (one, other) if self.relation[1] else (other, one)
        return [flag(equals(apply(op, *pair), pair[0]) if op == "bvand" else apply(op, *pair))]


def _itself(value: Expr) -> list[Expr]:
    if value.sort.kind == "BitVec":
        bits = [
            _is_one(apply("extract", value, indices=(at, at))) for at in range(min(value.sort.width, WIDEST_PARITY))
        ]
        return [*bits[:_MOST_BITS], *bits[_MOST_BITS:][-1:], reduce(partial(apply, "xor"), bits)]
    return [value] if value.sort.kind in ("Int", "Real", "Bool") else []


def _is_one(bit: Expr) -> Expr:
    return equals(bit, Lit(1, bit.sort))


PLAIN, ORDER = View(_itself, "sizes"), View(_itself, "order")
TOP = View(_itself, "top", ("=", True))


def relation_views(kinds: Collection[str]) -> list[View]:
    """There is a view for each order that these kinds of sort have. Solvers are slow on several at once."""
    orders = [op for op, related in _RELATIONS.items() if op != "=" and related[0] in kinds]
    return [View(lambda _: [], relation=(op, forwards)) for op in orders for forwards in (True, False)]


def element_views(given: Sequence[Expr], wanted: Sequence[Expr]) -> Iterator[View]:
    """There is a view for each test of an element. The constants that only one side of an example has come first."""

    def constants(roots: Sequence[Expr]) -> list[Expr]:
        leaves = [node for node in postorder(roots) if not node.args and isinstance(node, Lit | App)]
        texts = [leaf.value for leaf in leaves if isinstance(leaf, Lit) and leaf.sort == STRING]
        letters = [Lit(letter, STRING) for text in texts for letter in text]
        return [*letters, *(leaf for leaf in leaves if leaf.sort != STRING)]

    def view(sort: Sort, test: Callable[[Expr], Expr]) -> View:
        def of_scalar(value: Expr) -> list[Expr]:
            if value.sort.kind == "Seq" and value.sort.args[0] == sort and isinstance(test, partial):
                return [apply("seq.contains", value, apply("seq.unit", *test.args))]
            return [test(value)] if value.sort == sort else []

        return View(of_scalar)

    before, after = constants(given), constants(wanted)
    ranked = sorted(dict.fromkeys([*after, *before]), key=lambda constant: constant in before and constant in after)
    for constant in ranked[:_MOST_CONSTANTS]:
        yield view(constant.sort, partial(_occurs_in, constant))
    if numbers := sorted(constant.value for constant in after if isinstance(constant, Lit) and constant.sort == INT):
        yield view(INT, lambda value: equals(apply("mod", value, integer(2)), _ONE))
        yield view(INT, lambda value: apply(">=", value, integer(numbers[-1])))
        yield view(INT, lambda value: apply("<=", value, integer(numbers[0])))


def _occurs_in(constant: Expr, value: Expr) -> Expr:
    return apply("str.contains", value, constant) if value.sort == STRING else equals(value, constant)


class ViewFeatures:
    """Features are the numbers of a view, as expressions. `measures` has the recursive functions that they apply."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._datatypes = problem, problem.datatypes
        self.measures: dict[str, Measure] = {}
        self.labels: dict[str, str] = {}
        self._names: dict[object, str] = {}
        self._values: dict[tuple[str, Value], Value] = {}
        nodes = postorder(problem.constraints)
        keys = [node.args[1] for node in nodes if isinstance(node, App) and node.op in ("select", "store")]
        self._indices = [key for key in dict.fromkeys(keys) if isinstance(key, Lit)][:_MOST_CELLS]

    def of_run(self, view: View, params: Sequence[Expr]) -> list[list[Expr]]:
        """Each parameter gets its features, and its relations to earlier ones. What may be an index is always seen."""
        indices = {param.sort.args[0] for param in params if param.sort.kind == "Array" and view.shape == "sums"} & {
            INT
        }
        groups = []
        for at, param in enumerate(params):
            group = self._of(view, param, frozenset())
            if param.sort in indices:
                group.append(param)
            groups.append(group + [related for earlier in params[:at] for related in view.between(earlier, param)])
        return groups

    def _of(self, view: View, value: Expr, inside: frozenset[Sort]) -> list[Expr]:
        sort, numbers = value.sort, list(map(flag, view.of_scalar(value)))
        if sort.kind in ("String", "Seq") and view.shape == "sizes":
            numbers.append(apply("str.len" if sort == STRING else "seq.len", value))
        if sort.kind == "Array":
            cells = [apply("select", value, index) for index in self._indices if index.sort == sort.args[0]]
            numbers += [number for cell in cells for number in self._of(view, cell, inside)]
        if sort.kind != "Data" or sort in inside:
            return numbers
        variants, node = self._datatypes[sort], Var("node|", sort)
        recursive = any(field == sort for variant in variants for _, field in variant.fields)
        parts: dict[Variant, list[Expr]] = {}
        for variant in variants:
            fields = [field for field in _fields(node, variant) if field.sort != sort]
            parts[variant] = [part for field in fields for part in self._of(view, field, inside | {sort})]
        if recursive:
            numbers = [self._applied(name, value) for name in self._measures(view, node, parts)]
        if not recursive or view.shape == "top":
            top = [flag(_is(variant, node)) for variant in variants[1:] if view.shape != "sums"]
            for variant in variants:
                top += [
                    part if len(variants) == 1 else ite(_is(variant, node), part, _zero(part))
                    for part in parts[variant]
                ]
            numbers += [substitute(number, {node: value}) for number in top]
        return numbers

    def _measures(self, view: View, node: Var, parts: Mapping[Variant, list[Expr]]) -> Iterator[str]:
        ends = [variant for variant in parts if all(field.sort != node.sort for field in _fields(node, variant))]

        def total(variant: Variant, part: Expr, label: str) -> str:
            return self._measure(
                node,
                part,
                label,
                lambda current, below: apply("+", part if current is variant else _zero(part), *below),
            )

        for variant, numbers in parts.items():
            if view.shape == "sizes" and ends[:1] != [variant]:
                yield total(variant, _ONE, f"the number of {variant.name} in {{}}")
            for part in numbers if view.shape in ("sums", "sizes") else ():
                said = self._said(node, variant, part.args[0] if is_flag(part) else part)
                yield total(
                    variant, part, f"the {'number of nodes where' if is_flag(part) else 'sum of'} {said} in {{}}"
                )
            fields = _fields(node, variant)
            if view.shape == "order" and len(rest := [field for field in fields if field.sort == node.sort]) > 1:
                yield self._measure(node, _ONE, "the height of {}", _height)
            for part in numbers if view.shape == "order" and len(rest) == 1 else ():
                yield from self._list_measures(node, variant, rest[0], part)

    def _list_measures(self, node: Var, variant: Variant, rest: Expr, part: Expr) -> Iterator[str]:
        """These give the last element, the places out of order, and what an association list has for each key."""
        goes_on, said = _is(variant, rest), self._said(node, variant, part)

        def folded(label: str, step: Callable[[Expr], Expr], like: Expr = part) -> str:
            return self._measure(
                node, like, label, lambda current, below: step(below[0]) if current is variant else _zero(like)
            )

        for key in (field for field in _fields(node, variant) if field.sort.kind == "Data" and field.sort != node.sort):
            if key not in postorder((part,)):
                for name in self._datatypes[key.sort][:_MOST_CONSTANTS]:
                    yield folded(f"the first {said} for {name.name} in {{}}", partial(ite, _is(name, key), part))
                return
        if not is_flag(part):
            yield folded(f"the last {said} in {{}}", lambda below: ite(goes_on, below, part))
            for op, word in ((">", "falls"), ("<", "rises")):
                turns = flag(all_of((goes_on, apply(op, part, substitute(part, {node: rest})))))
                yield folded(f"the number of {word} of {said} in {{}}", partial(apply, "+", turns), _ONE)

    def _measure(self, node: Var, like: Expr, label: str, step: Callable[[Variant, list[Expr]], Expr]) -> str:
        """A measure that counts is used under `abs`, so that it takes no induction to see that it is not negative."""
        if (key := (node.sort, like, label)) not in self._names:
            name = self._names[key] = f"{'count' if like is _ONE or is_flag(like) else 'total'}.{len(self._names)}"
            body = _zero(like)
            self.measures[name], self.labels[name] = Measure(name, node, body), label
            for variant in self._datatypes[node.sort]:
                below = [self._applied(name, field) for field in _fields(node, variant) if field.sort == node.sort]
                body = ite(_is(variant, node), step(variant, below), body)
            self.measures[name] = Measure(name, node, body)
        return self._names[key]

    def _applied(self, name: str, value: Expr) -> Expr:
        applied = App(name, (value,), self.measures[name].body.sort)
        return apply("abs", applied) if name.startswith("count") else applied

    def _said(self, node: Var, variant: Variant, part: Expr) -> str:
        names: dict[Expr, Expr] = {
            field: Var(name, field.sort)
            for field, (name, _) in zip(_fields(node, variant), variant.fields, strict=True)
        }
        return Words(self._problem, self.measures.values(), self.labels)(substitute(part, names))

    def value(self, expr: Expr, given: Mapping[Expr, Value]) -> Value:
        """The feature is computed from the `given` values of its variables. This raises `NoValue`."""
        if not isinstance(expr, App):
            return expr.value if isinstance(expr, Lit) else given[expr]
        args = (self.value(arg, given) for arg in expr.args)
        if expr.op == "ite":
            return self.value(expr.args[1 if next(args) else 2], given)
        if expr.op in ("and", "or"):
            return all(args) if expr.op == "and" else any(args)
        if (measure := self.measures.get(expr.op)) is None:
            return function_of(expr)(*args)
        if (key := (expr.op, next(args))) not in self._values:
            self._values[key] = self.value(measure.body, {measure.parameter: key[1]})
        return self._values[key]


def _height(_: Variant, below: list[Expr]) -> Expr:
    highest: Expr = _ZERO
    for height in below:
        highest = height if highest is _ZERO else ite(apply(">", height, highest), height, highest)
    return apply("+", highest, _ONE) if below else _ZERO


def _fields(node: Expr, variant: Variant) -> list[Expr]:
    return [App("field", (node,), sort, (variant.name, at)) for at, (_, sort) in enumerate(variant.fields)]


def _is(variant: Variant, node: Expr) -> Expr:
    return App("is", (node,), BOOL, (variant.name,))


def flag(value: Expr) -> Expr:
    """A Bool becomes 0 or 1. A number stays as it is."""
    return ite(value, _ONE, _ZERO) if value.sort == BOOL else value


def is_flag(number: Expr) -> bool:
    return isinstance(number, App) and number.op == "ite" and number.args[1:] == (_ONE, _ZERO)


def _zero(like: Expr) -> Expr:
    return literal(0, like.sort, {})
