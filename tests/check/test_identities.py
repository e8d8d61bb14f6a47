"""An equation between bit-vectors becomes `true` only if it holds for all values."""

import random
from itertools import product

from semgus2chc.ir.build import apply, equals
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import TRUE, Lit, Var
from semgus2chc.ir.sorts import bitvec
from semgus_runtime.check.program.identities import with_identities

TINY = bitvec(2)
X, Y = Var("x", TINY), Var("y", TINY)


def random_term(chance, depth):
    if depth == 0:
        return chance.choice([X, Y, Lit(chance.randrange(4), TINY)])
    op = chance.choice(["bvadd", "bvsub", "bvmul", "bvshl", "bvand", "bvneg", "bvnot"])
    return apply(op, *[random_term(chance, chance.randrange(depth)) for _ in range(1 if op[2] == "n" else 2)])


def test_only_what_always_holds_is_taken_for_an_identity():
    chance, identities = random.Random(0), 0
    for _ in range(4000):
        equation = equals(random_term(chance, 3), random_term(chance, 2))
        if equation is not TRUE and with_identities(equation) is TRUE:
            holds = Evaluator([X, Y], [equation])
            assert all(holds(x, y)[0] for x, y in product(range(4), repeat=2)), equation
            identities += 1
    assert identities >= 20


def test_shifts_and_sums_make_a_product():
    word = bitvec(64)
    x = Var("x", word)
    shifts = apply("bvsub", apply("bvshl", x, Lit(10, word)), apply("bvadd", x, x))
    assert with_identities(equals(shifts, apply("bvmul", x, Lit(1022, word)))) is TRUE
    assert with_identities(equals(shifts, apply("bvmul", x, Lit(1023, word)))) is not TRUE
