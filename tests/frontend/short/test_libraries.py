"""Users' own libraries: how they are found, what they may say, and how they fail."""

import json
from pathlib import Path

import pytest

from semgus2chc.frontend.load import load, load_bundle
from semgus2chc.frontend.source import InputError
from short_form import Language, problem, satisfies

DOUBLE = "(library 1)\n(use integers)\n(define-operator double ((a Int)) Int\n  (+ a a))\n"
PROBLEM = "(synth-fun f ((x Int)) Int ((E Int (x (double E))))) (example (f 3) 6)"
ANSWER = "(define-fun f ((x Int)) Int (double x))"


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def opened(write):
    return lambda uses, commands=PROBLEM: load(write("my problems/p.sl", f"(short-form 1) (use {uses})\n{commands}"))


def test_paths_are_relative_to_the_file_that_has_them_and_a_bundle_needs_none(write, opened):
    inner = write("lib/inner/double.sgl", DOUBLE)
    outer = write("lib/outer.sgl", '(library 1) (use "inner/double.sgl" imperative)')
    document = opened('"../lib/outer.sgl" "../lib/./inner/double.sgl" imperative')
    assert satisfies(document, ANSWER)
    files = [Path(source.name).resolve() for source in document.libraries.values()]
    assert files[:2] == [outer, inner] and len(files) == len(set(files)) == 7
    bundle = json.loads(json.dumps(document.bundle()))
    inner.unlink()
    assert satisfies(load_bundle(bundle), ANSWER) and load_bundle(bundle).digest == document.digest
    del bundle["libraries"]["core"]
    with pytest.raises(InputError, match="`core` is not embedded"):
        load_bundle(bundle)


@pytest.mark.parametrize(
    "content",
    [
        DOUBLE.encode("utf-8-sig"),
        DOUBLE.encode("utf-16"),
        DOUBLE.replace("\n", "\r"),
        b"; caf\xe9\r\n" + DOUBLE.encode(),
    ],
    ids=["mark", "UTF-16", "CR", "code page"],
)
def test_libraries_as_people_save_them(write, opened, content):
    write("my problems/a.sgl", DOUBLE)
    clean = opened('"a.sgl"').bundle()
    write("my problems/a.sgl", content)
    assert opened('"a.sgl"').bundle() == clean


@pytest.mark.parametrize(
    ("uses", "message"),
    [
        ("imperitive", "shipped: bitvectors, booleans, core, imperative, .*mean `imperative`"),
        ('"mien.sgl"', 'in this folder: "mine.sgl".*did you mean `"mine.sgl"`'),
        ("mine", 'did you mean `"mine.sgl"`'),
        ("mine.sgl", "write a path in quotes"),
        ('"integers"', "without quotes"),
        ('"\\u{0}.sgl"', "there is no library"),
        ("7", "expected a library's name"),
    ],
)
def test_a_missing_library(write, opened, uses, message):
    write("my problems/mine.sgl", DOUBLE)
    with pytest.raises(InputError, match=f"p.sl:1:21: .*{message}"):
        opened(uses)


def test_a_cycle(write, opened):
    write("my problems/a.sgl", '(library 1) (use "sub/b.sgl")')
    write("my problems/sub/b.sgl", '(library 1)\n(use "../a.sgl")')
    with pytest.raises(InputError, match=r"b.sgl:2:6: .*cycle: ./a.sgl -> ./sub/b.sgl -> ./a.sgl"):
        opened('"a.sgl"')


def test_too_many_libraries(write, opened):
    for number in range(101):
        write(f"my problems/{number}.sgl", f'(library 1) (use "{number + 1}.sgl")')
    with pytest.raises(InputError, match="limit of 100 libraries"):
        opened('"0.sgl"')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("⟨", "expected `(library 1)`"),
        ("(library ⟨2)", "expected version 1"),
        ("(library 1) ⟨(define-constrct a)", "did you mean `define-construct`"),
        ("(library 1) ⟨(use core", "never closed"),
        ("(library 1) (define-tuple ⟨State ((i 0 1)) Int)", "already defined"),
    ]
    + [
        (f"(library 1) (use core) {definition}", message)
        for definition, message in [
            ("(define-operator double ((a Int)) Int ⟨:prety () a)", "did you mean `:pretty`"),
            ("(define-operator double ((a Int)) Int :associative ⟨true a)", "two parameters"),
            ("(define-operator double ((a Int)) Int :pretty (⟨7) a)", "expected String"),
            ("⟨(define-operator double ((a Int)) Int :level 1)", "expected one expression"),
            ("(define-operator double ((a Int)) Int (+ a ⟨b))", "found `b`"),
            ("(define-operator double ((a Int)) ⟨?S a)", "expected a sort"),
            ("(define-operator double ((a Int)) Int (at in ⟨3))", "no component 3"),
            ("(define-operator double ((a Int)) Int ⟨(for (i 1 2) a))", "expected one expression, found 2"),
            ("(define-operator double ((a Int)) Int (eval ⟨(div 1 0)))", "known before solving"),
            ("(define-operator double ((a Int)) Int (+ (for ⟨(i 1 99999999999) a)))", "past the limit"),
            ("(define-construct double ((a Int)) Int (= value ⟨a))", "(run a INPUT… OUTPUT…)"),
            ("(define-construct double ((a Int)) Int ⟨(run a value))", "expected 2 inputs and outputs"),
            ("(define-construct double ((a Int)) Int (run ⟨in in value))", "expected a child"),
            ("(define-construct double ((a Int)) Int (not ⟨(run a in value)))", "not Horn"),
            ("(define-construct double ((a Int)) Int ⟨(= in (for (i 1 2) i)))", "as many components"),
        ]
    ],
)
def test_an_error_points_into_the_library(write, opened, text, message):
    write("my problems/a.sgl", text.replace("⟨", ""))
    with pytest.raises(InputError) as raised:
        opened('"a.sgl"')
    assert f"a.sgl:1:{text.index('⟨') + 1}:" in str(raised.value) and message in str(raised.value)


def test_a_later_definition_holds_and_a_problem_may_have_its_own():
    own = "(define-operator + ((a Int) (b Int)) Int (let ((sum (+ a b))) (ite (> sum 9) 9 sum)))"
    language = Language("integers", "((x Int)) Int", "((E Int (x (+ E E))))", own)
    assert [language.run("(+ x x)", x) for x in (4, 5)] == [[(8,)], [(9,)]]
    assert language.pretty("(+ x x)") == "+(x, x)"


def test_widths_and_constants_are_known_to_templates():
    own = """(define-operator bit ((k (Constant Int)) (a (_ BitVec ?n))) Bool
               (= ((_ extract (eval (- ?n k 1)) (eval (- ?n k 1))) a) #b1))"""
    language = Language("core", "((w (_ BitVec 4))) Bool", "((B Bool ((bit 0 w) (bit 3 w))))", own)
    assert [language.run(f"(bit {k} w)", 0b1000) for k in (0, 3)] == [[(True,)], [(False,)]]


def test_a_language_that_shares_nothing_with_ours():
    commands = """
        (define-tuple Place ((axis 1 2)) Int)
        (define-term-type Walk :input ((from Place)) :output ((to Place)))
        (define-construct step ((axis (Constant Int))) Walk (= to (with from axis (+ (at from axis) 1))))
        (define-construct twice ((w Walk)) Walk (exists ((mid Place)) (and (run w from mid) (run w mid to))))
        (define-example climbs (height Int) Walk (run self 0 0 0 height))
        (synth-fun f () Walk ((W Walk ((step 1) (step 2) (twice W)))))
        (climbs 4) (example (f 1 1) (1 5))"""
    document = problem("core", commands)
    assert satisfies(document, "(define-fun f () Walk (twice (twice (step 2))))")
    assert not satisfies(document, "(define-fun f () Walk (twice (twice (step 1))))")
