"""Probes are inputs on which programs are compared. They are variations of the user's own, so that they make sense.

Each has a likeness, from 0 to 1, which falls with every step away from what the examples have in common.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from random import Random
from typing import NamedTuple

from semgus2chc.ir.samples import Constants, has_values, sample_value
from semgus2chc.ir.sorts import STRING, Datatypes, Sort
from semgus2chc.ir.values import ArrayValue, DataValue, Value
from semgus_runtime.asking.functions import StatedFunction, Values, simplest_value

_DRAWS_PER_PROBE = 4
"""Draws repeat, and a small sort has few values."""
_UNUSUAL, _FAR, _ALIEN = 0.6, 0.8, 0.3
"""These are the likenesses of a value of another sign or shape, of one that is much larger, and of a random one."""
_RARELY, _SOMETIMES = 0.12, 0.25
"""So often a draw departs from the examples. Among a hundred probes, each departure then has a dozen or more."""
_FAR_FACTOR = 5
"""A far number is up to so many times as far from the examples as they are from zero, or from each other."""
_LEAST_SPREAD = 6
"""Numbers vary by at least this much, since the examples may all be tiny."""
_LONGEST_WORD = 10
"""Few names and words have more letters."""
_RUNS = re.compile(r"[^\W\d_]+|\d+|.", re.DOTALL)
_CONSONANTS, _VOWELS = "bcdfghjklmnprstvwz", "aeiou"


class Probe(NamedTuple):
    function: StatedFunction
    inputs: Values
    likeness: float


def probes(
    function: StatedFunction, models: Sequence[Values], known: Sequence[Values], constants: Constants, count: int
) -> list[Probe]:
    """The probes look like `models`, and differ from those of `known`, between which they also look."""
    if not all(has_values(variable.sort, function.datatypes) for variable, _ in function.inputs):
        return []
    variation = _Variation(function.datatypes, constants, Random(len(known)))
    drawn: dict[Values, float] = {}
    for _ in range(count * _DRAWS_PER_PROBE):
        inputs = variation.row(function, models, known)
        if inputs not in known:
            drawn[inputs] = max(variation.likeness, drawn.get(inputs, 0))
        if len(drawn) == count:
            break
    return [Probe(function, inputs, likeness) for inputs, likeness in drawn.items()]


class _Variation:
    """A variation draws values. `likeness` is that of the last row."""

    def __init__(self, datatypes: Datatypes, constants: Constants, chance: Random) -> None:
        self._datatypes, self._constants, self._chance = datatypes, constants, chance
        self.likeness = 1.0

    def row(self, function: StatedFunction, models: Sequence[Values], known: Sequence[Values]) -> Values:
        self.likeness = 1.0
        model, row = self._chance.choice(models) if models else None, list[Value]()
        for at, (variable, label) in enumerate(function.inputs):
            sort = variable.sort
            twins = [value for value, other in zip(row, function.inputs, strict=False) if other.variable.sort == sort]
            if label is None:
                row.append(simplest_value(sort, self._datatypes))
            elif model is None:
                row.append(sample_value(sort, self._datatypes, self._constants, self._chance))
            elif twins and self._departs(_RARELY / 2, _FAR):
                row.append(self._chance.choice(twins))
            elif self._is_fixed([inputs[at] for inputs in models]) and not self._departs(_RARELY, _ALIEN):
                row.append(model[at])
            elif sort.kind in ("Int", "BitVec") and len(known) > 1 and self._chance.random() < _SOMETIMES:
                row.append(self._between([inputs[at] for inputs in known], [inputs[at] for inputs in models]))
            else:
                row.append(self._like(sort, model[at], [inputs[at] for inputs in models]))
        return tuple(row)

    def _departs(self, probability: float, likeness: float) -> bool:
        departs = self._chance.random() < probability
        self.likeness *= likeness if departs else 1
        return departs

    def _is_fixed(self, column: Sequence[Value]) -> bool:
        """An input that several examples agree on is mostly a variable's first value, such as a total of 0."""
        return len(column) > 1 and len(set(column)) == 1

    def _between(self, known: Sequence[int], models: Sequence[int]) -> int:
        """A threshold lies between two numbers that were asked about."""
        ordered = sorted(known)
        number = self._chance.randint(*self._chance.choice(list(pairwise(ordered))))
        self.likeness *= _UNUSUAL if number < 0 <= min(models) else 1
        return number

    def _like(self, sort: Sort, model: Value, peers: Sequence[Value]) -> Value:
        """`peers` are the values that the examples have in the place of `model`."""
        match sort.kind:
            case "Int":
                return self._integer(peers, self._constants.get(sort, ()))
            case "Real":
                scale = max(2, *(peer.denominator for peer in peers))
                near = [int(constant * scale) for constant in self._constants.get(sort, ())]
                return Fraction(self._integer([int(peer * scale) for peer in peers], near), scale)
            case "BitVec":
                return self._word(sort, peers)
            case "String":
                return self._text(model)
            case "Seq" if elements := [element for peer in peers for element in peer]:
                return self._sequence(sort.args[0], peers, elements)
            case "Array" if model.entries:
                cells = [cell for peer in peers for cell in peer.entries.values()]
                entries = {index: self._like(sort.args[1], cell, cells) for index, cell in model.entries.items()}
                return ArrayValue(sort.args[0], model.default, entries)
            case "Data" if model.fields and not self._departs(_SOMETIMES, _FAR):
                return self._data(sort, model, peers)
        return sample_value(sort, self._datatypes, self._constants, self._chance)

    def _integer(self, peers: Sequence[int], constants: Sequence[int]) -> int:
        least, most = min(peers), max(peers)
        spread = max(most - least, abs(most), abs(least), _LEAST_SPREAD)
        if constants and self._chance.random() < _SOMETIMES:
            number = self._chance.choice(constants) + self._chance.randint(-1, 1)
        elif self._chance.random() < _RARELY:
            number = self._chance.randint(-spread, -1)
        else:
            spread *= _FAR_FACTOR if self._departs(_RARELY, _FAR) else 1
            number = self._chance.randint(least - spread if least < 0 else max(0, least - spread), most + spread)
        self.likeness *= _UNUSUAL if number < 0 <= least else 1
        return number

    def _word(self, sort: Sort, peers: Sequence[int]) -> int:
        """Half of the words are about as long as the examples. The others try the high bits, and runs of one bit."""
        length = min(sort.width, max(peers).bit_length() + _LEAST_SPREAD // 2)
        if not self._departs(1 / 2, _FAR):
            return self._chance.getrandbits(length)
        word: int = sample_value(sort, self._datatypes, self._constants, self._chance)
        low_ones = (1 << self._chance.randrange(sort.width)) - 1
        return self._chance.choice((word, word, word | low_ones, word & ~low_ones))

    def _text(self, model: str) -> str:
        """Words and numbers are replaced, and what stands between them is kept."""
        runs, literals = _RUNS.findall(model), [text for text in self._constants.get(STRING, ()) if text]
        if not runs:
            return str(sample_value(STRING, self._datatypes, self._constants, self._chance))
        words = [at for at, run in enumerate(runs) if run.isalnum()]
        if len(words) > 1 and self._departs(_SOMETIMES, _UNUSUAL):
            start, end = self._chance.choice(list(pairwise(words)))
            loses_a_word = self._departs(_SOMETIMES, _UNUSUAL)  # That may be the only separator.
            runs[start:end] = [] if loses_a_word else runs[start:end] * 2
        elif literals and self._departs(_RARELY, _ALIEN):
            runs.insert(self._chance.randint(0, len(runs)), self._chance.choice(literals))
        kept = [run in literals and self._chance.random() > _SOMETIMES for run in runs]
        return "".join(run if keep else self._run(run) for run, keep in zip(runs, kept, strict=True))

    def _run(self, run: str) -> str:
        if run.isdecimal():
            length = max(1, len(run) + self._chance.randint(-2, 2)) if self._departs(_SOMETIMES, _FAR) else len(run)
            return str(self._chance.randrange(10 ** (length - 1), 10**length))
        if not run.isalpha() or self._chance.random() < _RARELY:
            return run
        is_initial = len(run) == 1 and not self._departs(_SOMETIMES, _FAR)
        length = 1 if is_initial else self._chance.randint(2, max(_LONGEST_WORD, len(run) + 2))
        first = self._chance.randrange(2)
        word = "".join(self._chance.choice(_VOWELS if (first + at) % 2 else _CONSONANTS) for at in range(length))
        return word.upper() if run.isupper() else word.capitalize() if run[0].isupper() else word

    def _sequence(self, element: Sort, peers: Sequence[Values], elements: Sequence[Value]) -> Values:
        lengths = [len(peer) for peer in peers]
        length = self._chance.randint(max(1, min(lengths) - 1), max(lengths) + _LEAST_SPREAD // 2)
        if self._departs(_RARELY / 2, _UNUSUAL):
            length = self._chance.randrange(2)
        before = self.likeness
        drawn = [self._like(element, self._chance.choice(elements), elements) for _ in range(length)]
        self.likeness = max(self.likeness, before * _UNUSUAL)  # Several odd elements are no odder than one.
        return tuple(drawn)

    def _data(self, sort: Sort, model: DataValue, peers: Sequence[DataValue]) -> DataValue:
        """The value keeps its shape, and the fields that are no datatypes vary."""
        variant = next(variant for variant in self._datatypes[sort] if variant.name == model.variant)
        alike = [part for peer in peers for part in _parts(peer) if part.variant == model.variant]
        fields = []
        for at, ((_, inner), value) in enumerate(zip(variant.fields, model.fields, strict=True)):
            if inner == sort:
                fields.append(self._data(sort, value, peers))
            else:
                column = [part.fields[at] for part in alike if len(part.fields) == len(model.fields)]
                fields.append(self._like(inner, value, [peer for peer in column if type(peer) is type(value)]))
        return DataValue(model.variant, tuple(fields))


def _parts(value: DataValue) -> Iterator[DataValue]:
    parts = [value]
    for part in parts:
        yield part
        parts += [field for field in part.fields if isinstance(field, DataValue)]
