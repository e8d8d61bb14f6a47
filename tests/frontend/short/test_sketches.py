"""Sketches: holes, local variables and contracts."""

import pytest

from semgus2chc.compiler import semgus_text
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.source import InputError
from semgus2chc.passes.encoding import Encoding
from semgus_runtime import lint, run
from semgus_runtime.core.semantics.programs import Programs
from short_form import answer, problem, satisfies

XY = "((x Int) (y Int))"
ANY_STATEMENT = """(grammar (S Stmt (skip (:= (Variable Int) E) (seq S S) (while (< E E) S)))
                            (E Int ((Variable Int) 0 1 (+ E E) (div E E)))) S"""
SWAP = f"""(sketch f {XY} Stmt (locals (t Int)) (ensures (= x (old y)) (= y (old x)))
  (seq (:= t x) (:= x (choose x y t)) (:= y (choose x y t))))"""


def programs(library, signature, rest):
    document = problem(library, f"(sketch f {signature} {rest})")
    return {document.notation.body(term, 0) for (term,) in Programs(document.problem).up_to(12)}


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("Int (+ x 1)", {"(+ x 1)"}),
        ("Int (choose x (- y))", {"x", "(- y)"}),
        ("Int (+ (choose x (choose y 0)) 1)", {"(+ x 1)", "(+ y 1)", "(+ 0 1)"}),
        ("Bool ((choose < =) x (choose y 0))", {"(< x y)", "(< x 0)", "(= x y)", "(= x 0)"}),
        ("Int ((choose + *) x y 2)", {"(+ x (+ y 2))", "(* x (* y 2))"}),
        ("Stmt (locals (t Int) (b Bool)) (:= (choose x t) 0)", {"(:= x 0)", "(:= t 0)"}),
        ("Int (locals (t Int)) (- (Variable Int))", {"(- x)", "(- y)", "(- t)"}),
        ("Int (grammar (E Int (x y))) (- E (choose E 0))", {f"(- {a} {b})" for a in "xy" for b in "xy0"}),
    ],
)
def test_the_programs_of_a_sketch(rest, expected):
    assert programs("imperative", XY, rest) == expected


@pytest.mark.parametrize(
    ("library", "signature", "program", "filled"),
    [
        ("integers", "((x Int)) Int", "(ite ?? (+ x ??) ??)", "(ite true (+ x 7) (- 3))"),
        ("bitvectors", "((w (_ BitVec 8))) (_ BitVec 8)", "(bvand w ??)", "(bvand w #x0f)"),
        ("strings", "((x Int)) Int", "(str.len ??)", '(str.len "ab")'),
        ("imperative", "((a (Array Int (_ BitVec 4)))) Stmt", "(:= a ?? ??)", "(:= a 3 #xa)"),
        ("stack", "() Words", "(seq ?? (choose + *))", "(seq 5 *)"),
        ("lists", "((l (Seq Int))) (Seq Int)", "(pipe l (map x (+ x ??)))", "(pipe l (map x (+ x 4)))"),
    ],
)
def test_a_constant_has_the_sort_of_its_place(library, signature, program, filled):
    document = problem(library, f"(sketch f {signature} {program})")
    (term,) = answer(document, f"(define-fun f {signature} {filled})")
    assert document.notation.body(term, 0) == filled


def test_holes_add_up_and_do_not_multiply():
    statements = "(:= (Variable Int) ((choose + -) (Variable Int) (choose 1 2 ??))) " * 40
    nested = "((choose + -) 1 " * 40 + "x" + ")" * 40
    grammar = problem("imperative", f"(sketch f {XY} Stmt (seq {statements} (:= x {nested})))").problem.grammar
    assert sum(len(nonterminal.productions) for nonterminal in grammar.values()) < 1000


@pytest.mark.parametrize(
    ("clauses", "right", "wrong"),
    [
        ("(ensures (= x y))", "(:= x y)", "skip"),
        ("(ensures (= x (old y)))", "(seq (:= x y) (:= y 0))", "(:= y x)"),
        ("(ensures (= x (old (+ x y)))) (ensures (= y (old y)))", "(:= x (+ x y))", "(seq (:= x (+ x y)) (:= y 0))"),
        ("(requires (> x 0)) (requires (> y 0)) (ensures (> x 1))", "(:= x (+ x y))", "skip"),
        ("(locals (t Int)) (ensures (= t 1))", "(:= t (+ t 1))", "(:= t x)"),
        ("(locals (f Int)) (ensures (= f x))", "(:= f x)", "skip"),
        ("(requires (distinct y 0))", "(:= x (div x y))", "(:= x (div y x))"),
        ("(ensures (= x 0))", "(:= x 0)", "(:= x (div 0 y))"),
        ("(partial) (ensures (= x 0))", "(:= x (div 0 y))", "(:= x (div 1 y))"),
        ("(partial) (requires (= x 1)) (ensures (= y (old x)))", "(:= y 1)", "(:= y 0)"),
        ("(ensures (forall ((x Int)) (=> (= (old x) (old y)) (= x y))))", "(:= x 0)", "(:= y 0)"),
        ("(ensures (let ((x y)) (= (old x) 1)))", "(:= y 1)", "(:= x 1)"),
        ("(ensures (= x (old (let ((x y)) x))))", "(:= x y)", "(:= y x)"),
        ("(ensures (match (box y) (((box x) (= (old x) 1)))))", "(:= y 1)", "(:= x 1)"),
        ("(ensures (= x (old (at (double y) x))))", "(seq (:= x (+ y y)) (:= y 0))", "(:= x (+ x x))"),
    ],
)
def test_what_a_contract_asks(clauses, right, wrong):
    before = "(declare-datatype Box ((box (content Int)))) (sketch double ((x Int)) Stmt (:= x (* 2 x)))"
    document = problem("imperative", f"{before} (sketch f {XY} Stmt {clauses} {ANY_STATEMENT})")
    response = f"(define-fun double ((x Int)) Stmt (:= x (* 2 x))) (define-fun f {XY} Stmt {{}})"
    assert satisfies(document, response.format(right))
    assert not satisfies(document, response.format(wrong))


@pytest.mark.parametrize(
    ("library", "signature", "rest", "right", "wrong"),
    [
        ("integers", "((value Int)) Int", "(ensures (> result value)) (+ value ??)", "(+ value 1)", "(+ value 0)"),
        ("integers", "((f Int)) Int", "(requires (> f 0)) (ensures (> result f)) (* f ??)", "(* f 2)", "(* f 1)"),
        (
            "stack",
            "() Words",
            "(requires (= (seq.len stack) 1)) (ensures (= result (seq.++ stack stack))) (choose dup drop)",
            "dup",
            "drop",
        ),
    ],
)
def test_a_contract_names_what_the_type_declares(library, signature, rest, right, wrong):
    document = problem(library, f"(sketch f {signature} {rest})")
    assert satisfies(document, f"(define-fun f {signature} {right})")
    assert not satisfies(document, f"(define-fun f {signature} {wrong})")


def test_a_contract_in_a_language_of_the_users():
    document = problem(
        "core",
        """(define-term-type Act :input ((now State) (fuel Int)) :output ((next State) (left Int)))
        (define-construct bump ((x (Variable Int)) (k (Constant Int))) Act
          (and (= next (with now x (+ (at now x) k))) (= left (- fuel k))))
        (sketch f ((x Int)) Act (ensures (= (+ x left) (+ (old x) fuel)) (< left fuel)) (bump x (choose 0 1)))""",
    )
    assert satisfies(document, "(define-fun f ((x Int)) Act (bump x 1))")
    assert not satisfies(document, "(define-fun f ((x Int)) Act (bump x 0))")


def test_examples_leave_the_locals_out():
    rest = "(locals (t Int)) (seq (:= t (+ t ??)) (:= x t))"
    document = problem("imperative", f"(sketch f ((x Int)) Stmt {rest}) (example (f 5) (3))")
    assert len(document.problem.constraints) == 1
    assert satisfies(document, "(define-fun f ((x Int)) Stmt (seq (:= t (+ t 3)) (:= x t)))")
    assert not satisfies(document, "(define-fun f ((x Int)) Stmt (seq (:= t (+ t 4)) (:= x t)))")


def test_a_problem_keeps_its_meaning_of_the_new_words(tmp_path):
    (tmp_path / "p.sl").write_text(
        """(short-form 1) (use integers)
        (define-fun choose ((a Int) (b Int)) Int (- a b)) (define-fun ?? () Int 4)
        (define-example sketch (n Int) Int (run self n 1))
        (synth-fun f ((x Int)) Int ((E Int ((choose x ??))))) (sketch 5)"""
    )
    (row,) = run(tmp_path / "p.sl", "(choose x 4)").rows
    assert (row.results, row.status) == (({"value": "1"},), "ok")


def test_a_sketch_is_printed_whole_and_in_lines():
    program = "(seq (while (< x y) (if (< x 0) (:= x 0) (seq (:= x (+ x 1)) skip))) (:= y {}))"
    document = problem("imperative", f"(sketch f {XY} Stmt {program.format('??')})")
    assert document.notation.pretty(answer(document, f"(define-fun f {XY} Stmt {program.format(7)})")).split("\n") == [
        "while (x < y) {",
        "  if (x < 0) {",
        "    x := 0",
        "  } else {",
        "    x := x + 1;",
        "    skip",
        "  }",
        "};",
        "y := 7",
    ]


def test_the_expansion_is_plain_semgus():
    short = problem("imperative", SWAP)
    plain = loads(semgus_text(short, Encoding(vectorize=False)))
    assert (plain.problem.grammar, plain.warnings) == (short.problem.grammar, ())


def test_run_and_lint_take_a_sketch(tmp_path):
    path = tmp_path / "swap.sl"
    path.write_text(f"(short-form 1) (use imperative) {SWAP}")
    assert lint(path).findings == ()
    right = run(path, "(seq (:= t x) (:= x y) (:= y t))", inputs=["1 2"])
    assert (right.ok, right.in_grammar, right.rows[0].results) == (True, True, ({"x": "2", "y": "1", "t": "1"},))
    assert (right.rows[0].example, right.rows[0].input["y"]) == (None, "2")
    other = run(path, "(:= t (* x y))", inputs=["x = 3, y = 2"])
    assert (other.ok, other.in_grammar, other.rows[0].results) == (False, False, ({"x": "3", "y": "2", "t": "6"},))


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("⟨(requires true) skip", "expected the type of the program"),
        ("Stmt ⟨(ensure true) skip", "did you mean `ensures`"),
        ("Stmt ⟨(:= x 0) (:= y 0)", "the program is one term, and comes last"),
        ("Stmt ⟨(ensures true)", "expected the program after the clauses"),
        ("Stmt ⟨(ensures) skip", "expected (ensures formula…)"),
        ("Stmt ⟨(partial true) (ensures true) skip", "expected (partial)"),
        ("Stmt ⟨(partial) skip", "expected `ensures` too"),
        ("Stmt (locals (⟨x Int)) skip", "bound twice"),
        ("Stmt (locals ⟨t Int) skip", "expected a (name sort) pair"),
        ("Stmt (locals ⟨(t Stmt)) skip", "found a term type"),
        ("Stmt (locals ⟨(t Opaque)) skip", "make it a parameter"),
        ("Stmt (locals (t Int)) (requires (> ⟨t 0)) skip", "only its final value"),
        ("Stmt (locals (t Int)) (ensures (= t (old ⟨t))) skip", "only its final value"),
        ("Int (requires (> ⟨result 0)) x", "only its final value"),
        ("Int (locals (result Int)) ⟨(ensures true) x", "`result` names two values"),
        ("Stmt (ensures (= x ⟨(old x y))) skip", "expected (old expression)"),
        ("Stmt (ensures (= x ⟨z)) skip", "`z`"),
        ("Stmt (ensures (= x (old ⟨z))) skip", "`z`"),
        ("Stmt (ensures ⟨(+ x 1)) skip", "expected Bool"),
        ("Stmt (requires true ⟨x) skip", "expected Bool, found `x`"),
        ("Stmt (grammar (⟨x Int (0))) skip", "already declared"),
        ("Stmt (grammar ⟨(E Int)) skip", "expected (nonterminal type (production…))"),
        ("Stmt ⟨(+ x 1)", "expected Stmt"),
        ("Stmt (:= x ⟨(choose))", "expected (choose phrase…)"),
        ("Stmt (:= x (choose 1 ⟨true))", "like the choices before it"),
        ("Stmt (:= x ((choose + ⟨plus) 1 2))", "expected a construct"),
        ("Stmt (:= x (⟨chose 1 2))", "did you mean `choose`"),
        ("Stmt (:= x ⟨?)", "a constant to find is `??`"),
        ("Stmt ⟨(:= ?? 1)", "found (?? Int)"),
        ("Stmt ⟨(:= (choose x 1) 1)", "`:=` expects"),
    ],
)
def test_a_mistake_is_located(rest, message):
    before, _, after = f"(declare-sort Opaque 0) (sketch f {XY} {rest})".partition("⟨")
    with pytest.raises(InputError) as raised:
        problem("imperative", before + after)
    first_line = str(raised.value).partition("\n")[0]
    assert first_line.startswith(f"p.sl:2:{len(before) + 1}: error:") and message in first_line
