"""Grammars, specifications and answers in the short form."""

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.frontend.source import InputError
from semgus2chc.ir.modes import modes_of
from short_form import Language, answer, problem, satisfies

SUMS = "((E Int (x y 0 1 (+ E E) (div E E))))"
F = f"(synth-fun f ((x Int) (y Int)) Int {SUMS})"
STATEMENTS = "((S Stmt ((:= (Variable Int) E) (seq S S) (while (< E E) S))) (E Int (x y 0 1 (+ E E))))"
MANY = f"(+{' (Variable Int)' * 10})"
P = f"(synth-fun p ((x Int) (y Int)) Stmt {STATEMENTS})"


def test_only_what_the_grammar_uses_is_expanded():
    expanded = problem("imperative", P).problem
    names = {sort.name: {own.name for own in listed} for sort, listed in expanded.term_types.items()}
    assert names == {
        "Stmt": {"$=_x", "$=_y", "$seq", "$while"},
        "IntExpr": {"$x", "$y", "$0", "$1", "$+"},
        "BoolExpr": {"$<"},
    }
    assert (expanded.relations["Stmt.Sem"].input_hints, expanded.relations["Stmt.Sem"].output_hints) == ({0, 1}, {2, 3})
    assert modes_of(expanded).total == {"IntExpr.Sem", "BoolExpr.Sem"}


@pytest.mark.parametrize(
    ("specification", "right", "wrong"),
    [
        ("(example (f 2 3) 5)", "(+ x y)", "(+ x x)"),
        ("(example (f 2 0) _)", "x", "(div x y)"),
        ("(declare-var a Int) (example (f a 0) (* 2 a))", "(+ x x)", "x"),
        ("(declare-var a Int) (constraint (= (f (f a 1) 1) (+ a 2)))", "(+ x y)", "(+ x x)"),
        ("(constraint (not (= (f 1 0) 1)))", "y", "(div x y)"),
        ("(constraint (forall ((a Int)) (> (f a 0) a)))", "(+ x 1)", "x"),
        ("(constraint (let ((a (f 1 1))) (= (f a a) 4)))", "(+ x y)", "x"),
        ("(declare-var a Int) (constraint (=> (> a 0) (= (f 0 a) 0)))", "(div x y)", "(div y x)"),
        (
            "(declare-datatype O ((no) (so (it Int)))) (constraint (match (so 2) ((no true) ((so a) (= (f a 0) 2)))))",
            "x",
            "y",
        ),
    ],
)
def test_specifications_of_a_function(specification, right, wrong):
    language = Language("integers", "((x Int) (y Int)) Int", SUMS, specification)
    assert satisfies(language.document, language.definition(right))
    assert not satisfies(language.document, language.definition(wrong))


@pytest.mark.parametrize(
    ("specification", "right", "wrong"),
    [
        ("(example (f 1 2) (3 _))", "(seq (:= x (+ x y)) (:= y 0))", "(:= y (+ x y))"),
        ("(example (f 1 2) (3 2))", "(:= x (+ x y))", "(seq (:= x (+ x y)) (:= y 0))"),
        ("(example (f 1 2) (_ _))", "(while (< x y) (:= x y))", "(while (< x y) (:= x x))"),
        ("(declare-var a Int) (constraint (> (at (f a 0) y) (at (f a 0) x)))", "(:= y (+ x 1))", "(:= y x)"),
    ],
)
def test_specifications_of_a_statement(specification, right, wrong):
    language = Language("imperative", "((x Int) (y Int)) Stmt", STATEMENTS, specification)
    assert satisfies(language.document, language.definition(right))
    assert not satisfies(language.document, language.definition(wrong))


def test_shorthands_for_values():
    signature = "((a (Array Int (_ BitVec 8))) (w (_ BitVec 8))) Stmt"
    grammar = "((S Stmt ((:= a N w))) (N Int (0 1 2)))"
    language = Language("imperative", signature, grammar, "(example (f (array 1 2) -1) ((array 1 2 255) #xff))")
    assert satisfies(language.document, language.definition("(:= a 2 w)"))
    assert not satisfies(language.document, language.definition("(:= a 1 w)"))


def test_two_functions_have_their_own_variables():
    document = problem(
        "imperative", f"{P} (synth-fun q ((z Bool)) Int ((E Int (0 1)))) (constraint (= (at (p 5 5) x) (q true)))"
    )
    text = "(\n  (define-fun p ((x Int) (y Int)) Stmt (:= x 1))\n  (define-fun q ((z Bool)) Int 1)\n)"
    assert satisfies(document, text)
    assert not satisfies(document, text.replace("Int 1", "Int 0"))
    assert document.notation.show(answer(document, text)) == text
    assert document.notation.pretty(answer(document, text)) == "p: x := 1\nq: 1"


@pytest.mark.parametrize(
    ("grammar", "body"),
    [
        ("((E Int ((- N))) (N Int (1)))", "(- 1)"),
        ("((E Int (-1 (- E))))", "(- (- 1))"),
        ("((E Int ((+ (Constant Int) N))) (N Int (7 x)))", "(+ (- 12) 7)"),
        ("((E Int) (N Int)) ((N Int ((Variable Int))) (E Int (N (* E 2))))", "(* (* x 2) 2)"),
        ("((E Int ((+ x x 1))))", "(+ x (+ x 1))"),
    ],
)
def test_an_answer_is_read_by_the_grammar_and_printed_as_written(grammar, body):
    language = Language("integers", "((x Int)) Int", grammar)
    assert language.document.notation.show(language.program(body)) == f"(\n  {language.definition(body)}\n)"


def test_a_long_sequence_may_be_written_flat():
    language = Language("imperative", "((x Int) (y Int)) Stmt", STATEMENTS)
    assert language.run(f"(seq {'(:= x (+ x 1)) ' * 3000})", 0, 0) == [(3000, 0)]


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("(define-fun p ((x Int) (y Int)) Stmt (seq (:= x 0) (:= y (* x x))))", "1:58", "found `(* x x)`"),
        ("(define-fun p ((x Int) (y Int)) Stmt (whilst (< x y) (:= x 0)))", "1:38", "did you mean `while`"),
        ("(define-fun p ((x Int) (y Int)) Stmt (:= x 2))", "1:44", "found `2`"),
        ("(define-fun p ((x Int) (y Int)) Stmt ())", "1:38", "found `()`"),
        ("(define-fun p ((y Int) (x Int)) Stmt (:= x 0))", "1:15", "expected the signature"),
    ],
)
def test_an_answer_outside_the_grammar(text, place, message):
    with pytest.raises(InputError) as raised:
        answer(problem("imperative", P), text)
    assert str(raised.value).startswith(f"answer:{place}:") and message in str(raised.value)


@pytest.mark.parametrize(
    "name",
    [
        "in",
        "out",
        "value",
        "term",
        "self",
        "in.y",
        "out.y",
        "new",
        "test",
        "Stmt",
        "$y",
        "$=_y",
        "Stmt.Sem",
        "longest",
        "f.y",
        "State",
        "for",
        "while",
        "|let|",
        "|a b|",
        "|;)\n|",
        "|0|",
        "|:=|",
        "имя",
    ],
)
def test_any_name_may_be_a_variable(name):
    grammar = f"((S Stmt ((:= (Variable Int) E) (seq S S) (if (< E E) S))) (E Int ({name} y 0 (+ E E))))"
    language = Language("imperative", f"(({name} Int) (y Int)) Stmt", grammar, "(example (f 1 2) (3 _))")
    body = f"(if (< 0 {name}) (seq (:= {name} (+ {name} y)) (:= y 0)))"
    assert satisfies(language.document, language.definition(body))
    assert not satisfies(language.document, language.definition(f"(:= y (+ {name} y))"))
    assert answer(language.document, language.document.notation.show(language.program(body))) == language.program(body)


@pytest.mark.parametrize("name", ["twice", "at", "for", "run", "value", "in.x", "a.value", "|two times|"])
def test_a_grammar_may_apply_a_define_fun_of_any_name(name):
    commands = f"""(define-fun {name} ((a Int) (in Int)) Int (+ a a in)) (define-const term Int 10)
        (synth-fun f ((x Int)) Int ((E Int (x term ({name} E E))))) (example (f 3) 16)"""
    document = problem("integers", commands)
    assert satisfies(document, f"(define-fun f ((x Int)) Int ({name} x term))")
    assert not satisfies(document, f"(define-fun f ((x Int)) Int ({name} term x))")


@pytest.mark.parametrize(
    ("commands", "message"),
    [
        ("(synth-fun f ((x Int)) Stmt ((S Stmt ((⟨whle (< x x) S)))))", "did you mean `while`"),
        ("(synth-fun f ((x Int)) Int ((E Int (⟨z))))", "found `z`"),
        ("(synth-fun f ((x Int)) Int ((E Int (⟨(+ E)))))", "`+` expects (Int Int), found (Int)"),
        ("(synth-fun f ((x Int)) Int ((E Int (⟨(+ E true)))))", "found (Int Bool)"),
        ("(synth-fun f ((x Int)) Int ((E Int (⟨(< E E)))))", "expected Int, found `(< E E)` of type Bool"),
        ("(synth-fun f ((x Int)) Stmt ((S Stmt (⟨(:= E E))) (E Int (x))))", "((Variable ?S) ?S)"),
        ("(synth-fun f ((x Int)) Stmt ((S Stmt (⟨(:= x #x01)))))", "found ((Variable Int) (_ BitVec 8))"),
        ("(synth-fun f ((x Int)) ⟨Stm ((S Stm (skip))))", "did you mean `Stmt`"),
        ("(synth-fun f ((x Int)) Int ((⟨x Int (0))))", "already declared"),
        ("(synth-fun f ((x Int)) Int ⟨((B Bool (true))))", "the function's type Int"),
        ("(synth-fun f ((x Int)) Int ((E Int)) ((E ⟨Bool (true))))", "as declared"),
        ("⟨(synth-fun f ((x Int)) Int)", "expected a grammar"),
        ("(synth-fun f (⟨(s Stmt)) Int ((E Int (0))))", "holds values"),
        ("(synth-fun f () Regex ((R Regex (⟨(Constant String)))))", "known before solving"),
        ("(synth-fun f () Regex ((R Regex (⟨0))))", "expected Regex"),
        (f"{F} (example ⟨(f 1) 2)", "expects 2 arguments (x y)"),
        (f"{F} (example (⟨g 1 2) 2)", "expected a synth-fun"),
        (f"{F} (example (f 1 ⟨true) 2)", "expected Int"),
        (f"{F} (constraint (= (f 1 ⟨b) 2))", "found `b`"),
        (f"{F} (⟨exmple (f 1 1) 2)", "did you mean `example`"),
        (f'{F} ⟨(accept "a")', "a synth-fun of type Regex"),
        ("(synth-fun f () Regex) (accept ⟨7)", "expected String"),
        (f"{P} (example (p 1 2) ⟨(3))", "for each of (x y)"),
        (f"{P} (constraint (= ⟨(p 1 2) 3))", "(at (p …) VARIABLE)"),
        (f"{P} (constraint (= (at (p 1 2) ⟨z) 3))", "an output of `p`"),
        ("(synth-fun f ((w (_ BitVec 8))) Int ((E Int (0)))) (example (f ⟨256) 0)", "fits in 8 bits"),
        (f"(synth-fun f ((x Int) (y Int)) Int ((E Int (⟨(* {MANY} {MANY})))))", "past the limit"),
        ("(define-fun ⟨store ((a Int)) Int a)", "is built in"),
    ],
)
def test_an_error_points_at_the_users_text(commands, message):
    with pytest.raises(InputError) as raised:
        problem("imperative regex", commands.replace("⟨", ""))
    assert str(raised.value).startswith(f"p.sl:2:{commands.index('⟨') + 1}:") and message in str(raised.value)


@pytest.mark.parametrize(
    ("start", "message"),
    [("(use integers)", "expected `.short-form 1.` as the first"), ("(short-form 2)", "expected version 1")],
)
def test_the_version_is_checked(start, message):
    with pytest.raises(InputError, match=message):
        loads(f"{start} {F}")
