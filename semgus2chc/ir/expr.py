"""Expressions.

Nodes are interned, so equality is identity and an expression is a DAG. It may be thousands of levels deep, or
exponentially large as a tree: walk it with `postorder`, never by recursion. Build one through `build`.
Sets of nodes iterate in the order of their addresses, so anything that reaches the output uses dicts and lists.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import Any, Final, Self
from weakref import WeakValueDictionary

from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.values import Value, in_class_of

Indices = tuple[Any, ...]

SELF: Final = -1
"""The subject of a call on the matched term itself."""
DEFINED: Final = "|defined"
"""The operator that applies a function of the problem's own, which is its one index: see `functions`."""

_interned: WeakValueDictionary[tuple[Any, ...], Any] = WeakValueDictionary()


class Expr:
    __slots__ = ("__weakref__", "args", "pure", "sort")

    sort: Sort
    args: tuple[Expr, ...]
    pure: bool
    """Whether it is free of calls and quantifiers."""

    @classmethod
    def _new(cls, key: tuple[Any, ...], sort: Sort, args: tuple[Expr, ...], pure: bool) -> Self:
        self = _interned[key] = object.__new__(cls)
        self.sort, self.args, self.pure = sort, args, pure
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field) for field in vars(type(self))["__match_args__"])


class Var(Expr):
    __slots__ = ("name",)
    __match_args__ = ("name", "sort")
    name: str

    def __new__(cls, name: str, sort: Sort) -> Var:
        self: Var | None = _interned.get(key := (cls, name, sort))
        if self is None:
            self = cls._new(key, sort, (), True)
            self.name = name
        return self

    def __repr__(self) -> str:
        return self.name


class Lit(Expr):
    """A Bool, Int, Real, bit-vector or String. `literals.literal` spells out a value of any other sort.

    `True`, 1 and `Fraction(1)` find the same node of a sort, so its value has that sort's class whichever came first.
    """

    __slots__ = ("value",)
    __match_args__ = ("value", "sort")
    value: Value

    def __new__(cls, value: Value, sort: Sort) -> Lit:
        self: Lit | None = _interned.get(key := (cls, value, sort))
        if self is None:
            self = cls._new(key, sort, (), True)
            self.value = in_class_of(sort, value)
        return self

    def __repr__(self) -> str:
        return repr(self.value)


class App(Expr):
    """An operator of `operators.OPERATORS`, or `DEFINED`, applied."""

    __slots__ = ("indices", "op")
    __match_args__ = ("op", "args", "sort", "indices")
    op: str
    indices: Indices

    def __new__(cls, op: str, args: tuple[Expr, ...], sort: Sort, indices: Indices = ()) -> App:
        self: App | None = _interned.get(key := (cls, op, args, sort, indices))
        if self is None:
            self = cls._new(key, sort, args, all([arg.pure for arg in args]))  # noqa: C419 (a list is faster)
            self.op, self.indices = op, indices
        return self

    def __repr__(self) -> str:
        shown = ["(…)" if arg.args else repr(arg) for arg in self.args]
        return f"({' '.join([self.op, *map(str, self.indices), *shown])})"


class Call(Expr):
    """A semantic relation, applied to a term and to `args`.

    In a rule, `subject` is the position of a child, or `SELF`. In a constraint it is the position of a target.
    """

    __slots__ = ("relation", "subject")
    __match_args__ = ("relation", "subject", "args")
    relation: str
    subject: int

    def __new__(cls, relation: str, subject: int, args: tuple[Expr, ...]) -> Call:
        self: Call | None = _interned.get(key := (cls, relation, subject, args))
        if self is None:
            self = cls._new(key, BOOL, args, False)
            self.relation, self.subject = relation, subject
        return self

    def __repr__(self) -> str:
        return f"({self.relation} #{self.subject} {' '.join(map(repr, self.args))})"


class Quantified(Expr):
    """Only constraints have these. No variable is bound again inside its own binder, nor also occurs free."""

    __slots__ = ("bound", "universal")
    __match_args__ = ("universal", "bound", "body")
    universal: bool
    bound: tuple[Var, ...]

    def __new__(cls, universal: bool, bound: tuple[Var, ...], body: Expr) -> Quantified:
        self: Quantified | None = _interned.get(key := (cls, universal, bound, body))
        if self is None:
            self = cls._new(key, BOOL, (body,), False)
            self.universal, self.bound = universal, bound
        return self

    @property
    def body(self) -> Expr:
        return self.args[0]

    def __repr__(self) -> str:
        return f"({'forall' if self.universal else 'exists'} {self.bound} {self.body})"


TRUE = Lit(True, BOOL)
FALSE = Lit(False, BOOL)


def postorder(roots: Iterable[Expr], skip: Container[Expr] = ()) -> list[Expr]:
    """Each node under `roots` once, after its arguments. Nodes in `skip` are neither listed nor entered."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    parents: list[Expr] = []
    stack = [iter(roots)]
    while stack:
        for node in stack[-1]:
            if node in seen or node in skip:
                continue
            seen.add(node)
            if node.args:
                parents.append(node)
                stack.append(iter(node.args))
                break
            order.append(node)
        else:
            stack.pop()
            if parents:
                order.append(parents.pop())
    return order


def free_variables(*roots: Expr) -> list[Var]:
    """In order of first occurrence."""
    nodes = postorder(roots)
    found = [node for node in nodes if type(node) is Var]
    if all(root.pure for root in roots):
        return found
    bound = {variable for node in nodes if type(node) is Quantified for variable in node.bound}
    return [variable for variable in found if variable not in bound]


def calls_in(*roots: Expr) -> list[Call]:
    return [node for node in postorder(root for root in roots if not root.pure) if type(node) is Call]


class Fresh:
    """Makes variables whose names differ from each other and from the ones given."""

    def __init__(self, taken: Iterable[Var] = ()) -> None:
        self._taken = {variable.name for variable in taken}
        self._last: dict[str, int] = {}

    @classmethod
    def avoiding(cls, *roots: Expr) -> Fresh:
        """For new variables that occur nowhere in `roots`, free or bound."""
        nodes = postorder(roots)
        bound = [variable for node in nodes if type(node) is Quantified for variable in node.bound]
        return cls([*bound, *(node for node in nodes if type(node) is Var)])

    def name(self, hint: str) -> str:
        name = hint
        while name in self._taken:
            self._last[hint] = self._last.get(hint, 0) + 1
            name = f"{hint}_{self._last[hint]}"
        self._taken.add(name)
        return name

    def __call__(self, hint: str, sort: Sort) -> Var:
        return Var(self.name(hint), sort)

    def like(self, variable: Var) -> Var:
        return self(variable.name, variable.sort)
