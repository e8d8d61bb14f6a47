"""The text library means what its Python does: in the interpreter, in native code, and as solvers are told."""

import random
import sys

import pytest

from semgus2chc.compiler import semgus_text
from semgus2chc.frontend.load import loads
from semgus2chc.ir.expr import Lit
from semgus2chc.ir.meanings import WHITE_SPACE
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import STRING
from semgus2chc.passes.encoding import Encoding
from short_form import Language, answer, problem, satisfies
from text_samples import some_text

CONSTRUCTS = {
    "S": [
        *("concat S S", "take S N", "drop S N", "slice S N N", "split S M N", "word S N", "before S M", "after S M"),
        *("before-last S M", "after-last S M", "upper S", "lower S", "capitalize S", "title S", "trim S", "trim S M"),
        *("trim-left S M", "trim-right S M", "squeeze S", "initial S", "initials S", "digits S", "without-digits S"),
        *("keep S K", "remove S K", "replace S M M", "zero-pad S 3", "to-text N", "ite B S S"),
    ],
    "N": [
        *("length S", "find S M", "count S M", "to-int S", "+ N N", "- N N", "- N", "* N N", "abs N", "div N N"),
        *("mod N N", "ite B N N"),
    ],
    "B": [
        *("contains S M", "starts-with S M", "ends-with S M", "is-digits S", "has-digit S", "not B", "and B B"),
        *("or B B", "xor B B", "=> B B", "= S S", "= B B", "distinct N N", "< N N", "<= N N", "> N N", ">= N N"),
    ],
}
SORTS = {"S": "String", "N": "Int", "B": "Bool"}
PARAMETERS = "((c String) (re String) (len Int))"
"""Each of these names is also one that the printed Python uses."""


def spelled(text):
    return scalar(Lit(text, STRING))


def language(start):
    leaves = {"S": "c re (Constant String)", "N": "len (Constant Int)", "B": "true false"}
    rows = []
    for name in dict.fromkeys([start, *CONSTRUCTS]):
        listed = " ".join(f"({shape})" for shape in CONSTRUCTS[name])
        rows.append(f"({name} {SORTS[name]} ({leaves[name]} {listed}))")
    grammar = f"({' '.join(rows)})".replace(" M", " S").replace(" K", " (Constant String)")
    return Language("text", f"{PARAMETERS} {SORTS[start]}", grammar)


def operand(kind, rng, depth):
    """`M` is a short text, which often occurs in another."""
    if depth and kind in CONSTRUCTS and rng.random() < 0.6:
        return term(rng.choice(CONSTRUCTS[kind]), rng, depth - 1)
    options = {
        "S": ["c", "c", "re", spelled(some_text(rng))],
        "M": ["re", spelled(some_text(rng, 2))],
        "K": [spelled(some_text(rng))],
        "N": ["len", rng.randint(-4, 4)],
        "B": ["true", "false"],
    }
    return rng.choice(options.get(kind, [kind]))


def term(shape, rng, depth):
    name, *kinds = shape.split()
    return (name, *(operand(kind, rng, depth) for kind in kinds))


def python_of(text, name="f"):
    namespace = {}
    exec(text, namespace)
    return namespace[name]


@pytest.mark.parametrize("start", CONSTRUCTS)
def test_the_python_gives_the_programs_result_and_raises_where_it_has_none(start):
    rng, spoken, with_result, without = random.Random(start), language(start), set(), 0
    for shape in CONSTRUCTS[start]:
        for depth in (0, 0, 0, 1, 1, 2, 2, 3):
            body = term(shape, rng, depth)
            function = python_of(spoken.pretty(body))
            for _ in range(6):
                inputs = (some_text(rng), some_text(rng, 2), rng.choice([*range(-3, 4), 40, -40]))
                try:
                    expected = [(function(*inputs),)]
                    with_result.add(shape)
                except (IndexError, ValueError, TypeError, ZeroDivisionError):
                    expected, without = [], without + 1
                results = spoken.run(body, *inputs)
                assert repr(results) == repr(expected), (body, inputs)
    assert with_result == set(CONSTRUCTS[start]) and without > 20


def test_the_property_covers_every_construct():
    library = language("S").document.notation._library
    assert set(library.constructs) - {"_"} == {shape.split()[0] for shapes in CONSTRUCTS.values() for shape in shapes}


def test_white_space_is_pythons():
    assert "".join(filter(str.isspace, map(chr, range(sys.maxunicode + 1)))) == WHITE_SPACE
    padded = f"{WHITE_SPACE}\u200ba b\ufeff{WHITE_SPACE}"
    assert Language("text", "((s String)) String", "((S String ((trim s))))").run("(trim s)", padded) == [
        ("\u200ba b\ufeff",)
    ]


@pytest.mark.parametrize(
    ("signature", "body", "python"),
    [
        ("((name String)) String", "(upper (word name -1))", "def f(name):\n    return name.split()[-1].upper()"),
        ("((s String)) String", "(digits s)", 'import re\n\ndef f(s):\n    return re.sub("[^0-9]", "", s)'),
        (
            "((first-name String) (first_name String) (class String) (|2 é| String)) String",
            '(concat first-name first_name class |2 é| """\\u{5c}\\u{a}\'")',
            "def f(first_name_, first_name, class_, _2_é):\n"
            '    return first_name_ + first_name + class_ + _2_é + "\\"\\\\\\n\'"',
        ),
    ],
)
def test_the_python_as_it_is_printed(signature, body, python):
    assert Language("text", signature, f"((S String ({body})))").pretty(body) == python


def test_a_sketchs_local_variable_starts_empty_in_python_too():
    document = problem("text", "(sketch f ((s String)) String (locals (t String)) (concat s t))")
    program = answer(document, "(define-fun f ((s String)) String (concat s t))")
    assert python_of(document.notation.pretty(program))("a") == "a"


def test_a_function_that_python_lacks_is_named():
    twice = "(define-fun twice ((a String)) String (str.++ a a))"
    document = problem("text", f"{twice} (synth-fun f ((s String)) Int ((N Int ((length (twice s))))))")
    printed = document.notation.pretty(answer(document, "(define-fun f ((s String)) Int (length (twice s)))"))
    assert printed.splitlines()[0].endswith("are still to be defined: twice")


@pytest.mark.parametrize(
    ("sort", "body", "result"),
    [
        ("String", '(concat (upper (word s -1)) ", " (initial s) ".")', "12, r."),
        ("Int", "(+ (to-int (digits s)) (length (initials s)))", 14),
        ("Bool", '(and (starts-with (upper s) "R") (= (length (digits s)) 2))', True),
    ],
)
def test_each_default_grammar(sort, body, result):
    assert Language("text", f"((s String)) {sort}", "").run(body, "room 12") == [(result,)]


def test_the_expansion_defines_the_operators_that_no_other_tool_has():
    commands = """(synth-fun f ((s String)) String ((S String (s (initials S) (after-last S "k")))))
        (example (f "ada king lovelace") "il")"""
    text = semgus_text(problem("text", commands), Encoding(vectorize=False))
    assert "(text." not in text
    plain = loads(text)
    response = "(define-fun f () StringExpr {})"
    assert satisfies(plain, response.format("($initials ($after-last $s $k))"))
    assert not satisfies(plain, response.format("($initials $s)"))
