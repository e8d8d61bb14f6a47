"""The value of a literal token."""

from __future__ import annotations

import re
from fractions import Fraction

from semgus2chc.frontend.reader import Lexeme, brief
from semgus2chc.ir.expr import Lit
from semgus2chc.ir.regex import LAST_CHARACTER
from semgus2chc.ir.sorts import INT, REAL, STRING, bitvec
from semgus2chc.limits import MOST_DIGITS, MOST_WIDTH

_ESCAPE = re.compile(r"\\u(?:([0-9a-fA-F]{4})|\{([0-2]?[0-9a-fA-F]{1,4})\})")


def constant(atom: Lexeme) -> Lit:
    text = atom.text
    match atom.kind:
        case "string":
            value = _ESCAPE.sub(lambda found: chr(int(found[1] or found[2], 16)), text[1:-1].replace('""', '"'))
            if ord(max(value, default=" ")) > LAST_CHARACTER:
                raise atom.error("expected characters up to U+2FFFF, which is SMT-LIB's last")
            return Lit(value, STRING)
        case "hex" | "binary":
            width = (len(text) - 2) * (4 if atom.kind == "hex" else 1)
            if width > MOST_WIDTH:
                raise atom.error(f"this bit-vector is wider than the limit of {MOST_WIDTH:,} bits")
            return Lit(int(text[2:], 16 if atom.kind == "hex" else 2), bitvec(width))
        case "numeral" | "decimal":
            if len(text) > MOST_DIGITS:
                raise atom.error(f"this number is longer than the limit of {MOST_DIGITS:,} digits")
            return Lit(int(text), INT) if atom.kind == "numeral" else Lit(Fraction(text), REAL)
    raise atom.error(f"expected an expression, found {brief(atom)}")
