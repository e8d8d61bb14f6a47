from itertools import islice
from random import Random

import pytest

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.literals import literal
from semgus2chc.ir.samples import sample_values
from semgus2chc.ir.sorts import BOOL, INT, REAL, STRING, Sort, Variant, array, bitvec, sequence

LIST, TREE, FOREST, ROSE = (Sort("Data", name=name) for name in ("List", "Tree", "Forest", "Rose"))
DATATYPES = {
    LIST: (Variant("nil"), Variant("cons", (("head", INT), ("tail", LIST)))),
    TREE: (Variant("node", (("label", BOOL), ("below", FOREST))),),
    FOREST: (Variant("more", (("first", TREE), ("rest", FOREST))), Variant("none")),
    ROSE: (Variant("rose", (("label", INT), ("below", sequence(ROSE)))),),
}


def first(sort, count, constants=None):
    return list(islice(sample_values(sort, DATATYPES, constants or {}, Random(1)), count))


@pytest.mark.parametrize(
    "sort", [INT, REAL, STRING, bitvec(32), sequence(LIST), array(INT, STRING), *DATATYPES], ids=str
)
def test_values_differ_repeat_with_the_seed_and_can_be_written_down(sort):
    values = first(sort, 30)
    assert len(set(values)) == 30
    assert values == first(sort, 30)
    assert [evaluate(literal(value, sort, DATATYPES)) for value in values] == values


def test_a_small_sort_runs_out():
    assert sorted(first(bitvec(2), 10)) == [0, 1, 2, 3]
    assert first(Sort("Opaque", name="U"), 10) == []


def test_constants_and_their_neighbours_are_drawn():
    assert {999, 1000, 1001} <= set(first(INT, 60, {INT: [1000]}))
