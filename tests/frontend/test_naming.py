"""A message has the names that the user wrote, and none that the front end made up."""

from types import SimpleNamespace

import pytest

from semgus2chc.frontend.load import load_source
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.modes import modes_of
from semgus2chc.passes.instantiate import Instance, Instantiate, seed_instances
from semgus_runtime import check_answer, lint, run, solve
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.wording.examples import say_wants
from semgus_runtime.core.wording.formulas import Words
from semgus_runtime.driver.explain import _readable
from semgus_runtime.tools.inspection.api import run_report
from semgus_runtime.tools.inspection.limits import DEFAULT_FUEL
from semgus_runtime.tools.inspection.text import run_text
from semgus_runtime.verify.vacuity import vacuity

COUNT = """(short-form 1) (use imperative)
(sketch count ((a (Array Int Int)) (n Int)) Stmt
  (locals (lo Int))
  (requires (= n 2) (forall ((k Int)) (=> (and (<= 0 k) (< k n)) (>= (select a k) 0))))
  (ensures (= lo (old n)))
  (while (< lo n) (:= lo (+ lo ??))))"""
COUNTS_BY = "(define-fun count ((a (Array Int Int)) (n Int)) Stmt (while (< lo n) (:= lo (+ lo {}))))"
DOUBLE = """(set-logic LIA)
(synth-fun f ((x Int)) Int ((Start Int)) ((Start Int (x (* 2 (+ Start 4))))))
(constraint (= (f 2) 7))"""
STATEMENT = "(short-form 1) (use imperative) (synth-fun f ((x Int)) Stmt ((S Stmt ((:= x E))) (E Int (x (+ E E)))))"
STACK = "(short-form 1) (use stack) (synth-fun f () Words ((W Words (dup))))"
PATTERN = '(short-form 1) (use regex) (synth-fun f () Regex ((R Regex ("a" "b")))) (reject "b") (accept "ab")'
INVARIANT = """(set-logic LIA) (synth-inv inv ((x Int)))
(define-fun pre ((x Int)) Bool (= x 0))
(define-fun step ((x Int) (x! Int)) Bool (= x! x))
(define-fun post ((x Int)) Bool (distinct x 2))
(inv-constraint inv pre step post)"""

TWO = """(set-logic LIA) (synth-fun f ((r Int)) Int ((S Int)) ((S Int (r (+ S S)))))
(synth-fun g ((x Int)) Int ((S Int)) ((S Int (x (f S))))) (constraint (= (f 2) 3)) (constraint (= (g 1) 1))"""
SUMS = """(set-logic LIA) (declare-weight sums)
(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x (! (+ S S) :sums 1))))) (constraint (> (f 1) 0))"""
EVEN_SUMS = f"{SUMS} (constraint (= (mod (_ sums f) 2) 0))"
HALF = """(short-form 1) (use integers)
(sketch f ((n Int)) Int (requires (= n 0)) (ensures (= result 1)) (div 2 (choose n 1)))"""
LISTS = """(short-form 1) (use lists) (synth-fun f ((xs (Seq Int))) (Seq Int) ((L (Seq Int) (xs (pipe L reverse)))))
(example (f (list 2)) (list 2))"""


def problem_of(text):
    return load_source(Source("p.sl", text)).problem


def saved(folder, text, name="p.sl"):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize(
    ("text", "answer", "reason"),
    [
        (DOUBLE, "(define-fun f ((x Int)) Int x)", "constraint 1 fails: on x = 2, f gave result = 2"),
        (
            f"{STATEMENT} (example (f 2) (3))",
            "(define-fun f ((x Int)) Stmt (:= x (+ x x)))",
            "constraint 1 fails: on x = 2, f gave x = 4",
        ),
        (
            f"{STACK} (example (f (list 3)) (list 8))",
            "(define-fun f () Words dup)",
            "constraint 1 fails: on stack = (list 3), f gave out = (list 3 3)",
        ),
        (EVEN_SUMS, "(define-fun f ((x Int)) Int (+ x x))", "constraint 2 fails: f gave sums = 1"),
        (PATTERN, '(define-fun f () Regex "a")', 'constraint 2 fails: (accept "ab")'),
        (INVARIANT, "(define-fun inv ((x Int)) Bool true)", "constraint 3 fails: on x = 2, inv gave result = true"),
    ],
)
def test_a_counterexample(tmp_path, text, answer, reason):
    assert check_answer(saved(tmp_path, text), saved(tmp_path, answer, "answer")).reason == reason


def test_the_counterexample_of_a_sketch_gives_its_input_once(tmp_path):
    reason = check_answer(saved(tmp_path, COUNT), saved(tmp_path, COUNTS_BY.format(3), "answer")).reason
    assert reason.startswith("constraint 1 fails: on a = (")
    assert reason.endswith("n = 2, lo = 3")
    assert "in." not in reason and "out." not in reason


def test_run_shows_a_contract_as_written_and_leaves_out_inputs_that_it_does_not_allow(tmp_path):
    allowed, other = run(saved(tmp_path, COUNT), COUNTS_BY.format(0), inputs=["(array 1) 2", "(array -1) 2"]).rows
    assert (allowed.wanted, allowed.status) == ("(= lo (old n))", "wrong")
    assert (other.wanted, other.status) == (None, None)


@pytest.mark.parametrize(
    ("text", "wants"),
    [
        (DOUBLE, "result = 7"),
        (f"{STATEMENT} (example (f 2) (3))", "final x = 3"),
        (f"{STACK} (example (f (list 3)) (list 8))", "out = (list 8)"),
    ],
)
def test_what_an_example_wants(text, wants):
    problem = problem_of(text)
    examples = Instantiate(instances := seed_instances(problem)).apply(problem).result
    assert say_wants(examples, instances, Words(examples)) == f"constraint 1 wants {wants}"


def test_the_reason_for_a_pattern_has_no_matrix():
    problem = problem_of(PATTERN)
    verdict = SimpleNamespace(instances=[Instance(1)])
    assert _readable(problem, verdict, "constraint 2 wants M.0.2") == 'no term of the grammar meets (accept "ab")'
    assert _readable(problem, verdict, "it has no star") == "it has no star"


@pytest.mark.parametrize(("text", "productions"), [(DOUBLE, ["x", "(* 2 (+ Start 4))"]), (STATEMENT, ["(:= x E)"])])
def test_a_production(text, productions):
    problem = problem_of(text)
    start = problem.grammar[problem.targets[0].start]
    assert [problem.names.production(production) for production in start.productions] == productions


def test_a_sketch_goes_by_its_name_and_its_constructs_by_theirs():
    problem = problem_of(COUNT)
    start = problem.targets[0].start
    assert problem.names.nonterminal(start) == "count"
    assert problem.names.constructor(problem.grammar[start].productions[0].constructor) == "while"


def test_a_name_with_a_dot_that_the_user_wrote_is_kept():
    problem = problem_of(DOUBLE.replace("(x", "(in.x"))
    (param,) = modes_of(problem).inputs(next(iter(problem.relations)))
    assert problem.names.variable(param.name) == "in.x"


def test_a_contract_that_an_endless_loop_meets_is_told_of_its_own_clause():
    loop = "(while (= x x) skip)"
    sketch = f"(short-form 1) (use imperative) (sketch f ((x Int)) Stmt (partial) (ensures (= x 1)) {loop})"
    document = load_source(Source("p.sl", sketch))
    program = document.notation.read(read(Source("answer", f"(define-fun f ((x Int)) Stmt {loop})")))
    assert vacuity(document.problem, program, Budget()).endswith("to ask for a result, leave out `(partial)`")


def test_run_and_lint_read_a_problem_with_weights(tmp_path):
    grammar = "(synth-fun f ((x Int)) Int ((E Int (x (! (+ E E) :weight 1)))))"
    weights = "(constraint (<= (_ weight f) 2)) (optimize-synth ((! (_ weight f) :min)))"
    path = saved(tmp_path, f"(short-form 1) (use integers) {grammar} (example (f 1) 2) {weights}")
    answer = "((1) (define-fun f ((x Int)) Int (+ x x)))"
    assert lint(path).findings == ()
    assert [row.status for row in run(path, answer, inputs=["(example (f 2) 5)"]).rows] == ["wrong"]


def test_a_nonterminal_under_a_bound_on_weights_keeps_its_name():
    problem = problem_of(DOUBLE.replace("(x (*", "((! x :weight 1) (*") + "(constraint (= (_ weight f) 1))")
    assert Words(problem).nonterminal(problem.targets[0].start) == "`Start` of an allowed weight"


@pytest.mark.parametrize(
    ("text", "program", "lines"),
    [
        (TWO, "r (f x)", ["1 f r = 2 result = 2 result = 3 wrong", "2 g x = 1 result = 1 result = 1 ok"]),
        (PATTERN, '"b"', ['1 (reject "b") result = true result = false wrong', "on text = (97 98) -> M = {(1 2)}"]),
        (HALF, "(div 2 n)", ["2 on n = 0 -> result = 2", "`(not (= n 0))` is false, where n = 0"]),
        (LISTS, "(pipe xs reverse)", ["reverse on xs = (list 2), items = (list 2) -> out = (list 2)"]),
        (EVEN_SUMS, "(+ x x)", ["2 (_ sums f) = 1 (= (mod (_ sums f) 2) 0) wrong", "f on x = 1:"]),
    ],
)
def test_what_run_shows(tmp_path, text, program, lines):
    report = run_report(saved(tmp_path, text), program, (), True, DEFAULT_FUEL, 120, as_keys=False)
    shown = " ".join(run_text(report).split())
    assert [line for line in lines if line not in shown] == []


@pytest.mark.parametrize(
    ("text", "program", "key"), [(TWO, "r (f x)", "r_1"), (PATTERN, '"b"', "M.0.2"), (HALF, "(div 2 1)", "value")]
)
def test_a_report_for_programs_keeps_the_names_of_the_parameters(tmp_path, text, program, key):
    assert key in run(saved(tmp_path, text), program).rows[0].results[0]


@pytest.mark.parametrize("condition", ["(= (mod (_ sums f) 2) 0)", "(<= (_ sums f) 0)"])
def test_run_judges_the_weights_however_they_are_compiled(tmp_path, condition):
    path = saved(tmp_path, f"{SUMS} (constraint {condition})")
    light, heavy = run(path, "x"), run(path, "(+ x x)")
    assert ([row.status for row in light.rows], light.ok) == (["ok", "ok"], True)
    assert (heavy.in_grammar, heavy.ok) == (True, False)


def test_the_input_of_a_pattern_is_asked_for_as_an_example(tmp_path):
    with pytest.raises(InputError, match=r"expected a whole example: \(accept …\) or \(reject …\)"):
        run(saved(tmp_path, PATTERN), '"a"', inputs=['"ab"'])


def test_a_constraint_that_the_front_end_adds_has_no_number(tmp_path):
    assert set(solve(saved(tmp_path, TWO), timeout=120).conflict) <= {1, 2}
    problem = problem_of(EVEN_SUMS)
    examples = Instantiate(instances := (Instance(2),)).apply(problem).result
    assert say_wants(examples, instances, Words(examples)) == "constraint 2 restricts the weights"
