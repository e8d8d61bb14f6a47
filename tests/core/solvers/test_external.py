"""Other people's Horn solvers: real ones where they can be had, and recorded or made-up answers."""

import os
import shlex
import sys
from pathlib import Path

import pytest

from every_encoding import case
from running import BIN
from semgus2chc import Encoding, InputError, compile_file
from semgus2chc.frontend.load import load
from semgus2chc.frontend.reader import show
from semgus2chc.frontend.source import Source, read_source
from semgus_runtime import Verdict, decode, solve
from semgus_runtime.check.model import check_model
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.compiled import open_compiled, read_horn
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.core.solvers.answers import parse_answer
from semgus_runtime.core.solvers.replay import replay

ANSWERS = Path(__file__).parents[2] / "answers"
REALIZABLE, UNREALIZABLE = case("constant-to-be-found"), case("one-term-for-all-examples")
WITNESSES = (
    "-model fp.print_certificate=true fp.xform.slice=false fp.xform.inline_linear=false fp.xform.inline_eager=false"
)
Z3S = [
    pytest.param(shlex.quote(str(BIN / "z3")), id="wheel"),
    pytest.param(
        "/usr/bin/z3", id="system", marks=pytest.mark.skipif(not os.path.exists("/usr/bin/z3"), reason="no z3")
    ),
]


def printing(text, then="pass"):
    return shlex.join([sys.executable, "-c", f"import os, sys; print({text!r}, flush=True); {then}"])


@pytest.mark.parametrize("z3", Z3S)
@pytest.mark.parametrize("terms", ["tree", "list", "array", "int", "none"])
def test_a_real_z3_gives_checked_answers(z3, terms):
    options = {"solver": f"{z3} {WITNESSES} {{}}", "encoding": Encoding(terms=terms), "timeout": 120}
    found = solve(case("untaken-branch-is-stuck"), **options)
    assert (found.verdict, found.checked, found.reason) == (Verdict.REALIZABLE, True, None)
    refuted = solve(UNREALIZABLE, **options)
    assert (refuted.verdict, refuted.checked) == (Verdict.UNREALIZABLE, True)


@pytest.mark.parametrize("z3", Z3S)
def test_a_bare_verdict_is_the_solvers_word(z3):
    found = solve(case("euclidean-division"), solver=z3, timeout=120)
    assert "$quot" in found.program
    assert found.reason.startswith("realizable, on the solver's word")
    refuted = solve(UNREALIZABLE, solver=z3, encoding=Encoding(terms="array"), timeout=120)
    assert (refuted.response, refuted.checked, refuted.certificate) == ("infeasible", False, None)
    assert "on the solver's word" in refuted.reason


@pytest.mark.parametrize(
    ("solver", "reason"),
    [
        ("no-such-solver {}", "cannot run the solver `no-such-solver`"),
        (printing("hello"), "expected a solver's answer"),
        (printing("", "sys.exit('out of luck')"), "it exited with status 1: out of luck"),
        (printing("sat", "os.abort()"), "it was killed by SIGABRT"),
        (printing("unknown"), "said unknown"),
        (printing("sat\nunsat"), "expected one verdict"),
        (printing('(error "unknown sort")\nsat'), "an error before its verdict"),
        (printing("sat\n((define-fun"), "never closed"),
        (printing("sat\n((define-fun other () Bool true))"), "violates clause"),
        (printing("unsat\n0: false -> 0"), "no clause derives"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_solver_that_misbehaves_gives_no_verdict(solver, reason):
    result = solve(REALIZABLE, solver=solver, timeout=120)
    assert result.response == "fail"
    assert reason in result.reason


@pytest.mark.parametrize(
    ("name", "options", "word"),
    [("xor-one-example", {"unroll": 0}, "sat"), ("xor-three-examples", {"examples": (1,)}, "unsat")],
)
def test_a_word_counts_only_as_far_as_the_precision_allows(name, options, word):
    assert solve(case(name), solver=printing(word), encoding=Encoding(**options)).verdict is Verdict.UNKNOWN


def recorded(name, recipes=(None,) * 4):
    file = read_horn(read_source(ANSWERS / f"{name}.smt2"), list(recipes))
    return file, parse_answer(read_source(ANSWERS / f"{name}.golem"), file.predicates)


def test_golems_model_fits_its_file_and_no_other():
    file, answer = recorded("unrealizable")
    assert check_model(file, answer.model, Budget(), second_opinion=True) == Valid()
    assert check_model(recorded("realizable")[0], answer.model, Budget(), second_opinion=True) == Invalid(
        "the model violates clause 4"
    )


def test_golems_derivation_spells_a_term():
    children = [{"nonterminal": "E", "atom": at} for at in (0, 1)]
    recipes = [
        {"constructor": ["E", name], "parts": parts} for name, parts in (("$x", []), ("$1", []), ("$+", children))
    ]
    file, answer = recorded("realizable", [*recipes, {"constructor": None, "parts": children[:1]}])
    (term,) = replay(file, answer.derivation, load(case("logical-specification")).problem, Budget())
    assert repr(term) == "($+ ($+ $1 $x) $x)"


def test_eldaricas_derivation_is_decoded(tmp_path):
    (out := tmp_path / "out.smt2").write_text(compile_file(REALIZABLE, Encoding(terms="none")))
    (name,) = open_compiled(read_source(out)).file.predicates
    lines = ["unsat", "", "0: false -> 1", f"1: ({name} 0 3268 642 3910) -> 2, 3"]
    lines += [f"2: ({name} 0 3268 642 3268)", f"3: (|{name}| 0 0 642 642)"]
    (answer := tmp_path / "answer").write_bytes("\r\n".join(lines).encode("utf-16"))
    result = decode(out, answer)
    assert "($const 3268)" in result.program
    assert result.reason is None


def test_a_model_cannot_smuggle_in_a_command():
    with pytest.raises(InputError, match="backslash"):
        parse_answer(
            Source("a", 'sat\n(define-fun p () Bool (let ((|a\\| "| true)) true)) (assert false) ;")) true))'), ["p"]
        )


def test_z3s_proof_is_read_through_its_lets():
    text = """unsat
    ((set-logic HORN) (proof (let ((?x1 (- 1)) (@r (asserted (forall ((A Int)) (p A)))))
      (let ((@s ((_ hyper-res 0 0) @r (p ?x1)))) (mp ((_ hyper-res 0 0 0 1) @r @s (query!0 ?x1)) @r false)))))"""
    (step,) = parse_answer(Source("a", text), ["p"]).derivation.premises
    assert (step.predicate, [show(arg) for arg in step.args], step.premises) == ("p", ["(- 1)"], [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 3268)", " 3269)", "was changed"),
        ('"exact"', '"under"', "was changed"),
        ('"format":3', '"format":4', "upgrade"),
        (";@ ", "; ", "with its manifest"),
    ],
)
def test_an_edited_file_is_refused(old, new, message):
    text = compile_file(REALIZABLE, Encoding(terms="none"))
    assert old in text
    with pytest.raises(InputError, match=message):
        open_compiled(Source("out.smt2", text.replace(old, new)))
