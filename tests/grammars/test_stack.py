"""The stack library against the stack effects of Forth."""

import pytest

from short_form import Language

GRAMMAR = "((P Words ((seq P P) (if P P) 7 -1 dup drop swap over rot + - * < =)))"
EFFECTS = {
    "7": lambda: [7],
    "-1": lambda: [-1],
    "dup": lambda a: [a, a],
    "drop": lambda a: [],
    "swap": lambda a, b: [b, a],
    "over": lambda a, b: [a, b, a],
    "rot": lambda a, b, c: [b, c, a],
    "+": lambda a, b: [a + b],
    "-": lambda a, b: [a - b],
    "*": lambda a, b: [a * b],
    "<": lambda a, b: [int(a < b)],
    "=": lambda a, b: [int(a == b)],
    "(if 7 -1)": lambda a: [7 if a else -1],
    "(seq dup * swap -)": lambda a, b: [b * b - a],
}
"""As Forth writes them, with the top last."""


@pytest.fixture(scope="module")
def language():
    return Language("stack", "() Words", GRAMMAR)


@pytest.mark.parametrize("word", EFFECTS)
def test_a_word_has_its_effect_or_no_result_on_a_short_stack(language, word):
    taken = EFFECTS[word].__code__.co_argcount
    for stack in [(), (0,), (3,), (4, 4), (2, 5), (5, 2, 9), (0, -3, 8, 6)]:
        wanted = [((*EFFECTS[word](*stack[:taken][::-1])[::-1], *stack[taken:]),)] if len(stack) >= taken else []
        assert language.run(word, stack) == wanted


def test_the_pretty_form(language):
    assert language.pretty("(seq dup -1 < (if (seq -1 *) dup))") == "dup -1 < if -1 * else dup then"
