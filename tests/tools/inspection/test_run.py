import json
import random

import pytest
import z3  # noqa: F401 (else every forked worker loads it again)

from manual import ROOT, run_page
from random_problems import ARITY, STATES, random_problem, text_of
from running import runner
from semgus2chc import InputError, compile_file
from semgus_runtime import run
from semgus_runtime.tools.inspection.text import run_text

MISTAKES = ROOT / "tests/tools/inspection/mistakes.sl"
EXAMPLES, CASES = ROOT / "grammars/examples", ROOT / "tests/cases"
MULTIPLY, STACK = EXAMPLES / "multiply.sl", ROOT / "tests/dsls/stack-medium.sl"
LOOP = "(while (< 0 y) (seq (:= product (+ product x)) (:= y (- y {}))))"


def rows(path, program, *inputs, **options):
    report = run(path, program, inputs=inputs, timeout=300, **options)
    assert report.stopped is None
    return report.rows


def cells(row):
    return row.input, row.results, row.wanted, row.status


def test_a_row_has_the_input_the_result_and_what_was_wanted():
    first, *others = rows(MULTIPLY, LOOP.format(1))
    given, result = {"x": "3", "y": "4", "product": "0"}, {"x": "3", "y": "0", "product": "12"}
    assert cells(first) == (given, (result,), "product = 12", "ok")
    assert [(own.constraint, own.place.line, own.status) for own in others] == [
        (2, 10, "ok"),
        (3, 11, "ok"),
        (4, 12, "ok"),
    ]


def test_a_trace_has_the_rounds_of_a_loop_at_one_depth():
    (row,) = rows(MULTIPLY, LOOP.format(1), "2 2 0", trace=True)
    rounds = [own for own in row.trace if own.depth == 0]
    assert [own.input["y"] for own in rounds] == ["2", "1", "0"]
    assert rounds[0].rule == rounds[1].rule != rounds[2].rule and rounds[0].rule.file.endswith("imperative.sgl")
    assert [(own.depth, own.term, own.result) for own in row.trace[1:3]] == [
        (1, "(< 0 y)", {"value": "true"}),
        (2, "0", {"value": "0"}),
    ]


def test_a_stuck_run_names_the_innermost_rule_and_its_guard():
    (row,) = rows(STACK, "($seq $dup ($seq $add $add))", "(cons 1 nil)")
    (obstacle,) = row.stuck.obstacles
    assert (row.results, row.complete, row.stuck.term, row.stuck.input) == ((), True, "$add", {"s": "(cons 2 nil)"})
    assert (obstacle.guard, obstacle.rule.line, obstacle.place.column) == ("(= s (cons x (cons y rest)))", 22, 59)


@pytest.mark.parametrize(
    ("program", "term", "messages"),
    [
        ("($+ $one ($abs $x))", "($abs $x)", ["`(> u 0)` is false, where u = 0", "`(< u 0)` is false, where u = 0"]),
        ("($+ $x $lost)", "$lost", ["`E.Sem` has no rule for it"]),
        ("($abs ($spin $x))", "($spin $x)", ["it comes back to an earlier state, and so never ends"]),
        ("($abs ($half $one))", "($half $one)", ["no values satisfy it"]),
        ("($abs ($div $one $x))", "($div $one $x)", ["a division by zero"]),
    ],
)
def test_each_way_to_have_no_result(program, term, messages):
    stuck = rows(MISTAKES, program, "0 nil")[0].stuck
    assert (stuck.term, [own.message for own in stuck.obstacles]) == (term, messages)


def test_a_call_that_gives_another_value_is_a_guard(tmp_path):
    (tmp_path / "a.sgl").write_text(
        "(library 1) (use imperative)\n(define-construct assume ((b Bool)) Stmt (and (run b in true) (= out in)))"
    )
    (tmp_path / "p.sl").write_text('(short-form 1) (use "a.sgl") (synth-fun f ((x Int)) Stmt ((S Stmt (skip))))')
    (obstacle,) = rows(tmp_path / "p.sl", "(assume (< x 0))", "1")[0].stuck.obstacles
    assert obstacle.message == "`(run b in true)` is false, since `(< x 0)` gives value = false"
    assert (obstacle.place.line, obstacle.place.column) == (2, 47)


def test_a_rule_with_no_plan_is_run_and_traced_by_the_solver():
    (row,) = rows(MISTAKES, "($+ $one ($root $x))", "9 nil", trace=True)
    assert sorted(own["r"] for own in row.results) == ["(- 2)", "4"] and row.complete
    assert sorted(own.result["r"] for own in row.trace if own.term == "($root $x)") == ["(- 3)", "3"]
    assert [own.result for own in row.trace if own.depth == 2] == [{"r": "9"}] * 2


def test_a_loop_that_does_not_end_is_named_and_its_trace_is_cut():
    (row,) = rows(MULTIPLY, LOOP.format(0), "1 1 0", trace=True, fuel=5000)
    assert (row.results, row.complete, row.stuck, row.trace_cut) == ((), False, None, True)
    assert row.reason.startswith(f"the fuel ran out when `{LOOP.format(0)}`")


def test_results_and_traces_are_those_of_brute_force(tmp_path):
    chance, seen = random.Random(0), set()
    for seed in range(12):
        problem = random_problem(seed)
        (tmp_path / "p.sl").write_text(str(problem))
        term = ("p",)
        for name in [own for own in problem.constructors if ARITY[own]] * 2:
            term = (name, *[chance.choice([term, ("q",)]) for _ in range(ARITY[name])])
        inputs = [str(own) for own in STATES]
        for row in rows(tmp_path / "p.sl", text_of(term), *inputs, trace=True):
            if row.function in ("f", "f Sem") and "x" in row.input:
                results = {int(value) for own in row.results for value in own.values()}
                assert results == {r for x, r in problem.meaning(term)[0] if x == int(row.input["x"])}
                assert (row.stuck is None) == bool(results) and not row.trace_cut
                assert not results or all(own.result is not None and own.rule for own in row.trace)
                seen.add(min(len(results), 2))
    assert seen == {0, 1, 2}


def test_a_logical_specification_is_sampled_and_says_what_it_wants_of_an_input():
    path = CASES / "logical-specification.sl"
    assert [cells(own) for own in rows(path, "($+ $x $1)", "x=20")] == [
        ({"x": "20"}, ({"r": "21"},), "r = 41", "wrong")
    ]
    report = run(path, "($+ $x ($+ $x $1))")
    assert report.ok and report.sampled and len(report.rows) == 4


def test_an_output_may_have_any_name():
    (row,) = rows(EXAMPLES / "max.sl", "x", "3 4")
    assert row.wanted == "(>= value 3), (>= value 4), (or (= value 3) (= value 4))"


def test_an_input_that_no_sample_has_is_found_by_the_checker():
    found = rows(EXAMPLES / "max.sl", "(ite (< x y) y (ite (= x 12345) 0 x))")
    assert [(own.input["x"], own.status) for own in found if own.status != "ok"] == [("12345", "wrong")]


def test_several_functions_and_a_run_on_the_result_of_another():
    found = rows(CASES / "two-functions.sl", "($+ $x $1) ($+ $x $1)")
    assert [(own.function, *cells(own)) for own in found[1:]] == [
        ("f", {"x": "9"}, ({"r_1": "10"},), "(> r_1 9)", "wrong"),
        ("g", {"x": "10"}, ({"r_2": "11"},), "r_2 = 20", "wrong"),
    ]


def test_the_examples_of_one_constraint_are_judged_apart(tmp_path):
    text = "(synth-fun f ((x Int)) Int) (constraint (and (= (f 1) 2) (= (f 2) 5)))"
    (tmp_path / "p.sl").write_text(text)
    assert [(own.wanted, own.status) for own in rows(tmp_path / "p.sl", "(* 2 x)")] == [
        ("r = 2", "ok"),
        ("r = 5", "wrong"),
    ]


def test_a_problem_with_no_constraint_gets_sample_inputs(tmp_path):
    (tmp_path / "p.sl").write_text("(synth-fun f ((s String)) Int)")
    found = rows(tmp_path / "p.sl", "(str.len s)")
    assert len(found) > 1 and all(own.results == ({"r": str(len(own.input["s"]) - 2)},) for own in found)


@pytest.mark.parametrize(
    ("path", "program", "typed", "result"),
    [
        (STACK, "($seq ($seq $two $dup) $mul)", "nil", "(cons 4 nil)"),
        (CASES / "sygus-v1-integers.sl", "(* x 7)", "-2", "(- 14)"),
        (EXAMPLES / "square-and-subtract.sl", "(seq 7 swap)", "(list 1 2)", "(list 1 7 2)"),
    ],
)
def test_a_program_outside_the_grammar_is_run_and_marked(path, program, typed, result):
    report = run(path, program, inputs=[typed])
    assert not report.in_grammar and list(report.rows[0].results[0].values()) == [result]


def test_a_program_may_be_a_response_or_json_in_any_encoding(tmp_path):
    response = "(\r\n  (define-fun f () E ($+ $x $x)) ; é\r\n)"
    (tmp_path / "a").write_bytes(response.encode("utf-16"))
    (tmp_path / "b").write_text(json.dumps({"verdict": "realizable", "program": response}))
    (tmp_path / "p.smt2").write_text(compile_file(CASES / "logical-specification.sl"))
    for program in (tmp_path / "a", str(tmp_path / "b"), response):
        assert rows(tmp_path / "p.smt2", program, "4")[0].results == ({"r": "8"},)


def test_a_program_may_be_in_a_certificate():
    formats = CASES.parent / "formats"
    for name in ("v1/program-loops", "v3/optimum-lexicographic"):
        assert run(formats / f"{name}.sl", formats / f"{name}.proof").ok
    with pytest.raises(InputError, match="found the answer `infeasible`"):
        run(formats / "v3/twins.sl", formats / "v3/twins.proof")


def test_an_input_may_be_a_whole_example():
    found = rows(EXAMPLES / "ends-in-01.sl", '(concat (star "1") "0")', '(accept "1111110" "01")')
    assert [(own.example, own.status) for own in found] == [('(accept "1111110")', "ok"), ('(accept "01")', "wrong")]


def test_an_input_leaves_out_the_variables_that_the_grammar_binds(tmp_path):
    grammar = "((L (Seq Int) (xs (pipe L (map e (+ e k))))))"
    (tmp_path / "p.sl").write_text(
        f"(short-form 1) (use lists) (synth-fun f ((xs (Seq Int)) (k Int)) (Seq Int) {grammar})"
    )
    found = rows(tmp_path / "p.sl", "(pipe xs (map e (+ e k)))", "(list 1 2) 5", "k = 5, e = 9, xs = (list 1 2)")
    assert [own.results for own in found] == [({"value": "(list 6 7)"},)] * 2


def test_a_users_text_stays_text():
    typed = 'first = "a, b=\x1b[2J", last = "(\\u{a}"'
    report = run(CASES / "sygus-strings.sl", "(str.++ first last)", inputs=[typed])
    assert report.rows[0].results == ({"r": '"a, b=\\u{1b}[2J(\\u{a}"'},)
    assert len(run_text(report).splitlines()) == 2


@pytest.mark.parametrize(
    ("program", "typed", "message"),
    [
        ("(:= produc 1)", "1 2 3", "<program>:1:5: error: .* did you mean `product`"),
        ("(seq skip", "1 2 3", "<program>:1:1: error: this `\\(` is never closed"),
        ("", "1 2 3", "<program>:1:1: error: expected a program, found nothing"),
        ("fail", "1 2 3", "expected a program, found the answer `fail`"),
        (":= x 1", "1 2 3", "expected one term, with parentheses around it"),
        ("answer.txt", "1 2 3", "answer.txt: error: there is no such file"),
        ("skip", "1 2", "<input>:1:4: error: expected a value for each of \\(\\(x Int\\) .* found 2"),
        ("skip", "1 2 true", "<input>:1:5: error: expected Int"),
        ("skip", "1 y 3", "<input>:1:3: error: expected a declared name"),
        ("skip", "x = 1, prodct = 2", "<input>:1:8: error: .* did you mean `product`"),
        ("skip", "x = 1, y = 2", "expected a value for `product`"),
        ("skip", "x = 1, x = 2", "`x` is given twice"),
        ("skip", "1 2 (div 1 0)", "<input>:1:5: error: .* a division by zero"),
    ],
)
def test_a_malformed_program_or_input_gets_a_located_error(program, typed, message):
    with pytest.raises(InputError, match=message):
        run(MULTIPLY, program, inputs=[typed])


def test_the_command_prints_json_and_fails_for_a_missed_example():
    done = runner("run", CASES / "two-outputs-for-one-input.sl", "-", "--json", input="$x")
    report = json.loads(done.stdout)
    first, second = report.pop("rows")
    assert report == {"version": 1, "ok": False, "in_grammar": True, "sampled": False, "stopped": None, "warnings": []}
    assert (done.returncode, first["status"], second.pop("place")["line"]) == (1, "ok", 15)
    assert second == {
        "constraint": 2,
        "example": None,
        "function": "f",
        "input": {"x": "5"},
        "results": [{"r": "5"}],
        "complete": True,
        "wanted": "r = 6",
        "status": "wrong",
        "reason": None,
        "stuck": None,
        "trace": None,
        "trace_cut": False,
    }


@pytest.mark.parametrize(("page", "commands"), [("docs/tutorial.md", 14), ("docs/debugging.md", 6)])
def test_the_commands_of_a_page(page, commands, tmp_path):
    assert run_page(page, tmp_path) == commands
