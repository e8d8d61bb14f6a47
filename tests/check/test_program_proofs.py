"""The replay of a program's proof, asked directly, since a run would expose most of these programs first."""

import random
import re
from itertools import product

import pytest

from fixed_programs import counting, parsed, triangle
from languages import program as program_of
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.source import Source
from semgus2chc.ir.build import all_of, apply, equals, exists, integer, negate
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Lit, Var
from semgus2chc.ir.sorts import INT, bitvec
from semgus2chc.ir.values import ArrayValue, DataValue
from semgus_runtime.check.program import check_program
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.proof_text import read_proof
from semgus_runtime.check.program.remainders import remainder_facts
from semgus_runtime.check.program.replay import IllFormedProof, ProofReplay
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Valid
from semgus_runtime.core.program_proof import ByInduction, LoopProof
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.verify.prover import InductionProver

FACTS = "(invariant (<= i n)) (invariant (= (* 2 s) (* i (- i 1)))) (rank (- n i))"


def proof_of(document, program, facts):
    return read_proof(document.problem, program, Source("<proof>", f"(constraint 1 (loop 1 {facts}))"))


def doubt(contract, facts):
    document, program = parsed(*contract)
    ((_, argument),) = proof_of(document, program, facts).arguments
    conditions = Conditions.of_constraint(document.problem, program, 0, Budget())
    return ProofReplay(conditions, argument).doubt(Budget().at_most(30))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            "(<= i n)",
            "(< i n)",
            r"holds on entry in loop 1 \(while\), for \(< i n\), on the state .*n = 0, i = 0, s = 0",
        ),
        ("(<= i n)", "(<= i 0)", r"a round keeps the invariant in loop 1 \(while\), for \(<= i 0\), on the state"),
        ("(<= i n)", "true", "the constraint follows"),
        ("(<= i n)", "false", "holds on entry"),
        ("(rank (- n i))", "", "the rank falls"),
        ("(- n i)", "(- i)", "the rank falls"),
        ("(- n i)", "i (- n i)", "the rank falls"),
    ],
)
def test_a_proof_that_fails_says_which_obligation_on_which_state(old, new, said):
    assert re.search(said, doubt(triangle(), FACTS.replace(old, new)))


def test_the_checker_guesses_nothing_and_a_failed_proof_is_no_refutation():
    document, program = parsed(*triangle())
    budget = Budget().at_most(60)
    assert check_program(document.problem, program, budget, proof_of(document, program, FACTS)) == Valid()
    unproved = check_program(document.problem, program, budget, proof_of(document, program, "(rank (- n i))"))
    assert isinstance(unproved, Inconclusive)


@pytest.mark.parametrize("seed", range(1, 4))
def test_an_edited_proof_of_a_wrong_program_is_refused(seed):
    chance = random.Random(seed)
    late = chance.randint(200, 900)
    fault = chance.choice(["(:= s 0)", "(:= i (- i 1))", "(:= s (+ s (+ i 1)))"])
    wrong = triangle(f"(if (= i {late}) {fault} (:= s (+ s i)))")
    extras = [f"(invariant (< i {late}))", f"(invariant (distinct i {late}))", f"(invariant (< n@spec {late}))", ""]
    for _ in range(8):
        words = re.split(r"(\b[ins012]\b|<=)", f"{FACTS} {chance.choice(extras)}")
        for at in chance.sample(range(1, len(words), 2), chance.randint(0, 2)):
            options = ["<", ">="] if words[at] == "<=" else ["i", "n", "s", "0", "i@entry"]
            words[at] = words[at] if words[at + 1].startswith("@") else chance.choice(options)
        assert doubt(wrong, "".join(words)), words


def test_a_fact_may_not_reach_the_variables_of_the_obligations():
    """With a loop's own variable as a constant, `i = that` would be assumed of the one state that is examined."""
    document, program = parsed("(n Int)", "i", "true", "(< i 0)", counting("skip"))
    conditions = Conditions.of_constraint(document.problem, program, 0, Budget())
    (loop,) = conditions.loops
    ((inner, place),) = loop.changing.items()
    leaking = all_of([equals(place, inner), exists([inner], equals(inner, place))])
    for fact in (equals(place, inner), leaking, place):
        with pytest.raises(IllFormedProof):
            ProofReplay(conditions, ByInduction((LoopProof((fact,)),)))


def test_the_facts_about_remainders_hold():
    x, y, d = variables = [Var(name, INT) for name in "xyd"]
    dividends = [apply(op, x, y) for op in ("+", "-", "*", "mod")] + [apply("ite", apply("<", x, y), x, y)]
    facts = remainder_facts([equals(apply("mod", dividend, d), integer(0)) for dividend in dividends])
    holds = Evaluator(variables, [all_of(facts)])
    assert len(facts) > len(dividends)
    assert all(holds(*values)[0] for values in product(range(-6, 7), [-6, -4, -1, 2, 3, 6], range(-4, 5)))


WORD = bitvec(2)
STATES = {
    "(declare-datatypes ((St 0)) (((st (x W) (y W)))))": ("(x s)", "(y s)", "(st v (y s))", "(st (x s) v)"),
    "(define-sort St () (Array Int W))": ("(select s 0)", "(select s 1)", "(store s 0 v)", "(store s 1 v)"),
}
LANGUAGE = """
(define-sort W () (_ BitVec 2)) {0}
(define-fun X ((s St)) W {1}) (define-fun Y ((s St)) W {2})
(define-fun withX ((s St) (v W)) St {3}) (define-fun withY ((s St) (v W)) St {4})
(define-fun goes ((s St)) Bool (bvult (X s) (Y s)))
(declare-term-types ((S 0))
  ((($inc) ($dec) ($copy) ($assume) ($seq S S) ($if S S) ($either S S) ($while S) ($until S) ($mutual S) ($rec S S))))
(define-funs-rec ((Run ((t S) (s St) (r St)) Bool) (Again ((t S) (s St) (r St)) Bool))
 ((! (match t (
   ($inc (= r (withX s (bvadd (X s) #b01)))) ($dec (= r (withY s (bvsub (Y s) #b01)))) ($copy (= r (withX s (Y s))))
   ($assume (and (distinct (X s) #b10) (= r s)))
   (($seq a b) (exists ((m St)) (and (Run a s m) (Run b m r))))
   (($if a b) (and (= (X s) #b01) (Run a s r)) (and (distinct (X s) #b01) (Run b s r)))
   (($either a b) (Run a s r) (Run b s r))
   (($while a) (and (not (goes s)) (= r s)) (exists ((m St)) (and (goes s) (Run a s m) (Run t m r))))
   (($until a) (and (Run a s r) (not (goes r))) (exists ((m St)) (and (Run a s m) (goes m) (Run t m r))))
   (($mutual a) (and (not (goes s)) (= r s)) (and (goes s) (Again t s r)))
   (($rec a b) (and (not (goes s)) (= r s))
               (exists ((m St) (n St)) (and (goes s) (Run a s m) (Run t m n) (Run b n r))))))
   :input (s) :output (r))
  (! (match t ((($mutual a) (exists ((m St)) (and (Run a s m) (Run t m r)))) (_ false))) :input (s) :output (r))))
(synth-fun f () S)
"""


def random_term(chance, depth):
    arities = {"$while": 1, "$until": 1, "$mutual": 1, "$rec": 2} | (
        {} if depth == 2 else {"$seq": 2, "$if": 2, "$either": 2}
    )
    if not depth or (depth < 2 and chance.random() < 0.3):
        return chance.choice(["$inc", "$inc", "$dec", "$dec", "$copy", "$assume"])
    name = chance.choice(list(arities))
    return f"({name} {' '.join(random_term(chance, depth - 1) for _ in range(arities[name]))})"


def is_proved_with_every_fact(problem, program):
    """Each state of a loop is guessed to be impossible, so the invariants are as strong as the obligations allow."""
    budget = Budget().at_most(60)
    prover = InductionProver(Conditions.of_constraint(problem, program, 0, budget), budget)
    guesses = {}
    for predicate, site in prover.sites.items():
        places = [place for place in (*site.unknowns, *site.givens) if place.sort == WORD][:3]
        rows = product([Lit(value, WORD) for value in range(4)], repeat=len(places))
        guesses[predicate] = [negate(all_of(map(equals, places, row))) for row in rows]
    prover.keep_inductive(guesses)
    proof = prover.completed()
    return proof is not None and ProofReplay(prover.conditions, proof).doubt(budget) is None


def outcome_of(seed):
    """The result says whether a random contract holds, and whether it is proved. Most are made to fail narrowly."""
    chance = random.Random(seed)
    declaration, accessors = chance.choice(list(STATES.items()))
    language, term = LANGUAGE.format(declaration, *accessors), random_term(chance, 2)
    x, y, is_record, is_total = chance.randrange(2), chance.randrange(2, 4), "datatypes" in declaration, seed % 2
    bare, start = loads(language), DataValue("st", (x, y)) if is_record else ArrayValue(INT, 0, {0: x, 1: y})
    results = Interpreter(bare.problem).run("Run", *program_of(bare, term), [start])
    assert results.complete
    reached = sorted(state.fields[0] if is_record else state.select(0) for (state,) in results.outputs)
    avoided = chance.choice(reached if reached and seed % 4 < 2 else range(4))
    pre, post = f"(= (X s) #b{x:02b}) (= (Y s) #b{y:02b})", f"(distinct (X r) #b{avoided:02b})"
    total = f"(forall ((s St)) (=> (and {pre}) (exists ((r St)) (and (Run f s r) {post}))))"
    partial = f"(forall ((s St) (r St)) (=> (and {pre} (Run f s r)) {post}))"
    document = loads(f"{language} (constraint {total if is_total else partial})")
    holds = bool(set(reached) - {avoided}) if is_total else avoided not in reached
    return holds, is_proved_with_every_fact(document.problem, program_of(document, term))


def test_the_obligations_of_a_wrong_program_have_no_solution():
    outcomes = [outcome_of(seed) for seed in range(8)]
    assert (False, True) not in outcomes
    assert outcomes.count((True, True)) >= 3
    assert outcomes.count((False, False)) >= 3
