"""What a message calls the parts of a problem. No meaning depends on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.term_text import applied

if TYPE_CHECKING:
    from semgus2chc.ir.problem import Constructor, Production

RESULT = "result"
"""A message has this word for an output that nobody has named."""


def weight_output(kind: int) -> str:
    """A relation that weighs terms has an output of this name for the kind at that position."""
    return f"w{kind}"


class Names:
    """These are the names as they stand in the IR. A problem that was read from a file has those of its author."""

    def variable(self, name: str) -> str:
        """The variable is an input of a relation, or one of a constraint."""
        return name

    def output(self, name: str, *, beside_inputs: bool = True) -> str:
        """With `beside_inputs`, the words differ from those for any input, and other variables keep theirs."""
        return name

    def constant(self, constant: Expr, spell: Callable[[Expr], str]) -> str:
        """`spell` writes a closed expression in SMT-LIB."""
        return spell(constant)

    def example(self, constraint: Expr) -> str | None:
        """This gives the constraint as it was written, if that was with a library's command, such as `accept`."""
        return None

    def is_written(self, position: int) -> bool:
        """False means that the front end added the constraint, after those of the file."""
        return True

    def numbers(self, positions: Iterable[int]) -> tuple[int, ...]:
        """These constraints stand for those of the file with these numbers, from 1."""
        return tuple(sorted({position + 1 for position in positions}))

    def is_contract(self, constraint: Expr) -> bool:
        """True means that the constraint was written as the clauses of a sketch."""
        return False

    def nonterminal(self, name: str) -> str:
        return name

    def is_restricted(self, nonterminal: str) -> bool:
        """True means that it has only those terms of the user's nonterminal whose weights are allowed."""
        return False

    def constructor(self, constructor: Constructor) -> str:
        return constructor.name

    def production(self, production: Production) -> str:
        slots = [repr(slot) if isinstance(slot, Expr) else str(slot) for slot in production.slots]
        return applied(production.constructor.name, slots)
