"""Each operation on abstract values keeps every concrete result, and a formula means what `in` does."""

from itertools import islice, product
from random import Random

import pytest

from semgus2chc.analysis.lattice import Lattice
from semgus2chc.ir.build import all_of
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Var
from semgus2chc.ir.operators import OPERATORS, function_of
from semgus2chc.ir.samples import sample_value, sample_values
from semgus2chc.ir.signatures import IllSorted
from semgus2chc.ir.sorts import BOOL, INT, REAL, STRING, Sort, Variant, array, bitvec, sequence
from semgus2chc.ir.values import NoValue

LIST, TREE, RECORD = (Sort("Data", name=name) for name in ("List", "Tree", "Record"))
DATATYPES = {
    LIST: (Variant("nil"), Variant("cons", (("head", INT), ("tail", LIST)))),
    TREE: (Variant("leaf", (("label", INT),)), Variant("fork", (("left", TREE), ("right", TREE)))),
    RECORD: (Variant("none"), Variant("some", (("number", INT), ("items", LIST)))),
}
SORTS = [BOOL, INT, REAL, bitvec(8), STRING, sequence(INT), array(INT, INT), *DATATYPES]
INDICES = {0: [()], 1: [(3,)], 2: [(5, 2)]}


def applications():
    for op, operator in OPERATORS.items():
        for sorts in (own for count in (1, 2, 3) for own in product(SORTS, repeat=count)):
            try:
                (indices,) = INDICES[operator.index_count]
                sort = operator.signature(sorts, indices)
            except IllSorted:
                continue
            yield App(op, tuple(Var("", own) for own in sorts), sort, indices)
    yield App("const", (Var("", INT),), array(INT, INT))
    for sort, variants in DATATYPES.items():
        for own in variants:
            yield App("is", (Var("", sort),), BOOL, (own.name,))
            yield App("construct", tuple(Var("", field) for _, field in own.fields), sort, (own.name,))
            yield from (App("field", (Var("", sort),), f, (own.name, at)) for at, (_, f) in enumerate(own.fields))


def some_values(sort, chance):
    """Few or many, and often alike in some way, so that the domains have something to find."""
    count = chance.choice((1, 2, 20, 20))
    if sort.kind in ("Int", "Real"):
        step, start = chance.choice((1, 2, 3, -1, -6)), sample_value(sort, {}, {}, chance)
        return [start + step * at * chance.choice((1, 1, 9)) for at in range(count)]
    values = [sample_value(sort, DATATYPES, {}, chance, 5) for _ in range(count)]
    if sort.kind == "BitVec":
        ones, zeros = (chance.getrandbits(8) & chance.getrandbits(8) for _ in range(2))
        return [own & ~zeros | ones for own in values]
    alike = sort.kind == "Data" and chance.random() < 0.7
    return [own for own in values if not alike or own.variant == values[0].variant]


def abstraction(lattice, values, sort, chance):
    result = lattice.among(values[:14], sort)
    return result.join(lattice.among(values[-14:], sort), chance.random() < 0.5)


@pytest.mark.parametrize("plain", [False, True])
def test_an_operator_keeps_every_result(plain):
    chance, lattice, informative = Random(0), Lattice(DATATYPES, plain=plain, steps=10**9), set()
    for app in applications():
        for _ in range(1 if app.op in ("distinct", "ite") else 6):
            values = [some_values(own.sort, chance) for own in app.args]
            args = tuple(abstraction(lattice, own, arg.sort, chance) for own, arg in zip(values, app.args, strict=True))
            result = lattice.apply(app, args)
            left = {truth: lattice.narrowed(app, args, truth) for truth in (False, True) if app.sort == BOOL}
            if result is not lattice.top(app.sort) and any(own.members is None for own in args):
                informative.add(app.op)
            for _ in range(10):
                given = [chance.choice(own) for own in values]
                try:
                    value = function_of(app)(*given)
                except NoValue:
                    assert result is lattice.top(app.sort), (app, given)
                    continue
                assert value in result, (app, args, given)
                if left:
                    assert all(own in kept for own, kept in zip(given, left[value], strict=True)), (app, args, given)
    assert {"+", "*", "mod", "bvadd", "bvand", "str.++", "seq.++", "store", "construct", "is"} <= informative


@pytest.mark.parametrize("sort", SORTS[1:], ids=str)
def test_meets_keep_common_values_and_formulas_mean_the_same_set(sort):
    chance, lattice, subject = Random(1), Lattice(DATATYPES, plain=True, steps=10**9), Var("x", sort)
    strangers, seen = list(islice(sample_values(sort, DATATYPES, {}, chance), 30)), set()
    for _ in range(25):
        ours, theirs = some_values(sort, chance), some_values(sort, chance)
        one, other = (abstraction(lattice, own, sort, chance) for own in (ours, theirs))
        holds = Evaluator([subject], [all_of(one.formulas(subject))])
        assert all(own in one for own in ours)
        for value in (*ours, *theirs, *strangers):
            assert holds(value) == (value in one,), (one, value)
            assert not (value in one and value in other) or value in one.meet(other)
            seen.add(value in one)
    assert seen == {False, True}
