"""Regular languages as values: membership and equivalence by Brzozowski derivatives."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import ClassVar, Literal
from weakref import WeakValueDictionary

from semgus2chc.ir.values import NoValue

LAST_CHARACTER = 0x2FFFF
_MOST_STATES = 20_000

Shape = Literal["range", "concat", "union", "inter", "star", "complement", "loop"]


class Regex:
    """Interned, so equal syntax is identity. Two different objects may still be one language: see `equivalent`."""

    __slots__ = ("__weakref__", "high", "low", "nullable", "parts", "serial", "shape")
    _interned: ClassVar[WeakValueDictionary[object, Regex]] = WeakValueDictionary()
    _count = 0

    shape: Shape
    parts: tuple[Regex, ...]
    low: int
    high: int
    nullable: bool
    serial: int

    def __new__(cls, shape: Shape, parts: tuple[Regex, ...] = (), low: int = 0, high: int = 0) -> Regex:
        key = (shape, parts, low, high)
        self = cls._interned.get(key)
        if self is None:
            self = cls._interned[key] = object.__new__(cls)
            self.shape, self.parts, self.low, self.high = key
            self.serial = Regex._count = Regex._count + 1
            match shape:
                case "concat" | "inter":
                    self.nullable = all(part.nullable for part in parts)
                case "union":
                    self.nullable = any(part.nullable for part in parts)
                case "complement":
                    self.nullable = not parts[0].nullable
                case "loop":
                    self.nullable = low == 0 or parts[0].nullable
                case _:
                    self.nullable = shape == "star"
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return Regex, (self.shape, self.parts, self.low, self.high)


NOTHING = Regex("union")
EPSILON = Regex("concat")
ANY_CHARACTER = Regex("range", low=0, high=LAST_CHARACTER)
EVERYTHING = Regex("star", (ANY_CHARACTER,))


def between(low: str, high: str) -> Regex:
    return Regex("range", low=ord(low), high=ord(high)) if len(low) == len(high) == 1 and low <= high else NOTHING


def word(text: str) -> Regex:
    return concat(*[between(character, character) for character in text])


def _flat(shape: Shape, parts: Iterable[Regex]) -> list[Regex]:
    return [inner for part in parts for inner in (part.parts if part.shape == shape else (part,))]


def concat(*parts: Regex) -> Regex:
    flat = _flat("concat", parts)
    if NOTHING in flat:
        return NOTHING
    return flat[0] if len(flat) == 1 else Regex("concat", tuple(flat))


def _set(shape: Shape, parts: set[Regex]) -> Regex:
    return parts.pop() if len(parts) == 1 else Regex(shape, tuple(sorted(parts, key=lambda part: part.serial)))


def union(*parts: Regex) -> Regex:
    return EVERYTHING if EVERYTHING in parts else _set("union", set(_flat("union", parts)))


def inter(*parts: Regex) -> Regex:
    return NOTHING if NOTHING in parts else _set("inter", set(_flat("inter", parts)))


def star(part: Regex) -> Regex:
    if part in (NOTHING, EPSILON):
        return EPSILON
    return part if part.shape == "star" else Regex("star", (part,))


def complement(part: Regex) -> Regex:
    return part.parts[0] if part.shape == "complement" else Regex("complement", (part,))


def loop(part: Regex, low: int, high: int) -> Regex:
    if low > high:
        return NOTHING
    return EPSILON if high == 0 else Regex("loop", (part,), low, high)


@lru_cache(maxsize=1 << 17)
def derivative(regex: Regex, character: int) -> Regex:
    """What may follow `character` in a word of `regex`."""
    parts = regex.parts
    match regex.shape:
        case "range":
            return EPSILON if regex.low <= character <= regex.high else NOTHING
        case "union":
            return union(*[derivative(part, character) for part in parts])
        case "inter":
            return inter(*[derivative(part, character) for part in parts])
        case "star":
            return concat(derivative(parts[0], character), regex)
        case "complement":
            return complement(derivative(parts[0], character))
        case "loop":
            return concat(derivative(parts[0], character), loop(parts[0], max(regex.low - 1, 0), regex.high - 1))
    options = []
    for at, part in enumerate(parts):
        options.append(concat(derivative(part, character), *parts[at + 1 :]))
        if not part.nullable:
            break
    return union(*options)


def matches(text: str, regex: Regex) -> bool:
    for character in text:
        regex = derivative(regex, ord(character))
        if regex is NOTHING:
            return False
    return regex.nullable


def shortest_match(text: str, start: int, regex: Regex, least: int) -> int | None:
    """Where the shortest match that begins at `start` and has at least `least` characters ends."""
    for end in range(start, len(text) + 1):
        if regex.nullable and end - start >= least:
            return end
        if end == len(text) or regex is NOTHING:
            break
        regex = derivative(regex, ord(text[end]))
    return None


def equivalent(left: Regex, right: Regex) -> bool:
    characters, parts, met = {0}, [left, right], {left, right}
    for part in parts:
        if part.shape == "range":
            characters |= {part.low, min(part.high + 1, LAST_CHARACTER)}
        parts += [inner for inner in part.parts if inner not in met]
        met.update(part.parts)
    pairs, seen = [(left, right)], {(left, right)}
    for one, other in pairs:
        if one.nullable != other.nullable:
            return False
        if len(pairs) > _MOST_STATES:
            raise NoValue("two regular expressions are too large to compare")
        for character in characters if one is not other else ():
            pair = (derivative(one, character), derivative(other, character))
            if pair not in seen:
                seen.add(pair)
                pairs.append(pair)
    return True
