import random
from dataclasses import replace
from itertools import product

import pytest

from languages import CASES, WITNESSES, answer, expressions
from semgus2chc.frontend.load import load, loads
from semgus2chc.ir.build import apply, substitute
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Lit, Var, postorder
from semgus2chc.ir.operators import OPERATORS
from semgus2chc.ir.signatures import IllSorted
from semgus2chc.ir.sorts import BOOL, INT, bitvec
from semgus2chc.passes.abstract import Abstract, parse_domain
from semgus2chc.passes.base import Precision
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.check.program import check_program
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.semantics.programs import Programs
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.horn.search import HornSearch


def applications(sorts):
    for op, operator in OPERATORS.items():
        for own in (own for arity in (1, 2, 3) for own in product(sorts, repeat=arity)):
            for indices in product(range(4), repeat=operator.index_count):
                try:
                    yield op, own, operator.signature(own, indices), indices
                except IllSorted:
                    continue


@pytest.mark.parametrize("name", ["bit:0", "bit:1", "bit:3", "mod:2", "mod:3", "mod:6", "mod:100"])
def test_every_transfer_function_is_sound(name):
    domain, rng, informative = parse_domain(name), random.Random(name), set()
    for op, sorts, sort, indices in applications((INT, bitvec(2), bitvec(4))):
        for _ in range(60 if domain.tracks(sort) else 0):
            values = [Lit(rng.randrange(1 << own.width) if own.width else rng.randint(-12, 12), own) for own in sorts]
            # An argument is a literal or a variable, since a transfer function may look at literals.
            args = [value if rng.random() < 0.4 else Var(f"v{at}", value.sort) for at, value in enumerate(values)]
            unknowns = [Var(f"k{at}", domain.sort) for at in range(len(args))]
            kept = [
                None if not domain.tracks(arg.sort) else domain.observe(arg) if isinstance(arg, Lit) else unknown
                for arg, unknown in zip(args, unknowns, strict=True)
            ]
            result = domain.transfer(App(op, tuple(args), sort, indices), kept)
            if result is not None:
                informative.add(op)
                seen = {k: domain.observe(v) for k, v in zip(unknowns, values, strict=True) if domain.tracks(v.sort)}
                real = domain.observe(apply(op, *values, indices=indices))
                assert substitute(result, seen) is real, (op, indices, values)
                assert evaluate(domain.range_of(real))
    assert informative >= ({"+", "-", "*"} if "mod" in name else {"bvand", "bvxor", "bvnot", "bvshl", "zero_extend"})


def abstracted(problem, name):
    rewritten = Abstract(parse_domain(name)).apply(Instantiate(seed_instances(problem)).apply(problem).result)
    assert rewritten.precision is Precision.OVER
    return rewritten.result


@pytest.mark.parametrize("name", ["bit:0", "bit:2", "mod:2", "mod:3"])
@pytest.mark.parametrize("case", WITNESSES, ids=lambda case: case.stem)
def test_a_witness_stays_a_solution(case, name):
    document = load(case)
    witness = answer(document, WITNESSES[case])
    assert check_program(abstracted(document.problem, name), witness, Budget().at_most(60)) == Valid()


def test_every_run_of_a_random_term_is_kept():
    productions = (
        "$x $1 $coin $pred ($const 5) ($- A A) ($* A A) ($div A A) ($then A A) ($strict A A A) ($ifzero A A A)"
    )
    problem, rng = expressions(productions=productions).problem, random.Random(1)
    runs = 0
    for (term,) in rng.sample(list(Programs(problem).up_to(5)), 60):
        x = rng.randrange(5)
        for (r,) in Interpreter(problem).run("Sem", term, [x]).outputs:
            example = replace(problem, constraints=expressions(f"(Sem f {x} {r})").problem.constraints)
            assert check_program(abstracted(example, "mod:3"), (term,), Budget()) == Valid(), (term, x, r)
            runs += 1
    assert runs > 30


def one_rule(fact, index, element):
    """A problem whose one program is a solution exactly if `fact` holds."""
    return loads(
        f"""(declare-term-types ((E 0)) ((($only))))
        (define-funs-rec ((Sem ((t E) (r Bool)) Bool))
          ((match t (($only (exists ((a (Array {index} {element}))) (and r {fact})))))))
        (synth-fun f () E) (constraint (Sem f true)) (check-synth)"""
    ).problem


SAMPLES = {"Int": ["0", "1", "2", "3", "(- 4)"], "Bool": ["true", "false"], "(_ BitVec 2)": ["#b00", "#b01", "#b10"]}


@pytest.mark.parametrize("name", ["bit:0", "mod:2", "mod:3", "mod:5"])
@pytest.mark.parametrize(("index", "element"), list(product(SAMPLES, repeat=2)))
def test_what_is_true_of_an_array_stays_true(name, index, element):
    rng = random.Random(name + index + element)
    for _ in range(4):
        default, cells = rng.choice(SAMPLES[element]), {}
        stored = respelt = f"((as const (Array {index} {element})) {default})"
        for _ in range(rng.randrange(6)):
            at, value = rng.choice(SAMPLES[index]), rng.choice(SAMPLES[element])
            cells[at] = value
            stored = f"(store {stored} {at} {value})"
        for at, value in reversed(cells.items()):
            respelt = f"(store {respelt} {at} {value})"
        reads = " ".join(f"(= (select a {at}) {cells.get(at, default)})" for at in SAMPLES[index])
        problem = abstracted(one_rule(f"(and (= a {stored}) (= a {respelt}) {reads})", index, element), name)
        assert check_program(problem, next(Programs(problem).up_to()), Budget()) == Valid(), stored


@pytest.mark.parametrize(("at", "possible"), [(1, True), (3, True), (2, False)])
def test_an_array_keeps_which_elements_stand_at_which_indices(at, possible):
    fact = f"(and (= a (store ((as const (Array Int Int)) 0) 1 7)) (= (select a {at}) 5))"
    problem = abstracted(one_rule(fact, "Int", "Int"), "mod:2")
    assert isinstance(check_program(problem, next(Programs(problem).up_to()), Budget()), Valid if possible else Invalid)


@pytest.mark.parametrize(
    "constraint", ["(not (Sem f 0 2))", "(forall ((r Int)) (=> (Sem f 0 r) (= r 0)))", "(or (Sem f 0 1) (Sem f 2 2))"]
)
def test_a_constraint_that_is_no_example_is_weakened(constraint):
    problem = Abstract(parse_domain("mod:2")).apply(expressions(constraint, productions="$x").problem).result
    assert check_program(problem, next(Programs(problem).up_to()), Budget()) == Valid()


@pytest.mark.parametrize(
    ("case", "name", "sorts"), [("xor-three-examples", "bit:2", {BOOL}), ("sum-without-one", "mod:2", {BOOL})]
)
def test_the_abstraction_refutes(case, name, sorts):
    problem = load(CASES / f"{case}.sl").problem
    nodes = postorder(goal for rule in abstracted(problem, name).rules for goal in (*rule.calls, *rule.facts))
    assert {node.sort for node in nodes} == sorts
    engine = Cegis(HornSearch(Encoding(terms="none", abstract=name)))
    assert isinstance(verdict_of(engine, Task(problem, Budget().at_most(60))), Unrealizable)


@pytest.mark.parametrize(
    ("text", "message"),
    [("bit", "expected bit:I"), ("sign:1", "expected bit:I"), ("bit:-1", "expected bit:I"), ("mod:1", "at least 2")],
)
def test_a_bad_domain_is_explained(text, message):
    with pytest.raises(ValueError, match=message):
        parse_domain(text)


def test_a_domain_prints_as_it_is_read():
    assert [str(parse_domain(text)) for text in ("bit:2", "mod:2", "mod:3")] == ["bit:2", "mod:2", "mod:3"]
