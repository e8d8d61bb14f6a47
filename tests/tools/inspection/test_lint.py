import json
import re

import pytest
import z3  # noqa: F401 (else every forked worker loads it again)

from manual import ROOT
from random_problems import random_problem
from running import runner
from semgus2chc.frontend.reader import head, read, show
from semgus2chc.frontend.source import InputError, read_source
from semgus_runtime import lint, run

MISTAKES = ROOT / "tests/tools/inspection/mistakes.sl"
LIBRARIES = sorted((ROOT / "grammars").glob("*.sgl"))
PATIENCE = 300


def linted(tmp_path, text):
    (tmp_path / "p.sl").write_text(text)
    report = lint(tmp_path / "p.sl", timeout=PATIENCE)
    assert report.stopped is None
    return report


def kinds(report):
    return [(own.kind, own.place.line) for own in report.findings]


def language(cases, constructors="($x) ($f E)", rest="(constraint (Sem g 1 1))", hints=":input (x) :output (r)"):
    return f"""(declare-term-types ((E 0)) (({constructors})))
      (define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool)) ((! (match t (($x (= r x))
        {cases})) {hints})))
      (synth-fun g () E)
      {rest}"""


@pytest.fixture(scope="module")
def mistakes():
    return lint(MISTAKES, timeout=PATIENCE)


def test_each_mistake_is_found_at_its_line_and_nothing_else_is(mistakes):
    assert [(own.place.line, own.severity, own.kind) for own in mistakes.findings] == [
        (8, "warning", "no-rule"),
        (12, "note", "uncovered"),
        (15, "note", "overlap"),
        (16, "note", "unspecified"),
        (17, "note", "no-plan"),
        (17, "note", "uncovered"),
        (18, "warning", "free-output"),
        (19, "warning", "never-fires"),
        (20, "warning", "free-output"),
        (20, "note", "uncovered"),
        (21, "warning", "never-fires"),
        (22, "note", "overlap"),
        (23, "note", "no-plan"),
        (23, "note", "uncovered"),
        (24, "note", "unspecified"),
        (27, "warning", "empty"),
        (27, "warning", "unreachable"),
        (32, "warning", "contradiction"),
    ]
    assert not mistakes.ok and mistakes.stopped is None


def test_run_shows_what_a_finding_says_of_its_term_and_input(mistakes):
    shown = [own for own in mistakes.findings if own.term and own.place.line < 21]
    assert len(shown) == 7
    for own in shown:
        typed = ", ".join(f"{name} = {value}" for name, value in own.input.items())
        row = run(MISTAKES, own.term, inputs=[typed], timeout=PATIENCE).rows[0]
        seen = (min(len(row.results), 2), row.complete)
        expected = {"uncovered": (0, True), "overlap": (2, True), "unspecified": (0, False), "free-output": (2, False)}
        assert seen == expected[own.kind]


@pytest.mark.parametrize(
    "cases",
    [
        "(($f a) (and (Sem a x r) (< x 0)) (and (Sem a x r) (> x (- 1))))",
        "(($f a) (and (>= x 0) (= r x)) (and (<= x 0) (= r (- x))))",
        "(($f a) (ite (> x 0) (Sem a x r) (ite (> x 5) (Sem a 1 r) (= r 0))))",
        "(($f a) (= r (ite (= x 0) 0 (div 6 x))))",
        "(($f a) (exists ((u Int)) (and (Sem a x u) (= u x) (= r u))))",
        "(($f a) false)",
    ],
    ids=["covering", "agreeing", "one dead case", "guarded division", "no term fails the guard", "false on purpose"],
)
def test_a_sound_semantics_has_no_finding(tmp_path, cases):
    assert kinds(linted(tmp_path, language(cases))) == []


def test_a_question_that_the_solver_leaves_open_is_no_finding(tmp_path):
    report = linted(tmp_path, language("(($f a) (and (= (div 1 0) 3) (= r 1)) (and (not (= (mod 1 0) 3)) (= r 2)))"))
    assert {kind for kind, _ in kinds(report)} <= {"unspecified"} and report.undecided > 0


def test_a_body_that_is_plainly_false_never_fires(tmp_path):
    assert kinds(linted(tmp_path, language("(($f a) (= r 1) (and (< 1 0) (= r 2)))"))) == [("never-fires", 3)]


def test_a_type_with_no_finite_term_is_empty(tmp_path):
    text = language("(($f a) (Sem a x r))").replace("($x) ", "").replace("($x (= r x))", "")
    assert kinds(linted(tmp_path, text)) == [("empty", 4)]


def test_a_constructor_needs_no_rule_where_it_is_never_run():
    assert lint(ROOT / "tests/dsls/rewriting-easy.sl", timeout=PATIENCE).ok


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ("(constraint (Sem g 1 2))\n(constraint (Sem g 2 2))\n(constraint (Sem g (- 2 1) 3))", [(7, [5], "1")]),
        (
            "(constraint (Sem g 90 2))\n(constraint (forall ((x Int) (r Int)) (=> (Sem g x r) (> r x))))",
            [(6, [5], "90")],
        ),
        ("(constraint (exists ((r Int)) (and (Sem g 1 r) (> r 1) (< r 2))))", [(5, [], "1")]),
        ("(constraint (Sem g 1 2))\n(constraint (or (Sem g 1 3) (Sem g 2 3)))", []),
    ],
)
def test_constraints_that_no_function_meets(tmp_path, constraints, expected):
    # That the two rules exclude each other takes a solver to see.
    cases = "(($f a) (and (< x 1) (= r 0)) (and (> (* 2 x) 1) (= r 1)))"
    found = linted(tmp_path, language(cases, rest=constraints)).findings
    assert [(own.place.line, [other.line for other in own.related], own.input["x"]) for own in found] == expected


def test_two_results_for_one_input_are_no_contradiction_if_the_language_has_them():
    assert [own.kind for own in lint(ROOT / "tests/cases/two-outputs-for-one-input.sl").findings] == ["overlap"]


def test_a_problem_with_a_solution_has_no_contradiction(tmp_path):
    solved = [own for own in (random_problem(seed, negative=True) for seed in range(16)) if own.realizable()]
    assert len(solved) >= 4
    for problem in solved[:4]:
        assert "contradiction" not in dict(kinds(linted(tmp_path, str(problem))))


def test_a_sygus_file_has_its_grammar_and_examples_looked_at(tmp_path):
    text = """(synth-fun f ((x Int)) Int ((S Int) (Leaf Int) (B Bool) (Up Int))
      ((S Int (Leaf (div S Up))) (Leaf Int (x)) (B Bool (true)) (Up Int ((+ Up 1)))))
    (constraint (= (f 1) 2))
    (constraint (= (f 1) 3))"""
    assert kinds(linted(tmp_path, text)) == [("unreachable", 1), ("empty", 1), ("contradiction", 4)]


def test_an_example_of_a_library_is_located_at_its_argument(tmp_path):
    text = '(short-form 1) (use regex) (synth-fun r () Regex)\n(accept "a" "b")\n(reject "ab" "b")'
    (found,) = linted(tmp_path, text).findings
    assert [(own.line, own.column) for own in (found.place, *found.related)] == [(3, 14), (2, 13)]


def test_the_shipped_examples_have_no_finding():
    paths = sorted((ROOT / "grammars/examples").glob("*.sl"))
    assert len(paths) > 20
    assert [own.text for path in paths for own in lint(path, timeout=PATIENCE).findings] == []


def with_every_construct(library):
    """A problem whose grammar has each construct of the library, and of those that it uses."""
    paths, rows = [library], {}
    for path in paths:
        for command in read(read_source(path)):
            if head(command) == "use":
                paths += {path.with_name(f"{show(own)}.sgl") for own in command.items[1:]}.difference(paths)
            elif head(command) in ("define-construct", "define-operator"):
                name, params, result = command.items[1:4]
                operands = [operand(show(own.items[1])) for own in params.items]
                words = operands if show(name) == "_" else [show(name), *operands]
                rows.setdefault(plain(show(result)), []).append(f"({' '.join(words)})" if words[1:] else words[0])
    variables = {"Int": "x", "Bool": "b", "String": "s", "(_ BitVec 4)": "w", "(Seq Int)": "l", "(Array Int Int)": "a"}
    if library.with_name("core.sgl") in paths:
        for sort, name in variables.items():
            rows.setdefault(sort, []).append(name)
    else:
        variables = {}
    binders = " ".join(f"({name} {sort})" for sort, name in variables.items())
    grammar = " ".join(f"({operand(sort)} {sort} ({' '.join(own)}))" for sort, own in rows.items())
    return f'(short-form 1) (use "{library.name}") (synth-fun f ({binders}) {next(iter(rows))} ({grammar}))'


def plain(pattern):
    return re.sub(r"\?\w+", "Int", pattern.replace("?n", "4"))


def operand(pattern):
    if pattern.startswith("(Variable"):
        return "a" if "Array" in pattern else "x"
    if pattern.startswith("(Constant"):
        return {"(Constant String)": '"a"', "(Constant Bool)": "true"}.get(pattern, "0")
    return "N" + re.sub(r"\W", "", plain(pattern))


def test_the_shipped_libraries_are_partial_only_where_they_say_so(tmp_path):
    """They are copied, since the notes about a shipped one are left out."""
    for path in LIBRARIES:
        (tmp_path / path.name).write_text(re.sub(r"\((use|fallback) ([\w-]+)\)", r'(\1 "\2.sgl")', path.read_text()))
    found = set()
    for path in LIBRARIES:
        report = linted(tmp_path, with_every_construct(path))
        assert report.undecided == 0
        inside = [own for own in report.findings if own.place.file.endswith(".sgl")]
        found |= {(own.kind, own.term and own.term.strip("(").split()[0]) for own in inside}
    partial = ["div", "mod", "head", "dup", "drop", "swap", "over", "rot", "+", "-", "*", "<", "=", "if"]
    partial += ["split", "word", "before", "after", "before-last", "after-last", "to-int"]
    assert found == {("uncovered", name) for name in partial}


def test_the_command_prints_json_and_fails_only_for_a_warning(tmp_path):
    (tmp_path / "p.sl").write_text(language("(($f a) (and (> x 0) (Sem a x r)))"))
    done = runner("lint", tmp_path / "p.sl", "--json", "--timeout", PATIENCE)
    report = json.loads(done.stdout)
    (finding,) = report.pop("findings")
    assert (done.returncode, report) == (0, {"version": 1, "ok": True, "undecided": 0, "stopped": None})
    assert finding.pop("text").startswith(f"{tmp_path}/p.sl:3:17: note: {finding.pop('message')}")
    assert finding == {
        "severity": "note",
        "kind": "uncovered",
        "place": {"file": f"{tmp_path}/p.sl", "line": 3, "column": 17},
        "related": [],
        "term": "($f $x)",
        "input": {"x": "0"},
    }


def test_what_needs_no_solver_is_found_when_the_time_runs_out():
    report = lint(MISTAKES, timeout=1e-9)
    assert report.stopped and {"no-rule", "empty", "unreachable"} <= dict(kinds(report)).keys()
    with pytest.raises(ValueError, match="timeout"):
        lint(MISTAKES, timeout=0)


def test_a_library_alone_is_refused():
    with pytest.raises(InputError, match=r"error: this is a library; expected a problem that uses it"):
        lint(LIBRARIES[0])


def test_a_declared_constant_is_an_input_with_its_own_name(tmp_path):
    text = "(declare-const limit Int)" + language("(($f a) (and (< x limit) (Sem a x r)))")
    (found,) = linted(tmp_path, text).findings
    assert found.input == {"x": "0", "limit": "0"}
    assert run(tmp_path / "p.sl", found.term, inputs=["x = 0, limit = 1"]).rows[0].results == ({"r": "0"},)
