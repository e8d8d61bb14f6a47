"""This analysis tells which values of a problem can meet a value child, and what the rules do with them.

It is a flow analysis by unification (Steensgaard). A *place* is a field of a datatype, a parameter of a relation, the
elements of a sort, or an expression of one rule. Places that are equated, compared or combined fall into one class.
So the name that a rule compares with the keys of an object meets the keys of the examples, and not their other texts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import NamedTuple

from semgus2chc.ir.expr import App, Call, Expr, Lit, postorder
from semgus2chc.ir.functions import RecursiveFunction, function_applied, functions_of
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Constructor, Problem, Rule
from semgus2chc.ir.sorts import BOOL

_MOST_EXAMPLES = 64
"""What more examples have in common shows in so many of them."""
_ORDERS = frozenset(
    {"<", "<=", ">", ">=", "str.<", "str.<="}
    | {f"bv{sign}{order}" for sign in "us" for order in ("lt", "le", "gt", "ge")}
)
_SEARCHES = frozenset(
    {(f"str.{name}", 1) for name in ("contains", "indexof", "replace", "replace_all")}
    | {("str.prefixof", 0), ("str.suffixof", 0)}
)
"""Each of these operators looks for its argument at this position in another."""
_BUILDERS = frozenset({"construct", "const", "store", "seq.empty", "seq.unit", "seq.++"})
"""These operators spell a structured value."""


_Scope = Rule | RecursiveFunction | int
"""An expression stands in a rule, in a definition, or in the constraint of this number."""


class ConstantSite(NamedTuple):
    """A site is the value child at `position` of a constructor."""

    constructor: Constructor
    position: int


class Use(Flag):
    """The rules do this with a value, besides moving it and testing it for equality."""

    NONE = 0
    ORDERED = auto()
    COMPUTED = auto()


@dataclass
class Met:
    """These values meet a site. Those of the examples are listed by the number of their constraint."""

    use: Use = Use.NONE
    is_pattern: bool = False
    """The rules look for the value in a text, and put it in none."""
    has_pattern: bool = False
    """Some child of the constructor is a pattern, so this one may replace it."""
    given: dict[int, list[Expr]] = field(default_factory=dict)
    wanted: dict[int, list[Expr]] = field(default_factory=dict)
    in_rules: Counter[Expr] = field(default_factory=Counter)


class ConstantFlow:
    def __init__(self, problem: Problem) -> None:
        self._rules = problem.rules
        self._parents: dict[Hashable, Hashable] = {}
        self._uses: list[tuple[Hashable, Use]] = []
        self._values: list[tuple[Hashable, _Scope, Expr]] = []
        self._closed: set[Expr] = set()
        self._given: dict[int, set[Expr]] = {}
        for rule in problem.rules:
            self._visit(rule, (*rule.facts, *rule.calls))
            for at, param in enumerate(problem.relations[rule.relation].params):
                self._link(rule, param, ("parameter", rule.relation, at))
            for at, child in enumerate(rule.children):
                self._link(rule, child, ConstantSite(rule.constructor, at))
        for function in functions_of(problem):
            self._visit(function, (function.body,))
            self._link(function, function.body, ("result", function))
        modes = modes_of(problem)
        for number, constraint in enumerate(problem.constraints[:_MOST_EXAMPLES]):
            calls = [node for node in self._visit(number, (constraint,)) if isinstance(node, Call)]
            self._given[number] = {
                part for call in calls for part in postorder([call.args[at] for at in modes[call.relation].inputs])
            }

    def met_by(self, site: ConstantSite) -> Met:
        """A value that an example is given does not count as wanted, even if its result has it too."""
        patterns = [self._is_pattern(site._replace(position=at)) for at in range(len(site.constructor.children))]
        met, root = Met(is_pattern=patterns[site.position], has_pattern=any(patterns)), self._root(site)
        for place, use in self._uses:
            if self._root(place) == root:
                met.use |= use
        for place, scope, value in self._values:
            if value.sort == site.constructor.children[site.position] and self._root(place) == root:
                if not isinstance(scope, int):
                    met.in_rules[value] += 1
                else:
                    side = met.given if value in self._given[scope] else met.wanted
                    side.setdefault(scope, []).append(value)
        return met

    def _is_pattern(self, site: ConstantSite) -> bool:
        uses = {
            (node.op, at) if isinstance(node, App) else None
            for rule in self._rules
            if rule.constructor == site.constructor
            for node in postorder((*rule.facts, *rule.calls))
            for at, arg in enumerate(node.args)
            if arg is rule.children[site.position]
        }
        return not uses.isdisjoint(_SEARCHES) and uses <= _SEARCHES | {("str.len", 0), ("=", 0), ("=", 1)}

    def _visit(self, scope: _Scope, roots: Sequence[Expr]) -> list[Expr]:
        nodes = list(postorder(roots))
        for node in nodes:
            is_built = isinstance(node, App) and node.op in _BUILDERS and self._closed.issuperset(node.args)
            if isinstance(node, Lit) or is_built:
                self._closed.add(node)
            if isinstance(node, Call):
                for at, arg in enumerate(node.args):
                    self._link(scope, arg, ("parameter", node.relation, at))
            elif function := function_applied(node):
                for param, arg in zip(function.params, node.args, strict=True):
                    self._link(scope, arg, (function, param))
                self._link(scope, node, ("result", function))
            elif isinstance(node, App):
                self._visit_application(scope, node)
        return nodes

    def _visit_application(self, scope: _Scope, node: App) -> None:
        match node.op, node.args:
            case "construct", fields:
                for at, value in enumerate(fields):
                    self._link(scope, value, ("field", node.sort, node.indices[0], at))
            case "field", (whole,):
                self._link(scope, node, ("field", whole.sort, *node.indices))
            case "select" | "seq.nth", (whole, index):
                self._link(scope, index, ("index", whole.sort))
                self._link(scope, node, ("element", whole.sort))
            case "store", (_, index, element):
                self._link(scope, index, ("index", node.sort))
                self._link(scope, element, ("element", node.sort))
            case "const" | "seq.unit", (element,):
                self._link(scope, element, ("element", node.sort))
            case "=" | "distinct" | "ite" | "is", args:
                self._join(scope, node, args, Use.NONE)
            case op, args if node not in self._closed:
                self._join(scope, node, args, Use.ORDERED if op in _ORDERS else Use.COMPUTED)
                if node.sort != BOOL:
                    self._uses.append(((scope, node), Use.COMPUTED))

    def _join(self, scope: _Scope, node: App, args: Iterable[Expr], use: Use) -> None:
        """The arguments of each sort become one class, with the result if it has that sort."""
        for arg in args:
            if arg.sort != BOOL:
                place = (scope, node) if arg.sort == node.sort else (scope, node, arg.sort)
                self._link(scope, arg, place)
                self._uses.append((place, use))

    def _link(self, scope: _Scope, node: Expr, place: Hashable) -> None:
        """A closed value is noted at the place. It joins no classes, since it may stand in unrelated places."""
        if node in self._closed:
            self._values.append((place, scope, node))
        else:
            self._parents[self._root((scope, node))] = self._root(place)

    def _root(self, place: Hashable) -> Hashable:
        while (parent := self._parents.get(place, place)) != place:
            self._parents[place] = self._parents.get(parent, parent)
            place = parent
        return place
