"""The lowerings of datatypes, arrays, strings and declared sorts keep their precision, as brute force sees it."""

import random
import shutil
import subprocess
from collections import Counter
from itertools import product

import pytest
import z3

from semgus2chc import Encoding
from semgus2chc.backend.horn_file import write_horn
from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import all_of, any_of, apply, construct, equals, integer, ite, make, negate, substitute
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import FALSE, TRUE, App, Lit, Var, free_variables, postorder
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate, Recipe
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import BOOL, INT, REGLAN, STRING, Sort, Variant, array, bitvec, sequence
from semgus2chc.ir.theories import Theory
from semgus2chc.ir.values import ArrayValue, DataValue, NoValue
from semgus2chc.passes.base import Precision
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus2chc.passes.lowerings.desugar import Desugar
from semgus2chc.passes.lowerings.table import lowered, lowering_named
from semgus_runtime.cegis.horn_question import question_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.horn import HornSolver

COLOUR, SHAPE, BOX, LIST, TREE = (Sort("Data", name=name) for name in ("Colour", "Shape", "Box", "List", "Tree"))
DATATYPES = {
    COLOUR: (Variant("red"), Variant("green"), Variant("blue")),
    SHAPE: (Variant("dot", (("x", INT),)), Variant("bar", (("length", INT), ("colour", COLOUR)))),
    BOX: (Variant("box", (("shape", SHAPE), ("open", BOOL))),),
    LIST: (Variant("nil"), Variant("cons", (("head", INT), ("tail", LIST)))),
    TREE: (Variant("leaf"), Variant("bag", (("items", LIST),)), Variant("fork", (("left", TREE), ("right", TREE)))),
}
ROW, FLAGS, NUMBERS, WORD = array(INT, INT), array(BOOL, INT), sequence(INT), bitvec(2)
PALETTE, BITS = array(COLOUR, BOOL), array(bitvec(8), BOOL)
LINEAR = frozenset({Theory.INTEGERS})
SYSTEMS = 8
STEPS = 100_000
"""A limit in Z3's own steps keeps the tests repeatable."""


def operators(*signatures):
    """From (names, argument sorts, result sort), what makes each result from its arguments."""
    return [(name, args, sort, ()) for names, args, sort in signatures for name in names.split()]


def of_datatypes(*sorts):
    rows = []
    for sort in sorts:
        for variant in DATATYPES[sort]:
            fields = [field for _, field in variant.fields]
            rows += [("construct", fields, sort, (variant.name,)), ("is", [sort], BOOL, (variant.name,))]
            rows += [("field", [sort], field, (variant.name, at)) for at, field in enumerate(fields)]
    return rows


def of_array(sort):
    index, element = sort.args
    return operators(
        ("select", [sort, index], element), ("store store", [sort, index, element], sort), ("const", [element], sort)
    )


def of_sequence(theory, sort):
    return operators(
        (f"{theory}.++", [sort, sort], sort),
        (f"{theory}.len", [sort], INT),
        (f"{theory}.at", [sort, INT], sort),
        ("str.substr" if sort == STRING else "seq.extract", [sort, INT, INT], sort),
        (f"{theory}.prefixof {theory}.suffixof {theory}.contains", [sort, sort], BOOL),
        (f"{theory}.indexof", [sort, sort, INT], INT),
        (f"{theory}.replace", [sort, sort, sort], sort),
        (f"{theory}.rev", [sort], sort),
    )


STRINGS = of_sequence("str", STRING) + operators(
    ("str.< str.<=", [STRING, STRING], BOOL),
    ("str.is_digit", [STRING], BOOL),
    ("str.to_code str.to_int", [STRING], INT),
    ("str.from_code str.from_int", [INT], STRING),
    ("str.to_lower str.to_upper", [STRING], STRING),
)
SEQUENCES = of_sequence("seq", NUMBERS) + operators(("seq.unit", [INT], NUMBERS), ("seq.nth", [NUMBERS, INT], INT))
REGEXES = [
    *operators(
        ("re.++ re.union re.inter re.diff", [REGLAN] * 2, REGLAN), ("re.* re.+ re.opt re.comp", [REGLAN], REGLAN)
    ),
    ("re.loop", [REGLAN], REGLAN, (1, 2)),
    ("re.^", [REGLAN], REGLAN, (2,)),
]
SUGAR = operators(
    ("abs", [INT], INT),
    ("xor", [BOOL, BOOL], BOOL),
    ("distinct", [INT, INT, INT], BOOL),
    ("bvnand bvnor bvxnor", [WORD, WORD], WORD),
    ("bvcomp", [WORD, WORD], bitvec(1)),
    ("bvredor bvredand", [WORD], bitvec(1)),
)
RECORDS, RECURSIVE = of_datatypes(COLOUR, SHAPE, BOX), of_datatypes(LIST, TREE)


def random_value(sort, chance, depth=2):
    match sort.kind:
        case "Bool":
            return chance.random() < 0.5
        case "Int":
            return chance.randint(-1, 3)
        case "BitVec":
            return chance.randrange(min(1 << sort.width, 4))
        case "String":
            return "".join(chance.choices("aaB1", k=chance.randint(0, 3)))
        case "Seq":
            return tuple(chance.choices((0, 1), k=chance.randint(0, 3)))
        case "Array":
            index, element = sort.args
            entries = {random_value(index, chance): random_value(element, chance) for _ in range(chance.randint(0, 2))}
            return ArrayValue(index, random_value(element, chance), entries)
        case "RegLan":
            return evaluate(apply("str.to_re", Lit(chance.choice(["a", "b", "ab", ""]), STRING)))
    variant = chance.choice(DATATYPES[sort] if depth > 0 else DATATYPES[sort][:1])
    return DataValue(variant.name, tuple(random_value(field, chance, depth - 1) for _, field in variant.fields))


def random_literal(sort, chance):
    return literal(random_value(sort, chance), sort, DATATYPES)


def random_application(row, rows, leaf, chance, depth):
    """`leaf` gives an expression of a sort."""

    def operand(sort):
        fitting = [other for other in rows if other[2] == sort]
        if depth and fitting and chance.random() < 0.4:
            return random_application(chance.choice(fitting), rows, leaf, chance, depth - 1)
        return ite(leaf(BOOL), leaf(sort), leaf(sort)) if chance.random() < 0.1 else leaf(sort)

    op, args, sort, indices = row
    return make(op, tuple(map(operand, args)), sort, indices)


def model_of(clause):
    """The values of the variables that satisfy a clause's facts, or None."""
    symbols, variables = Symbols(DATATYPES), free_variables(*clause.facts, *clause.values)
    commands = symbols.sort_declarations(node.sort for node in postorder([*clause.facts, *variables]))[0]
    commands += [f"(declare-const {symbols.variable(v)} {symbols.sort(v.sort)})" for v in variables]
    solver = z3.SimpleSolver()
    solver.from_string("".join([*commands, f"(assert {symbols.expr(all_of(clause.facts))})"]))
    if (answer := solver.check()) != z3.sat:
        assert answer == z3.unsat
        return None
    found = {declared.name(): solver.model()[declared] for declared in solver.model()}
    values = {v: found.get(symbols.variable(v)) for v in variables if v.sort.kind in ("Bool", "Int", "BitVec")}
    return {
        v: Lit(z3.is_true(x) if v.sort == BOOL else 0 if x is None else x.as_long(), v.sort) for v, x in values.items()
    }


def derivable(system):
    """None if Spacer cannot tell within its steps."""
    solver = z3.SolverFor("HORN")
    solver.set("rlimit", STEPS)
    solver.from_string(str(write_horn(system)).replace("(check-sat)", "").replace("(exit)", ""))
    return {"unsat": True, "sat": False}.get(str(solver.check()))


def contents(closed):
    """Its value, in a form that Python compares as the theory does."""
    value = evaluate(closed)
    return [value.select(DataValue(colour.name)) for colour in DATATYPES[COLOUR]] if closed.sort == PALETTE else value


def assert_within(precision, derived, truth, context):
    assert not (derived and not truth and precision.keeps_solutions), context
    assert not (truth and not derived and precision.keeps_refutations), context


@pytest.mark.parametrize(
    ("names", "rows", "least_right"),
    [
        ("desugar", SUGAR + RECORDS + RECURSIVE, 1),
        ("records", RECORDS, 1),
        ("bounded-datatypes", RECURSIVE, 0.8),
        ("counts", RECURSIVE, 0.7),
        ("cells records", of_array(FLAGS) + of_array(PALETTE), 1),
        ("cells", of_array(ROW), 1),
        ("bounded-arrays", of_array(ROW) + of_array(BITS), 0.8),
        ("some-cells", of_array(ROW) + of_array(BITS), 0.7),
        ("known-values", STRINGS + of_array(ROW) + RECURSIVE, 1),
        ("bounded-sequences", STRINGS + SEQUENCES, 0.8),
        ("lengths", STRINGS + SEQUENCES, 0.6),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_operator_keeps_its_value_and_the_way_back_finds_its_operands(names, rows, least_right):
    chance, tally = random.Random(names), Counter()
    passes = [Desugar() if name == "desugar" else lowering_named(name) for name in names.split()]
    for row in rows * max(1, 40 // len(rows)):
        inputs = {}

        def leaf(sort, inputs=inputs):
            inputs[variable := Var(f"x{len(inputs)}", sort)] = random_literal(sort, chance)
            return variable

        term = random_application(row, rows, leaf, chance, 1)
        try:
            expected = literal(evaluate(substitute(term, inputs)), term.sort, DATATYPES)
        except NoValue:
            continue
        other = random_literal(term.sort, chance)
        claims = [(equals(term, expected), True), (negate(equals(term, expected)), False)]
        for claim, truth in [*claims, (equals(term, other), contents(expected) == contents(other))]:
            facts = (*(equals(*pair) for pair in inputs.items()), claim)
            system, precision = (
                HornSystem((), Clause(None, (), facts, Recipe(None, (*inputs,))), DATATYPES),
                Precision.EXACT,
            )
            for lowering in passes:
                step = lowering.apply(system)
                system, precision = step.result, precision.then(step.precision)
            model = model_of(system.query)
            assert_within(precision, model is not None, truth, (term, inputs, claim))
            tally.update(
                asked=1, right=(model is not None) == truth, lowered=system.theories <= {*LINEAR, Theory.BIT_VECTORS}
            )
            if model is not None and precision.keeps_solutions and names != "desugar":
                for way_back, given in zip(system.query.values, inputs.values(), strict=True):
                    assert contents(substitute(way_back, model)) == contents(given), (term, inputs)
    assert tally["asked"] > 60
    assert tally["right"] >= least_right * tally["asked"]
    assert names == "desugar" or tally["lowered"] >= 0.9 * tally["asked"]


def random_system(sort, rows, chance):
    """A recursive predicate of a value and a height of up to 2, and whether the query can be derived.

    Either it builds values from those of its premises, or it is given one and steps on from it.
    """
    predicate, rows = Predicate("run", "P"), rows + operators(("+", [INT, INT], INT))
    x, y, result, height, lower = Var("x", sort), Var("y", sort), Var("r", sort), Var("h", INT), Var("g", INT)

    def over(wanted, *variables):
        def leaf(asked):
            return (
                chance.choice(variables) if asked == sort and chance.random() < 0.8 else random_literal(asked, chance)
            )

        return random_application(chance.choice([row for row in rows if row[2] == wanted]), rows, leaf, chance, 1)

    def atom(*args):
        return Atom(predicate, (), args)

    starts = [random_literal(sort, chance) for _ in range(2)]
    steps = [over(sort, x, y) for _ in range(2)]
    climbs = (equals(height, apply("+", lower, integer(1))), apply("<=", height, integer(2)))
    values = list(map(evaluate, starts))
    if is_given := sort != REGLAN and chance.random() < 0.5:
        steps, values = [substitute(step, {y: x}) for step in steps], values[:1]
        clauses = [Clause(atom(x, x, integer(0)))]
        clauses += [Clause(atom(x, result, height), (atom(y, result, lower),), (equals(y, s), *climbs)) for s in steps]
    else:
        clauses = [Clause(atom(start, integer(0))) for start in starts]
        body = (atom(x, lower), atom(y, integer(0)))
        clauses += [Clause(atom(result, height), body, (equals(result, step), *climbs)) for step in steps]
    firsts = values
    for _ in range(2):
        values = [Evaluator((x, y), (step,))(*pair)[0] for step in steps for pair in product(values, firsts)]
    if sort == REGLAN:
        matches = [apply("str.in_re", Lit("".join(chance.choices("ab", k=size)), STRING), x) for size in (0, 2, 3)]
        goal = all_of(match if chance.random() < 0.5 else negate(match) for match in matches)
    else:
        target = literal(chance.choice(values), sort, DATATYPES) if chance.random() < 0.5 else starts[1]
        goal = equals(x, target)
    query = Clause(None, (atom(*starts[:is_given], x, integer(2)),), (goal,))
    return HornSystem(tuple(clauses), query, DATATYPES), any(Evaluator((x,), (goal,))(value)[0] for value in values)


@pytest.mark.parametrize(
    ("sort", "rows", "names"),
    [
        (BOX, RECORDS, "records"),
        (LIST, of_datatypes(LIST), "known-values counts bounded-datatypes"),
        (ROW, of_array(ROW), "known-values some-cells bounded-arrays"),
        (STRING, of_sequence("str", STRING), "known-values lengths bounded-sequences"),
        (REGLAN, REGEXES, "positions"),
    ],
    ids=["record", "list", "array", "string", "regex"],
)
def test_recursive_clauses_keep_their_verdict(sort, rows, names):
    chance, right = random.Random(str(sort)), Counter()
    for _ in range(SYSTEMS):
        try:
            system, truth = random_system(sort, rows, chance)
        except NoValue:
            continue
        for name in names.split():
            step = lowering_named(name).apply(system)
            if step.result.theories <= LINEAR and (derived := derivable(step.result)) is not None:
                assert_within(step.precision, derived, truth, (name, system))
                right.update([name, truth] * (derived == truth))
    assert all(right[key] for key in (True, False, *names.split()))


def reaching(sort, starts, step, goal):
    """The system that steps `x` and a counter `i` from 0, until the goal holds."""
    x, counter, predicate = Var("x", sort), Var("i", INT), Predicate("run", "P")
    at = Atom(predicate, (), (x, counter))
    value, guard = step(x, counter)
    clauses = [Clause(Atom(predicate, (), (start, integer(0)))) for start in starts]
    clauses.append(Clause(Atom(predicate, (), (value, apply("+", counter, integer(1)))), (at,), (guard,)))
    return HornSystem(tuple(clauses), Clause(None, (at,), (goal(x, counter),)), DATATYPES)


@pytest.mark.parametrize(("cell", "is_reached"), [(2, True), (3, False)])
def test_an_array_that_a_bounded_loop_fills_is_exact(cell, is_reached):
    system = reaching(
        ROW,
        [App("const", (Var("n", INT),), ROW)],
        lambda x, i: (apply("store", x, i, i), apply("<", i, integer(3))),
        lambda x, _: negate(equals(apply("select", x, integer(cell)), apply("select", x, integer(7)))),
    )
    result = lowered(system, LINEAR, Precision.EXACT)
    assert ([step.name for step in result.steps], result.lacking) == (["cells"], frozenset())
    assert derivable(result.system) is is_reached


def test_arrays_of_few_elements_that_must_differ_are_not_called_exact():
    """Three arrays of Booleans can differ outside their cells, which one Boolean for the rest cannot say."""
    arrays = [Var(name, array(INT, BOOL)) for name in "abc"]
    system = HornSystem((), Clause(None, (), (apply("distinct", *arrays),)), {})
    assert lowered(system, LINEAR, Precision.EXACT).system is system
    assert model_of(lowered(system, LINEAR, Precision.OVER).system.query) is not None


def test_a_write_far_away_is_lost_to_a_bounded_array_but_not_to_an_unknown_one():
    zeros = App("const", (integer(0),), ROW)
    system = reaching(
        ROW,
        [zeros],
        lambda x, i: (apply("store", x, apply("+", i, integer(9)), integer(1)), TRUE),
        lambda x, i: equals(apply("select", x, apply("+", i, integer(8))), integer(1)),
    )
    assert lowered(system, LINEAR, Precision.EXACT).lacking == {Theory.ARRAYS}
    assert derivable(lowered(system, LINEAR, Precision.OVER).system) is True
    assert derivable(lowered(system, LINEAR, Precision.UNDER).system) is False


def test_a_value_past_the_bound_does_no_harm_in_a_branch_that_is_not_taken():
    text, is_long = Var("s", STRING), Var("long", BOOL)
    chosen = ite(is_long, apply("str.++", text, text), text)
    for fact in (
        equals(chosen, Lit("abcd", STRING)),
        any_of((equals(apply("str.from_int", Var("n", INT)), text), is_long)),
    ):
        system = HornSystem((), Clause(None, (), (equals(apply("str.len", text), integer(4)), fact)), {})
        assert model_of(lowering_named("bounded-sequences").apply(system).result.query) is not None


def test_counts_refute_what_no_length_does():
    system = reaching(
        STRING,
        [Lit("", STRING)],
        lambda x, _: (apply("str.++", Lit("a", STRING), x, Lit("b", STRING)), TRUE),
        lambda x, _: equals(x, Lit("aaab", STRING)),
    )
    result = lowered(system, LINEAR, Precision.OVER)
    assert (result.precision, derivable(result.system)) == (Precision.OVER, False)


def test_languages_that_agree_on_the_known_strings_are_not_called_equal():
    pattern, letter = Var("r", REGLAN), apply("str.to_re", Lit("a", STRING))
    facts = [equals(pattern, apply(op, letter)) for op in ("re.opt", "re.*")]
    system = HornSystem((), Clause(None, (), (*facts, apply("str.in_re", Lit("a", STRING), pattern))), {})
    assert lowered(system, LINEAR, Precision.EXACT).lacking
    assert lowered(system, LINEAR, Precision.OVER).steps[-1].name == "some-positions"


def test_the_way_back_to_a_regular_expression_matches_as_its_table_does():
    pattern = Var("r", REGLAN)
    facts = (
        apply("str.in_re", Lit("abab", STRING), apply("re.*", pattern)),
        negate(apply("str.in_re", Lit("ab", STRING), pattern)),
    )
    query = lowered(
        HornSystem((), Clause(None, (), facts, Recipe(None, (pattern,))), {}), LINEAR, Precision.EXACT
    ).system.query
    assert evaluate(substitute(all_of(facts), {pattern: substitute(query.values[0], model_of(query))}))


@pytest.mark.parametrize(("differ", "precision"), [(False, Precision.EXACT), (True, Precision.OVER)])
def test_a_declared_sort_is_exact_unless_two_of_its_values_must_differ(differ, precision):
    one, other = (Var(name, Sort("Opaque", name="U")) for name in "uv")
    fact = negate(equals(one, other)) if differ else equals(one, other)
    result = lowered(HornSystem((), Clause(None, (), (fact,)), {}), LINEAR, Precision.OVER)
    assert (result.precision, result.lacking) == (precision, frozenset())
    assert model_of(result.system.query) is not None


def test_parts_keep_the_names_of_the_problem():
    box, flags = Var("state", BOX), Var("a", FLAGS)
    system = HornSystem((Clause(Atom(Predicate("run", "P"), (), (box, flags))),), Clause(None, (), (FALSE,)), DATATYPES)
    for name in ("records", "cells"):
        system = lowering_named(name).apply(system).result
    names = [arg.name for arg in system.clauses[0].head.args]
    assert {"state_shape_x", "state_open", "a_True"} <= set(names)


def test_no_sugar_is_left_and_no_predicate_changes():
    chance = random.Random(0)
    terms = [
        random_application(row, [], lambda sort: Var(f"x{chance.random()}", sort), chance, 0)
        for row in SUGAR + RECURSIVE
    ]
    head = Atom(Predicate("run", "P"), (), tuple(terms))
    (clause,) = Desugar().apply(HornSystem((Clause(head),), Clause(None), DATATYPES)).result.clauses
    left = {node.op for node in postorder(clause.formulas) if isinstance(node, App)}
    assert left.isdisjoint({"is", "field", *(row[0] for row in SUGAR)})
    assert [arg.sort for arg in clause.head.args] == [term.sort for term in terms]


@pytest.mark.skipif(not shutil.which("z3", path="/usr/bin"), reason="the system has no Z3 of its own")
def test_the_z3_of_the_system_reads_a_tester():
    """Under the logic HORN, Z3 4.8.12 does not know `(_ is cons)`. It skips the clause, and so answers `sat`."""
    system = reaching(
        LIST,
        [construct(LIST, "nil")],
        lambda x, i: (construct(LIST, "cons", i, x), TRUE),
        lambda x, _: make("is", (x,), BOOL, ("cons",)),
    )
    text = str(write_horn(Desugar().apply(system).result))
    answer = subprocess.run(["/usr/bin/z3", "-in"], input=text, capture_output=True, text=True, timeout=60, check=False)
    assert answer.stdout == "unsat\n"


CONSTANT_PROBLEM = """
(declare-datatypes ((Shape 0) (Items 0))
  (((dot (x Int)) (bar (size Int) (filled Bool))) ((nil) (cons (head Int) (tail Items)))))
(declare-term-types ((E 0)) ((($const {sort}))))
(define-funs-rec ((E.Sem ((t E) (n Int) (r Bool)) Bool))
  ((! (match t ((($const c) (= r {test})))) :input (n) :output (r))))
(synth-fun f () E)
(constraint (E.Sem f 2 true))
(constraint (E.Sem f 3 false))
(check-synth)
"""


@pytest.mark.parametrize(
    ("sort", "test", "is_right"),
    [
        ("Shape", "(= c (bar n true))", DataValue("bar", (2, True)).__eq__),
        ("Items", "(= c (cons n nil))", DataValue("cons", (2, DataValue("nil"))).__eq__),
        ("String", '(= (str.++ c (str.at "wxyz" n)) "aby")', "ab".__eq__),
        ("(Array Int Int)", "(= (select c n) 7)", lambda value: value.select(2) == 7 != value.select(3)),
    ],
    ids=["record", "list", "string", "array"],
)
def test_a_constant_of_a_lowered_sort_is_decoded(sort, test, is_right):
    problem = loads(CONSTANT_PROBLEM.format(sort=sort, test=test)).problem
    question = question_of(Instantiate(seed_instances(problem)).apply(problem).result, Encoding(target="golem"))
    assert {name for clause in question.file.clauses for _, name in clause.variables} <= {"Int", "Bool"}
    (term,) = question.ask(HornSolver(), Budget())
    assert is_right(evaluate(term.children[0])) is True
