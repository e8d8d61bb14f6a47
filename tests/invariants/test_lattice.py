import random
from itertools import product

import pytest

from semgus2chc.ir.build import integer
from semgus2chc.ir.expr import TRUE
from semgus_runtime.invariants.lattice import AffineLattice


@pytest.mark.parametrize("seed", range(20))
def test_a_lattice_is_the_integer_combinations_of_its_points(seed):
    chance, lattice = random.Random(seed), AffineLattice()
    base, *others = points = [(chance.randint(-3, 3), chance.randint(-3, 3)) for _ in range(1 + seed % 3)]
    for point in points:
        lattice.add(point)
    spanned = {
        tuple(base[at] + sum(k * (own[at] - base[at]) for k, own in zip(times, others, strict=True)) for at in (0, 1))
        for times in product(range(-70, 71), repeat=len(others))
    }
    for point in product(range(-2, 3), repeat=2):
        assert (lattice.has(list(map(integer, point))) is TRUE) == (point in spanned)
