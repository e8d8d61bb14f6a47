import pytest

from semgus2chc.ir.build import all_of, apply, conjuncts, equals, implies, integer
from semgus2chc.ir.expr import Quantified, Var
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.sorts import INT, Sort
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.invariants.houdini import Conjunction, Houdini, Reply, candidates, incremental

LOOP = Predicate("run", "loop")
X, Y = Var("x", INT), Var("y", INT)
ZERO, ONE = integer(0), integer(1)


def loop(*args):
    return Atom(LOOP, (), args)


def at_most(left, right):
    return apply("<=", left, right)


COUNTING = [Clause(loop(ZERO, ZERO)), Clause(loop(apply("+", X, ONE), apply("+", Y, X)), (loop(X, Y),))]


def kept(guesses, clauses=COUNTING, params=(X, Y), oracle=None):
    houdini = Houdini({LOOP: guesses}, oracle or incremental(Smt({}, Budget()), 10), Budget())
    houdini.solve(clauses)
    return set(conjuncts(all_of(houdini.facts(loop(*params)))))


def test_it_keeps_the_largest_inductive_set():
    triangle = equals(apply("*", integer(2), Y), apply("*", X, apply("-", X, ONE)))
    inductive = [at_most(ZERO, X), at_most(ZERO, Y), triangle]
    assert kept(candidates((X, Y), [at_most(Y, X), *inductive, equals(Y, ZERO)])) == set(inductive)


def test_a_guess_goes_with_the_later_one_that_its_proof_assumed():
    assert not kept([Conjunction((X, Y), [equals(Y, ZERO)]), Conjunction((X, Y), [equals(X, ZERO)])])


def test_a_quantified_guess_is_kept_or_dropped():
    array, index = Var("a", Sort("Array", (INT, INT))), Var("k", INT)

    def prefix_is(value):
        within = all_of([at_most(ZERO, index), apply("<", index, X)])
        return Quantified(True, (index,), implies(within, equals(apply("select", array, index), value)))

    step = Clause(loop(apply("+", X, ONE), apply("store", array, X, ONE)), (loop(X, array),))
    guesses = candidates((X, array), [prefix_is(ZERO), prefix_is(ONE)])
    assert kept(guesses, [Clause(loop(ZERO, array)), step], (X, array)) == {prefix_is(ONE)}


def test_unknown_costs_only_the_guess_that_is_not_decided():
    solver, hard = incremental(Smt({}, Budget())), at_most(ZERO, Y)

    def oracle(clause, formulas, probes):
        undecided = clause.body and (probes or formulas[-1] is apply("not", at_most(ZERO, apply("+", Y, X))))
        return Reply(Answer.UNKNOWN) if undecided else solver(clause, formulas, probes)

    assert kept(candidates((X, Y), [hard, at_most(ZERO, X)]), oracle=oracle) == {at_most(ZERO, X)}


def test_a_failure_is_excluded_only_if_the_guesses_contradict_it():
    houdini = Houdini({LOOP: candidates((X, Y), [at_most(ZERO, X)])}, incremental(Smt({}, Budget())), Budget())
    houdini.solve(COUNTING)
    assert houdini.excludes(Clause(None, (loop(X, Y),), (apply("<", X, ZERO),)))
    assert not houdini.excludes(Clause(None, (loop(X, Y),), (equals(X, ONE),)))


def test_spent_time_is_an_error():
    houdini = Houdini({LOOP: candidates((X, Y), [equals(X, ZERO)])}, incremental(Smt({}, Budget())), Budget(0))
    with pytest.raises(SolverError):
        houdini.solve(COUNTING)


def test_a_clause_is_asked_again_only_after_a_new_guess():
    solver, asked = incremental(Smt({}, Budget())), []

    def oracle(clause, formulas, probes):
        asked.append(clause)
        return solver(clause, formulas, probes)

    houdini = Houdini({LOOP: candidates((X, Y), [at_most(ZERO, X)])}, oracle, Budget())
    houdini.solve(COUNTING)
    houdini.solve(COUNTING)
    assert asked == COUNTING
    houdini.guess(LOOP, candidates((X, Y), [at_most(ONE, X)]))
    houdini.solve(COUNTING)
    assert houdini.facts(loop(X, Y)) == []
