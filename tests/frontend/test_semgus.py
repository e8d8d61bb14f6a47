import pytest

from languages import answer
from semgus2chc import InputError, compile_text
from semgus2chc.frontend.load import loads
from semgus2chc.ir.evaluate import evaluate
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid


def problem(cases="($x (= r x)) ($1 (= r 1)) (($+ a b) (Sem a x r))", before="", grammar="", spec="(Sem f 1 1)"):
    return (
        f"(declare-term-types ((E 0)) ((($x) ($1) ($+ E E) ($k (value Int)))))\n{before}\n"
        f"(define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool))\n((match t ({cases}))))\n"
        f"(synth-fun f () E {grammar})\n(constraint {spec})"
    )


def accepts(text, term):
    document = loads(text)
    judgement = check_program(document.problem, answer(document, f"(define-fun f () E {term})"), Budget())
    assert isinstance(judgement, Valid | Invalid)
    return judgement == Valid()


@pytest.mark.parametrize(
    ("body", "results"),
    [
        ("(Sem a x r)", {5}),
        ("(or (Sem a x r) (Sem b x r))", {5, 1}),
        ("(Sem a x r) (Sem b x r)", {5, 1}),
        ("(ite (> x 9) (Sem a x r) (Sem b x r))", {1}),
        ("(=> (> x 0) (Sem a (+ x 1) r))", {6}),
        ("(let ((y (- x 3)) (c b)) (and (and (Sem c y 1)) (Sem a y r)))", {2}),
        ("(not (not (Sem a x r)))", {5}),
        ("(= true (Sem a x r))", {5}),
        ("(exists ((x Int)) (and (Sem b 0 x) (= r (+ x x))))", {2}),
        ("(or (= r 3) (exists ((u Int)) (and (= u 4) (= r u))))", {3, 4}),
        ("(< 0 r 3)", {1, 2}),
        ("(both a b x r)", {6}),
    ],
)
def test_each_shape_of_rule(body, results):
    both = "(define-fun both ((p E) (q E) (x Int) (r Int)) Bool (= r (+ x 1)))"
    cases = f"($x (= r x)) (($1) (= r 1)) (($+ a b) {body})"
    assert {r for r in range(7) if accepts(problem(cases, both, spec=f"(Sem f 5 {r})"), "($+ $x $1)")} == results


@pytest.mark.parametrize("rest", ["_", "other"])
def test_a_variable_pattern_matches_the_rest(rest):
    text = problem(f"($x (= r x)) ({rest} (= r 7))", spec="(Sem f 0 7)")
    assert [accepts(text, term) for term in ("$x", "$1", "($k 3)")] == [False, True, True]
    assert not loads(text).warnings


def test_a_constructor_with_no_rule_is_a_warning():
    (warning,) = loads(problem()).warnings
    assert warning.startswith("<text>:4:11: warning: `$k` has no rule")


def test_chains_cycles_nesting_and_constants_in_a_grammar():
    grammar = """((A E) (B E) (C Int) (D E))
    ((A E (B ($+ ($k C) D))) (B E (A ($x) ($k (Constant Int)))) (C Int (1 -2)) (D E ($1)))"""
    text = problem("(_ true)", grammar=grammar)
    inside, outside = ["$x", "($k 99)", "($+ ($k (- 2)) $1)"], ["$1", "($+ ($k 3) $1)", "($+ ($k 1) $x)"]
    assert [accepts(text, term) for term in inside + outside] == [True] * 3 + [False] * 3


def test_a_declared_constant_is_any_value():
    cases = "($x (= r (+ x c))) ($1 (= r 1)) (($+ a b) (Sem a x r))"
    text = problem(cases, "(declare-const c Int)", spec="(Sem f 1 (+ c 1))")
    assert [accepts(text, term) for term in ("($+ $x $1)", "$1")] == [True, False]


def test_a_define_fun_may_wrap_calls():
    text = problem().replace("(constraint (Sem f 1 1))", "(define-fun same ((x Int)) Bool (Sem f x x))")
    assert [accepts(text + "(constraint (and (same 1) (same 2)))", term) for term in ("$x", "$1")] == [True, False]


@pytest.mark.parametrize(
    "fact",
    [
        "(= (head (tail (cons 1 (cons 2 (as nil (List Int)))))) 2)",
        "((_ is nil) (as nil (List Bool)))",
        "(= (match (cons 4 (as nil (List Int))) ((nil 0) ((cons h _) h))) 4)",
        "(= (select ((as const (Row Int)) 3) 9) 3)",
        "(bveq (bvadd #x01 #x02 (_ bv3 8)) #x06)",
        "(= (/ 1 2) 0.5 (- 1.5 1))",
        "(=> false true false)",
        "(= (- 7 2 4) (div 7 2 2) (seq.len (seq.++ (as seq.empty (Seq Int)) (seq.unit 1))))",
        '(str.in.re "ab" (re.++ (str.to.re "a") ((_ re.loop 1 2) re.allchar)))',
        "(let ((x 1)) (let ((x 2) (y x)) (= y 1)))",
        "((_ divisible 3) -6)",
    ],
)
def test_theories_and_declarations(fact):
    before = """(set-info :a) (metadata :b (c) :d :e) (set-option :f 1) (define-sort Row (T) (Array Int T))
    (declare-datatypes ((List 1)) ((par (T) ((nil) (cons (head T) (tail (List T)))))))"""
    assert evaluate(loads(problem(before=before, spec=fact)).problem.constraints[0]) is True


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        (problem(before="(constrant true)"), "2:2", "did you mean `constraint`"),
        (problem("($y (= r x))"), "4:13", "expected a constructor of E, found `$y`"),
        (problem("(($+ a) true)"), "4:13", "`$+` expects 2 children, found 1"),
        (problem("(($+ a b) (not (Sem a x r)))"), "4:27", "is not Horn"),
        (problem("(($+ a b) (= (Sem a x r) (> x 0)))"), "4:25", "is not Horn"),
        (problem("($x (forall ((y Int)) (> y r)))"), "4:16", "is not Horn"),
        (problem("(($+ a b) (= a b))"), "4:25", "only a relation can take a term"),
        (problem("(($+ a b) (Sem ($+ b a) x r))"), "4:27", "the matched term or one of its children"),
        (problem("($x (= r true))"), "4:16", "`=` expects 2 arguments of one sort, found (Int Bool)"),
        (problem("($x (+ r x))"), "4:16", "expected Bool, found `(+ r x)` of sort Int"),
        (problem("($x (= r v))", "(declare-var v Int)"), "4:16", "`v` is a declare-var"),
        (problem(before="(declare-var v Integer)"), "2:16", "expected a sort"),
        (problem(before="(declare-var v (_ BitVec 0))"), "2:26", "expected a numeral from 1"),
        (problem(before="(declare-datatypes ((D 0)) (((c (s D)))))"), "2:22", "no finite value"),
        (problem(before="(declare-fun g (Int) Int)"), "2:16", "uninterpreted functions"),
        (problem(grammar="((A E)) ((A E ($xx)))"), "5:34", "did you mean `$x`"),
        (problem(grammar="((A Int)) ((A Int (1)))"), "5:20", "the function's type E"),
        (problem(spec="(Sem f 1)"), "6:14", "`Sem` expects 3 arguments (E Int Int), found 2"),
        (problem(spec="(sem f 1 1)"), "6:14", "did you mean `Sem`"),
        (problem(spec="(= ((_ extract 8 0) #x00) #x00)"), "6:16", "a bit-vector that has these bits"),
        (problem() + "(check-synth)\n(constraint false)", "7:1", "after check-synth"),
        ("(declare-term-types ((E 0)) ((($x))))", "1:38", "expected a synth-fun"),
    ],
    ids=lambda text: text[-30:],
)
def test_errors_say_where_and_what_was_expected(text, place, message):
    with pytest.raises(InputError) as raised:
        loads(text)
    assert str(raised.value).startswith(f"<text>:{place}: error: ")
    assert message in str(raised.value).splitlines()[0]


def test_chains_that_double_stay_shared():
    lets = "".join(f"(let ((y{n + 1} (+ y{n} y{n}))) " for n in range(200))
    functions = "".join(f"(define-fun d{n + 1} ((y Int)) Int (+ (d{n} y) (d{n} y)))" for n in range(200))
    cases = f"($x (let ((y0 x)) {lets}(= r y200){')' * 200})) ($1 (= r (d200 x)))"
    text = problem(cases, f"(define-fun d0 ((y Int)) Int y){functions}", spec=f"(Sem f 1 {2**200})")
    assert len(compile_text(text)) < 200_000
    assert accepts(text, "$x")
    assert accepts(text, "$1")


def test_five_thousand_nested_stores():
    stores = "(store " * 5000 + "((as const (Array Int Int)) 0)" + "".join(f" {n} {n + 1})" for n in range(5000))
    text = problem(f"($x (= r (select {stores} x)))", spec="(Sem f 4321 4322)")
    assert compile_text(text).count("(store") >= 5000
    assert accepts(text, "$x")


@pytest.mark.parametrize(
    "text",
    [
        problem(
            before="(define-fun d0 ((y Int)) Int (* y y))"
            + "".join(f"(define-fun d{n + 1} ((y Int)) Int (d{n} (d{n} y)))" for n in range(40))
        ),
        problem(
            before="(define-sort S0 () Int)"
            + "".join(f"(define-sort S{n + 1} () (Array S{n} S{n}))" for n in range(40))
        ),
        problem("(($+ a b) (and " + " ".join(f"(or (Sem a {n} r) (Sem b {n} r))" for n in range(40)) + "))"),
    ],
    ids=["functions", "sorts", "rules"],
)
def test_a_true_explosion_is_refused(text):
    with pytest.raises(InputError, match="the limit of"):
        loads(text)
