"""Where a Horn file belongs in CHC-COMP: in which track, and whether it leaves a solver anything to do."""

from __future__ import annotations

import re

from semgus2chc.backend.horn_file import ClauseText, HornFile
from semgus2chc.ir.theories import Logic, Theory
from semgus_runtime.core.compiled import Compiled

_TRACKS = (
    ("LIA-Lin", {Theory.INTEGERS}, True),
    ("LIA", {Theory.INTEGERS}, False),
    ("LIA-Lin-Arrays", {Theory.INTEGERS, Theory.ARRAYS}, True),
    ("LIA-Arrays", {Theory.INTEGERS, Theory.ARRAYS}, False),
    ("ADT-LIA", {Theory.INTEGERS, Theory.DATATYPES}, False),
    ("ADT-LIA-Arrays", {Theory.INTEGERS, Theory.DATATYPES, Theory.ARRAYS}, False),
    ("LRA-Lin", {Theory.REALS}, True),
    ("BV-Lin", {Theory.BIT_VECTORS}, True),
    ("BV", {Theory.BIT_VECTORS}, False),
)
"""These are the tracks of 2026, narrowest first, with their theories and whether a body may have only one predicate."""

TRACKS = tuple(name for name, _, _ in _TRACKS)


def stated_theories(text: str) -> Logic:
    """The compiler names them in a sentence of the file's header. Raises `ValueError` if there is none."""
    sentence = re.search(r"^; Theories: ([^.]*)\.", text, re.MULTILINE)
    if not sentence:
        raise ValueError("the header names no theories")
    names = " ".join(sentence[1].replace(";", " ").split()).split(", ")
    return frozenset(Theory(name) for name in names if name != "Booleans alone")


def track_of(file: HornFile, used: Logic) -> str | None:
    """The result is the narrowest track that takes the file, which has the theories `used`."""
    is_linear = all(len(clause.body) <= 1 for clause in file.clauses)
    fitting = (name for name, theories, only_linear in _TRACKS if used <= theories and (is_linear or not only_linear))
    return next(fitting, None)


def why_decided(compiled: Compiled) -> str | None:
    """The result says how the compiler has settled the file, if it has."""
    clauses = compiled.file.clauses
    if compiled.refutation and compiled.refutation.get("by") == "lemmas":
        return "the compiler's lemmas refute it"
    if not _derives_false([clause for clause in clauses if clause.constraint != "false"]):
        return "no derivation of the query is left"
    if _derives_false([clause for clause in clauses if clause.constraint == "true"]):
        return "the query follows from clauses without constraints"
    return None


def _derives_false(clauses: list[ClauseText]) -> bool:
    """Constraints are ignored. The arguments of a head are distinct variables, so a head then holds of all values."""
    derived: set[str | None] = set()
    while True:
        enabled = (clause for clause in clauses if all(atom.predicate in derived for atom in clause.body))
        heads = {clause.head.predicate if clause.head else None for clause in enabled}
        if None in heads or heads <= derived:
            return None in heads
        derived |= heads
