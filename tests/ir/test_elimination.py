import random
from fractions import Fraction
from itertools import product

import pytest

from semgus2chc.ir.elimination import IntegerLattice, NullSpace, Span, intersection


def random_vectors(seed, columns=4):
    rng = random.Random(seed)
    return [[rng.randint(-3, 3) for _ in range(columns)] for _ in range(rng.randint(1, columns))]


def scalar_product(row, vector):
    return sum(entry * vector[column] for column, entry in row.items())


def test_projection_eliminates_the_columns_that_are_not_kept():
    span = Span([{"x": 1, "t": Fraction(-1, 2)}, {"y": 1, "t": -3}], kept=lambda column: column != "t")
    assert span.projection() == [{"y": 1, "x": -6}]
    assert not span.remainder({"x": 12, "y": -2})
    assert span.remainder({"x": 1})


def test_two_planes_meet_in_a_line():
    (line,) = intersection([{0: 1}, {1: 1}], [{0: 1, 2: 1}, {1: 2, 2: 1}])
    assert line in ({0: 1, 1: -2}, {0: -1, 1: 2})


@pytest.mark.parametrize("seed", range(30))
def test_the_null_space_is_the_complement_of_the_span(seed):
    vectors, null = random_vectors(seed), NullSpace(4)
    for vector in vectors:
        null.add(vector)
    assert len(null.rows) + Span(dict(enumerate(vector)) for vector in vectors).dimension == 4
    for column, row in null.rows.items():
        assert max(row) == column
        assert row[column] > 0
        assert not any(scalar_product(row, vector) for vector in vectors)


@pytest.mark.parametrize("seed", range(20))
def test_congruences_hold_of_just_the_combinations(seed):
    vectors, null = random_vectors(seed, 3), NullSpace(3, 4)
    for vector in vectors:
        null.add(vector)
    combinations = {
        tuple(scalar_product(dict(enumerate(factors)), column) % 4 for column in zip(*vectors, strict=True))
        for factors in product(range(4), repeat=len(vectors))
    }
    points = product(range(4), repeat=3)
    assert combinations == {p for p in points if not any(scalar_product(row, p) % 4 for row in null.rows.values())}


def test_a_congruence_that_cancels_out_is_dropped():
    null = NullSpace(3, 4)
    for vector in ([1, 1, 3], [2, 2, 0], [3, 1, 0], [1, 0, 3]):
        null.add(vector)
    assert null.rows == {}


def test_a_lattice_has_only_whole_combinations():
    lattice = IntegerLattice()
    for vector in ([4, 1], [6, 0]):
        lattice.add(vector)
    assert lattice.rows == {0: {0: 2, 1: 2}, 1: {1: 3}}
