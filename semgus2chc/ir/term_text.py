"""The one printer of terms. A notation only says how it spells a constructor, and how it spells a value."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from semgus2chc.ir.expr import Expr

if TYPE_CHECKING:
    from semgus2chc.ir.problem import Constructor, Term


def applied(name: str, arguments: Sequence[str]) -> str:
    """A name applied to arguments is a list, and a name without any stands alone."""
    return f"({name} {' '.join(arguments)})" if arguments else name


def term_text(
    term: Term,
    spell: Callable[[Constructor, list[str]], str] = lambda constructor, children: applied(constructor.name, children),
    spell_value: Callable[[Expr], str] = repr,
    children_of: Callable[[Term], Sequence[Term | Expr]] = lambda term: term.children,
) -> str:
    """`spell` writes a constructor around the texts of its children, of which `children_of` may leave some out."""

    def text(part: Term | Expr) -> str:
        if isinstance(part, Expr):
            return spell_value(part)
        return spell(part.constructor, [text(child) for child in children_of(part)])

    return text(term)
