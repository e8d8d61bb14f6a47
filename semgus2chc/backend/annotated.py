"""A Horn file for people: its commands in lines of a usual length, with a legend and the origin of each clause."""

from __future__ import annotations

from functools import cache

from semgus2chc.backend.horn_file import ClauseText, HornFile, binders
from semgus2chc.backend.layout import WIDTH, comment, laid_out

_FORALL, _IMPLIES = "(assert (forall ", "  (=> "
_CONJUNCTS = len(_IMPLIES + "(and ")
"""The column of the parts of a body."""


def annotated(file: HornFile) -> str:
    """It has the tokens of `str(file)`, which is quicker to make and is what the runner gives to a solver."""
    opening, closing = file.frame
    lines = [opening]
    for declaration in file.sort_declarations:
        lines += ["", laid_out(" ".join(declaration.split()), 0)]
    lines.append("")
    for name, declaration in file.declarations.items():
        if name in file.legend:
            lines.append(comment(file.legend[name], hanging=4))
        lines.append(laid_out(declaration, 0))
    origin, clauses = None, _Clauses()
    for clause in file.clauses:
        if clause.origin != origin:
            origin = clause.origin
            lines += ["", comment(origin, hanging=2)] if origin else [""]
        lines.append(clauses.text(clause))
    return "\n".join([*lines, "", closing, ""])


class _Clauses:
    """It lays out once the parts that clauses share, as those of one rule do."""

    def __init__(self) -> None:
        self._laid_out = cache(laid_out)
        self._binders = cache(lambda variables: laid_out(binders(variables), len(_FORALL)))

    def text(self, clause: ClauseText) -> str:
        """A body that is too long for one line has a line for each atom, and then its constraint."""
        *atoms, last = parts = clause.conjuncts
        if _CONJUNCTS + sum(map(len, parts)) + len(parts) > WIDTH:
            parts = [*(self._laid_out(atom, _CONJUNCTS) for atom in atoms), self._laid_out(last, _CONJUNCTS, ")")]
            body = ("\n" + " " * _CONJUNCTS).join(parts)
        else:
            body = " ".join(parts) + ")"
        head = self._laid_out(str(clause.head or "false"), len(_IMPLIES), ")))")
        return f"{_FORALL}{self._binders(clause.variables)}\n{_IMPLIES}(and {body}\n{' ' * len(_IMPLIES)}{head}"
