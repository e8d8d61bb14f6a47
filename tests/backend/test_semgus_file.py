"""What `--emit semgus` writes stays inside what the official parser reads, and means the same."""

from pathlib import Path

import pytest

from semgus2chc.compiler import semgus_text
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import Group, descendants, head, read
from semgus2chc.frontend.source import Source
from semgus2chc.passes.encoding import Encoding
from semgus_runtime.core.outcomes import Invalid, Valid
from sygus_texts import judged

FAULT = Path(__file__).parents[1] / "faults" / "emit-for-official-parser.sl"
LISTS = "(declare-datatypes ((L 0)) (((nil) (cons (hd Int) (tl L)))))"
DOUBLING = "(define-fun d0 ((y Int)) Int (- y 1))" + "".join(
    f"(define-fun d{n + 1} ((y Int)) Int (+ (d{n} y) (d{n} y)))" for n in range(60)
)


def problem(before, sort, value, spec, child="Int"):
    return f"""{before} (declare-term-types ((E 0)) ((($it) ($zero) ($c {child}))))
        (define-funs-rec ((Sem ((t E) (x {sort}) (r Int)) Bool)) ((match t (($it (= r {value})) (_ (= r 0))))))
        (synth-fun f () E) (constraint {spec})"""


def emitted(text):
    return semgus_text(loads(text), Encoding(vectorize=False))


def judgement(text, term):
    judged_as = judged(loads(text), Source("answer", f"(define-fun f () E {term})"))
    return Valid if isinstance(judged_as, Valid) else type(judged_as)


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        (FAULT.read_text(), "($dist $first ($c 2))", "$first"),
        (
            problem(LISTS, "L", "(match x ((nil 7) ((cons h t) h)))", "(and (Sem f nil 7) (Sem f (cons 3 nil) 3))"),
            "$it",
            "$zero",
        ),
        (problem(DOUBLING, "Int", "(d60 x)", f"(Sem f 2 {2**60})"), "$it", "$zero"),
        (problem(DOUBLING, "Int", "(d2 x)", "(forall ((n Int)) (Sem f n (+ (d1 n) (d1 n))))"), "$it", "$zero"),
        (problem("", "Int", "(+ x x x)", "(Sem f 1 0)", "(_ BitVec 4)"), "($c #x1)", "$it"),
        (problem("", "Int", "x", "(Sem f 1 0)", "(Seq Int)"), "($c (seq.unit 1))", "$it"),
    ],
    ids=["fault", "match", "doubling", "quantified", "word", "sequence"],
)
def test_it_has_no_form_that_the_official_parser_lacks(text, right, wrong):
    written = emitted(text)
    commands = [own for own in read(Source("out", written)) if head(own) != "declare-datatypes"]
    groups = [node for node in descendants(commands) if isinstance(node, Group)]
    assert {node.head for node in groups}.isdisjoint({"let", "Constant", "value"})
    assert all(len(node.items) == 3 for node in groups if node.head in ("+", "*"))
    assert not any((node.head or "").startswith("get.") for node in groups)
    assert "(_ is" not in written
    assert len(written) < 30_000
    assert (judgement(written, right), judgement(written, wrong)) == (Valid, Invalid)


def test_a_selector_that_the_user_applied_stays_unspecified():
    text = problem(LISTS, "L", "(hd x)", "(Sem f nil 0)")
    assert judgement(emitted(text), "$it") is judgement(text, "$it") is not Valid
