"""Each optimization keeps exactly the programs that brute force finds, and its proofs check without it."""

import os
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path
from random import Random

import pytest

from every_encoding import case
from horn_form import assert_in_form
from random_problems import random_problem, tuple_of
from running import compiler
from semgus2chc import Encoding, compile_file, compile_text
from semgus2chc.examples import chosen_examples
from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import all_of, apply, equals, ite, negate
from semgus2chc.ir.circuits import AND, INPUT, ITE, XOR
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Lit, Var
from semgus2chc.ir.sorts import BOOL, INT, bitvec
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus2chc.passes.skeleton import BEYOND, Skeleton
from semgus2chc.passes.skeleton.blasting import blasted
from semgus_runtime import Validity, Verdict, check_answer, decode
from semgus_runtime.cegis.horn_question import conclude, question_of
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof, Stopped, Valid
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.solvers.answers import SolverAnswer
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.process import bundled_z3, run_solver
from semgus_runtime.core.solvers.smt import Answer, Smt
from small_languages import regexes, sygus

SPACER = HornSolver(options=("rlimit=300000",))
REASONS = Path(__file__).parents[1] / "analysis" / "reasons"


def examples_of(problem):
    return Instantiate(seed_instances(problem)).apply(problem).result


def plain_z3(text):
    return run_solver((bundled_z3(), "rlimit=20000000", "{}"), text, Budget()).output.decode().strip()


def test_a_skeleton_has_exactly_the_solutions():
    """Three turns reach all three states, so that bound loses nothing."""
    counts = []
    for random in map(random_problem, range(5000, 5060)):
        examples = examples_of(loads(str(random)).problem)
        skeleton, smt = Skeleton(examples, 0, 3, lambda _: True), Smt({}, Budget())
        smt.add(*skeleton.shape, *map(skeleton.satisfies, examples.constraints), negate(BEYOND))
        found = set()
        while smt.check() is Answer.SAT:
            (term,), same = skeleton.read(smt.values)
            found.add(tuple_of(term))
            smt.add(negate(same))
        assert found == {own for own in random.terms() if random.accepts(random.meaning(own))}, str(random)
        counts.append(len(found))
    assert counts.count(0) > 10 < len(counts) - counts.count(0)


@pytest.mark.parametrize(
    "encoding",
    [
        Encoding(),
        Encoding(lemmas=True, shortcut=False),
        Encoding(terms="int", vectorize=False, lemmas=True, shortcut=True),
    ],
    ids=["default", "lemmas", "explicit"],
)
def test_verdicts_programs_and_proofs_agree_with_brute_force(encoding):
    kinds = []
    for seed in range(6000, 6016):
        random = random_problem(seed, recursive=seed % 2 == 0)
        problem = loads(str(random)).problem
        match question_of(examples_of(problem), encoding).ask(SPACER, Budget()):
            case Proof(kind) as proof:
                assert not random.realizable(), str(random)
                assert check_proof(problem, seed_instances(problem), proof, Budget()) == Valid(), str(random)
                kinds.append(kind)
            case Stopped(_, detail):
                assert "unsat" not in detail, str(random)
            case (term,):
                assert random.accepts(random.meaning(tuple_of(term))), str(random)
                kinds.append("program")
    assert len(kinds) >= 13
    assert {"program", "horn"} <= set(kinds)


def value_of(circuit, inputs):
    if isinstance(circuit, Lit):
        return circuit.value
    gates, root = circuit.indices
    wires = [False, True]
    for kind, *given in gates[1:]:
        bits = [inputs[given[0]]] if kind == INPUT else [wires[own] for own in given]
        bit = {INPUT: bits[0], AND: all(bits), XOR: bits[0] != bits[-1], ITE: bits[1 if bits[0] and bits[2:] else -1]}[
            kind
        ]
        wires += [bit, not bit]
    return wires[root]


@pytest.mark.parametrize(
    ("sort", "ops"),
    [
        (INT, "+ - * < <= > >= = abs mod div"),
        (bitvec(3), "bvadd bvsub bvmul bvand bvor bvxor bvneg bvshl bvlshr bvashr bvult bvuge bvsle bvsgt concat"),
    ],
    ids=["integers", "words"],
)
def test_a_circuit_is_true_only_of_right_results_and_of_all_that_fit(sort, ops):
    """Each operand is a choice between two numbers, so that gates are built and not only folded."""
    flags, chance, width = [Var("p", BOOL), Var("q", BOOL)], Random(0), 4
    numbers = range(-9, 10) if sort == INT else range(8)
    for op, _ in product(ops.split(), range(25)):
        operands = [ite(flag, *[Lit(own, sort) for own in chance.sample(numbers, 2)]) for flag in flags]
        result = apply(op, *operands[: 1 if op in ("abs", "bvneg") else 2])
        for bits, wrong in product(product((False, True), repeat=2), (False, True)):
            try:
                *given, value = Evaluator(flags, [*operands, result])(*bits)
            except NoValue:
                continue
            claim = equals(result, Lit(value, result.sort))
            pinned = [flag if bit else negate(flag) for flag, bit in zip(flags, bits, strict=True)]
            (circuit,), _ = blasted(all_of([*pinned, negate(claim) if wrong else claim]), (), width, 10_000)
            holds = any(value_of(circuit, own) for own in product((False, True), repeat=len(circuit.args)))
            fits = all(-8 <= own < 8 for own in (*given, value)) or sort != INT
            assert not holds if wrong else holds or not fits or (op in ("div", "mod") and min(given) < -4), (op, given)


def test_lemmas_alone_refute_and_their_certificate_checks(tmp_path):
    for name in ("lose-a-token", "one-high-port", "extrapolate"):
        (compiled := tmp_path / "out.smt2").write_text(compile_file(REASONS / f"{name}.sl"))
        (said := tmp_path / "said").write_text(plain_z3(compiled.read_text()))
        assert "lemmas" in compiled.read_text().splitlines()[3]
        result = decode(compiled, said)
        assert (result.verdict, result.checked) == (Verdict.UNREALIZABLE, True)
        (certificate := tmp_path / "proof").write_text(result.certificate)
        assert check_answer(REASONS / f"{name}.sl", certificate).validity is Validity.VALID


def test_a_false_lemma_gives_no_verdict():
    problem = sygus({"x": "Int"}, {"E": ("Int", "x (+ E E)")}, ["(= (f 2) 6)"])
    question = question_of(examples_of(problem), Encoding(lemmas=True, shortcut=False))
    lying = replace(question.file, lemmas=dict.fromkeys(question.file.lemmas, "false"))
    question = replace(question, file=lying, refutation={"by": "lemmas"})
    proof = question.meaning(SolverAnswer(Answer.SAT), "z3", Budget(), on_trust=True)
    assert "violates" in conclude(Task(problem), seed_instances(problem), proof).detail


def test_plain_z3_reads_strings_and_finds_a_regular_expression():
    examples = examples_of(regexes(["ab", "abab", ""], ["a", "ba", "aba"], "$a $b ($then A A) ($star A) ($or A A)"))
    assert plain_z3(str(question_of(examples, Encoding()).file)) == "unsat"


@pytest.mark.parametrize(("wanted", "said"), [(3, "unsat"), (4, "sat")])
def test_plain_z3_decides_a_file_with_division(wanted, said):
    text = "(synth-fun f ((x Int) (y Int)) Int ((E Int)) ((E Int ((div x y) (mod x y)))))"
    text += f"(constraint (= (f 7 2) {wanted}))"
    assert plain_z3(compile_text(text, Encoding(lemmas=False, shortcut=False))) == said


def test_examples_reach_a_rare_case_and_both_sides_of_a_boundary():
    names = "abcdeg"
    ascending = " ".join(f"(< {low} {high})" for low, high in pairwise(names))
    problem = sygus(
        dict.fromkeys(names, "Int"),
        {"E": ("Int", "a b 0 1 (+ E E) (- E E)")},
        [f"(=> (and {ascending}) (= (f a b c d e g) (ite (> a 1000) a b)))"],
        "".join(f"(declare-var {name} Int)" for name in names),
    )
    points = [
        [own.value for own in instance.values[:6]] for instance in chosen_examples(problem, Encoding(), None).instances
    ]
    firsts = {own[0] for own in points if own == sorted(set(own))}
    assert 1001 in firsts
    assert min(firsts) <= 1000


def test_a_small_specification_is_taken_at_every_point():
    declared = "(declare-var p Bool) (declare-var w (_ BitVec 3))"
    problem = sygus({"x": "Bool"}, {"E": ("Bool", "x (not E)")}, ["(=> (bvult w #b101) (= (f p) p))"], declared)
    assert len({own.values[:2] for own in chosen_examples(problem, Encoding(), None).instances}) == 16


def test_the_default_is_in_form_and_the_same_in_any_process():
    for own in (case("logical-specification"), REASONS / "one-high-port.sl"):
        assert_in_form(text := compile_file(own))
        assert compiler(own, env=os.environ | {"PYTHONHASHSEED": "7"}).stdout == text


def test_a_pass_can_be_dumped_or_left_out():
    path = case("logical-specification")
    assert "(declare-fun try.1" in compiler(path, "--dump-after", "shortcut").stderr
    left_out = compiler(path, "--no-shortcut", "--dump-after", "blast")
    assert "left out" in left_out.stderr
    assert "try.1" not in left_out.stdout
