"""The sorts and functions that a file has declared so far."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from semgus2chc.frontend.derived import DERIVED, Derived
from semgus2chc.frontend.places import Places
from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, items, symbol
from semgus2chc.frontend.source import suggestion
from semgus2chc.frontend.unsupported import refuse_unsupported
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.problem import Constructor, Production, Relation, Rule, Slot, Term
from semgus2chc.ir.sorts import (
    BOOL,
    INT,
    REAL,
    REGLAN,
    STRING,
    Datatypes,
    Sort,
    Variant,
    array,
    bitvec,
    sequence,
    term_sort,
)
from semgus2chc.ir.theories import sorts_within
from semgus2chc.limits import MOST_EXPANSION, MOST_SORT_SIZE, MOST_WIDTH
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.frontend.objectives import WrittenObjectives


def placeholder(position: int) -> Sort:
    """Stands for a parameter of a sort."""
    return Sort("Opaque", width=position + 1, name=f"T{position + 1}")


def filled(sort: Sort, args: tuple[Sort, ...]) -> Sort:
    if sort.kind == "Opaque" and sort.width:
        return args[sort.width - 1]
    return sort._replace(args=tuple([filled(inner, args) for inner in sort.args]))


def parts(sort: Sort) -> list[Sort]:
    """The sort and all that it is made of, cut off just past the limit on a sort's size."""
    found = [sort]
    for inner in found:
        if len(found) <= MOST_SORT_SIZE:
            found += inner.args
    return found


def holds_declared(sort: Sort, datatypes: Datatypes) -> bool:
    """Whether it is a declared sort, or has one within it."""
    return any(inner.kind == "Opaque" for inner in sorts_within([sort], datatypes))


@record(eq=False)
class Macro:
    """A define-fun. `body` is over `params`, or None if it has calls or quantifiers and is read anew at each use.

    `declared` are the declared variables that it mentions. `earlier` is what it is read anew with.
    """

    names: tuple[str, ...]
    params: tuple[Var, ...]
    sort: Sort
    node: Node
    body: Expr | None
    declared: tuple[Var, ...] = ()
    earlier: Mapping[str, list[Function]] = field(default_factory=dict)


@record
class Maker:
    """A datatype's constructor. `sort` and the fields may hold placeholders."""

    sort: Sort
    variant: Variant
    written: str = ""


@record
class Selector:
    maker: Maker
    position: int


@record
class RelationName:
    """`sorts` has the term's sort too, at `position`. A plain relation takes no term, and has no position."""

    sorts: tuple[Sort, ...]
    position: int | None


NO_TERM = Term(Constructor("$plain", term_sort("|Plain")))
"""The plain relations are read as relations on this term."""


Function = Macro | Maker | Selector | RelationName


class Alternative(NamedTuple):
    """This is one entry in a nonterminal's list, with its annotations. A nested production has no `node` of its own.

    It is a `chain` to another nonterminal, or it has `made` productions, or values if its nonterminal is of values.
    `value_nonterminals` has, by position, the nonterminals that the values in these productions were taken from.
    """

    node: Node | None
    made: Sequence[Production | Slot] = ()
    chain: str | None = None
    value_nonterminals: Sequence[tuple[int, str]] = ()


class WeightNotes:
    """The readers note here what `weights` needs. It is looked at only if the file has a symbol or an objective."""

    def __init__(self) -> None:
        self.defaults = {"weight": 0}
        """Of each kind of weight."""
        self.symbols: dict[Var, Group] = {}
        """Each weight symbol has its first `(_ kind function)`."""
        self.alternatives: dict[str, list[Alternative]] = {}
        self.objectives: WrittenObjectives | None = None

    @property
    def kinds(self) -> tuple[str, ...]:
        """These kinds of weight are mentioned."""
        used = {symbol(node.items[1], "a kind") for node in self.symbols.values()}
        return tuple(kind for kind in self.defaults if kind in used)


@dataclass
class Scope:
    sorts: dict[str, tuple[int, Sort]] = field(default_factory=dict)
    """The number of parameters of each name, and its meaning over placeholders."""
    functions: dict[str, list[Function]] = field(default_factory=dict)
    """Only constructors and selectors of different datatypes share a name."""
    variables: dict[str, Var] = field(default_factory=dict)
    """From declare-var and declare-const, and the synth-funs of SemGuS."""
    templates: dict[str, tuple[Variant, ...]] = field(default_factory=dict)
    datatypes: dict[Sort, tuple[Variant, ...]] = field(default_factory=dict)
    term_types: dict[Sort, tuple[Constructor, ...]] = field(default_factory=dict)
    plain_relations: dict[Relation, list[Rule]] = field(default_factory=dict)
    references: dict[Term, int] = field(default_factory=dict)
    """Each literal term that a relation is applied to has a provisional subject, until the targets are counted."""
    expansion: int = 0
    numerals: Sort = INT
    derived: Mapping[str, Derived] = field(default_factory=lambda: DERIVED)
    """These two depend on the logic, and on the version of SyGuS."""
    weights: WeightNotes = field(default_factory=WeightNotes)
    applies_selectors: bool = False
    """If not, every field that is read comes from a `match`, and matters only where the value has it."""
    warnings: list[str] = field(default_factory=list)
    places: Places = field(default_factory=Places)

    def spend(self, amount: int, node: Node) -> None:
        self.expansion += amount
        if self.expansion > MOST_EXPANSION:
            raise node.error(f"this expands past the limit of {MOST_EXPANSION:,} nodes")

    def reference(self, term: Term) -> int:
        """This gives the provisional subject of a literal term."""
        return self.references.setdefault(term, SELF - 1 - len(self.references))

    def declare_sort(self, name: Node, arity: int, meaning: Sort) -> None:
        if symbol(name, "the name of a sort") in self.sorts:
            raise name.error(f"the sort {brief(name)} is already declared; expected a new name")
        self.sorts[symbol(name, "a name")] = (arity, meaning)

    def new_name(self, node: Node) -> str:
        name = symbol(node, "a name")
        if name in self.functions or name in self.variables:
            raise node.error(f"{brief(node)} is already declared; expected a new name")
        return name

    def sort(self, node: Node, params: Mapping[str, Sort] | None = None) -> Sort:
        """`params` is given while a sort or datatype is being declared."""
        sort = self._sort(node, params or {}, 0)
        if params is None:
            self.instantiate(sort, node)
        return sort

    def value_sort(self, node: Node) -> Sort:
        sort = self.sort(node)
        if sort.kind == "Term":
            raise node.error(f"expected the sort of a value, found the term type {brief(node)}")
        return sort

    def names_sort(self, node: Node) -> bool:
        """Whether it begins as a sort does."""
        name = node.text if isinstance(node, Lexeme) else head(node)
        match node:
            case Group([Lexeme("_"), Lexeme(indexed), *_]):
                name = indexed
        return name == "BitVec" or name in self.sorts or name in _BUILT_IN

    def binders(self, node: Node) -> list[tuple[str, Sort]]:
        """A list such as `((x Int) (y Bool))`."""
        found: dict[str, Sort] = {}
        for binder in items(node, "a list of (name sort) pairs"):
            name, sort = items(binder, "a (name sort) pair", 2, 2)
            if symbol(name, "a variable's name") in found:
                raise name.error(f"{brief(name)} is bound twice in this list; expected a new name")
            found[symbol(name, "a name")] = self.sort(sort)
        return list(found.items())

    def instantiate(self, sort: Sort, node: Node) -> None:
        """Records the monomorphic datatypes that `sort` reaches."""
        pending = [sort]
        while pending:
            pieces = parts(pending.pop())
            if len(pieces) > MOST_SORT_SIZE:
                raise node.error(f"this sort has more than the limit of {MOST_SORT_SIZE:,} parts")
            for piece in pieces:
                if piece.kind == "Data" and piece not in self.datatypes:
                    self.spend(len(pieces), node)
                    self.datatypes[piece] = tuple(
                        Variant(
                            variant.name, tuple((name, filled(inner, piece.args)) for name, inner in variant.fields)
                        )
                        for variant in self.templates[piece.name]
                    )
                    pending += [inner for variant in self.datatypes[piece] for _, inner in variant.fields]

    def _sort(self, node: Node, params: Mapping[str, Sort], depth: int) -> Sort:
        if depth > MOST_SORT_SIZE:
            raise node.error(f"this sort has more than the limit of {MOST_SORT_SIZE:,} parts")
        first, *rest = items(node, "a sort", 1) if isinstance(node, Group) else [node]
        if head(node) == "_" and rest:
            first, *rest = rest
        name = symbol(first, "a sort")
        if name == "BitVec" and name not in self.sorts and len(rest) == 1:
            return bitvec(index(rest[0], least=1))
        known = (0, params[name]) if name in params else self.sorts.get(name) or _BUILT_IN.get(name)
        if known is None:
            refuse_unsupported(first)
            hint = "; write `(_ BitVec 32)`" if name == "BitVec" else suggestion(name, [*self.sorts, *_BUILT_IN])
            raise first.error(f"expected a sort, found the unknown name {brief(first)}{hint}")
        if known[0] != len(rest):
            raise node.error(f"the sort {brief(first)} expects {known[0]} parameters, found {len(rest)}")
        args = tuple([self._sort(inner, params, depth + 1) for inner in rest])
        if any(arg.kind == "Term" for arg in args):
            raise node.error("expected sorts of values inside a sort, found a term type")
        sort = filled(known[1], args) if args else known[1]
        if len(parts(sort)) > MOST_SORT_SIZE:
            raise node.error(f"this sort has more than the limit of {MOST_SORT_SIZE:,} parts")
        return sort


_BUILT_IN: dict[str, tuple[int, Sort]] = {
    **{sort.kind: (0, sort) for sort in (BOOL, INT, REAL, STRING, REGLAN)},
    "Array": (2, array(placeholder(0), placeholder(1))),
    "Seq": (1, sequence(placeholder(0))),
}


def index(node: Node, least: int = 0) -> int:
    """A width, or another index of a sort or an operator."""
    fits = isinstance(node, Lexeme) and node.kind == "numeral" and len(node.text) < 10
    if not (fits and isinstance(node, Lexeme) and least <= int(node.text) <= MOST_WIDTH):
        raise node.error(f"expected a numeral from {least} to {MOST_WIDTH:,}, found {brief(node)}")
    return int(node.text)
