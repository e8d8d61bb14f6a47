"""A Horn file for people: its commands in lines of a usual length, with a legend and the origin of each clause."""

from __future__ import annotations

from semgus2chc.backend.horn_file import ClauseText, HornFile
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
    origin = None
    for clause in file.clauses:
        if clause.origin != origin:
            origin = clause.origin
            lines += ["", comment(origin, hanging=2)] if origin else [""]
        lines.append(_clause(clause))
    return "\n".join([*lines, "", closing, ""])


def _clause(clause: ClauseText) -> str:
    """A body that is too long for one line has a line for each atom, and then its constraint."""
    body = clause.premise
    if len(_IMPLIES) + len(body) > WIDTH:
        *atoms, last = clause.conjuncts
        parts = [*(laid_out(atom, _CONJUNCTS) for atom in atoms), laid_out(last, _CONJUNCTS, ")")]
        body = "(and " + ("\n" + " " * _CONJUNCTS).join(parts)
    head = laid_out(str(clause.head or "false"), len(_IMPLIES), ")))")
    return f"{_FORALL}{laid_out(clause.binders, len(_FORALL))}\n{_IMPLIES}{body}\n{' ' * len(_IMPLIES)}{head}"
