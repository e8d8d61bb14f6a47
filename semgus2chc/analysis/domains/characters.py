"""This domain has the set of characters that may occur in a string."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from semgus2chc.analysis.domains.base import ValueDomain
from semgus2chc.ir.build import apply, equals
from semgus2chc.ir.expr import App, Expr, Lit
from semgus2chc.ir.sorts import STRING, Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Lattice, ValueSet

_MOST_CHARACTERS = 128
"""A set that is larger than ASCII rules out little, and makes a long lemma."""
_TAKEN_FROM = {
    **dict.fromkeys(("str.at", "str.substr"), slice(1)),
    **dict.fromkeys(("str.replace", "str.replace_all", "str.replace_re", "str.replace_re_all"), slice(0, 3, 2)),
    "str.++": slice(None),
}
"""The characters of an operator's result come from these of its arguments."""


@record
class Characters(ValueDomain):
    """If `allowed` is None, any character may occur."""

    allowed: frozenset[str] | None = None

    @classmethod
    def top(cls, sort: Sort, lattice: Lattice) -> Characters:
        return cls()

    @classmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> Characters:
        return cls(frozenset().union(*values))

    def has(self, value: Value, sort: Sort, lattice: Lattice) -> bool:
        return self.allowed is None or self.allowed.issuperset(value)

    def join(self, other: Characters, widen: bool) -> Characters:
        if (
            self.allowed is None
            or other.allowed is None
            or len(both := self.allowed | other.allowed) > _MOST_CHARACTERS
        ):
            return Characters()
        return Characters(both)

    def meet(self, other: Characters) -> Characters:
        if self.allowed is None or other.allowed is None:
            return other if self.allowed is None else self
        return Characters(self.allowed & other.allowed)

    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]:
        if not self.allowed:
            return [] if self.allowed is None else [equals(subject, Lit("", STRING))]
        letters = [apply("str.to_re", Lit(character, STRING)) for character in sorted(self.allowed)]
        return [apply("str.in_re", subject, apply("re.*", apply("re.union", *letters)))]

    @staticmethod
    def transfer(app: App, args: tuple[ValueSet, ...], lattice: Lattice) -> ValueSet | None:
        if app.op == "str.from_int":
            return lattice.having(STRING, Characters(frozenset("0123456789")))
        if app.op not in _TAKEN_FROM:
            return None
        result = Characters(frozenset())
        for source in args[_TAKEN_FROM[app.op]]:
            result = result.join(source.part(Characters), widen=False)
        return lattice.having(STRING, result)
