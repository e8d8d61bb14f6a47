from semgus2chc.ir.build import apply, equals, integer
from semgus2chc.ir.expr import Var
from semgus2chc.ir.sorts import INT
from semgus_runtime.core.budget import Budget
from semgus_runtime.verify.draws import InputDraws

X, Y, Z = (Var(name, INT) for name in "xyz")


def draws_meeting(*premises):
    return InputDraws({}, {}, has_indices=False).meeting((X, Y, Z), premises, Budget())


def test_a_narrow_precondition_gets_varied_inputs():
    rows = draws_meeting(equals(X, apply("+", Y, integer(1000))))
    assert all(x == y + 1000 for x, y, _ in rows)
    assert min(len(set(column)) for column in zip(*rows, strict=True)) >= 6


def test_an_impossible_precondition_gets_none():
    assert draws_meeting(apply("<", X, Y), apply("<", Y, X)) == []
