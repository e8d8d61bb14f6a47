"""This module reads the text of a table's cell as a value of a sort. What people write in two ways is refused."""

from __future__ import annotations

import re
from fractions import Fraction

from semgus2chc.frontend.constants import constant
from semgus2chc.frontend.reader import Lexeme, read, show
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.expr import Lit
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import REAL, Sort
from semgus2chc.limits import MOST_DIGITS

_TRUTH = {"true": "true", "yes": "true", "1": "true", "false": "false", "no": "false", "0": "false"}
_INTEGER = re.compile(r"(?P<whole>[-+]?[0-9]+)(?:[.,]00?)?")
"""A column with a gap is often saved with fractions of zero. With three zeros, the mark may be that of thousands."""
_REAL = re.compile(r"[-+]?(?:[0-9]+/0*[1-9][0-9]*|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)")
_PREFIXED = re.compile(r"0[xX][0-9a-fA-F]+|0[bB][01]+")
_PADDED = re.compile(r"0[0-9]")
"""A word that is written with leading zeros is more likely binary or hexadecimal than decimal."""
_EXPECTED = {
    "Int": "a whole number with no marks between its digits",
    "Real": "a number such as 1.5 or 3/2",
    "Bool": "true or false",
    "BitVec": "a decimal number without leading zeros, or one such as 0x0f or 0b101",
}
_SHOWN_CHARACTERS = 40


def text_of(cell: Lexeme) -> str:
    text: str = constant(cell).value
    return text


def quoted(cell: Lexeme) -> str:
    """This shows the cell in a message."""
    text = text_of(cell)
    return f"`{text[:_SHOWN_CHARACTERS]}{'…' * (len(text) > _SHOWN_CHARACTERS)}`" if text.strip() else "an empty cell"


def value_in(cell: Lexeme, sort: Sort) -> str | None:
    """This writes the value as an example would, or gives None if the cell has none of this sort."""
    if sort.kind == "String":
        return cell.text
    text = text_of(cell).strip()
    number = text.replace("\N{MINUS SIGN}", "-") if len(text) <= MOST_DIGITS else ""
    if sort.kind == "BitVec" and _PADDED.match(number):
        return None
    if sort.kind in ("Int", "BitVec") and (integer := _INTEGER.fullmatch(number)):
        return str(int(integer["whole"]))
    if sort.kind == "BitVec":
        return str(int(number, 0)) if _PREFIXED.fullmatch(number) else _expression(text, "#(")
    if sort.kind == "Real" and _REAL.fullmatch(number):
        return scalar(Lit(Fraction(number), REAL))
    if sort.kind == "Bool":
        return _TRUTH.get(text.casefold())
    return None if sort.kind in _EXPECTED else _expression(text)


def expectation(sort: Sort) -> str:
    return _EXPECTED.get(sort.kind, f"one value of sort {sort}, written as in an example")


def _expression(text: str, first_characters: str | None = None) -> str | None:
    try:
        nodes = read(Source("", text))
    except InputError:
        return None
    if len(nodes) != 1 or ";" in re.sub(r'"[^"]*"', "", text):  # The rest of the cell would be lost as a comment.
        return None
    return show(nodes[0]) if first_characters is None or text[0] in first_characters else None
