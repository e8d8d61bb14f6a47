"""A compiled file is also for people, and its comments are true."""

import json
import random
import re
from pathlib import Path

import pytest

from every_encoding import case
from horn_form import assert_in_form
from semgus2chc import Encoding, compile_file, compile_text
from semgus2chc.backend.compiled_file import compiled_text
from semgus2chc.backend.layout import WIDTH, comment, laid_out
from semgus2chc.backend.manifest import Manifest
from semgus2chc.frontend.reader import read, show
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.expr import FALSE
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus_runtime.core.compiled import open_compiled

ROOT = Path(__file__).parents[2]
MAX = ROOT / "grammars/examples/max.sl"
PAPER = Encoding(terms="tree", vectorize=False, fuse=False)


def prose(text):
    """The comments for people, with their lines joined."""
    return " ".join(" ".join(line[1:] for line in text.splitlines() if line.startswith("; ")).split())


def random_expression(chance, depth):
    if not depth or chance.random() < 0.2:
        return chance.choice(["x", "a_long_name_17", "#b01", '"a ( b"" ;"', '") ("', '""'])
    items = [random_expression(chance, depth - 1) for _ in range(chance.choice([1, 1, 2, 3]))]
    if chance.random() < 0.2:
        return f"(let ((e!0 {items[0]})) {items[-1]})"
    return f"({chance.choice(['and', 'str.++', '(_ extract 3 0)'])} {' '.join(items)})"


def test_layout_keeps_every_token_within_the_width():
    chance = random.Random(1)
    texts = [random_expression(chance, depth) for depth in range(16) for _ in range(6)]
    texts += ["(not " * 150 + "x" + ")" * 150, "(let ((a b)) " * 150 + "x" + ")" * 150]
    assert max(map(len, texts)) > 10_000
    for text in texts:
        broken = "(f " + laid_out(text, 3, ")")
        assert show(read(Source("text", broken))[0]) == f"(f {text})"
        assert max(map(len, broken.splitlines())) <= WIDTH, broken


def test_a_long_string_is_not_broken():
    string = '"' + "a b) (" * 50 + '"'
    assert string in laid_out(f"(= x {string})", 0)


@pytest.mark.parametrize("text", ["a\n(assert false)", "a\r;@ b;", "x\u2028y\x0c", '"precision": "exact"', ";@ " * 90])
def test_any_text_stays_a_comment(text):
    lines = comment(text, hanging=2).splitlines()
    assert all(line.startswith("; ") and line.isascii() and line.isprintable() for line in lines)
    assert not re.search(r'"precision":', "\n".join(lines))


def test_the_papers_encoding_names_its_rules_and_arguments():
    text = compile_file(MAX, PAPER)
    for expected in (
        "; (sem.IntExpr.Sem term in_x in_y value): the semantic relation IntExpr.Sem.\n(declare-fun sem.IntExpr.Sem",
        "; Production E ::= ($ite B E E)\n(assert",
        "; Rule 2 of $ite in IntExpr.Sem\n(assert",
        "(= term make.$x) (= value in_x)",
    ):
        assert expected in text
    assert text.rindex("; Production") < text.index("; The rule of") < text.index("; The specification")


@pytest.mark.parametrize("terms", ["tree", "list", "array", "int", "none"])
def test_every_clause_has_an_origin_and_every_predicate_a_legend(terms):
    text = compile_file(case("constant-to-be-found"), Encoding(terms=terms))
    assert "\n\n(assert" not in text
    assert all(f"; ({name} " in text for name in assert_in_form(text).predicates)


def test_skeletons_come_last_in_short_lines():
    text = compile_file(MAX)
    assert max(map(len, text.splitlines())) <= WIDTH
    heads = [clause.head.predicate.partition(".")[0] for clause in assert_in_form(text).clauses[:-1]]
    assert heads == ["run"] * heads.count("run") + ["try"] * heads.count("try")
    assert {"run", "try"} == set(heads)


def test_the_header_names_the_theories_of_the_clauses():
    """No formula mentions the constant, so the file needs no bit-vector."""
    text = """(declare-term-types ((E 0)) ((($c (_ BitVec 8)))))
    (define-funs-rec ((Sem ((t E) (r Int)) Bool)) ((match t ((($c n) (> r 1))))))
    (synth-fun f () E) (constraint (Sem f 2))"""
    compiled = compile_text(text, Encoding(terms="none"))
    assert "; Theories: integers.\n" in compiled
    assert "BitVec" not in compiled
    assert open_compiled(Source("out", compiled)).file.clauses[0].recipe["parts"] == [{"value": "#x00"}]


def test_the_header_says_what_is_already_decided():
    assert "lemmas refute the problem" in prose(compile_file(ROOT / "tests/analysis/reasons/lose-a-token.sl"))
    assert "Already decided" not in compile_file(MAX, PAPER)


@pytest.mark.parametrize("through_a_predicate", [False, True])
def test_a_false_query_is_in_form_and_called_so(through_a_predicate):
    atom = Atom(Predicate("try", "1"), ())
    clauses, query = (), Clause(None, (), (FALSE,))
    if through_a_predicate:
        clauses, query = (Clause(atom, (), (FALSE,)),), Clause(None, (atom,))
    manifest = Manifest(passes=["unroll"], precision="under", encoding={"terms": "int"}, instances=[], source={})
    text = compiled_text(HornSystem(clauses, query, {}), manifest, "", ["A note."], losses={"unroll": "under"})
    assert_in_form(text)
    assert "(declare-fun " in text
    assert "(=> (and false)" in text
    for expected in ("the query is plainly false", "A note.", "unroll leaves out programs: each loop has a bound"):
        assert expected in prose(text)


def test_the_manifest_is_json_and_a_file_without_its_end_is_refused():
    text = compile_file(MAX, PAPER)
    stored = json.loads("".join(re.findall(r"^;@ (.*);$", text, re.MULTILINE)))
    assert (stored["format"], stored["lowerings"]) == (3, [])
    assert '"precision":"over"' in text[: text.index("(set-logic")]
    with pytest.raises(InputError, match="cut short"):
        open_compiled(Source("out", text[: text.index("(exit)")]))
