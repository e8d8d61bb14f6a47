import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.grammar import derives
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid
from sygus_texts import judged, sygus, terms_of

F = "f ((x Int) (y Int)) Int"


def program(document, *definitions):
    return document.notation.read(read(Source("answer", " ".join(f"(define-fun {own})" for own in definitions))))


def holds(document, *definitions):
    judgement = check_program(document.problem, program(document, *definitions), Budget())
    assert isinstance(judgement, Valid | Invalid)
    return judgement == Valid()


def test_equal_productions_share_a_constructor():
    problem = sygus("(Start Int ((+ A B) x)) (A Int ((+ B B) x)) (B Int (x 1))").problem
    assert len(problem.rules) == 3
    assert len(problem.relations) == 1


def test_v1_starts_at_start_and_v2_at_the_first():
    rows = "((A Int (0)) (Start Int (1)))"
    assert holds(loads(f"(synth-fun c () Int {rows}) (constraint (= c 1))"), "c () Int 1")
    assert holds(loads(f"(synth-fun c () Int ((A Int) (Start Int)) {rows}) (constraint (= c 0))"), "c () Int 0")


def test_every_term_prints_as_a_body_that_reads_back():
    document = sygus("(Start Int (A -5 (ite (< A 0) (- Start) (* 2 (Variable Int))))) (A Int (Start y (+ x A)))")
    terms = terms_of(document.problem.grammar, "Start", 3)
    assert len(terms) > 30
    for term in terms:
        assert document.notation.read(read(Source("answer", document.notation.show((term,))))) == (term,)


def test_an_answer_repeats_the_signature_and_the_productions_as_written():
    signature = "|my f| ((|a b| (BitVec 4))) (BitVec 4)"
    document = loads(f"(synth-fun {signature} ((Start (BitVec 4) ((bvadd (InputVariable (BitVec 4)) (_ bv1 4))))))")
    answer = program(document, f"{signature} (bvadd |a b| #x1)")
    assert document.notation.show(answer) == f"(\n  (define-fun {signature} (bvadd |a b| (_ bv1 4)))\n)"


def test_a_constant_is_any_literal_and_nothing_else():
    document = sygus("(Start Int ((+ x (Constant Int))))", "(= (f x y) (- x 7))")
    assert holds(document, f"{F} (+ x (- 7))")
    assert holds(document, f"{F} (+ x -7)")
    assert not holds(document, f"{F} (+ x 7)")
    with pytest.raises(InputError, match="expected a production"):
        program(document, f"{F} (+ x y)")


def test_a_body_of_productions_in_the_wrong_places_is_not_derived():
    document = sygus("(Start Int ((+ A A))) (A Int (x))")
    assert not derives(document.problem.grammar, "Start", *program(document, f"{F} (+ x (+ x x))"))


def test_an_answer_must_keep_the_parameters():
    with pytest.raises(InputError, match="expected the signature"):
        program(sygus("(Start Int (x))"), "f ((y Int) (x Int)) Int x")


@pytest.mark.parametrize(
    "body",
    [
        "(+ x y 3 (* x 2) (* 2 3 y) (- 4))",
        "(let ((d (- x y 1))) (ite (=> (distinct x y 0) (< 0 d 9)) (abs d) (div (mod d 5) 2)))",
        "(ite (xor (>= x y) (= x 1 y) false) (- x) 0)",
    ],
)
def test_without_a_grammar_any_linear_body_is_read(body):
    document = sygus("", f"(= (f x y) {body})")
    assert holds(document, f"{F} {body}")
    assert not holds(document, f"{F} (+ 1 {body})")


@pytest.mark.parametrize(
    ("sort", "body"),
    [
        ("Int", "(* x x (div x 3))"),
        ("Real", "(/ (+ x 0.5) 3.0)"),
        ("(_ BitVec 8)", "(concat ((_ extract 3 0) x) ((_ extract 7 4) (bvudiv x #x03)))"),
        ("String", '(str.replace (str.++ x "a""b" x) (str.from_int (str.len x)) "")'),
        ("(Array Int Int)", "(store x 1 (select x 2))"),
        ("Pair", "(ite ((_ is none) x) none (pair (second x) 4))"),
    ],
)
def test_the_default_grammar_follows_the_sorts(sort, body):
    signature = f"f ((x {sort})) {sort}"
    document = loads(
        "(declare-datatype Pair ((none) (pair (first Int) (second Int))))"
        f"(synth-fun {signature}) (declare-var x {sort}) (constraint (= (f x) {body}))"
    )
    answer = program(document, f"{signature} {body}")
    assert derives(document.problem.grammar, document.problem.targets[0].start, *answer)
    assert document.notation.read(read(Source("answer", document.notation.show(answer)))) == answer


def test_a_linear_logic_has_no_product_of_variables():
    with pytest.raises(InputError, match="`\\*` on these operands"):
        program(sygus(""), f"{F} (* x y)")


@pytest.mark.parametrize(
    ("logic", "sort", "body", "judgement"),
    [
        ("BV", "(_ BitVec 8)", "(concat ((_ extract 7 3) x) ((_ extract 2 0) x))", Valid),
        ("BV", "(_ BitVec 8)", "(concat ((_ extract 2 0) x) ((_ extract 7 3) x))", Invalid),
        ("ALL", "Int", "(to_int (to_real x))", Valid),
        ("SLIA", "Int", "(+ x (str.len (str.at (str.from_int x) (- 1))))", Valid),
        ("LIA", "Int", "(+ x (str.len (str.at (str.from_int x) (- 1))))", Invalid),
    ],
)
def test_without_a_grammar_an_answer_may_use_all_of_the_logic(logic, sort, body, judgement):
    signature = f"f ((x {sort})) {sort}"
    document = loads(f"(set-logic {logic}) (synth-fun {signature}) (declare-var x {sort}) (constraint (= (f x) x))")
    answer = Source("answer", f"((define-fun {signature} {body}))")
    assert isinstance(judged(document, answer), judgement)


def test_a_large_body_is_printed_with_its_sharing():
    document = sygus("")
    answer = program(document, f"{F} {'(let ((x (+ x (- x y)))) ' * 30} x {')' * 30}")
    assert len(document.notation.show(answer)) < 2000
    assert document.notation.read(read(Source("answer", document.notation.show(answer)))) == answer


def test_nested_and_repeated_applications():
    document = sygus("", "(= (f (f x y) y) (+ x (* 2 y)))", "(not (distinct (f x y) (f y x)))")
    assert len(document.problem.constraints) == 2
    assert holds(document, f"{F} (+ x y)")
    assert not holds(document, f"{F} (- x y)")


def test_an_application_under_a_quantifier():
    document = sygus("", "(exists ((z Int)) (and (<= 0 z 1) (= (f x z) (+ (f x 0) 1))))")
    assert holds(document, f"{F} (+ x y)")
    assert not holds(document, f"{F} x")


def test_several_functions_and_a_helper_that_applies_one():
    document = loads("""
        (synth-fun g ((x Int)) Int ((Start Int (x (+ Start 1)))))
        (synth-fun h ((x Int)) Bool ((Start Bool ((< x 0) (< 0 x)))))
        (define-fun both ((n Int)) Bool (h (g n)))
        (declare-var x Int)
        (constraint (= (both x) (>= x 0)))""")
    assert holds(document, "g ((x Int)) Int (+ x 1)", "h ((x Int)) Bool (< 0 x)")
    assert not holds(document, "g ((x Int)) Int x", "h ((x Int)) Bool (< 0 x)")


def test_a_grammar_may_use_a_helper_that_is_defined_later():
    document = loads("""
        (synth-fun f ((x Int)) Int ((Start Int (x (twice Start)))))
        (define-fun twice ((x Int)) Int (+ x x))
        (constraint (= (f 3) 12))""")
    assert holds(document, "f ((x Int)) Int (twice (twice x))")
    assert not holds(document, "f ((x Int)) Int (twice x)")


def test_an_assumption_covers_the_constraints_before_it_too():
    text = "(synth-fun f ((x Int)) Int) (declare-var x Int) (constraint (> (f x) 0))"
    assert holds(loads(text + "(assume (> x 3))"), "f ((x Int)) Int x")
    assert not holds(loads(text), "f ((x Int)) Int x")


@pytest.mark.parametrize(
    ("body", "right"), [("(<= 0 x 10)", True), ("(<= 1 x 10)", False), ("(<= 0 x 9)", False), ("(<= 0 x)", False)]
)
def test_an_invariant_must_start_last_and_suffice(body, right):
    document = loads("""
        (set-logic LIA) (synth-inv inv ((x Int))) (declare-primed-var x Int)
        (define-fun pre ((x Int)) Bool (= x 0))
        (define-fun step ((x Int) (x! Int)) Bool (and (< x 10) (= x! (+ x 1))))
        (define-fun post ((x Int)) Bool (<= x 10))
        (inv-constraint inv pre step post)""")
    assert holds(document, f"inv ((x Int)) Bool {body}") == right


def test_a_chc_constraint_is_a_universal_implication():
    document = loads("(synth-fun p ((x Int)) Bool) (chc-constraint ((n Int)) (> n 2) (p n))")
    assert holds(document, "p ((x Int)) Bool (> x 0)")
    assert not holds(document, "p ((x Int)) Bool (> x 3)")


@pytest.mark.parametrize(
    ("text", "culprit", "message"),
    [
        ("(synth-fun f () Int ((Start Int ((+ Start Strat)))))", "Strat", "expected a declared name"),
        ("(synth-fun f () Int ((Start Int (true))))", "true", "expected Int"),
        ("(synth-fun f () Int ((Start Int (B )) (B Bool (true))))", "B )", "found the nonterminal"),
        ("(synth-fun f () Int ((Start Bool (true))))", "((Start", "the function's sort"),
        ("(synth-fun f () Int ((S Int)) ((T Int (0))))", "T Int", "a declared nonterminal"),
        ("(synth-fun f () Int ((Start Int ((Constant Bool)))))", "(Constant", "expected (Constant Int)"),
        ("(declare-var r1 Int) (synth-fun f () Int ((Start Int ((+ Start r1)))))", "(+", "declared variables"),
        ("(synth-fun f ((x Int)) Int ((Start Int ((f 1)))))", "(f 1", "synth-funs"),
        ("(synth-fun f () Bool ((Start Bool (true (exists ((x Int)) Start)))))", "(exists", "under `exists`"),
        ("(synth-fun f ((x Int)) Int) (constraint (= (f 1 2) 0))", "f 1 2", "expects 1 arguments"),
        ("(synth-inv inv ((x Int))) (inv-constraint inw a b c)", "inw", "did you mean `inv`"),
        ("(synth-fun f () Int) (constrain true)", "constrain", "did you mean `constraint`"),
        ("(synth-fun f ())", "(synth-fun", "expected (synth-fun name"),
    ],
)
def test_errors_are_located(text, culprit, message):
    with pytest.raises(InputError) as raised:
        loads(text)
    assert str(raised.value).startswith(f"<text>:1:{text.index(culprit) + 1}: error:")
    assert message in str(raised.value)


def test_an_answer_may_spell_an_operator_in_the_newer_way_unless_the_older_is_the_users_own():
    text = "(set-logic SLIA) {} (synth-fun f ((x Int)) String ((Start String ((int.to.str x))))) (check-synth)"
    answer = "f ((x Int)) String (str.from_int x)"
    assert program(loads(text.format("")), answer) == program(
        loads(text.format("")), answer.replace("str.from_int", "int.to.str")
    )
    with pytest.raises(InputError, match="expected a production"):
        program(loads(text.format('(define-fun int.to.str ((n Int)) String "a")')), answer)
