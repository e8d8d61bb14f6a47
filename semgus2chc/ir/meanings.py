"""The operators whose SMT-LIB meaning is more than a line of Python."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from string import ascii_lowercase, ascii_uppercase

from semgus2chc.ir import regex
from semgus2chc.ir.regex import Regex
from semgus2chc.ir.values import DataValue, NoValue, Value, is_canonical

MOST_BITS = 1 << 20
MOST_ELEMENTS = 1 << 22
"""Past these, a product or a concatenation has no value: a loop that squares must not fill the memory."""
_MOST_DIGITS = 4000
"""Python refuses to convert much longer numerals."""
TO_LOWER, TO_UPPER = str.maketrans(ascii_uppercase, ascii_lowercase), str.maketrans(ascii_lowercase, ascii_uppercase)
"""Only ASCII letters have a case, as in cvc5."""
WHITE_SPACE = (
    "\t\n\v\f\r\x1c\x1d\x1e\x1f \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a"
    "\u2028\u2029\u202f\u205f\u3000"
)
"""Python's `str.split` takes these for white space."""


def equal(left: Value, right: Value) -> bool:
    if left == right:
        return True
    if is_canonical(left) and is_canonical(right):
        return False
    if isinstance(left, Regex):
        return regex.equivalent(left, right)
    if isinstance(left, DataValue):
        return left.variant == right.variant and equal(left.fields, right.fields)
    if isinstance(left, tuple):
        return len(left) == len(right) and all(map(equal, left, right))
    stored = left.entries | right.entries
    if not all(equal(left.select(index), right.select(index)) for index in stored):
        return False
    if equal(left.default, right.default):
        return True
    if left.index_sort.kind in ("Data", "Array"):
        raise NoValue("two arrays over a sort of unknown size cannot be compared")
    indices = left.few_indices()
    return indices is not None and len(indices) == len(stored)


def distinct(*values: Value) -> bool:
    if is_canonical(values):
        return len(set(values)) == len(values)
    return not any(equal(left, right) for at, left in enumerate(values) for right in values[:at])


def comparing(function: Callable[..., Value], positions: slice, *args: Value) -> Value:
    """Apply a function that compares the arguments at `positions`, or their elements, with Python's `==`."""
    if not is_canonical(args[positions]):
        raise NoValue("regular expressions or arrays cannot be looked up")
    return function(*args)


def product(*factors: Value) -> Value:
    if sum(factor.numerator.bit_length() + factor.denominator.bit_length() for factor in factors) > MOST_BITS:
        raise NoValue("a product is too large")
    return math.prod(factors)


def modulo(dividend: int, divisor: int) -> int:
    if divisor == 0:
        raise NoValue("a division by zero")
    return dividend % abs(divisor)


def quotient(dividend: int, divisor: int) -> int:
    return (dividend - modulo(dividend, divisor)) // divisor


def ratio(dividend: Fraction, divisor: Fraction) -> Value:
    if divisor == 0:
        raise NoValue("a division by zero")
    return product(dividend, 1 / Fraction(divisor))


def signed(width: int, word: int) -> int:
    return word - (1 << width) if word >> (width - 1) else word


def signed_quotient(width: int, dividend: int, divisor: int) -> int:
    left, right = signed(width, dividend), signed(width, divisor)
    size = abs(left) // abs(right) if right else -1
    return -size if (left < 0) != (right < 0) else size


def signed_remainder(width: int, dividend: int, divisor: int) -> int:
    left, right = signed(width, dividend), signed(width, divisor)
    size = abs(left) % abs(right) if right else abs(left)
    return -size if left < 0 else size


def rotate_left(width: int, distance: int, word: int) -> int:
    distance %= width
    return word << distance | word >> (width - distance)


def concatenation(first: Value, *rest: Value) -> Value:
    if len(first) + sum(map(len, rest)) > MOST_ELEMENTS:
        raise NoValue("a sequence is too long")
    for part in rest:
        first += part
    return first


def extract(whole: Value, start: int, length: int) -> Value:
    return whole[start : start + length] if start >= 0 and length > 0 else whole[:0]


def index_of(whole: Value, part: Value, start: int = 0) -> int:
    if not 0 <= start <= len(whole):
        return -1
    if isinstance(whole, str):
        return whole.find(part, start)
    return next((at for at in range(start, len(whole) + 1) if whole[at : at + len(part)] == part), -1)


def replace(whole: Value, old: Value, new: Value) -> Value:
    at = index_of(whole, old)
    return whole if at < 0 else concatenation(whole[:at], new, whole[at + len(old) :])


def replace_all(whole: Value, old: Value, new: Value) -> Value:
    if len(whole) * len(new) > MOST_ELEMENTS:
        raise NoValue("a sequence is too long")
    if not old:
        return whole
    if isinstance(whole, str):
        return whole.replace(old, new)
    elements: list[Value] = []
    start = 0
    while (at := index_of(whole, old, start)) >= 0:
        elements += whole[start:at] + new
        start = at + len(old)
    return (*elements, *whole[start:])


def piece(whole: str, separator: str, number: int) -> str:
    """An empty separator occurs nowhere, and a piece that is not there is empty."""
    pieces = whole.split(separator) if separator else [whole]
    return pieces[number] if 0 <= number < len(pieces) else ""


def recased_from(change: Callable[[str], str], whole: str, start: int) -> str:
    """This gives what `change` of the whole text makes of the characters from `start` on."""
    return change(whole)[len(change(whole[:start])) :] if start >= 0 else ""


def number_of(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        return -1
    if len(text) > _MOST_DIGITS:
        raise NoValue("a numeral is too long")
    return int(text)


def numeral_of(number: int) -> str:
    if number > 0 and number.bit_length() > 3 * _MOST_DIGITS:
        raise NoValue("a numeral is too long")
    return str(number) if number >= 0 else ""


def nth(whole: tuple[Value, ...], at: int) -> Value:
    if not 0 <= at < len(whole):
        raise NoValue("an index outside a sequence")
    return whole[at]


def index_of_match(whole: str, pattern: Regex, start: int) -> int:
    starts = range(start, len(whole) + 1) if start >= 0 else ()
    return next((at for at in starts if regex.shortest_match(whole, at, pattern, 0) is not None), -1)


def replace_match(whole: str, pattern: Regex, new: str) -> Value:
    for start in range(len(whole) + 1):
        if (end := regex.shortest_match(whole, start, pattern, 0)) is not None:
            return concatenation(whole[:start], new, whole[end:])
    return whole


def replace_all_matches(whole: str, pattern: Regex, new: str) -> Value:
    parts, start = [""], 0
    while start < len(whole):
        end = regex.shortest_match(whole, start, pattern, 1)
        parts.append(whole[start] if end is None else new)
        start = start + 1 if end is None else end
    return concatenation(*parts)


def field(variant: str, position: int, value: Value) -> Value:
    if value.variant != variant:
        raise NoValue("a selector of another constructor")
    return value.fields[position]
