"""On two-bit words every quantifier can be expanded and every run finished, which gives the truth to compare with."""

import random
from contextlib import suppress
from functools import partial
from itertools import product

from languages import LOOPS, program
from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import negate
from semgus2chc.ir.expr import Call, Lit, Quantified, Var
from semgus2chc.ir.operators import function_of
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.replay import ProofReplay
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.verify import judge
from semgus_runtime.verify.prover import InductionProver

WORDS = LOOPS
for old, new in {
    "Int": "W",
    "(= r 0)": "(= r #b00)",
    "(= r 1)": "(= r #b01) (and (= x #b11) (= r y))",  # So `$1` has two results now and then.
    "(+ u": "(bvadd u",
    "(- u": "(bvsub u",
    "(< u": "(bvult u",
}.items():
    WORDS = WORDS.replace(old, new)

SHAPES = [
    "(forall ((x W) (y W) (a W) (b W)) (=> (and {pre} (Run f x y a b)) {post}))",
    "(forall ((x W) (y W)) (=> {pre} (exists ((a W) (b W)) (and (Run f x y a b) {post}))))",
    "(forall ((x W) (y W) (a W) (b W)) (=> {pre} (= (Run f x y a b) (and (= b y) {post}))))",
    "(exists ((x W) (y W) (a W) (b W)) (and {pre} (Run f x y a b) {post}))",
    "(exists ((x W) (y W)) (and {pre} (forall ((a W) (b W)) (=> (Run f x y a b) {post}))))",
    "(forall ((x W) (y W)) (=> {pre} (exists ((m W) (n W) (a W) (b W)) (and (Run f x y m n) (Run f m n a b) {post}))))",
]


def random_problem(rng):
    def value(depth):
        leaf = rng.choice(["$x", "$y", "$0", "$1"])
        return f"({rng.choice(['$+', '$-'])} {value(0)} {leaf})" if depth and rng.random() < 0.6 else leaf

    def statement(depth):
        match rng.randrange(3) if depth else 0:
            case 0:
                return f"({rng.choice(['$set_x', '$set_x', '$set_y'])} {value(1)})"
            case 1:
                return f"($seq {statement(depth - 1)} {statement(depth - 1)})"
        return loop(depth - 1)

    def loop(depth):
        return f"($while ({rng.choice(['$<', '$!='])} $x {value(0)}) {statement(depth)})"

    def fact(left, right):
        return f"({rng.choice(['=', 'bvule', 'bvuge', 'distinct'])} {rng.choice(left)} {rng.choice(right)})"

    constraint = rng.choice(SHAPES).format(pre=fact("x", ["y", "#b01", "#b10"]), post=fact("ab", ["x", "y", "#b00"]))
    document = loads(f"(define-sort W () (_ BitVec 2)) {WORDS} (synth-fun f () S) (constraint {constraint})")
    return document.problem, program(document, loop(1))


def truth(node, values, run):
    match node:
        case Var():
            return values[node]
        case Lit(value):
            return value
        case Quantified(universal, bound, body):
            choices = (dict(zip(bound, own, strict=True)) for own in product(range(4), repeat=len(bound)))
            return (all if universal else any)(truth(body, values | own, run) for own in choices)
    args = tuple(truth(arg, values, run) for arg in node.args)
    return args[2:] in run(args[:2]) if isinstance(node, Call) else function_of(node)(*args)


def is_refuted(problem, terms, formula, budget):
    with suppress(TooLarge):
        prover = InductionProver(Conditions(problem, terms, formula, (), budget), budget)
        proof = next(prover.attempts()) or prover.by_spacer(budget)
        return proof is not None and ProofReplay(prover.conditions, proof).doubt(budget) is None
    return False


def test_every_verdict_is_that_of_brute_force():
    truths, decided, proved = [], 0, 0
    for seed in range(8):
        problem, terms = random_problem(random.Random(seed))
        (constraint,), run = problem.constraints, partial(Interpreter(problem).run, "Run", terms[0])
        truths.append(holds := truth(constraint, {}, lambda inputs, run=run: run(inputs).outputs))
        judgement = judge(problem, terms, Budget().at_most(20))
        assert not isinstance(judgement, Invalid if holds else Valid), seed
        decided += isinstance(judgement, Valid | Invalid)
        # Unrolling decides most of these, so induction is asked directly: it refutes only what is false.
        true, false = (constraint, negate(constraint))[:: 1 if holds else -1]
        assert not is_refuted(problem, terms, true, Budget().at_most(0.5)), seed
        proved += proved < 2 and is_refuted(problem, terms, false, Budget().at_most(10))
    assert set(truths) == {False, True}
    assert (decided >= 7, proved) == (True, 2)
