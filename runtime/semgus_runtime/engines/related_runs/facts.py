"""A fact is a guess about the value of one expression, its *probe*. It gives way to each value that it has to admit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, substitute_all
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr, Lit, Var
from semgus2chc.ir.sorts import bitvec
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.core.wording.examples import some_of
from semgus_runtime.core.wording.formulas import Words, listed
from semgus_runtime.invariants.houdini import Guess


class FactWording(NamedTuple):
    """`text` is ours, and has a `{}` for each of `parts`. A fact fills in `{bound}`."""

    text: str
    parts: tuple[Expr, ...] = ()

    def said(self, words: Words, bound: object = None) -> str:
        return self.text.format(*map(words, self.parts), bound=bound)


@dataclass(eq=False)
class RunFact:
    """The plain fact is that its probe, a formula, is true."""

    probe: Expr
    phrase: FactWording | None = field(default=None, kw_only=True)

    @property
    def formula(self) -> Expr:
        return self.probe

    def admitting(self, value: Value) -> RunFact | None:
        """The result is the strongest fact of this kind that also allows `value`: this very one, if it does."""
        return self if value else None

    def broken_by(self, value: Value) -> RunFact:
        """The result is as small a part of the fact as forbids `value`, which the whole does."""
        return self

    def say(self, words: Words) -> str:
        return self.phrase.said(words) if self.phrase else words(self.formula)


@dataclass(eq=False)
class OneOf(RunFact):
    """The probe, a scalar, has one of at most `most` values."""

    most: int = 1
    values: tuple[Value, ...] = ()

    @property
    def formula(self) -> Expr:
        return any_of(equals(self.probe, Lit(value, self.probe.sort)) for value in self.values)

    def admitting(self, value: Value) -> RunFact | None:
        if value in self.values:
            return self
        return replace(self, values=(*self.values, value)) if len(self.values) < self.most else None


@dataclass(eq=False)
class AtMost(RunFact):
    """The probe, an integer, is at most `bound`, which may rise to `limit`."""

    limit: int
    bound: int = 0
    phrase_at_zero: FactWording | None = None

    @property
    def formula(self) -> Expr:
        return apply("<=", self.probe, integer(self.bound))

    def admitting(self, value: Value) -> RunFact | None:
        if value <= self.bound:
            return self
        return replace(self, bound=value) if value <= self.limit else None

    def say(self, words: Words) -> str:
        phrase = self.phrase if self.bound else self.phrase_at_zero
        return phrase.said(words, self.bound) if phrase else words(self.formula)


@dataclass(eq=False)
class Agreement(RunFact):
    """The probe is the xor of two `words`, which differ only in the bits of `allowed`. That grows by whole blocks."""

    words: tuple[Expr, Expr]
    block: int
    allowed: int = 0

    def _stretches(self) -> list[tuple[int, int]]:
        """The result has the highest and the lowest bit of each stretch in which the words agree."""
        bits = f"{self.allowed:0{self.probe.sort.width}b}"[::-1]
        return [(stretch.end() - 1, stretch.start()) for stretch in re.finditer("0+", bits)]

    @property
    def formula(self) -> Expr:
        """A solver substitutes equal stretches for each other, where a mask would leave it to compare circuits."""
        sides = [[apply("extract", word, indices=stretch) for word in self.words] for stretch in self._stretches()]
        return all_of(equals(*pair) for pair in sides)

    def admitting(self, value: Value) -> RunFact | None:
        if not value & ~self.allowed:
            return self
        width, ones = self.probe.sort.width, (1 << self.block) - 1
        allowed = self.allowed | sum(ones << low for low in range(0, width, self.block) if value >> low & ones)
        return replace(self, allowed=allowed) if ~allowed % (1 << width) else None

    def say(self, words: Words) -> str:
        first, second = map(words, self.words)
        if not self.allowed:
            return f"{second} = {first}"
        stretches = some_of([f"{low} to {high}" if low < high else str(low) for high, low in self._stretches()])
        return f"{first} and {second} agree in bits {stretches}"


@dataclass(eq=False)
class Conserved(RunFact):
    """Some sums of bits, modulo 2, are the same before a run and after it, as in Karr's analysis.

    Bit i of the probe says whether the i-th of `terms` has changed. Each of `sums` is a set of those, as a mask.
    """

    terms: Sequence[FactWording]
    sums: tuple[int, ...]

    @cached_property
    def formula(self) -> Expr:
        changes = []
        for mask in self.sums:
            bits = [apply("extract", self.probe, indices=(at, at)) for at in self._positions(mask)]
            changes.append(reduce(lambda total, bit: apply("bvxor", total, bit), bits))
        return all_of(equals(change, Lit(0, bitvec(1))) for change in changes)

    def _positions(self, mask: int) -> list[int]:
        return [at for at in range(len(self.terms)) if mask >> at & 1]

    def admitting(self, value: Value) -> RunFact | None:
        broken = [mask for mask in self.sums if (mask & value).bit_count() % 2]
        if not broken:
            return self
        sums = (*(mask for mask in self.sums if mask not in broken), *(mask ^ broken[0] for mask in broken[1:]))
        return replace(self, sums=sums) if sums else None

    def broken_by(self, value: Value) -> RunFact:
        return replace(self, sums=(next(mask for mask in self.sums if (mask & value).bit_count() % 2),))

    def say(self, words: Words) -> str:
        said = []
        for mask in self.sums:
            terms = [self.terms[at] for at in self._positions(mask)]
            said.append(" + ".join(term.said(words) for term in terms))
        return f"the results keep the parity of the number of ones in {listed(said)}"


def admitting_all(facts: Sequence[RunFact], values: Sequence[Value]) -> list[RunFact]:
    """Each fact admits its value, or is left out."""
    return list(filter(None, (fact.admitting(value) for fact, value in zip(facts, values, strict=True))))


class FactsGuess:
    """This is a guess for Houdini, of some facts over `params`. Where the solver cannot weaken it, it falls apart."""

    def __init__(self, params: Sequence[Var], facts: Sequence[RunFact]) -> None:
        self._params, self.facts = params, facts
        self.formula = all_of(fact.formula for fact in facts)
        self._claims: dict[tuple[Expr, ...], Expr] = {}

    def _at(self, exprs: Sequence[Expr], args: tuple[Expr, ...]) -> tuple[Expr, ...]:
        return substitute_all(exprs, dict(zip(self._params, args, strict=True)))

    def claim(self, args: tuple[Expr, ...]) -> Expr:
        if args not in self._claims:
            (self._claims[args],) = self._at([self.formula], args)
        return self._claims[args]

    def probes(self, args: tuple[Expr, ...]) -> Sequence[Expr]:
        return self._at([fact.probe for fact in self.facts], args)

    def weakened(self, values: Sequence[Expr] | None) -> Sequence[Guess]:
        try:
            facts = self.facts if values is None else admitting_all(self.facts, list(map(evaluate, values)))
        except NoValue:
            facts = self.facts
        if facts != self.facts:
            return [FactsGuess(self._params, facts)] if facts else []
        return [FactsGuess(self._params, [fact]) for fact in facts] if len(facts) > 1 else []
