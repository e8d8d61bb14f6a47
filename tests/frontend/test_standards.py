"""A form of SemGuS, SyGuS 1.0, SyGuS 2.1 or SMT-LIB 2.7 is read as the standard reads it, or refused by name."""

from pathlib import Path

import pytest

from semgus2chc.frontend.load import load, loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.grammar import derives
from semgus_runtime import solve
from semgus_runtime.core.outcomes import Invalid, Valid
from sygus_texts import judged, terms_of

FAULTS = Path(__file__).parents[1] / "faults"
F = "f ((x Int)) Int"
TERMS = "(declare-term-types ((E 0)) ((($x) ($1) ($neg E))))"
RELATION = "(Sem ((t E) (x Int) (r Int)) Bool)"


def answer(*definitions):
    return Source("answer", " ".join(f"(define-fun {own})" for own in definitions))


def valid(problem, *definitions):
    judgement = judged(loads(problem), answer(*definitions))
    assert isinstance(judgement, Valid | Invalid)
    return judgement == Valid()


def reprinted(problem, definition):
    document, nodes = loads(problem), read(answer(definition))
    return document.notation.show(document.notation.read(nodes)).splitlines()[1].strip()[len("(define-fun ") : -1]


def semgus(cases, before="", grammar="", spec="(Sem f 2 2)"):
    relation = f"(define-funs-rec ({RELATION}) ((match t ({cases}))))"
    return f"{TERMS} {before} {relation} (synth-fun f () E {grammar}) (constraint {spec})"


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("bv-overflow", "Bool (bvuaddo x x))"),
        ("constant-reglan", None),
        ("forward-declaration", "Int (f (f x)))"),
        ("grammar-wrapped-in-one-list", None),
        ("helper-in-funs-rec", "E $twice)"),
        ("lra-numerals", None),
        ("parametric-constructor", "((as left (Either Int Bool)) x))"),
        ("regex-named-string", None),
        ("semantics-by-define-fun", "E $y)"),
        ("seq-rev-update", "E $rev)"),
        ("tester-is-dash", "Bool (is-cons l))"),
        ("v1-enum", "Side Side::right)"),
        ("v1-integer-slash", None),
        ("weight-annotation", "Int (+ x x))"),
    ],
)
def test_a_file_is_solved_and_its_answer_is_valid(name, ending):
    path = FAULTS / f"{name}.sl"
    program = solve(path, timeout=120).program
    assert judged(load(path), Source("answer", program)) == Valid()
    assert program.removesuffix("\n)").endswith(ending or ")")
    assert "to_real" not in program
    assert "!" not in program


@pytest.mark.parametrize(
    ("name", "place", "message"),
    [
        ("intrinsic-declaration", "3:2", "intrinsics are not supported"),
        ("macro-captures-variable", "6:47", "without quantifiers and declared variables"),
        ("one-body-without-its-list", "6:3", "a list around the bodies"),
    ],
)
def test_a_file_is_refused_for_its_cause(name, place, message):
    with pytest.raises(InputError, match=f"{place}: error: .*{message}") as raised:
        load(FAULTS / f"{name}.sl")
    assert "did you mean" not in str(raised.value)
    assert "declare-term-types" not in str(raised.value)


def sygus(text):
    return f"(synth-fun {F}) {text}"


@pytest.mark.parametrize(
    ("text", "culprit", "message"),
    [
        (sygus("(declare-var v Float32)"), "Float32", "floating-point numbers are not"),
        (sygus("(declare-var v (_ FloatingPoint 8 24))"), "FloatingPoint", "floating-point numbers are not"),
        (sygus("(constraint (fp.isNaN (f 1)))"), "fp.isNaN", "floating-point numbers are not"),
        (sygus("(constraint (= ((_ to_fp 8 24) v) 1))"), "to_fp", "floating-point numbers are not"),
        (sygus("(declare-var v (Set Int))"), "Set", "sets are not"),
        (sygus("(constraint (set.member 1 s))"), "set.member", "sets are not"),
        (sygus("(declare-var v (Tuple Int Int))"), "Tuple", "tuples are not"),
        (sygus("(constraint (= ((_ tuple.select 0) p) 1))"), "tuple.select", "tuples are not"),
        (sygus("(constraint ((lambda ((y Int)) true) 1))"), "lambda", "lambdas are not"),
        (sygus("(declare-var v (-> Int Int))"), "->", "function sorts are not"),
        (sygus("(constraint (! (= (f 1) 1)))"), "(!", "negation is `not`"),
        (sygus("(constraint (= (** 2 3) 8))"), "**", "powers are not"),
        (sygus("(declare-oracle-fun o (Int) Int bin)"), "declare-oracle", "oracles are not"),
        (sygus("(check-synth) (check-synth-next)"), "check-synth-next", "incremental commands are not"),
        (sygus("(declare-sort-parameter A)"), "declare-sort-p", "polymorphic functions are not"),
        (sygus("(declare-datatypes () ((L nil)))"), "() ((L", "SMT-LIB 2.5"),
        ("(declare-term-types ((E 0)) ((($s (Set Int)))))", "Set", "sets are not"),
        (sygus("(set-logic LIA) (constraint (= (f 7) (/ 7 2)))"), "(/", "integer division is `div`"),
        (f"(synth-fun {F} ((Start Int (x)))) (constraint (= (f 7) (/ 7 2)))", "(/", "integer division is `div`"),
        (sygus("(define-fun ite ((a Int)) Int a)"), "((x", "redefines `ite`"),
        (f"(synth-fun {F} ((Start Int ((g x))))) (synth-fun g ((x Int)) Int)", "(g x)", "only earlier synth-funs"),
        (
            sygus("(declare-datatype D ((a (v Int)) (b (v Int)))) (constraint (= (v (b 1)) 1))"),
            "v (b 1",
            "selects two fields",
        ),
        (semgus("(_ (= r g))", "(declare-var x Int) (define-fun g () Int x)"), "(= r g", "`x` is a declare-var"),
        (semgus("(_ true)", "(define-fun g ((t E)) Int (match t ((_ 1))))"), "Int (match", "matches on a term"),
        (f"{TERMS} (define-funs-rec {RELATION} ((match t ((_ true)))))", RELATION, "a list around the signatures"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_form_is_refused_by_name(text, culprit, message):
    with pytest.raises(InputError) as raised:
        loads(text)
    assert str(raised.value).startswith(f"<text>:1:{text.index(culprit) + 1}: error:")
    assert message in str(raised.value)
    assert "did you mean" not in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((FAULTS / "no-constraint-no-warning.sl").read_text(), "there is no constraint"),
        (semgus("(_ true)").partition("(constraint")[0], "there is no constraint"),
        ("(short-form 1) (use regex) (synth-fun p () Regex)", "there is no constraint"),
        (semgus("($x (= r x)) (_ (= r 1)) (_ (= r 2))"), "this second `_` case is never used"),
        (semgus("(_ true)", grammar="(($1 E)) (($1 E ($x $1)))"), "`$1` has the name of a constructor"),
        (f"(define-fun K () Int 1) (synth-fun {F} ((K Int (K x)))) (constraint true)", "the name of a constant"),
        ('(short-form 1) (use regex) (synth-fun p () Regex ((any Regex ("a")))) (accept "a")', "name of a construct"),
    ],
    ids=lambda text: text[-30:],
)
def test_what_is_probably_not_meant_is_a_warning(text, message):
    (warning,) = loads(text).warnings
    assert message in warning.splitlines()[0]


@pytest.mark.parametrize(
    ("before", "fact"),
    [
        ("(set-logic ALL)", "(= (/ 7 2) 3.5)"),
        ("(set-logic LRA)", "(= (/ 7 2) (ite true 3.5 1))"),
        ("(set-logic LRA) (define-fun one () Int 1)", "(= (+ one 1) 2)"),
        ("(set-logic LIA) (synth-fun g () Int ((Start Int ((/ 4 2)))))", "(= (/ 7 2) (+ g (% 7 2)))"),
        ("(define-fun low ((w (BitVec 4))) Bool (and (bvredor w) (not (bvredand w))))", "(low #x1)"),
        ("(define-fun any ((w (_ BitVec 4))) (_ BitVec 1) (bvredor w))", "(= (any #x2) #b1)"),
        ("(define-fun nand ((a Int)) Int a)", "(= (nand 2) 2)"),
        ("(define-funs-rec ((a ((n Int)) Int) (b ((a Int)) Int)) ((b (b n)) (+ a a)))", "(= (a 1) 4)"),
        ("(define-fun-rec a ((n Int)) Int (let ((a n)) a))", "(= (a 1) 1)"),
        ("(constraint (! (> 2 1) :named plain))", "plain"),
        ("(declare-datatype L ((nil) (cons (tl L))))", "(and (is-nil nil) (not (is-cons nil)))"),
        ("(define-fun p () Bool (exists ((n Int)) (= (abs n) (- n) 1))) (define-fun abs ((n Int)) Int 0)", "p"),
        ("(declare-weight w :default 1)", "(= (select ((as const (Array Real Int)) 1) 2) 1)"),
    ],
)
def test_a_fact_holds_and_its_negation_does_not(before, fact):
    others = ["g () Int (/ 4 2)"] * ("synth-fun g" in before)
    for formula, holds in ((fact, True), (f"(not {fact})", False)):
        assert valid(f"{before} (synth-fun c () Bool) (constraint {formula})", "c () Bool true", *others) == holds


def test_nothing_after_exit_is_read():
    assert valid(sygus("(constraint (= (f 1) 1)) (exit) (constraint false)"), f"{F} x")


def test_a_helper_beside_the_relations_may_call_them():
    text = f"""{TERMS}
        (define-funs-rec ({RELATION} (negated ((e E) (x Int) (r Int)) Bool))
          ((match t (($x (= r x)) ($1 (= r 1)) (($neg e) (negated e x r)))) (Sem e x (- r))))
        (synth-fun f () E) (constraint (Sem f 2 (- 2)))"""
    assert [valid(text, f"f () E {term}") for term in ("($neg $x)", "$x")] == [True, False]


def test_a_synth_fun_in_a_helper_is_not_the_child_of_the_same_name():
    text = f"""{TERMS} (define-fun Sem ((t E) (r Int)) Bool (match t ((_ (= r 1))))) (synth-fun f () E)
        (define-fun one () Bool (Sem f 1))
        (define-fun Other ((t E)) Bool (match t ((($neg f) one) (_ true))))"""
    with pytest.raises(InputError, match="`f` is a synth-fun"):
        loads(text)


def test_an_answer_without_a_grammar_cannot_reach_a_declared_variable():
    assert not valid(f"(declare-var x Int) (define-fun g () Int x) {sygus('(constraint (= (f 5) 5))')}", f"{F} g")


def test_annotations_are_not_generated():
    text = (FAULTS / "weight-annotation.sl").read_text()
    assert judged(loads(text), Source("a", (FAULTS / "weight-annotation.answer").read_text())) == Valid()
    chain = f"(synth-fun {F} ((S Int) (A Int)) ((S Int ((! A :weight 1))) (A Int ((- (! x :weight 0))))))"
    assert reprinted(chain, f"{F} (- x)") == f"{F} (- x)"


def test_a_constructor_or_a_helper_may_be_called_by_the_annotation_mark():
    text = semgus("($x (= r x)) ((! e) (Sem e x (- r)))", grammar="((S E)) ((S E ($x (! S))))", spec="(Sem f 2 -2)")
    assert valid(text.replace("$neg", "!"), "f () E (! $x)")
    text = f"(define-fun ! ((n Int)) Int (- n)) (synth-fun {F} ((Start Int ((! x))))) (constraint (= (f 2) -2))"
    assert valid(text, f"{F} (! x)")


def test_an_answer_may_abbreviate_with_let():
    text = f"(synth-fun {F} ((S Int)) ((S Int (x (+ S S))))) (constraint (= (f 1) {2**40}))"
    assert valid(text, f"{F} {'(let ((x (+ x x))) ' * 40} x {')' * 40}")
    assert not valid(text, f"{F} (let ((y {2**40})) y)")


@pytest.mark.parametrize(
    ("productions", "body", "value"),
    [
        ("z (let ((z Int Start)) Start)", "(let ((z Int (+ x 1))) (+ z z))", 12),
        ("z (let ((z Int Start)) Start)", "(let ((z (+ x 1))) (let ((z (+ z z))) (+ z x)))", 17),
        ("(let ((x Int Start)) Start)", "(+ (let ((x Int 1)) (+ x x)) x)", 7),
        ("y z (let ((y Start) (z Start)) Start)", "(let ((y x) (z 1)) (let ((y z) (z y)) (+ y (+ y z))))", 7),
        ("(LocalVariable Int) (let ((z Int 1)) Start)", "(let ((z Int 1)) (+ x z))", 6),
        ("(- (Variable Int)) (let ((z Int 1)) Start)", "(let ((z Int 1)) (- z))", -1),
        ("(let ((z Int Start)) (* z z))", "(let ((z Int (+ x 1))) (* z z))", 36),
        ("k (let ((k Int 1)) Start)", "(+ k (let ((k Int 1)) k))", 101),
    ],
)
def test_a_let_binds_for_the_nonterminals_under_it(productions, body, value):
    text = f"""(declare-var z Int) (define-fun k () Int 100)
        (synth-fun {F} ((Start Int (x 1 (+ Start Start) {productions}))))"""
    assert valid(f"{text} (constraint (= (f 5) {value}))", f"{F} {body}")
    assert not valid(f"{text} (constraint (= (f 5) {value + 1}))", f"{F} {body}")


def test_a_let_variable_is_derived_only_in_its_scope():
    document = loads(f"(synth-fun {F} ((Start Int (z (let ((z Int x)) Start) (- Start)))))")
    bodies = [document.notation.show((own,)) for own in terms_of(document.problem.grammar, "Start", 4)]
    assert len(bodies) > 5
    assert all("(let" in body for body in bodies)
    assert isinstance(judged(document, answer(f"{F} (- z)")), Invalid)


def test_a_grammar_applies_the_earlier_function_itself(tmp_path):
    text = f"""(synth-fun {F} ((Start Int (x (+ x (Constant Int))))))
        (define-fun h ((n Int)) Int (f (f n)))
        (synth-fun g ((x Int)) Int ((Start Int ((h x)))))
        (constraint (= (f 1) 3))"""
    assert valid(f"{text} (constraint (= (g 1) 5))", f"{F} (+ x 2)", "g ((x Int)) Int (h x)")
    (path := tmp_path / "problem.sl").write_text(f"{text.replace('(Constant Int)', '2')} (constraint (= (g 1) 1))")
    assert solve(path, timeout=120).verdict == "unrealizable"


def test_any_closed_regular_expression_is_a_constant():
    text = (FAULTS / "constant-reglan.sl").read_text()
    assert valid(text, "f () RegLan ((_ re.loop 2 3) re.allchar)")
    assert not valid(text, "f () RegLan re.all")


def operators(text):
    rows = loads(text).problem.grammar.values()
    return {production.constructor.name.split("_")[0][1:] for row in rows for production in row.productions}


@pytest.mark.parametrize(
    ("text", "absent"),
    [
        (f"(define-fun abs ((n Int)) Int 0) (synth-fun {F})", "abs"),
        ("(synth-fun abs ((x Int)) Int)", "abs"),
        ("(synth-fun f ((mod Int)) Bool) (declare-var div Int)", "div"),
        ("(set-logic LRA) (synth-fun f ((x Real)) Real)", "abs"),
        ("(set-logic LRA) (synth-fun f ((x Real)) Bool)", "is"),
        ("(set-logic LRA) (synth-fun f ((x Real)) Real) (constraint (= (f 1) (ite (> (f 0) 0) 1 0)))", "to"),
        ("(set-logic SLIA) (synth-fun f ((x String)) String)", "str.rev"),
    ],
)
def test_the_default_grammar_has_only_what_an_answer_can_say(text, absent):
    assert "ite" in operators(text)
    assert absent not in operators(text)


def test_the_default_grammar_has_an_extension_that_the_problem_or_the_answer_uses():
    signature = "f ((x String)) String"
    assert "str.rev" in operators(f"(synth-fun {signature}) (declare-var s String) (constraint (= (f s) (str.rev s)))")
    assert valid(f'(synth-fun {signature}) (constraint (= (f "ab") "ba"))', f"{signature} (str.rev x)")


@pytest.mark.parametrize(
    ("sort", "body"),
    [
        ("(List Int)", "(cons 1 (as nil (List Int)))"),
        ("(Either Int Int)", "((as left (Either Int Int)) 1)"),
        ("B", "(as same B)"),
        ("Side", "Side::left"),
        ("A", "|a::b|"),
    ],
)
@pytest.mark.parametrize("grammar", ["", "((Start {0} ((Constant {0}))))"])
def test_a_constructor_is_printed_with_its_sort_where_that_is_open(sort, body, grammar):
    text = f"""(declare-datatypes ((List 1) (Either 2) (A 0) (B 0))
        ((par (T) ((nil) (cons (hd T) (tl (List T))))) (par (X Y) ((left (l X)) (right (r Y)))) (same |a::b|) (same)))
        (define-sort Side (Enum (left right)))
        (synth-fun f () {sort} {grammar.format(sort)})"""
    assert reprinted(text, f"f () {sort} {body}") == f"f () {sort} {body}"


@pytest.mark.parametrize(
    ("examples", "term"),
    [
        ('(define-const w String "ab") (accept (str.++ w "c")) (reject w)', '(concat "a" (concat "b" "c"))'),
        ('(accept "")', '""'),
        ('(accept "" "a") (reject "aa")', '(union "" "a")'),
        ('(reject "")', '"a"'),
    ],
)
def test_the_default_regex_grammar_sees_the_value_of_every_example(examples, term):
    text = f"(short-form 1) (use regex) (synth-fun p () Regex) {examples}"
    document = loads(text)
    program = document.notation.read(read(answer(f"p () Regex {term}")))
    assert derives(document.problem.grammar, document.problem.targets[0].start, *program)
    assert valid(text, f"p () Regex {term}")
