"""These views compare two runs leaf by leaf, and need no hint from the examples.

They find that an output ignores an input or some of its bits, that terms commute with a shift or with an exchange of
variables, that they are monotone or only compare, and that they conserve a product of the two runs.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import permutations, product

from semgus2chc.ir.build import all_of, apply, equals, implies, integer, ite
from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.sorts import bitvec
from semgus_runtime.engines.related_runs.facts import Agreement, Conserved, FactWording, OneOf, RunFact
from semgus_runtime.engines.related_runs.folds import Leaf
from semgus_runtime.engines.related_runs.views.base import RunsView, of_kind

_MOST_COMPARED = 8
"""Facts about two leaves are tried among so many, since their number is the square."""
_WIDEST_BY_BITS, _BYTE = 64, 8
"""A wider bit-vector is compared byte by byte, or each bit would take a query."""
_THEORY = {"String": "str", "Seq": "seq"}
_CUT = {"String": "str.substr", "Seq": "seq.extract"}


def _agreement(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    for first, second in of_kind(new, "BitVec"):
        block = 1 if first.sort.width <= _WIDEST_BY_BITS else _BYTE
        yield Agreement(apply("bvxor", first, second), (first, second), block)


def _shifts(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    for first, second in of_kind(new, "Int", "Real"):
        yield OneOf(apply("-", second, first))
    for first, second in of_kind(new, "BitVec"):
        yield OneOf(apply("bvsub", second, first))
    for first, second in of_kind(new, "String", "Seq"):
        yield OneOf(apply("-", _length(second), _length(first)))


def _reflections(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    for first, second in of_kind(new, "Int", "Real"):
        yield OneOf(apply("+", first, second))
    for first, second in of_kind(new, "BitVec"):
        yield OneOf(apply("bvxor", first, second))
    for first, second in of_kind(new, "Bool"):
        yield RunFact(apply("distinct", first, second))


def _changes(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    """Both runs add the same to an input: a number, or a text at either end."""
    for before, after in product(known[:_MOST_COMPARED], new[:_MOST_COMPARED]):
        kind, ends = before[0].sort.kind, list(zip(before, after, strict=True))
        if before[0].sort == after[0].sort and kind in ("Int", "Real", "BitVec"):
            yield RunFact(equals(*[apply("bvsub" if kind == "BitVec" else "-", late, early) for early, late in ends]))
        elif before[0].sort == after[0].sort and kind in _CUT:
            join, added = f"{_THEORY[kind]}.++", apply("-", _length(after[0]), _length(before[0]))
            suffix = apply(_CUT[kind], after[0], _length(before[0]), added)
            prefix = apply(_CUT[kind], after[0], integer(0), added)
            phrase = FactWording("{} and {} are {} and {} with the same ending added", (*after, *before))
            yield RunFact(all_of(equals(late, apply(join, early, suffix)) for early, late in ends), phrase=phrase)
            phrase = FactWording("{} and {} are {} and {} with the same beginning added", (*after, *before))
            yield RunFact(all_of(equals(late, apply(join, prefix, early)) for early, late in ends), phrase=phrase)


def _length(text: Expr) -> Expr:
    return apply(f"{_THEORY[text.sort.kind]}.len", text)


def _exchanges(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    for (first, _), (_, second) in permutations(new[:_MOST_COMPARED], 2):
        if first.sort == second.sort:
            yield RunFact(equals(second, first))


def _monotony(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    for leaf in new:
        for low, high in (leaf, leaf[::-1]):
            match low.sort.kind:
                case "Int" | "Real":
                    yield RunFact(apply("<=", low, high))
                case "Bool":
                    yield RunFact(implies(low, high), phrase=FactWording("{} implies {}", (low, high)))
                case "BitVec":
                    phrase = FactWording("every bit of {} is in {}", (low, high))
                    yield RunFact(equals(apply("bvand", low, high), low), phrase=phrase)
                    yield RunFact(
                        apply("bvule", low, high), phrase=FactWording("{} <= {} as unsigned numbers", (low, high))
                    )
                case "String" | "Seq" as kind:
                    yield RunFact(apply(f"{_THEORY[kind]}.prefixof", low, high))


def _comparisons(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    numbers = of_kind([*new, *known], "Int", "Real", "BitVec")[:_MOST_COMPARED]
    for left, right in permutations(numbers, 2):
        if left[0].sort == right[0].sort and (left in new or right in new):
            less = "bvult" if left[0].sort.kind == "BitVec" else "<"
            first, second = (apply(less, *sides) for sides in zip(left, right, strict=True))
            yield RunFact(equals(first, second), phrase=FactWording("{} exactly if {}", (first, second)))


def _products(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    """The outputs must be a state of the same sorts as the inputs, or as the last of them."""
    before, after = of_kind(known, "BitVec", "Bool"), of_kind(new, "BitVec", "Bool")
    before = before[len(before) - len(after) :]
    if not 0 < len(after) <= _MOST_COMPARED or [leaf[0].sort for leaf in before] != [leaf[0].sort for leaf in after]:
        return
    terms, changes = [], []
    for left, right in product(range(len(after)), repeat=2):
        if after[left][0].sort == after[right][0].sort and after[left][0].sort.width <= _WIDEST_BY_BITS:
            terms.append(FactWording("({} & {})", (before[left][0], before[right][1])))
            old, new_parity = (_common_parity(state[left][0], state[right][1]) for state in (before, after))
            changes.append(apply("bvxor", old, new_parity))
    if changes:
        probe = reduce(lambda lower, bit: apply("concat", bit, lower), changes)
        yield Conserved(probe, terms, tuple(1 << at for at in range(len(terms))))


def _common_parity(left: Expr, right: Expr) -> Expr:
    """The result is one bit: whether the two have an odd number of ones in common."""
    if left.sort.kind == "Bool":
        return ite(all_of((left, right)), Lit(1, bitvec(1)), Lit(0, bitvec(1)))
    common = apply("bvand", left, right)
    bits = [apply("extract", common, indices=(at, at)) for at in range(left.sort.width)]
    return reduce(lambda total, bit: apply("bvxor", total, bit), bits)


def _distances(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    """The last inputs and the outputs are taken as points of the plane, or of space."""
    after = of_kind(new, "Int", "Real")
    before = of_kind(known, "Int", "Real")[-len(after) :]
    if len(before) == len(after) in (2, 3) and len({leaf[0].sort for leaf in (*before, *after)}) == 1:
        gaps = [[apply("-", *leaf) for leaf in point] for point in (before, after)]
        yield RunFact(equals(*[apply("+", *[apply("*", gap, gap) for gap in point]) for point in gaps[::-1]]))
        yield RunFact(equals(*[apply("+", *[apply("abs", gap) for gap in point]) for point in gaps[::-1]]))


def _nothing(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    yield from ()


EQUALITY = RunsView(2, _nothing)
"""Every view of two runs also tries whether each leaf is equal in both, and this one tries no more."""
EXCHANGES = RunsView(2, _exchanges)
"""One example may break this view alone, if two of its inputs are equal."""
DIFFERENCES = (
    EQUALITY,
    EXCHANGES,
    *(
        RunsView(2, facts)
        for facts in (_agreement, _shifts, _reflections, _changes, _monotony, _products, _comparisons, _distances)
    ),
)
