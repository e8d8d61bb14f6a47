"""Varied values of any sort, for examples: small ones, corner cases, and neighbours of a problem's own constants.

As in QuickCheck (Claessen and Hughes, ICFP 2000), a size bounds each value. The same seed gives the same values.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count
from random import Random

from semgus2chc.ir import regex
from semgus2chc.ir.expr import Expr, Lit, postorder
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import INT, STRING, Datatypes, Sort
from semgus2chc.ir.values import ArrayValue, DataValue, Value

Constants = Mapping[Sort, Sequence[Value]]

_LARGEST_SIZE = 12
_MOST_REPEATS = 60


def constants_in(roots: Iterable[Expr]) -> dict[Sort, list[Value]]:
    found: dict[Sort, list[Value]] = {}
    for node in postorder(roots):
        if type(node) is Lit:
            found.setdefault(node.sort, []).append(node.value)
    return found


def constants_of(problem: Problem) -> dict[Sort, list[Value]]:
    """Those of its constraints, its rules and its grammar."""
    rules = [goal for rule in problem.rules for goal in (*rule.facts, *rule.calls)]
    slots = [
        slot
        for nonterminal in problem.grammar.values()
        for production in nonterminal.productions
        for slot in production.slots
    ]
    return constants_in([*problem.constraints, *rules, *(slot for slot in slots if isinstance(slot, Expr))])


def has_values(sort: Sort, datatypes: Datatypes) -> bool:
    """An opaque sort has none that can be written down."""
    return some_literal(sort, datatypes) is not None


def sample_values(sort: Sort, datatypes: Datatypes, constants: Constants, rng: Random) -> Iterator[Value]:
    """Different values, small ones first. It ends only if the sort seems to have no more."""
    seen: set[Value] = set()
    repeats = 0
    for turn in count() if has_values(sort, datatypes) else ():
        value = sample_value(sort, datatypes, constants, rng, min(turn, _LARGEST_SIZE + turn // 16))
        if value not in seen:
            seen.add(value)
            repeats = 0
            yield value
        elif (repeats := repeats + 1) > _MOST_REPEATS:
            return


def sample_value(sort: Sort, datatypes: Datatypes, constants: Constants, rng: Random, size: int = 6) -> Value:
    """One value of a sort that `has_values`, with about `size` elements or nodes at most."""

    def draw(inner: Sort) -> Value:
        return sample_value(inner, datatypes, constants, rng, size // 2 if _is_structured(inner) else size)

    known = constants.get(sort, ())
    near = rng.choice(known) if known and rng.random() < 0.3 else None
    match sort.kind:
        case "Bool":
            return rng.random() < 0.5
        case "Int":
            return rng.randint(-size, 2 * size) if near is None else near + rng.choice((-1, 0, 0, 1))
        case "Real":
            step = Fraction(rng.randint(-size, 2 * size), rng.choice((1, 1, 2, 3, 4)))
            return step if near is None else near + rng.choice((0, Fraction(1, 2), Fraction(-1, 2)))
        case "BitVec":
            word = _word(sort.width, rng, size) if near is None else near + rng.choice((-1, 0, 0, 1))
            return word % (1 << sort.width)
        case "String":
            pieces = [*"abcAB12 ", *filter(None, known)]
            return "".join(rng.choice(pieces) for _ in range(rng.randint(0, size))) if near is None else near
        case "RegLan":
            word = regex.word(draw(STRING))
            return regex.star(word) if rng.random() < 0.5 else word
        case "Seq":
            elements = rng.randint(0, size) if has_values(sort.args[0], datatypes) else 0
            return tuple([draw(sort.args[0]) for _ in range(elements)])
        case "Array":
            index, element = sort.args
            cells = rng.randint(size // 2, size) if has_values(index, datatypes) else 0
            # Programs walk an array from its first index on.
            dense = index == INT or (index.kind == "BitVec" and cells <= 1 << index.width)
            entries = {at if dense else draw(index): draw(element) for at in range(cells)}
            return ArrayValue(index, sample_value(element, datatypes, {}, rng, 0), entries)
    return _data(sort, datatypes, constants, rng, size, size)


def _is_structured(sort: Sort) -> bool:
    return sort.kind in ("Data", "Seq", "Array")


def _word(width: int, rng: Random, size: int) -> int:
    """Half are uniform, and the others small, a corner, or uniform with zeros at one end."""
    bits, shift = rng.getrandbits(width), rng.randrange(width)
    corner = rng.choice((0, -1, 1 << width - 1, (1 << width - 1) - 1, 1 << shift))
    return bits if rng.random() < 0.5 else rng.choice((rng.randint(0, size), corner, bits << shift, bits >> shift))


def _data(
    sort: Sort,
    datatypes: Datatypes,
    constants: Constants,
    rng: Random,
    size: int,
    nodes: int,
    inside: frozenset[Sort] = frozenset(),
) -> DataValue:
    """The fields that lead back to a datatype around them share `nodes`. Once it is spent, nothing leads back."""
    around = inside | {sort}
    possible = [option for option in datatypes[sort] if all(has_values(field, datatypes) for _, field in option.fields)]
    ending = [
        option for option in possible if all(some_literal(field, datatypes, around) for _, field in option.fields)
    ]
    if not ending:  # The way out of mutually recursive datatypes may lead through one that was entered.
        return _data(sort, datatypes, constants, rng, size, nodes - 1)
    growing = [option for option in possible if option not in ending]
    variant = rng.choice(growing if growing and nodes > 0 and rng.randint(0, nodes) else ending)
    ways = max(1, sum(field in around for _, field in variant.fields))
    fields = [
        _data(field, datatypes, constants, rng, size, (nodes - 1) // ways if field in around else nodes, around)
        if field.kind == "Data"
        else sample_value(field, datatypes, constants, rng, size // 2 if _reaches_data(field) else size)
        for _, field in variant.fields
    ]
    return DataValue(variant.name, tuple(fields))


def _reaches_data(sort: Sort) -> bool:
    return sort.kind == "Data" or any(map(_reaches_data, sort.args))
