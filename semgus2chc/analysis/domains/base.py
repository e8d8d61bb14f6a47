"""What an abstract domain is: a class whose instances are sets of values, immutable and hashable."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import DataValue, Value

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Abstract, Lattice

MOST_MEMBERS = 12
"""Up to so many values are kept exactly."""
_MOST_BITS = 256
_MOST_PARTS = 250


def is_small(value: Value) -> bool:
    """A loop that squares or doubles must not fill the memory."""
    if isinstance(value, int | Fraction):
        return value.numerator.bit_length() + value.denominator.bit_length() <= _MOST_BITS
    parts = [value]
    for part in parts:
        parts += part.fields if isinstance(part, DataValue) else part if isinstance(part, tuple) else ()
        if len(parts) > _MOST_PARTS or (isinstance(part, str) and len(part) > _MOST_PARTS):
            return False
    return all(is_small(part) for part in parts if isinstance(part, int | Fraction))


class Domain(ABC):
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
    def transfer(app: App, args: tuple[Abstract, ...], lattice: Lattice) -> Abstract | None:
        """The values of an operator whose result or first argument is of its sorts. None if it cannot tell."""

    @staticmethod
    def bound(atom: App, args: tuple[Abstract, ...], truth: bool, at: int, lattice: Lattice) -> Abstract | None:
        """The values that argument `at` can have, given the value of `atom`. None if it cannot tell."""
        return None

    def few(self, sort: Sort) -> Sequence[Value] | None:
        """A short list that has all its values."""
        return None


def joined(left: Abstract | None, right: Abstract | None, widen: bool = False) -> Abstract | None:
    return left.join(right, widen) if left else right


def met(left: Abstract | None, right: Abstract | None) -> Abstract | None:
    return left and right and left.meet(right)
