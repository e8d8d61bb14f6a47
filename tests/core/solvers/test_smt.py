from semgus2chc.ir.build import construct, equals, integer
from semgus2chc.ir.expr import Var
from semgus2chc.ir.sorts import INT
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt
from small_languages import sygus


def test_a_variable_that_no_formula_mentions_has_a_value_even_if_its_sort_is_new():
    problem = sygus({"x": "L"}, {"S": ("L", "x")}, ["(= (f nil) nil)"], "(declare-datatype L ((nil) (cons (tl L))))")
    (sort,) = problem.datatypes
    smt, number = Smt(problem.datatypes, Budget()), Var("n", INT)
    smt.add(equals(number, integer(4)))
    assert smt.check() is Answer.SAT
    assert smt.values([Var("l", sort), number]) == [construct(sort, "nil"), integer(4)]
