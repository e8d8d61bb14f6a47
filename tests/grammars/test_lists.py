"""The lists library against Python's own lists."""

import random
from functools import reduce

import pytest

from semgus2chc.frontend.source import InputError
from short_form import Language, problem, satisfies

SIGNATURE = "((xs (Seq Int)) (k Int)) Int"
GRAMMAR = """
((E Int (k x acc 1 (- 2) (- E E) (pipe L (fold acc x E E)) (length L) (head L)))
 (L (Seq Int) (xs (pipe L S) (append L L)))
 (S Stage ((map x E) (filter x (< E E)) reverse (take E) (drop E))))
"""
FORMS = {
    "E": [
        *["k", "x", "acc", "1", "(- 2)"],
        *[("-", "E", "E"), ("pipe", "L", ("fold", "acc", "x", "E", "E")), ("length", "L"), ("head", "L")],
    ],
    "L": ["xs", ("pipe", "L", "S"), ("pipe", "L", "S"), ("append", "L", "L")],
    "S": ["reverse", ("map", "x", "E"), ("filter", "x", ("<", "E", "E")), ("take", "E"), ("drop", "E")],
}


def grown(rng, form, depth):
    if isinstance(form, tuple):
        return tuple(grown(rng, part, depth) for part in form)
    if form not in FORMS:
        return form
    fitting = [own for own in FORMS[form] if isinstance(own, tuple) == (depth > 0 and rng.random() < 0.8)]
    return grown(rng, rng.choice(fitting or FORMS[form][:1]), depth - 1)


def value(term, env):
    """The head of an empty list raises IndexError."""
    match term:
        case ("pipe", source, stage):
            return staged(stage, value(source, env), env)
        case (name, *operands):
            meanings = {"-": int.__sub__, "<": int.__lt__, "append": list.__add__, "length": len}
            return meanings.get(name, lambda items: items[0])(*[value(own, env) for own in operands])
    return {**env, "1": 1, "(- 2)": -2}[term]


def staged(stage, items, env):
    match stage:
        case ("map", _, body):
            return [value(body, env | {"x": x}) for x in items]
        case ("filter", _, test):
            return [x for x in items if value(test, env | {"x": x})]
        case ("fold", _, _, start, step):
            return reduce(lambda acc, x: value(step, env | {"acc": acc, "x": x}), items, value(start, env))
        case ("take", count):
            return items[: max(0, value(count, env))]
        case ("drop", count):
            return items[max(0, value(count, env)) :]
    return items[::-1]


def test_random_programs_agree_with_python():
    language, rng, with_result = Language("lists", SIGNATURE, GRAMMAR), random.Random(1), 0
    for _ in range(300):
        term = ("pipe", grown(rng, "L", 3), ("fold", "acc", "x", grown(rng, "E", 1), ("-", "x", grown(rng, "E", 1))))
        term = ("pipe", term[1], ("fold", "acc", "x", "1", ("-", "x", "acc"))) if rng.random() < 0.5 else term
        xs, k = [rng.randint(-4, 4) for _ in range(rng.randrange(5))], rng.randint(-1, 3)
        try:
            wanted = [(value(term, {"xs": xs, "k": k, "x": 0, "acc": 0}),)]
        except IndexError:
            wanted = []
        assert language.run(term, tuple(xs), k, 0, 0) == wanted, (term, xs, k)
        with_result += len(wanted)
    assert 200 < with_result < 300


def test_an_example_leaves_out_the_bound_variables_and_they_start_at_zero():
    language = Language("lists", SIGNATURE, GRAMMAR, "(example (f (list 4 9) 1) 5) (constraint (= (f (list) 7) 0))")
    assert satisfies(language.document, language.definition("(pipe xs (fold acc x x (- x acc)))"))
    assert not satisfies(language.document, language.definition("(pipe xs (fold acc x k (- x acc)))"))
    with pytest.raises(InputError, match=r"expects 2 arguments \(xs k\), found 4"):
        Language("lists", SIGNATURE, GRAMMAR, "(example (f (list) 1 0 0) 5)")


def test_a_lambda_hides_a_parameter_of_its_name():
    grammar = "((L (Seq Int) (xs (pipe L (map k (+ k k))) (pipe L (take k)))))"
    language = Language("lists", "((xs (Seq Int)) (k Int)) (Seq Int)", grammar, "(example (f (list 4 9) 1) (list 8))")
    assert satisfies(language.document, language.definition("(pipe (pipe xs (map k (+ k k))) (take k))"))


def test_a_statement_has_no_bound_variable_among_its_results():
    grammar, example = "((S Stmt ((:= xs (pipe xs (map x (+ x x)))))))", "(example (f (list 1 2)) ((list 2 4)))"
    language = Language("lists imperative", "((xs (Seq Int))) Stmt", grammar, example)
    assert satisfies(language.document, language.definition("(:= xs (pipe xs (map x (+ x x))))"))


def test_what_is_bound_is_a_name():
    with pytest.raises(InputError, match=r"p\.sl:2:\d+: error: expected a name for a variable"):
        problem("lists", "(synth-fun f ((xs (Seq Int))) (Seq Int) ((L (Seq Int) ((pipe xs (map 1 1))))))")


def test_the_pretty_form():
    term = "(pipe (pipe (append xs (pipe xs reverse)) (filter x (< k x))) (fold acc x 1 (- acc x)))"
    pretty = "(xs ++ xs.reverse()).filter(x => k < x).fold(1, (acc, x) => acc - x)"
    assert Language("lists", SIGNATURE, GRAMMAR).pretty(term) == pretty
