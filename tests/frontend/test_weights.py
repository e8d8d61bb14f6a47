"""Weights and objectives are read in all three languages, printed without loss, and compiled as a question."""

import subprocess
import sys
from fractions import Fraction

import pytest

from semgus2chc import Encoding, InputError, compile_text
from semgus2chc.compiler import question, semgus_text
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.objectives import stated_values, with_values
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir.budgets import attaining, better_than
from semgus_runtime import solve
from semgus_runtime.check.answer import judge_printed
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.compiled import open_compiled
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.semantics.programs import Programs
from semgus_runtime.driver.answers import judge_claim
from semgus_runtime.tools.inspection.grammars import grammar_findings
from semgus_runtime.verify.objectives import values_of

CHEAPEST = "(optimize-synth ((! (_ weight f) :min)))"
LANGUAGE = """(declare-term-types ((E 0)) ((($x) ($c Int) ($+ E E) ($down E))))
(define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool))
  ((! (match t (($x (= r x)) (($c k) (= r k))
      (($+ a b) (exists ((u Int) (v Int)) (and (Sem a x u) (Sem b x v) (= r (+ u v)))))
      (($down a) (and (<= x 0) (= r 0))
                 (exists ((u Int) (v Int)) (and (> x 0) (Sem a x u) (Sem t (- x 1) v) (= r (+ u v)))))))
     :input (x) :output (r))))"""


def sygus(productions="x 1 (! (+ S S) :weight 2)", rest=CHEAPEST, before=""):
    return f"{before}(synth-fun f ((x Int)) Int ((S Int)) ((S Int ({productions})))) {rest}"


def short(productions, rest=CHEAPEST):
    return f"(short-form 1) (use integers) (synth-fun f ((x Int)) Int ((S Int ({productions})))) {rest}"


def nodes_of(body, signature="((x Int)) Int", stated=""):
    return read(Source("answer", f"({stated} (define-fun f {signature} {body}))"))


def values(text, body, signature="((x Int)) Int", stated=""):
    document = loads(text)
    return values_of(document.weighted, document.notation.read(nodes_of(body, signature, stated)), Budget())


def solves(problem, program):
    return check_program(problem, program, Budget()) == Valid()


STEPS = "(declare-weight steps :default 1)"
FEWEST_STEPS = "(optimize-synth ((! (_ steps f) :min)))"


@pytest.mark.parametrize(
    ("text", "body", "expected"),
    [
        (sygus(), "(+ x (+ x 1))", (4,)),
        (sygus("(! (Constant Int) :weight 5) (! (Variable Int) :weight 1) (+ S S)"), "(+ x 7)", (6,)),
        (sygus("(! (Constant Int) :weight 5) 0 (+ S S)"), "(+ 0 7)", (5,)),
        (sygus("x (+ (Variable Int) (- S 1))", FEWEST_STEPS, STEPS), "(+ x (- x 1))", (2,)),
        (sygus("x (! (! (- S) :weight 1) :steps 3)", FEWEST_STEPS, STEPS), "(- x)", (4,)),
        (sygus(rest="(define-fun cost () Int (+ 1 (_ weight f))) (optimize-synth ((! cost :min)))"), "(+ x x)", (3,)),
        (sygus(rest="(optimize-synth ((! (* 0.25 (to_real (_ weight f))) :min)))"), "(+ x x)", (Fraction(1, 2),)),
        (sygus(rest="(optimize-synth ((! (f (f 3)) :max) (! (- (f 1) (_ weight f)) :min)))"), "(+ x x)", (12, 0)),
        (sygus(rest="(optimize-synth ((! (div 1 (_ weight f)) :min)))"), "x", None),
        (sygus(rest="(optimize-synth ())"), "x", ()),
        (short("x (! (Constant Int) :weight 5) 0 (! (+ S S) :weight 1)"), "(+ 0 (+ x 7))", (7,)),
        (short("x (! ((choose + -) S 1) :weight 2)"), "(- (+ x 1) 1)", (4,)),
        (short("x (+ S S)", "(optimize-synth ((! (+ (f 2) (f 3)) :max)))"), "(+ x x)", (10,)),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_the_values_of_a_body(text, body, expected):
    assert values(text, body) == expected


def test_a_chain_adds_its_weight_and_a_cycle_without_one_is_harmless():
    rows = "((S Int ((! A :weight 2) (- S))) (A Int ((! x :weight 1) B)) (B Int (A 1)))"
    text = f"(synth-fun f ((x Int)) Int ((S Int) (A Int) (B Int)) {rows}) {CHEAPEST}"
    assert (values(text, "(- x)"), values(text, "1")) == ((3,), (2,))


def test_a_function_that_a_production_applies_adds_nothing_to_its_weight():
    first = "(synth-fun g ((x Int)) Int ((T Int)) ((T Int ((! x :weight 9)))))"
    document = loads(sygus("x (! (g S) :weight 1)", before=first))
    response = "(define-fun g ((x Int)) Int x) (define-fun f ((x Int)) Int (g (g x)))"
    program = document.notation.read(read(Source("answer", response)))
    assert values_of(document.weighted, program, Budget()) == (2,)
    assert [solves(better_than(document.weighted, (bound,)), program) for bound in (2, 3)] == [False, True]


@pytest.mark.parametrize(
    ("grammar", "objective", "expected"),
    [
        ("((S E)) ((S E ($x (! ($c Int) :weight 3) (! ($+ S ($down S)) :weight 1))))", "(_ weight f)", 4),
        ("((S E)) ((S E ($x ($c Int) ($+ S ($down S)))))", "(_ steps f)", 3),
        ("((S E) (K Int)) ((S E ($x ($c K) ($+ S S) ($down S))) (K Int (0 (! 7 :weight 5))))", "(_ weight f)", 5),
        ("", "(_ steps f)", 4),
        ("", "(choice ((r Int)) (Sem f 20 r))", 217),
        ("", "(+ (ite (Sem f 1 8) 1 0) (ite (Sem f 1 9) 1 0))", 1),
    ],
)
def test_the_values_of_a_term_of_semgus(grammar, objective, expected):
    text = f"{LANGUAGE} {STEPS} (synth-fun f () E {grammar}) (constraint (Sem $x 1 1))"
    text += f"(optimize-synth ((! {objective} :min)))"
    assert values(text, "($+ ($c 7) ($down $x))", "() E") == (expected,)


def test_a_response_begins_with_the_values_which_choose_its_derivation():
    text = sygus("x 1 (! (+ S S) :weight 2) (! (+ S 1) :weight 1)", "(optimize-synth ((! (- (_ weight f)) :max)))")
    assert values(text, "(+ x 1)") == (-1,)
    assert values(text, "(+ x 1)", stated="((- 2))") == (-2,)
    document = loads(text)
    response = with_values(document.notation.show(document.notation.read(nodes_of("(+ x 1)"))), (-1,))
    assert response == "(\n  ((- 1))\n  (define-fun f ((x Int)) Int (+ x 1))\n)"
    assert stated_values(document, read(Source("answer", response))) == (-1,)
    with pytest.raises(InputError, match="expected 1 value, one for each objective"):
        stated_values(document, nodes_of("x", stated="(1 2)"))


def test_an_objective_that_runs_the_function_is_a_constraint_of_the_better_problem():
    document = loads(sygus(rest="(optimize-synth ((! (f 0) :max) (! (_ weight f) :min)) :lexico)"))
    better, equal = better_than(document.weighted, (1, 2)), attaining(document.weighted, (1, 2))
    programs = [document.notation.read(nodes_of(body)) for body in ("x", "(+ x 1)", "1", "(+ 1 (+ 1 x))")]
    assert [solves(better, program) for program in programs] == [False, False, True, True]
    assert [solves(equal, program) for program in programs] == [False, True, False, False]


def test_a_constraint_may_compare_a_weight_with_the_results_for_all_inputs():
    document = loads(sygus(rest="(declare-var y Int) (assume (> y 0)) (constraint (>= (f y) (_ weight f)))"))
    programs = [document.notation.read(nodes_of(body)) for body in ("(+ x 1)", "(+ x (+ x 1))")]
    assert [solves(document.problem, program) for program in programs] == [True, False]


def test_a_recursive_function_may_mention_a_weight():
    scaled = "(define-fun-rec scaled ((n Int)) Int (ite (<= n 0) 0 (+ (_ weight f) (scaled (- n 1)))))"
    document = loads(sygus(rest=f"{scaled} (constraint (= (scaled 3) 6))"))
    programs = [document.notation.read(nodes_of(body)) for body in ("(+ x 1)", "x")]
    assert [solves(document.problem, program) for program in programs] == [True, False]


def test_a_bound_beside_other_demands_leaves_an_ordinary_constraint_in_its_place():
    declared = "(declare-var y Int) (constraint (> (f 1) 0))"
    plain = loads(sygus(rest=f"{declared} (constraint (> (f y) y))"))
    bounded = loads(sygus(rest=f"{declared} (constraint (and (> (f y) y) (< (_ weight f) 3)))"))
    assert bounded.problem.constraints == plain.problem.constraints
    assert len(list(Programs(bounded.problem).up_to())) == 6


def test_weights_go_with_a_declared_sort():
    grammar = "((S U)) ((S U (a b (! (ite (= a b) S S) :weight 1))))"
    document = loads(f"(declare-sort U 0) (synth-fun f ((a U) (b U)) U {grammar}) (constraint (< (_ weight f) 1))")
    assert [len(list(Programs(each.problem).up_to())) for each in (document, document.stated)] == [2, 2]


@pytest.mark.parametrize(
    ("text", "culprit", "message"),
    [
        (sygus("(! x :weight -1)"), "-1", "a whole number, 0 or more"),
        (sygus("(! x :weight (- 1))"), "(- 1)", "a whole number, 0 or more"),
        (sygus("(! x :weight 0.5)"), "0.5", "a whole number, 0 or more"),
        (sygus("(! x :weight)"), ":weight", "a whole number, 0 or more"),
        (sygus("(! x :weight 1 :weight 2)"), ":weight 2", "given twice"),
        (sygus("(! x :wieght 1)"), ":wieght", "did you mean `weight`"),
        (sygus("(! x :gates 1)"), ":gates", "(declare-weight gates)"),
        (sygus(before="(declare-weight w :default many)"), "many", "a whole number"),
        (sygus(before="(declare-weight w) (declare-weight w :default 1)"), "w :default", "already declared"),
        (sygus(rest="(constraint (< (_ gates f) 3))"), "gates", "(declare-weight gates)"),
        (sygus(rest="(constraint (< (_ weight g) 3))"), "g) 3", "a synth-fun's name"),
        (sygus(rest="(constraint (< ((_ weight f) 1) 3))"), "((_", "takes no arguments"),
        (sygus("x (+ S (_ weight f))"), "(+ S", "not in a production or a rule"),
        (sygus("x (! S :weight 1)"), "(! S", "cycle"),
        (f"(synth-fun f ((x Int)) Int) {CHEAPEST}", "f) :min", "has no grammar"),
        (sygus(rest="(optimize-synth (! (_ weight f) :min))"), "(! (_", "in parentheses"),
        (sygus(rest="(optimize-synth ((! (f 0) :minimize)))"), ":minimize", "`:min` or `:max`"),
        (sygus(rest="(optimize-synth ((! (f 0) :min :max)))"), ":max", "found both"),
        (sygus(rest="(optimize-synth ((! (f 0) :min)) :pareto)"), ":pareto", "`:lexico`"),
        (sygus(rest="(optimize-synth ((! (> (f 0) 0) :min)))"), "(> (f", "Int or Real"),
        (sygus(rest="(declare-var y Int) (optimize-synth ((! (f y) :min)))"), "(f y)", "found `y`"),
        (sygus(rest="(optimize-synth ((! (choice ((r Int)) true) :min)))"), "true", "what `r` is"),
        (sygus(rest=f"{CHEAPEST} (constraint true)"), "(constraint", "after optimize-synth"),
        (short("x (+ S (! 1 :weight 1))"), "! 1", "only a whole production"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_mistake_is_reported_at_its_place(text, culprit, message):
    with pytest.raises(InputError) as raised:
        loads(text)
    assert str(raised.value).startswith(f"<text>:1:{text.index(culprit) + 1}: error:")
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [(sygus("x (- (! S :weight 1))"), "this weight is ignored"), (sygus(rest="(optimize-synth (1))"), "only reported")],
)
def test_what_has_no_effect_gets_a_warning(text, message):
    assert any(message in warning for warning in loads(text).warnings)


def test_a_file_that_asks_nothing_of_its_weights_loads_no_code_for_them():
    text = sygus("x (! (+ S S) :weight -1)", "(check-synth)")
    script = f"import sys; from semgus2chc.frontend.load import loads; assert not loads({text!r}).weighted;"
    script += "assert not [name for name in sys.modules if 'weights' in name or 'objectives' in name]"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "text",
    [
        sygus(
            "x (! 1 :weight 1) (! 1 :steps 0 :weight 2) (! (+ S S) :weight 2)",
            "(constraint (> (f 2) (_ weight f))) (constraint (< (_ steps f) 5))"
            "(optimize-synth ((! (_ steps f) :min) (! (+ (f 3) (_ weight f)) :max) (_ weight f)) :lexico)",
            STEPS,
        ),
        sygus("x 1 (+ S S)", "(optimize-synth ((! (_ |1 step| f) :min)))", "(declare-weight |1 step| :default 1)"),
        short("x (! 1 :weight 1) (! (+ S S) :weight 3)", f"(constraint (> (f 1) 0)) {CHEAPEST}"),
    ],
    ids=["sygus", "odd-name", "short"],
)
def test_printing_as_semgus_loses_nothing(text):
    def meaning(document):
        programs = Programs(document.weighted.problem).up_to(3)
        directions = [objective.direction for objective in document.objectives]
        each = [(solves(document.problem, p), values_of(document.weighted, p, Budget())) for p in programs]
        return directions, document.weighted.is_lexicographic, each

    document = loads(text)
    assert meaning(loads(semgus_text(document, Encoding(vectorize=False, boundaries=False)))) == meaning(document)


@pytest.mark.parametrize(
    ("rest", "bound", "recorded", "count"),
    [
        (CHEAPEST, "3", "(3)", 6),
        ("(optimize-synth ((! (- (_ weight f)) :max)))", "-1", "((- 1))", 2),
        ("(optimize-synth ((! (_ weight f) :min) (! 0 :min)))", "2,0", "(2 0)", 2),
        ("(optimize-synth ((! (_ weight f) :min) (! 0 :min)))", "(2 1)", "(2 1)", 6),
        ("(check-synth)", "4", "(4)", 6),
    ],
)
def test_a_compiled_file_remembers_its_question(rest, bound, recorded, count):
    text = sygus(rest=f"(constraint (= (f 2) 3)) {rest}")
    compiled = compile_text(text, Encoding(terms="tree"), better_than=bound)
    document = open_compiled(Source("out.smt2", compiled)).document
    assert document.better_than == recorded
    assert len(list(Programs(document.problem).up_to())) == count
    assert document.digest != loads(text).digest


def test_a_bound_on_size_leaves_out_a_term_that_a_constraint_runs():
    text = f"{LANGUAGE} (synth-fun f () E ((S E)) ((S E ($x ($down S))))) (constraint (Sem ($+ $x $x) 1 2))"
    assert len(list(Programs(question(loads(text), "3").problem).up_to())) == 2


def test_a_bound_on_size_needs_a_grammar():
    with pytest.raises(InputError, match="only be bounded in the default grammar"):
        question(loads("(set-logic LIA) (synth-fun f ((x Int)) Int) (constraint (= (f 1) 2))"), "3")


@pytest.mark.parametrize("condition", ["(= (_ size f) 2)", "(= (mod (_ size f) 2) 0)"], ids=["counters", "semantics"])
def test_a_bound_on_size_and_a_constraint_on_weights_speak_of_one_derivation(condition):
    productions = "x 1 (! (+ S S) :size 2) (! (+ S 1) :size 1)"
    text = sygus(productions, f"(constraint (= (f 5) 6)) (constraint {condition})", "(declare-weight size)")
    problem = question(loads(text), "3").problem
    assert not any(solves(problem, program) for program in Programs(problem).up_to())
    document = question(loads(text), "4")
    assert solves(document.problem, document.notation.read(nodes_of("(+ x 1)")))
    assert list(grammar_findings(document)) == []


def test_lint_says_when_no_term_has_an_allowed_weight():
    (found,) = grammar_findings(loads(sygus(rest="(constraint (= (_ weight f) 3))")))
    assert found.message == "no term of `f` has a weight that the constraints allow"


def test_a_program_as_printed_may_take_a_derivation_that_only_a_run_tells():
    productions = "x 1 (! (+ S S) :weight 2) (! (+ S 1) :weight 1)"
    document = loads(sygus(productions, "(constraint (= (f 1) (_ weight f)))"))
    (program,) = [p for p in Programs(document.problem).up_to(3) if document.notation.body(p[0], 0) == "(+ x 1)"][1:]
    assert solves(document.problem, program)
    assert judge_printed(document, program, Budget(), judge_claim) == Valid()


@pytest.mark.parametrize("bound", ["", "1,2", "cheap", "1.5", "(2"])
def test_a_bound_must_fit_the_objectives(bound):
    with pytest.raises(InputError, match=r"^--better-than:1:\d+: error"):
        question(loads(sygus()), bound)


@pytest.mark.parametrize(("bound", "verdict"), [("4", "unrealizable"), ("5", "realizable")])
@pytest.mark.parametrize("objective", ["(_ weight f)", "(+ (_ weight f) (f 0))"], ids=["counters", "semantics"])
def test_the_solver_agrees_on_both_sides_of_the_optimum(objective, bound, verdict, tmp_path):
    rest = "(constraint (= (f 1) 3)) (constraint (= (f 0) 0)) (constraint (< (_ weight f) 9))"
    text = sygus("x (! (+ S S) :weight 2) (! (* 3 S) :weight 5)", f"{rest} (optimize-synth ((! {objective} :min)))")
    (path := tmp_path / "better.smt2").write_text(compile_text(text, better_than=bound))
    result = solve(path, timeout=60)
    assert (result.verdict, result.checked) == (verdict, True)
