"""The one table of operators: the sorts of each, and its value.

`and`, `or`, `+`, `*`, `distinct`, and the concatenations, unions and intersections of sequences and regular
expressions keep any number of arguments. The front end folds or chains the others down to two, as `grouping` says.
`-` with one argument is negation. Datatypes use `construct` and `is` (indexed by the variant's name) and `field`
(by the variant's name and the field's position).
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Literal

from semgus2chc.ir import meanings, regex
from semgus2chc.ir import signatures as takes
from semgus2chc.ir.expr import DEFINED, App
from semgus2chc.ir.meanings import signed
from semgus2chc.ir.signatures import Signature, fixed
from semgus2chc.ir.sorts import BOOL, INT, REAL, REGLAN, STRING, bitvec
from semgus2chc.ir.values import ArrayValue, DataValue, Value
from semgus2chc.record import record

Function = Callable[..., Value]
Grouping = Literal["left", "right", "chain"] | None

_MAY_NOT_BE_CANONICAL = frozenset({"RegLan", "Array", "Seq", "Data"})


@record
class Operator:
    signature: Signature
    function: Callable[[App], Function]
    """Given an application, the function from the values of its arguments to its own. It may raise `NoValue`."""
    grouping: Grouping = None
    index_count: int = 0


def _plain(signature: Signature, function: Function, grouping: Grouping = None) -> Operator:
    return Operator(signature, lambda _: function, grouping)


def _indexed(signature: Signature, function: Function, count: int = 1) -> Operator:
    return Operator(signature, lambda app: partial(function, *app.indices), index_count=count)


def _word(signature: Signature, function: Function, grouping: Grouping = None, index_count: int = 0) -> Operator:
    """`function` takes the last argument's width, the indices and the arguments. Its result is cut to size."""

    def bind(app: App) -> Function:
        given = partial(function, app.args[-1].sort.width, *app.indices)
        mask = (1 << app.sort.width) - 1
        return (lambda *args: given(*args) & mask) if app.sort.kind == "BitVec" else given

    return Operator(signature, bind, grouping, index_count)


def _comparing(signature: Signature, function: Function, positions: slice) -> Operator:
    """`function` looks up the arguments at `positions`, or their elements, by Python's equality."""

    def bind(app: App) -> Function:
        simple = _MAY_NOT_BE_CANONICAL.isdisjoint(arg.sort.kind for arg in app.args[positions])
        return function if simple else partial(meanings.comparing, function, positions)

    return Operator(signature, bind)


def _equality(app: App) -> Function:
    return meanings.equal if app.args[0].sort.kind in _MAY_NOT_BE_CANONICAL else operator.eq


_ORDERS = {"lt": operator.lt, "le": operator.le, "gt": operator.gt, "ge": operator.ge}
_UNARY, _BINARY, _RELATION = takes.words(1), takes.words(2), takes.words(2, BOOL)


def _comparisons(suffix: str, holds: Function) -> dict[str, Operator]:
    return {
        f"bvu{suffix}": _plain(_RELATION, holds),
        f"bvs{suffix}": _word(_RELATION, lambda w, a, b: holds(signed(w, a), signed(w, b))),
    }


_CORE = {
    "not": _plain(fixed(BOOL, gives=BOOL), operator.not_),
    "and": _plain(takes.many(BOOL), lambda *args: all(args)),
    "or": _plain(takes.many(BOOL), lambda *args: any(args)),
    "xor": _plain(fixed(BOOL, BOOL, gives=BOOL), operator.ne, "left"),
    "=>": _plain(fixed(BOOL, BOOL, gives=BOOL), lambda a, b: b or not a, "right"),
    "=": Operator(takes.anything(2, 2), _equality, "chain"),
    "distinct": _plain(takes.anything(2), meanings.distinct),
    "ite": _plain(takes.conditional, lambda test, then, otherwise: then if test else otherwise),
}

_NUMBERS = {
    "+": _plain(takes.numbers(1), lambda *args: sum(args)),
    "-": _plain(takes.numbers(1, 2), lambda a, b=None: -a if b is None else a - b, "left"),
    "*": _plain(takes.numbers(1), meanings.product),
    "div": _plain(fixed(INT, INT, gives=INT), meanings.quotient, "left"),
    "mod": _plain(fixed(INT, INT, gives=INT), meanings.modulo),
    "/": _plain(fixed(REAL, REAL, gives=REAL), meanings.ratio, "left"),
    "abs": _plain(takes.numbers(1, 1), abs),
    "<": _plain(takes.numbers(2, 2, BOOL), operator.lt, "chain"),
    "<=": _plain(takes.numbers(2, 2, BOOL), operator.le, "chain"),
    ">": _plain(takes.numbers(2, 2, BOOL), operator.gt, "chain"),
    ">=": _plain(takes.numbers(2, 2, BOOL), operator.ge, "chain"),
    "to_real": _plain(fixed(INT, gives=REAL), Fraction),
    "to_int": _plain(fixed(REAL, gives=INT), math.floor),
    "is_int": _plain(fixed(REAL, gives=BOOL), lambda a: a.denominator == 1),
}

_SAME_WIDTH, _WIDER = takes.resized(lambda w, _: w), takes.resized(lambda w, more: w + more)
_SLICE = takes.resized(lambda w, high, low: high - low + 1 if high < w else 0, "a bit-vector that has these bits")
_BIT_VECTORS = {
    "bvnot": _word(_UNARY, lambda _, a: ~a),
    "bvneg": _word(_UNARY, lambda _, a: -a),
    "bvand": _plain(_BINARY, operator.and_, "left"),
    "bvor": _plain(_BINARY, operator.or_, "left"),
    "bvxor": _plain(_BINARY, operator.xor, "left"),
    "bvnand": _word(_BINARY, lambda _, a, b: ~(a & b)),
    "bvnor": _word(_BINARY, lambda _, a, b: ~(a | b)),
    "bvxnor": _word(_BINARY, lambda _, a, b: ~(a ^ b)),
    "bvadd": _word(_BINARY, lambda _, a, b: a + b, "left"),
    "bvsub": _word(_BINARY, lambda _, a, b: a - b, "left"),
    "bvmul": _word(_BINARY, lambda _, a, b: a * b, "left"),
    "bvudiv": _word(_BINARY, lambda _, a, b: a // b if b else -1),
    "bvurem": _plain(_BINARY, lambda a, b: a % b if b else a),
    "bvsdiv": _word(_BINARY, meanings.signed_quotient),
    "bvsrem": _word(_BINARY, meanings.signed_remainder),
    "bvsmod": _word(_BINARY, lambda w, a, b: signed(w, a) % signed(w, b) if b else a),
    "bvshl": _word(_BINARY, lambda w, a, b: a << min(b, w)),
    "bvlshr": _word(_BINARY, lambda w, a, b: a >> min(b, w)),
    "bvashr": _word(_BINARY, lambda w, a, b: signed(w, a) >> min(b, w)),
    "bvcomp": _plain(takes.words(2, bitvec(1)), lambda a, b: int(a == b)),
    "bvredor": _plain(takes.words(1, bitvec(1)), lambda a: int(a != 0)),
    "bvredand": _word(takes.words(1, bitvec(1)), lambda w, a: int(a + 1 == 1 << w)),
    **{name: entry for suffix, holds in _ORDERS.items() for name, entry in _comparisons(suffix, holds).items()},
    "concat": _word(takes.concat, lambda w, a, b: a << w | b, "left"),
    "extract": _word(_SLICE, lambda _w, _high, low, a: a >> low, index_count=2),
    "zero_extend": _word(_WIDER, lambda _w, _, a: a, index_count=1),
    "sign_extend": _word(_WIDER, lambda w, _, a: signed(w, a), index_count=1),
    "repeat": _word(takes.resized(operator.mul), lambda w, n, a: sum(a << w * i for i in range(n)), index_count=1),
    "rotate_left": _word(_SAME_WIDTH, meanings.rotate_left, index_count=1),
    "rotate_right": _word(_SAME_WIDTH, lambda w, n, a: meanings.rotate_left(w, -n, a), index_count=1),
    "bv2nat": _plain(takes.words(1, INT), int),
    "int2bv": _word(takes.from_integer, lambda _w, _, a: a, index_count=1),
}

_ARRAYS = {
    "select": _comparing(takes.select, ArrayValue.select, slice(1, 2)),
    "store": _comparing(takes.store, ArrayValue.store, slice(1, 2)),
    "const": Operator(takes.declared, lambda app: partial(ArrayValue, app.sort.args[0])),
}

_SHARED: dict[str, tuple[str, str, Function]] = {
    "++": ("s+", "s", meanings.concatenation),
    "len": ("s", "i", len),
    "at": ("si", "s", lambda whole, at: meanings.extract(whole, at, 1)),
    "prefixof": ("ss", "b", lambda part, whole: whole[: len(part)] == part),
    "suffixof": ("ss", "b", lambda part, whole: len(part) <= len(whole) and whole[len(whole) - len(part) :] == part),
    "contains": ("ss", "b", lambda whole, part: meanings.index_of(whole, part) >= 0),
    "indexof": ("ssi", "i", meanings.index_of),
    "replace": ("sss", "s", meanings.replace),
    "rev": ("s", "s", lambda whole: whole[::-1]),
}

_SEQUENCES = {
    **{
        f"{theory}.{name}": _comparing(
            takes.sequences(pattern, gives, strings=theory == "str"), function, slice(2 if "ss" in pattern else 0)
        )
        for theory in ("str", "seq")
        for name, (pattern, gives, function) in _SHARED.items()
    },
    "seq.empty": _plain(takes.declared, tuple),
    "seq.unit": _plain(takes.sequences("e", "s", strings=False), lambda element: (element,)),
    "seq.nth": _plain(takes.sequences("si", "e", strings=False), meanings.nth),
    "seq.extract": _plain(takes.sequences("sii", "s", strings=False), meanings.extract),
    "str.substr": _plain(fixed(STRING, INT, INT, gives=STRING), meanings.extract),
    "str.<": _plain(fixed(STRING, STRING, gives=BOOL), operator.lt, "chain"),
    "str.<=": _plain(fixed(STRING, STRING, gives=BOOL), operator.le, "chain"),
    "str.replace_all": _plain(fixed(STRING, STRING, STRING, gives=STRING), meanings.replace_all),
    "seq.replace_all": _comparing(takes.sequences("sss", "s", strings=False), meanings.replace_all, slice(2)),
    "str.replace_re": _plain(fixed(STRING, REGLAN, STRING, gives=STRING), meanings.replace_match),
    "str.replace_re_all": _plain(fixed(STRING, REGLAN, STRING, gives=STRING), meanings.replace_all_matches),
    "str.indexof_re": _plain(fixed(STRING, REGLAN, INT, gives=INT), meanings.index_of_match),
    "str.to_lower": _plain(fixed(STRING, gives=STRING), lambda s: s.translate(meanings.TO_LOWER)),
    "str.to_upper": _plain(fixed(STRING, gives=STRING), lambda s: s.translate(meanings.TO_UPPER)),
    "str.is_digit": _plain(fixed(STRING, gives=BOOL), lambda s: len(s) == 1 and "0" <= s <= "9"),
    "str.to_code": _plain(fixed(STRING, gives=INT), lambda s: ord(s) if len(s) == 1 else -1),
    "str.from_code": _plain(fixed(INT, gives=STRING), lambda n: chr(n) if 0 <= n <= regex.LAST_CHARACTER else ""),
    "str.to_int": _plain(fixed(STRING, gives=INT), meanings.number_of),
    "str.from_int": _plain(fixed(INT, gives=STRING), meanings.numeral_of),
}

_OF_TEXT, _OF_TEXTS = fixed(STRING, gives=STRING), fixed(STRING, STRING, gives=STRING)
TEXT_OPERATORS = {
    "text.count": _plain(fixed(STRING, STRING, gives=INT), lambda s, part: s.count(part) if part else 0),
    "text.piece": _plain(fixed(STRING, STRING, INT, gives=STRING), meanings.piece),
    "text.last_index": _plain(fixed(STRING, STRING, gives=INT), str.rfind),
    "text.replace": _plain(fixed(STRING, STRING, STRING, gives=STRING), str.replace),
    "text.strip_left": _plain(_OF_TEXTS, str.lstrip),
    "text.strip_right": _plain(_OF_TEXTS, str.rstrip),
    "text.remove": _plain(_OF_TEXTS, lambda s, characters: "".join(c for c in s if c not in characters)),
    "text.keep": _plain(_OF_TEXTS, lambda s, characters: "".join(c for c in s if c in characters)),
    "text.squeeze": _plain(_OF_TEXT, lambda s: " ".join(s.split())),
    "text.initials": _plain(_OF_TEXT, lambda s: "".join(word[0] for word in s.split())),
    "text.upper": _plain(_OF_TEXT, str.upper),
    "text.lower": _plain(fixed(STRING, INT, gives=STRING), partial(meanings.recased_from, str.lower)),
    "text.title": _plain(fixed(STRING, INT, gives=STRING), partial(meanings.recased_from, str.title)),
}
"""These serve the text library, and no solver knows them."""

_OF_REGEX = fixed(REGLAN, gives=REGLAN)
_REGEXES = {
    "str.to_re": _plain(fixed(STRING, gives=REGLAN), regex.word),
    "str.in_re": _plain(fixed(STRING, REGLAN, gives=BOOL), regex.matches),
    "re.none": _plain(fixed(gives=REGLAN), lambda: regex.NOTHING),
    "re.all": _plain(fixed(gives=REGLAN), lambda: regex.EVERYTHING),
    "re.allchar": _plain(fixed(gives=REGLAN), lambda: regex.ANY_CHARACTER),
    "re.range": _plain(fixed(STRING, STRING, gives=REGLAN), regex.between),
    "re.++": _plain(takes.many(REGLAN), regex.concat),
    "re.union": _plain(takes.many(REGLAN), regex.union),
    "re.inter": _plain(takes.many(REGLAN), regex.inter),
    "re.diff": _plain(fixed(REGLAN, REGLAN, gives=REGLAN), lambda a, b: regex.inter(a, regex.complement(b)), "left"),
    "re.comp": _plain(_OF_REGEX, regex.complement),
    "re.*": _plain(_OF_REGEX, regex.star),
    "re.+": _plain(_OF_REGEX, lambda a: regex.concat(a, regex.star(a))),
    "re.opt": _plain(_OF_REGEX, lambda a: regex.union(a, regex.EPSILON)),
    "re.^": _indexed(_OF_REGEX, lambda n, a: regex.loop(a, n, n)),
    "re.loop": _indexed(_OF_REGEX, lambda low, high, a: regex.loop(a, low, high), 2),
}

DATATYPE_OPERATORS = {
    "construct": _indexed(takes.declared, lambda variant, *fields: DataValue(variant, fields)),
    "is": _indexed(takes.declared, lambda variant, value: value.variant == variant),
    "field": _indexed(takes.declared, meanings.field, 2),
}

OPERATORS: dict[str, Operator] = (
    _CORE | _NUMBERS | _BIT_VECTORS | _ARRAYS | _SEQUENCES | TEXT_OPERATORS | _REGEXES | DATATYPE_OPERATORS
)

ALIASES = {
    "bveq": "=",
    "implies": "=>",
    "bv2int": "bv2nat",
    "ubv_to_int": "bv2nat",
    "int_to_bv": "int2bv",
    "nat2bv": "int2bv",
    "str.to.re": "str.to_re",
    "str.in.re": "str.in_re",
    "str.to.int": "str.to_int",
    "int.to.str": "str.from_int",
    "str.tolower": "str.to_lower",
    "str.toupper": "str.to_upper",
    "re.nostr": "re.none",
    "re.complement": "re.comp",
}
"""Older and solver-specific spellings."""


def function_of(app: App) -> Function:
    function: Function = app.indices[0].value if app.op == DEFINED else OPERATORS[app.op].function(app)
    return function
