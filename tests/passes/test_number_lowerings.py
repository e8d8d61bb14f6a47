"""The lowerings of bit-vectors and arithmetic derive what the operators' own values say, and lead back to them."""

import random
from fractions import Fraction
from itertools import product

import pytest
import z3

from semgus2chc.backend.horn_file import write_horn
from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, ite, negate, substitute
from semgus2chc.ir.circuits import AND, CIRCUIT, INPUT, XOR
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import App, Lit, Var, free_variables
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate, Recipe
from semgus2chc.ir.literals import literal
from semgus2chc.ir.operators import OPERATORS
from semgus2chc.ir.signatures import IllSorted
from semgus2chc.ir.sorts import BOOL, INT, REAL, array, bitvec
from semgus2chc.ir.theories import Theory
from semgus2chc.passes.base import Precision
from semgus2chc.passes.lowerings.bits import Bits
from semgus2chc.passes.lowerings.products import Binary, Cases, Multiply, Signs
from semgus2chc.passes.lowerings.reals import Reals
from semgus2chc.passes.lowerings.splitting import split
from semgus2chc.passes.lowerings.wrapping import AsIntegers, Wrap

P, Q = Predicate("sem", "P"), Predicate("sem", "Q")
X, Y, R = (Var(name, INT) for name in "xyr")
NAMES = list(OPERATORS)
WORD_OPERATORS = [*NAMES[NAMES.index("bvnot") : NAMES.index("int2bv")], "=", "distinct"]


def system_of(*clauses):
    return HornSystem(clauses[:-1], clauses[-1], {})


def atom(predicate, *args):
    return Atom(predicate, (), tuple(integer(arg) if isinstance(arg, int) else arg for arg in args))


def is_derivable(system):
    solver = z3.SolverFor("HORN")
    solver.set("rlimit", 5_000_000)
    solver.add(z3.parse_smt2_string(str(write_horn(system))))
    return {"unsat": True, "sat": False}[str(solver.check())]


def solver_of(clause):
    """A solver that has the constraint of a clause, and the text of each value child."""
    text = write_horn(system_of(clause)).clauses[-1]
    declared = "".join(f"(declare-const {name} {sort})" for name, sort in text.variables)
    children = [part["value"] for part in text.recipe["parts"]]
    equations = [f"(assert (= {child} {child}))" for child in children]
    constraint, *named = z3.parse_smt2_string(f"{declared}(assert {text.constraint}){''.join(equations)}")
    solver = z3.Solver()
    solver.add(constraint)
    return solver, [equation.arg(0) for equation in named]


def models(clause):
    """All the values that the way back gives the value children, in the models of a clause."""
    solver, children = solver_of(clause)
    rows = set()
    while solver.check() == z3.sat:
        values = [solver.model().eval(child, model_completion=True) for child in children]
        rows.add(tuple(value.as_fraction() if value.is_real() else value.as_long() for value in map(as_number, values)))
        solver.add(z3.Or([child != value for child, value in zip(children, values, strict=True)]))
    return rows


def as_number(value):
    return z3.IntVal(value.as_long()) if z3.is_bv(value) else value


def query(*facts, shown):
    return Clause(None, (), facts, Recipe(None, tuple(shown)))


def applications(op, width):
    """The operator on variables and on every constant, with all its small indices."""
    sort = bitvec(width)
    x, y, constants = Var("x", sort), Var("y", sort), [Lit(value, sort) for value in range(1 << width)]
    shapes = [(x,), (x, y), *((x, c) for c in constants), *((c, x) for c in constants), (x, y, constants[1])]
    for args, indices in product(shapes, product(range(width + 2), repeat=OPERATORS[op].index_count)):
        try:
            yield apply(op, *args, indices=indices)
        except IllSorted:
            continue


def circuit_value(fact, values):
    if not (isinstance(fact, App) and fact.op == CIRCUIT):
        return evaluate(substitute(fact, {variable: Lit(value, BOOL) for variable, value in values.items()}))
    gates, root = fact.indices
    results = [False]
    for kind, *wires in gates[1:]:
        if kind == INPUT:
            results.append(values[fact.args[wires[0]]])
        else:
            bits = [results[wire >> 1] ^ wire & 1 for wire in wires]
            results.append(all(bits) if kind == AND else bits[0] ^ bits[1] if kind == XOR else bits[2 - bits[0]])
    return bool(results[root >> 1] ^ root & 1)


def bits_of(value, sort):
    return [bool(value >> at & 1) for at in range(sort.width or 1)]


@pytest.mark.parametrize("op", [op for op in WORD_OPERATORS if op != "bv2nat"])
def test_bits_compute_each_operator(op):
    chance, checked = random.Random(op), 0
    for app in (app for width in (1, 2, 3) for app in applications(op, width)):
        variables = [*free_variables(app), result := Var("r", app.sort)]
        clause = Clause(Atom(P, (), tuple(variables)), (), (equals(result, app),))
        (lowered,) = Bits().apply(system_of(clause, Clause(None))).result.clauses
        meaning = Evaluator(variables[:-1], [app])
        for values in product(*[range(1 << variable.sort.width) for variable in variables[:-1]]):
            (right,) = meaning(*values)
            for claimed in (right, right ^ 1 << chance.randrange(app.sort.width or 1)):
                bits = [
                    bit
                    for pair in zip((*values, claimed), variables, strict=True)
                    for bit in bits_of(pair[0], pair[1].sort)
                ]
                given = dict(zip(lowered.head.args, bits, strict=True))
                assert all(circuit_value(fact, given) for fact in lowered.facts) == (claimed == right), (app, values)
                checked += 1
    assert checked


@pytest.mark.parametrize("op", WORD_OPERATORS)
def test_integers_compute_each_operator_on_a_constant(op):
    checked = 0
    for app in (app for width in (1, 2, 4) for app in applications(op, width)):
        variables = free_variables(app)
        system = system_of(Clause(Atom(P, (), (*variables, app))), Clause(None))
        if (lowered := split(system, AsIntegers)) is system:
            continue
        assert lowered.theories <= {Theory.INTEGERS}
        *numbers, result = lowered.clauses[0].head.args
        meaning, computed = Evaluator(variables, [app]), Evaluator(numbers, [result])
        for values in product(*[range(1 << variable.sort.width) for variable in variables]):
            assert computed(*values) == meaning(*values), (app, values)
            checked += 1
    assert checked


@pytest.mark.parametrize("lowering", [Bits(), Wrap()], ids=lambda lowering: lowering.name)
def test_the_way_back_gives_the_words_that_meet_a_clause(lowering):
    word = Var("c", bitvec(3))
    fits = apply("bvslt", apply("bvadd", word, apply("int2bv", X, indices=(3,))), Lit(7, word.sort))
    facts = (
        apply("<=", apply("abs", X), integer(9)),
        any_of((fits, equals(X, integer(0)))),
        equals(ite(fits, apply("bv2nat", word), integer(5)), apply("mod", X, integer(8)))
        if lowering == Bits()
        else fits,
    )
    lowered = lowering.apply(system_of(query(*facts, shown=(word, X)))).result
    holds = Evaluator((word, X), [all_of(facts)])
    assert lowered.theories == {Theory.INTEGERS}
    assert models(lowered.query) == {row for row in product(range(8), range(-9, 10)) if holds(*row)[0]} != set()


@pytest.mark.parametrize("lowering", [Bits(), Wrap()], ids=lambda lowering: lowering.name)
def test_a_counter_wraps_around(lowering):
    sort = bitvec(3)
    word = Var("x", sort)
    clauses = [Clause(atom(P, Lit(4, sort))), Clause(atom(P, apply("bvadd", word, Lit(6, sort))), (atom(P, word),))]
    systems = [system_of(*clauses, Clause(None, (atom(P, Lit(goal, sort)),))) for goal in range(8)]
    assert [is_derivable(lowering.apply(system).result) for system in systems] == [True, False] * 4


def test_words_that_do_not_suit_a_lowering_are_left():
    x, y = Var("x", bitvec(8)), Var("y", bitvec(8))
    for op in ("bvand", "bvmul", "bvshl", "bvudiv"):
        system = system_of(Clause(None, (), (apply("bvult", apply(op, x, y), x),)))
        assert Wrap().apply(system).result is system
    stored = system_of(Clause(None, (), (apply("bvult", apply("select", Var("a", array(INT, x.sort)), X), x),)))
    assert Wrap().apply(stored).result is Bits().apply(stored).result is stored


def among(variable, values):
    return any_of(equals(variable, literal(value, variable.sort, {})) for value in values)


def table(op, sort, lefts, rights):
    x, y, r = (Var(name, sort) for name in "xyr")
    meaning = Evaluator((x, y), [app := apply(op, x, y)])
    rows = {(a, b, *meaning(a, b)) for a, b in product(lefts, rights)}
    return query(among(x, lefts), among(y, rights), equals(r, app), shown=(x, y, r)), rows


ARITHMETIC = [("*", INT), ("div", INT), ("mod", INT), ("*", REAL), ("/", REAL)]


@pytest.mark.parametrize(("op", "sort"), ARITHMETIC, ids=str)
@pytest.mark.parametrize("lowering", [Cases(), Binary()], ids=lambda lowering: lowering.name)
def test_small_numbers_have_just_their_results(lowering, op, sort):
    clause, rows = table(op, sort, [-128, -7, 0, 1, 6, 127], [-128, -3, -1, 1, 2, 5, *[0] * (op == "*")])
    lowered = lowering.apply(system_of(clause)).result
    assert Theory.NONLINEAR not in lowered.theories
    assert models(lowered.query) == rows


@pytest.mark.parametrize(("op", "sort"), ARITHMETIC, ids=str)
def test_signs_lose_no_result_and_rule_out_a_wrong_sign(op, sort):
    numbers = [-7, -2, -1, 1, 2, 9, *([Fraction(1, 2), Fraction(-1, 3)] if sort == REAL else [])]
    clause, rows = table(op, sort, [0, *numbers], numbers)
    step = Signs().apply(system_of(clause))
    assert step.precision is Precision.OVER
    assert Theory.NONLINEAR not in step.result.theories
    solver, (x, y, r) = solver_of(step.result.query)
    assert all(solver.check(x == a, y == b, r == c) == z3.sat for a, b, c in rows)
    assert solver.check(x > 0, y > 0, r < 0) == z3.unsat


@pytest.mark.parametrize("op", ["*", "div", "mod"])
def test_multiply_derives_a_result_and_no_other(op):
    chance = random.Random(op)
    rule = Clause(atom(P, X, Y, R), (), (equals(R, apply(op, X, Y)),))
    for a, b in [(chance.randint(-20, 20), divisor) for divisor in (-6, -1, 3)]:
        right = apply(op, integer(a), integer(b))
        for goal, expected in ((equals(R, right), True), (negate(equals(R, right)), False)):
            lowered = Multiply().apply(system_of(rule, Clause(None, (atom(P, a, b, R),), (goal,)))).result
            assert lowered.theories == {Theory.INTEGERS}
            assert is_derivable(lowered) is expected, (a, b)


@pytest.mark.parametrize("op", ["div", "mod"])
@pytest.mark.parametrize("lowering", [Cases(), Multiply(), Signs(), Binary()], ids=lambda lowering: lowering.name)
def test_a_division_by_zero_may_give_anything(lowering, op):
    rule = Clause(atom(P, X, Y, R), (), (equals(R, apply(op, X, Y)),))
    lowered = lowering.apply(system_of(rule, Clause(None, (atom(P, 7, 0, -1234),)))).result
    assert Theory.NONLINEAR not in lowered.theories
    assert is_derivable(lowered)


def test_binary_bounds_a_factor_only_where_the_product_is_read():
    flag = Var("flag", BOOL)
    facts = (equals(X, integer(1000)), equals(R, ite(flag, apply("*", X, X), X)))
    step = Binary().apply(system_of(query(*facts, shown=(R,))))
    assert step.precision is Precision.UNDER
    assert models(step.result.query) == {(1000,)}


def test_cases_follow_the_inputs_of_examples_down_and_results_up():
    u, v = Var("u", INT), Var("v", INT)
    clauses = [
        Clause(atom(Q, X, X)),
        Clause(atom(Q, X, apply("+", X, integer(1)))),
        Clause(atom(P, X, 1)),
        Clause(atom(P, X, apply("*", u, v)), (atom(P, X, u), atom(Q, X, v))),
    ]
    for goal, expected in ((18, True), (-6, False)):
        lowered = Cases().apply(system_of(*clauses, Clause(None, (atom(P, 5, 30), atom(P, 2, goal))))).result
        assert lowered.theories == {Theory.INTEGERS}
        assert is_derivable(lowered) is expected


def test_cases_leave_a_counter():
    counter = [Clause(atom(Q, 0)), Clause(atom(Q, apply("+", X, integer(1))), (atom(Q, X),))]
    squares = Clause(atom(P, X, apply("*", X, X)))
    system = system_of(*counter, squares, Clause(None, (atom(Q, X), atom(P, X, 1600))))
    assert Cases().apply(system).result is system


def test_cases_take_out_a_literal_zero_and_a_product_that_nothing_uses():
    squares = Clause(atom(P, X, apply("*", X, X)))
    system = system_of(squares, Clause(None, (), (equals(apply("div", X, integer(0)), integer(5)),)))
    lowered = Cases().apply(system).result
    assert lowered.theories == {Theory.INTEGERS}
    assert is_derivable(lowered)


def test_integers_become_reals_only_if_they_stay_whole():
    half = Var("h", REAL)
    doubling = [Clause(atom(P, X, X)), Clause(atom(P, X, R), (atom(P, Y, R),), (equals(X, apply("*", integer(2), Y)),))]
    between = (equals(half, apply("to_real", X)), apply("<", integer(4), X), apply("<", X, integer(7)))
    upwards = Reals().apply(system_of(*doubling, Clause(None, (atom(P, X, 3),), between))).result
    assert upwards.theories == {Theory.REALS}
    assert is_derivable(upwards)
    downwards = system_of(*doubling, Clause(None, (atom(P, 5, Y),), (apply("<", Y, integer(5)), between[0])))
    assert Reals().apply(downwards).result is downwards
