from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from every_encoding import case
from semgus2chc import InputError, compile_file, compile_text
from semgus2chc.frontend.constants import constant
from semgus2chc.frontend.reader import read, show
from semgus2chc.frontend.source import Source
from semgus2chc.ir.expr import Lit
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import STRING
from semgus2chc.limits import MOST_BYTES, MOST_NESTING

CLEAN = case("constant-to-be-found").read_text()


def nodes(text):
    return read(Source("f.sl", text))


@pytest.mark.parametrize("text", ["nil", "t", "inf", "1e3", "2x", "a[0]", "x'", "a\\b", "-", "-x", "größe", "変数"])
def test_what_lisp_reads_as_a_value_is_a_symbol(text):
    (atom,) = nodes(text)
    assert (atom.kind, atom.text) == ("symbol", text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-5", -5),
        ("1.50", Fraction(3, 2)),
        ("#xfF", 255),
        ("#b101", 5),
        ('"a""b"', 'a"b'),
        (r'"\n\u{41}\u0042\u{}"', r"\nAB\u{}"),
        ('"; ) |"', "; ) |"),
    ],
)
def test_literals(text, value):
    assert constant(nodes(text)[0]).value == value


@settings(derandomize=True, database=None, deadline=None)
@given(st.text(st.characters(max_codepoint=0x2FFFF) | st.sampled_from('\\u{}"0')))
def test_every_string_is_read_as_it_was_printed(value):
    assert constant(nodes(scalar(Lit(value, STRING)))[0]).value == value


def test_comments_may_stand_right_before_a_parenthesis():
    assert [show(node) for node in nodes("(a ;x\n)(|b ;\n)| #| ) |#)(c;\n)")] == ["(a)", "(|b ;\n)|)", "(c)"]


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        ("; caf\xe9 \u201cquoted\u201d\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" ", "\t").encode(),
        CLEAN.rstrip().encode(),
    ],
    ids=["bom", "utf-16", "utf-16-be", "utf-32", "code page", "crlf", "cr", "tabs", "no final newline"],
)
def test_a_file_means_the_same_however_it_was_saved(tmp_path, saved):
    (path := tmp_path / "my problem ü.sl").write_bytes(saved)
    assert compile_file(path) == compile_text(CLEAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a\n  (b c)\n(d)", "1:1: error: this `(` is never closed"),
        ("(a))", "1:4: error: this `)` closes nothing"),
        ('(a "b)', "1:4: error: this string is never closed"),
        ("(a |b)", "1:4: error: this quoted symbol is never closed"),
        ("a #| b", "1:3: error: this comment is never closed"),
        ("(a \u201cb\u201d)", "1:4: error: a curly quote"),
        ("(a\u00a0b)", "1:3: error: a non-breaking space"),
        ("(a\u200bb)", "1:3: error: an invisible character (U+200B zero width space)"),
        ("(\u22125)", "1:2: error: U+2212 minus sign looks like `-`"),
        ("(caf\udce9)", "1:5: error: this byte is not UTF-8"),
        ("(" * (MOST_NESTING + 1), f"1:{MOST_NESTING + 1}: error: parentheses nest deeper"),
        ("", "1:1: error: the file is empty"),
        ("; nothing\n", "1:1: error: the file has only comments"),
        ('\n{"a": 1}', "2:1: error: this looks like JSON"),
        ("(set-logic HORN)(check-sat)", "1:1: error: this is a Horn file"),
    ],
    ids=lambda text: text[:40],
)
def test_a_near_miss_is_named_and_located(text, message):
    with pytest.raises(InputError) as raised:
        compile_text(text)
    assert str(raised.value).startswith(f"<text>:{message}")


def test_an_error_shows_the_line_and_a_caret():
    with pytest.raises(InputError) as raised:
        nodes("(a)\n\t(変 b))")
    assert str(raised.value).splitlines()[1:] == ["   (変 b))", "         ^"]


def test_what_is_no_readable_file_is_refused(tmp_path):
    with (tmp_path / "large.sl").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    for name, message in (("", "is a folder"), ("absent.sl", "No such file"), ("large.sl", "limit of 40 MB")):
        with pytest.raises(InputError, match=message):
            compile_file(tmp_path / name)
