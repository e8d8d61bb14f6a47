"""The operators whose SMT-LIB meaning is more than a line of Python."""

from __future__ import annotations

import math
from fractions import Fraction

from semgus2chc.ir import regex
from semgus2chc.ir.regex import Regex
from semgus2chc.ir.sorts import REGLAN, Sort
from semgus2chc.ir.values import NoValue, Value

MOST_BITS = 1 << 20
MOST_ELEMENTS = 1 << 22
"""Past these, a product or a concatenation has no value: a loop that squares must not fill the memory."""


def _has_canonical_values(sort: Sort) -> bool:
    if sort.kind == "Array" and sort.args[0].kind in ("Data", "Array"):
        return False  # The index sort may be finite, and then two arrays with different defaults may be equal.
    return sort != REGLAN and all(map(_has_canonical_values, sort.args))


def equal(sort: Sort, left: Value, right: Value) -> bool:
    if left == right:
        return True
    if sort == REGLAN:
        return regex.equivalent(left, right)
    if not _has_canonical_values(sort):
        raise NoValue(f"values of sort {sort} cannot be compared")
    return False


def distinct(sort: Sort, *values: Value) -> bool:
    if _has_canonical_values(sort):
        return len(set(values)) == len(values)
    return not any(equal(sort, left, right) for at, left in enumerate(values) for right in values[:at])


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


def replace_all(whole: str, old: str, new: str) -> str:
    if len(whole) * len(new) > MOST_ELEMENTS:
        raise NoValue("a string is too long")
    return whole.replace(old, new) if old else whole


def nth(whole: tuple[Value, ...], at: int) -> Value:
    if not 0 <= at < len(whole):
        raise NoValue("an index outside a sequence")
    return whole[at]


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
