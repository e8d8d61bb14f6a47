"""An abstract domain is a class whose instances are sets of values, immutable and hashable."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import DataValue, Value

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Lattice, ValueSet

MOST_MEMBERS = 12
"""Up to so many values are kept exactly. More would make each operator slow, and each lemma long."""
_MOST_BITS, _MOST_PARTS = 256, 250
"""A number with more bits, or a value with more parts, is larger than people write in examples."""


def is_small(value: Value) -> bool:
    """A loop that squares or doubles must not fill the memory."""
    if isinstance(value, int | Fraction):
        return value.numerator.bit_length() + value.denominator.bit_length() <= _MOST_BITS
    parts = [value]
    for part in parts:
        if isinstance(part, DataValue):
            parts += part.fields
        elif isinstance(part, tuple):
            parts += part
        if len(parts) > _MOST_PARTS or (isinstance(part, str) and len(part) > _MOST_PARTS):
            return False
    return all(is_small(part) for part in parts if isinstance(part, int | Fraction))


class ValueDomain(ABC):
    """Every method may lose precision but `has` and `formulas`, which must agree on exactly which values are meant."""

    @classmethod
    @abstractmethod
    def top(cls, sort: Sort, lattice: Lattice) -> Self: ...

    @classmethod
    @abstractmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> Self: ...

    @abstractmethod
    def has(self, value: Value, sort: Sort, lattice: Lattice) -> bool: ...

    @abstractmethod
    def join(self, other: Self, widen: bool) -> Self: ...

    @abstractmethod
    def meet(self, other: Self) -> Self | None: ...

    @abstractmethod
    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]: ...

    @staticmethod
    @abstractmethod
    def transfer(app: App, args: tuple[ValueSet, ...], lattice: Lattice) -> ValueSet | None:
        """The result has the values of an operator that gives or first takes its sorts, or is None if unknown."""

    @staticmethod
    def bound(atom: App, args: tuple[ValueSet, ...], truth: bool, at: int, lattice: Lattice) -> ValueSet | None:
        """The result has the values left to argument `at` by the truth of `atom`, or is None if unknown."""
        return None

    def few(self, sort: Sort) -> Sequence[Value] | None:
        """The result is a short list that has all its values, if there is one."""
        return None


def joined(left: ValueSet | None, right: ValueSet | None, widen: bool = False) -> ValueSet | None:
    return left.join(right, widen) if left else right


def met(left: ValueSet | None, right: ValueSet | None) -> ValueSet | None:
    return left and right and left.meet(right)
