"""The regex library against Python's `re`."""

import random
import re
from itertools import product

import pytest

from semgus2chc.frontend.load import load_bundle
from semgus2chc.frontend.source import InputError
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.regex import matches
from short_form import Language, problem, satisfies

LEAVES = {'"a"': "a", '"*"': r"\*", '"a*"': r"a\*", '""': "", "any": ".", "none": r"[^\s\S]"}
BRANCHES = {"union": "{}|{}", "concat": "{}{}", "star": "{}*", "plus": "{}+", "optional": "{}?"}
PRODUCTIONS = [*LEAVES, *(f"({name}{' R' * form.count('{}')})" for name, form in BRANCHES.items())]
GRAMMAR = f"((R Regex ({' '.join(PRODUCTIONS)})))"
WORDS = ["".join(letters) for length in range(5) for letters in product("a*c", repeat=length)]


def some_regex(rng, depth):
    """A term, and the same in Python's syntax."""
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(list(LEAVES.items()))
    name, form = rng.choice(list(BRANCHES.items()))
    children = [some_regex(rng, depth - 1) for _ in range(form.count("{}"))]
    return (name, *[term for term, _ in children]), form.format(*[f"(?:{pattern})" for _, pattern in children])


def test_every_cell_and_the_pretty_form_agree_with_python():
    language, rng = Language("regex", "() Regex", GRAMMAR, '(accept "aaaa")'), random.Random(1)
    cells = [(i, j) for i in range(5) for j in range(i, 5)]
    for _ in range(150):
        term, pattern = some_regex(rng, 3)
        pretty = language.pretty(term)
        assert all(bool(re.fullmatch(pretty, word)) == bool(re.fullmatch(pattern, word)) for word in WORDS), pretty
        for word in rng.sample(WORDS, 6):
            (matrix,) = language.run(term, *map(ord, word), *[-1] * (4 - len(word)))
            for (i, j), matched in zip(cells, matrix, strict=True):
                assert j > len(word) or matched == bool(re.fullmatch(pattern, word[i:j])), (pattern, word, i, j)


def test_reglan_has_the_same_languages_and_pretty_forms():
    matrices, language = (Language(name, "() Regex", GRAMMAR) for name in ("regex", "reglan"))
    rng = random.Random(2)
    for _ in range(100):
        term, pattern = some_regex(rng, 3)
        ((regex,),) = language.run(term)
        assert all(matches(word, regex) == bool(re.fullmatch(pattern, word)) for word in WORDS), pattern
        assert language.pretty(term) == matrices.pretty(term)


@pytest.mark.parametrize("length", [200, 2000])
def test_an_example_of_any_length_also_from_a_bundle(length):
    word = "ab" * (length // 2)
    document = problem("regex", f'(synth-fun r () Regex) (accept "{word}") (reject "{word}a")')
    for own in (document, load_bundle(document.bundle())):
        assert satisfies(own, '(define-fun r () Regex (star (concat "a" "b")))')
        assert not satisfies(own, '(define-fun r () Regex (star (union "a" "b")))')
        assert not satisfies(own, '(define-fun r () Regex (star (concat "b" "a")))')


def test_what_the_matrices_can_hold_keeps_them():
    document = problem("regex", f'(synth-fun r () Regex ((R Regex (none)))) (accept "{"a" * 101}")')
    assert list(document.libraries) == ["regex"]


def test_a_mistake_in_a_long_problem_is_told_and_not_its_size():
    with pytest.raises(
        InputError, match=r"(?s)\Ap\.sl:2:\d+: error: [^\n]*`stra`.*regex\.sgl:\d+:1: note: .* too large"
    ):
        problem("regex", f'(synth-fun r () Regex ((R Regex ((star R) (stra R))))) (accept "{"a" * 200}")')


@pytest.mark.parametrize("library", ["regex", "reglan"])
@pytest.mark.parametrize("seed", range(8))
def test_accept_and_reject_agree_with_python(library, seed):
    rng = random.Random(seed)
    term, pattern = some_regex(rng, 2)
    labels = {word: bool(re.fullmatch(pattern, word)) for word in [*WORDS[:4], *rng.sample(WORDS, 3)]}

    def holds(labels):
        examples = " ".join(f'({"accept" if label else "reject"} "{word}")' for word, label in labels.items())
        language = Language(library, "() Regex", GRAMMAR, examples)
        return satisfies(language.document, language.definition(term))

    assert holds(labels)
    word = rng.choice(list(labels))
    assert not holds({**labels, word: not labels[word]})


def test_the_default_grammar_has_the_characters_of_the_examples():
    document = problem("regex", '(synth-fun r () Regex) (accept "é""" "é") (reject "\\u{a}")')
    assert satisfies(document, '(define-fun r () Regex (concat "é" (star """")))')
    assert not satisfies(document, '(define-fun r () Regex (union "é" "\\u{a}"))')
    with pytest.raises(InputError, match="grammar allows"):
        satisfies(document, '(define-fun r () Regex "b")')
    assert modes_of(document.problem).total == set(document.problem.relations)


def test_the_empty_string_alone():
    language = Language("regex", "() Regex", GRAMMAR, '(accept "")')
    assert satisfies(language.document, language.definition("(star any)"))
    assert not satisfies(language.document, language.definition("(plus any)"))
