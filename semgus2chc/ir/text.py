"""This module defines by recursion the operators of the text library that cut and filter strings.

Each definition applies only standard operators and its own, so a file can state it by itself.
"""

from __future__ import annotations

from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, ite, negate
from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.meanings import WHITE_SPACE
from semgus2chc.ir.sorts import STRING

EMPTY, _SPACES = Lit("", STRING), Lit(WHITE_SPACE, STRING)
_ZERO, _ONE = integer(0), integer(1)


def length(text: Expr) -> Expr:
    return apply("str.len", text)


def is_empty(text: Expr) -> Expr:
    return equals(length(text), _ZERO)


def from_position(text: Expr, start: Expr) -> Expr:
    return apply("str.substr", text, start, length(text))


def _first(text: Expr) -> Expr:
    return apply("str.at", text, _ZERO)


def _rest(text: Expr) -> Expr:
    return from_position(text, _ONE)


def _is_among(text: Expr, position: Expr, characters: Expr) -> Expr:
    """It also holds of a position outside the text."""
    return apply("str.contains", characters, apply("str.at", text, position))


def _at_separator(text: Expr, separator: Expr) -> tuple[Expr, Expr, Expr]:
    """This gives whether the text lacks the separator, what is before the first one, and what is after it."""
    at = apply("str.indexof", text, separator, _ZERO)
    lacks = any_of((is_empty(text), is_empty(separator), apply("<", at, _ZERO)))
    return lacks, apply("str.substr", text, _ZERO, at), from_position(text, apply("+", at, length(separator)))


def count(text: Expr, part: Expr) -> Expr:
    lacks, _, after = _at_separator(text, part)
    return ite(lacks, _ZERO, apply("+", _ONE, apply("text.count", after, part)))


def piece(text: Expr, separator: Expr, number: Expr) -> Expr:
    lacks, before, after = _at_separator(text, separator)
    later = apply("text.piece", after, separator, apply("-", number, _ONE))
    is_outside = any_of((lacks, apply("<", number, _ZERO)))
    return ite(equals(number, _ZERO), ite(lacks, text, before), ite(is_outside, EMPTY, later))


def last_index(text: Expr, part: Expr) -> Expr:
    later = apply("+", _ONE, apply("text.last_index", _rest(text), part))
    return ite(apply("str.contains", text, part), ite(is_empty(text), _ZERO, later), integer(-1))


def replaced(text: Expr, old: Expr, new: Expr) -> Expr:
    """As in Python, an empty `old` stands before each character, and after the last."""
    lacks, before, after = _at_separator(text, old)
    spread = apply("str.++", new, _first(text), apply("text.replace", _rest(text), old, new))
    joined = apply("str.++", before, new, apply("text.replace", after, old, new))
    return ite(is_empty(old), ite(is_empty(text), new, spread), ite(lacks, text, joined))


def stripped_left(text: Expr, characters: Expr) -> Expr:
    is_stripped = all_of((negate(is_empty(text)), _is_among(text, _ZERO, characters)))
    return ite(is_stripped, apply("text.strip_left", _rest(text), characters), text)


def stripped_right(text: Expr, characters: Expr) -> Expr:
    last = apply("-", length(text), _ONE)
    is_stripped = all_of((negate(is_empty(text)), _is_among(text, last, characters)))
    return ite(is_stripped, apply("text.strip_right", apply("str.substr", text, _ZERO, last), characters), text)


def kept(text: Expr, characters: Expr) -> Expr:
    first = ite(_is_among(text, _ZERO, characters), _first(text), EMPTY)
    return ite(is_empty(text), text, apply("str.++", first, apply("text.keep", _rest(text), characters)))


def removed(text: Expr, characters: Expr) -> Expr:
    first = ite(_is_among(text, _ZERO, characters), EMPTY, _first(text))
    return ite(is_empty(text), text, apply("str.++", first, apply("text.remove", _rest(text), characters)))


def squeezed(text: Expr) -> Expr:
    rest, is_word = apply("text.squeeze", _rest(text)), negate(_is_among(text, _ZERO, _SPACES))
    space_if_more_follows = apply("str.substr", Lit(" ", STRING), _ZERO, length(rest))
    gap = ite(all_of((is_word, _is_among(text, _ONE, _SPACES))), space_if_more_follows, EMPTY)
    return ite(is_empty(text), text, apply("str.++", ite(is_word, _first(text), EMPTY), gap, rest))


def initials(text: Expr) -> Expr:
    last = apply("-", length(text), _ONE)
    begins_word = all_of((_is_among(text, apply("-", last, _ONE), _SPACES), negate(_is_among(text, last, _SPACES))))
    earlier = apply("text.initials", apply("str.substr", text, _ZERO, last))
    return ite(is_empty(text), text, apply("str.++", earlier, ite(begins_word, apply("str.at", text, last), EMPTY)))
