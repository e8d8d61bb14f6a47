"""This module defines by recursion the operators that change case as Python does, on all of Unicode.

The tables are read from Python's own methods, so a solver's definition and the interpreter's value cannot differ.
The case of a letter may depend on its neighbours, so `text.lower` and `text.title` take a whole text and a position,
and give what becomes of the characters from there on.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import groupby

from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, ite, negate
from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.regex import LAST_CHARACTER
from semgus2chc.ir.sorts import STRING
from semgus2chc.ir.text import EMPTY, from_position, is_empty, length

_ZERO, _ONE = integer(0), integer(1)
SIGMA, FINAL_SIGMA = "\N{GREEK CAPITAL LETTER SIGMA}", "\N{GREEK SMALL LETTER FINAL SIGMA}"


def upper(text: Expr) -> Expr:
    first = _mapped(str.upper, apply("str.at", text, _ZERO))
    return ite(is_empty(text), text, apply("str.++", first, apply("text.upper", from_position(text, _ONE))))


def lower(text: Expr, start: Expr) -> Expr:
    return _onwards("text.lower", text, start, _lowered(text, start))


def title(text: Expr, start: Expr) -> Expr:
    is_in_word = apply("str.in_re", apply("str.at", text, apply("-", start, _ONE)), _class_of(is_cased))
    first = ite(is_in_word, _lowered(text, start), _mapped(str.title, apply("str.at", text, start)))
    return _onwards("text.title", text, start, first)


def _onwards(op: str, text: Expr, start: Expr, first: Expr) -> Expr:
    is_outside = any_of((apply("<", start, _ZERO), apply(">=", start, length(text))))
    return ite(is_outside, EMPTY, apply("str.++", first, apply(op, text, apply("+", start, _ONE))))


def _lowered(text: Expr, position: Expr) -> Expr:
    """A sigma that ends a word has a form of its own (Unicode's Final_Sigma)."""
    character, anything, skipped = apply("str.at", text, position), apply("re.all"), _class_of(is_case_ignorable)
    letter, marks = apply("re.diff", _class_of(is_cased), skipped), apply("re.*", skipped)
    before, after = apply("str.substr", text, _ZERO, position), from_position(text, apply("+", position, _ONE))
    follows_letter = apply("str.in_re", before, apply("re.++", anything, letter, marks))
    precedes_letter = apply("str.in_re", after, apply("re.++", marks, letter, anything))
    is_final = all_of((equals(character, Lit(SIGMA, STRING)), follows_letter, negate(precedes_letter)))
    return ite(is_final, Lit(FINAL_SIGMA, STRING), _mapped(str.lower, character))


def _mapped(change: Callable[[str], str], character: Expr) -> Expr:
    """This looks the character up in one table for each length of result."""
    result = character
    for size, characters in _changed_by(change).items():
        at = apply("str.indexof", Lit("".join(characters), STRING), character, _ZERO)
        table = Lit("".join(map(change, characters)), STRING)
        entry = apply("str.substr", table, apply("*", integer(size), at), integer(size))
        result = ite(apply("<", at, _ZERO), result, entry)
    return result


@cache
def _changed_by(change: Callable[[str], str]) -> dict[int, list[str]]:
    """This lists the characters that change, by the length of what they become."""
    by_length: dict[int, list[str]] = {}
    for character in map(chr, range(LAST_CHARACTER + 1)):
        if (changed := change(character)) != character:
            by_length.setdefault(len(changed), []).append(character)
    return by_length


@cache
def _class_of(has_property: Callable[[str], bool]) -> Expr:
    """This regular expression matches one character with the property."""
    ranges = []
    for is_member, run in groupby(map(chr, range(LAST_CHARACTER + 1)), has_property):
        if is_member:
            members = list(run)
            ranges.append(apply("re.range", Lit(members[0], STRING), Lit(members[-1], STRING)))
    return apply("re.union", *ranges)


def is_cased(character: str) -> bool:
    return character.islower() or character.istitle()


def is_case_ignorable(character: str) -> bool:
    """Python does not publish this property. It shows in that a sigma looks past such a character."""
    word = f"A{SIGMA}{character}"
    return f"{word}A".lower()[1] != FINAL_SIGMA and word.lower()[1] == FINAL_SIGMA
