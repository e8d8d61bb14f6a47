"""A blend is an example with some parts taken from the others, as by the crossover of a genetic algorithm.

Only what varies among the examples varies among the blends, so they stand in for the user's next inputs. Probes go
further, in order to find out what the user wants there.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random

from semgus2chc.ir.sorts import Datatypes, Sort
from semgus2chc.ir.values import ArrayValue, DataValue, Value
from semgus_runtime.asking.functions import Values

_DRAWS_PER_BLEND = 3
"""Draws repeat, and a few examples have few blends."""
_KEPT_SHARE = 0.5
"""A part stays as it is so often."""
_TOKENS = re.compile(r"[^\W\d_]+|\d+|.", re.DOTALL)


def blends(sorts: Sequence[Sort], examples: Sequence[Values], datatypes: Datatypes, count: int) -> list[Values]:
    """The result has up to `count` inputs that are no examples, and is the same each time."""
    chance, columns, known = Random(0), list(zip(*examples, strict=True)), set(examples)
    blenders = [_Blender(sort, column, datatypes, chance) for sort, column in zip(sorts, columns, strict=True)]
    drawn: dict[Values, None] = {}
    for turn in range(count * _DRAWS_PER_BLEND):
        model = examples[turn % len(examples)]
        if (inputs := tuple(map(_Blender.blend, blenders, model))) not in known:
            drawn[inputs] = None
        if len(drawn) == count:
            break
    return list(drawn)


class _Blender:
    """`peers` are the values that the examples have in one place. Each place within them has a blender of its own."""

    def __init__(self, sort: Sort, peers: Sequence[Value], datatypes: Datatypes, chance: Random) -> None:
        self._sort, self._peers, self._datatypes, self._chance = sort, peers, datatypes, chance
        self._inner: dict[object, _Blender] = {}
        self._texts = _TextBlender(peers, chance) if sort.kind == "String" else None

    def blend(self, model: Value) -> Value:
        peer = self._chance.choice(self._peers)
        match self._sort.kind:
            case "String" if self._texts:
                return self._texts.blend(model)
            case "Int":
                return self._chance.randint(min(model, peer), max(model, peer)) if self._is_kept() else peer
            case "Real":
                return Fraction(model + peer, 2) if self._is_kept() else peer
            case "BitVec":
                mask = self._chance.getrandbits(self._sort.width)
                return model & mask | peer & ~mask
            case "Seq":
                return self._sequence(model, peer)
            case "Array":
                return self._array(model)
            case "Data" if model.fields:
                return self._data(model)
        return peer

    def _is_kept(self) -> bool:
        return self._chance.random() < _KEPT_SHARE

    def _within(self, place: object, sort: Sort, peers: Iterator[Value]) -> _Blender:
        if place not in self._inner:
            self._inner[place] = _Blender(sort, list(peers), self._datatypes, self._chance)
        return self._inner[place]

    def _sequence(self, model: Values, peer: Values) -> Values:
        """The start of one goes on as the other does. The length is that of an example."""
        cut = self._chance.randint(0, min(len(model), len(peer)))
        elements = [*model[:cut], *peer[cut:]]
        if elements and not self._is_kept():
            inner = self._within("element", self._sort.args[0], (element for row in self._peers for element in row))
            at = self._chance.randrange(len(elements))
            elements[at] = inner.blend(elements[at])
        return tuple(elements)

    def _array(self, model: ArrayValue) -> ArrayValue:
        inner = self._within("cell", self._sort.args[1], (cell for row in self._peers for cell in row.entries.values()))
        entries = {index: cell if self._is_kept() else inner.blend(cell) for index, cell in model.entries.items()}
        return ArrayValue(model.index_sort, model.default, entries)

    def _data(self, model: DataValue) -> DataValue:
        """Each field is blended, or is one that the same variant has at the same place in an example.

        Where only one field varies, as in a wrapper, it is always blended: another example's would give that example.
        """
        variant = next(variant for variant in self._datatypes[self._sort] if variant.name == model.variant)
        alike = [peer for peer in self._peers if peer.variant == model.variant]
        fields = list(model.fields)
        varying = sum(any(peer.fields[at] != field for peer in alike) for at, field in enumerate(fields))
        for at, (_, sort) in enumerate(variant.fields):
            inner = self._within((model.variant, at), sort, (peer.fields[at] for peer in alike))
            fields[at] = inner.blend(fields[at]) if varying == 1 or self._is_kept() else inner.some_peer()
        return DataValue(model.variant, tuple(fields))

    def some_peer(self) -> Value:
        return self._chance.choice(self._peers)


class _TextBlender:
    """A word or a number gives way to one that stands between the same separators in some example."""

    def __init__(self, texts: Sequence[str], chance: Random) -> None:
        self._chance = chance
        self._tokens = {text: _TOKENS.findall(text) for text in texts}
        counts = Counter(token for tokens in self._tokens.values() for token in set(tokens))
        self._fixed = {token for token, count in counts.items() if count == len(self._tokens)}
        self._fillers = defaultdict[object, list[str]](list)
        for tokens in self._tokens.values():
            for token, place in zip(tokens, self._places(tokens), strict=True):
                self._fillers[place].append(token)

    def _places(self, tokens: Sequence[str]) -> list[object]:
        """A place is a kind of token, those of its neighbours, and how often that came before."""
        kinds = ["", *(token if token in self._fixed else _kind(token) for token in tokens), ""]
        seen, places = Counter[object](), list[object]()
        for context in zip(kinds, kinds[1:], kinds[2:], strict=False):
            seen[context] += 1
            places.append((context, seen[context]))
        return places

    def blend(self, model: str) -> str:
        tokens = self._tokens[model]
        places = self._places(tokens)
        if len(tokens) == 1:
            return self._spliced(model, self._chance.choice(self._fillers[places[0]]))
        pairs = zip(tokens, places, strict=True)
        return "".join(token if self._chance.random() < _KEPT_SHARE else self._filler(place) for token, place in pairs)

    def _filler(self, place: object) -> str:
        """Only fillers of one length are spliced, so that most words stay whole."""
        first, second = self._chance.choices(self._fillers[place], k=2)
        return self._spliced(first, second) if len(first) == len(second) else first

    def _spliced(self, first: str, second: str) -> str:
        """This makes a new word or number, but no new length."""
        cut = self._chance.randint(0, min(len(first), len(second)))
        return first[:cut] + second[cut:]


def _kind(token: str) -> str:
    if token.isdecimal():
        return "00"
    if token.isalpha():
        return "AA" if token.isupper() else "Aa" if token[0].isupper() else "aa"
    return token
