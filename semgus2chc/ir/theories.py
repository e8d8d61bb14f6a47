"""The theories that expressions use, and that solvers read. Booleans are in every logic, and so have no entry."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from enum import StrEnum

from semgus2chc.ir.expr import App, Expr, Lit, postorder
from semgus2chc.ir.functions import with_definitions
from semgus2chc.ir.sorts import Datatypes, Sort


class Theory(StrEnum):
    """Each value is the theory's name in messages."""

    INTEGERS = "integers"
    REALS = "reals"
    MIXED = "integers beside reals"
    NONLINEAR = "non-linear arithmetic"
    BIT_VECTORS = "bit-vectors"
    ARRAYS = "arrays"
    DATATYPES = "datatypes"
    STRINGS = "strings"
    REGULAR_EXPRESSIONS = "regular expressions"
    SEQUENCES = "sequences"
    DECLARED_SORTS = "declared sorts"


Logic = frozenset[Theory]

_OF_KIND = {
    "Int": Theory.INTEGERS,
    "Real": Theory.REALS,
    "BitVec": Theory.BIT_VECTORS,
    "Array": Theory.ARRAYS,
    "Data": Theory.DATATYPES,
    "Term": Theory.DATATYPES,
    "String": Theory.STRINGS,
    "RegLan": Theory.REGULAR_EXPRESSIONS,
    "Seq": Theory.SEQUENCES,
    "Opaque": Theory.DECLARED_SORTS,
}


def is_nonlinear(node: Expr) -> bool:
    """Whether the node itself multiplies two unknowns, or divides by anything but a number other than zero."""
    if type(node) is not App:
        return False
    if node.op == "*":
        return sum(type(factor) is not Lit for factor in node.args) > 1
    if node.op in ("div", "mod", "/"):
        divisor = node.args[1]
        return not (type(divisor) is Lit and divisor.value != 0)
    return False


def sorts_within(sorts: Iterable[Sort], datatypes: Datatypes) -> list[Sort]:
    """The sorts, and those of their indices, elements and fields, each once."""
    listed = list(dict.fromkeys(sorts))
    seen = set(listed)
    for sort in listed:
        fields = [field for variant in datatypes.get(sort, ()) for _, field in variant.fields]
        for part in (*sort.args, *fields):
            if part not in seen:
                seen.add(part)
                listed.append(part)
    return listed


def theories_of(roots: Iterable[Expr], datatypes: Datatypes) -> Logic:
    """What a solver must know to read these expressions."""
    nodes = postorder(with_definitions(roots))
    theories = set(_of_sorts({node.sort for node in nodes}, datatypes))
    if any(map(is_nonlinear, nodes)):
        theories.add(Theory.NONLINEAR)
    if {Theory.INTEGERS, Theory.REALS} <= theories:
        theories.add(Theory.MIXED)
    return frozenset(theories)


def needs(node: Expr, theory: Theory, datatypes: Datatypes) -> bool:
    """Whether the node's own operator or sort belongs to `theory`. A mixture is put down to its reals."""
    if theory is Theory.NONLINEAR:
        return is_nonlinear(node)
    sorts = [node.sort, *(arg.sort for arg in node.args)]
    return (Theory.REALS if theory is Theory.MIXED else theory) in _of_sorts(sorts, datatypes)


def in_order(logic: Logic) -> list[Theory]:
    return [theory for theory in Theory if theory in logic]


def _of_sorts(sorts: Iterable[Sort], datatypes: Datatypes) -> Iterator[Theory]:
    return (_OF_KIND[sort.kind] for sort in sorts_within(sorts, datatypes) if sort.kind != "Bool")
