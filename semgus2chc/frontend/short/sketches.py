"""This module takes a `sketch` command apart: a program with holes, its local variables and its contract."""

from __future__ import annotations

from semgus2chc.frontend.reader import Group, Node, brief, head, items
from semgus2chc.frontend.source import suggestion
from semgus2chc.record import record

_SHAPE = "(sketch name ((variable sort)…) type clause… program)"

_CLAUSES = {
    "locals": "(locals (variable sort)…)",
    "grammar": "(grammar (nonterminal type (production…))…)",
    "requires": "(requires formula…)",
    "ensures": "(ensures formula…)",
    "partial": "(partial)",
}


@record
class Sketch:
    """Each list has the operands of all the clauses of its name. `contract` is the clause that messages point to."""

    command: Group
    locals: list[Node]
    grammar: list[Node]
    requires: list[Node]
    ensures: list[Node]
    is_partial: bool
    contract: Node | None
    program: Node


def sketch_of(command: Group) -> Sketch:
    _, _, _, result, *clauses, program = items(command, _SHAPE, 5)
    if head(result) in _CLAUSES:
        raise result.error(f"expected the type of the program before the clauses, found {brief(result)}")
    operands: dict[str, list[Node]] = {word: [] for word in _CLAUSES}
    first_clauses: dict[str, Node] = {}
    for clause in clauses:
        word = head(clause) or ""
        if word not in _CLAUSES:
            hint = suggestion(word, _CLAUSES) or "; the program is one term, and comes last"
            raise clause.error(f"expected a clause ({', '.join(_CLAUSES)}), found {brief(clause)}{hint}")
        least, most = (1, 1) if word == "partial" else (2, None)
        operands[word] += items(clause, _CLAUSES[word], least, most)[1:]
        first_clauses.setdefault(word, clause)
    if "partial" in first_clauses and "ensures" not in first_clauses:
        raise first_clauses["partial"].error("expected `ensures` too: without it, a partial contract asks for nothing")
    return Sketch(
        command,
        operands["locals"],
        operands["grammar"],
        operands["requires"],
        operands["ensures"],
        "partial" in first_clauses,
        first_clauses.get("requires") or first_clauses.get("ensures"),
        program,
    )


def is_clause(node: Node) -> bool:
    return head(node) in _CLAUSES
