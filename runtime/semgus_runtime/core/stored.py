"""Reading what manifests and certificates have in common: JSON, and instances of constraints."""

from __future__ import annotations

import json
import re
from typing import Any

from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.core.solvers.session import SolverError
from semgus_runtime.core.solvers.values import ValueReader

_MOST_DEPTH = 2_000
"""No file of ours nests as deep, and the C stack still holds this many levels."""
_STRUCTURE = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[][{}]', re.DOTALL)
_PYTHONS = re.compile(r"\w\(\)|to unpack|not in list")
"""Such words are in the errors that Python raises itself, as for `zip()` or `int()`."""


def read_object(source: Source) -> dict[str, Any]:
    """This reads a JSON object, or raises `InputError`."""
    depth = 0
    for token in _STRUCTURE.finditer(source.text):  # The JSON parser recurses in C, and would overflow the stack.
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > _MOST_DEPTH:
            raise source.error(token.start(), f"this JSON nests deeper than the limit of {_MOST_DEPTH:,}")
    try:
        stored = json.loads(source.text)
    except json.JSONDecodeError as error:
        hint = _hint(source.text[error.pos : error.pos + 1])
        raise source.error(error.pos, f"expected JSON: {error.msg.lower()}{hint}") from None
    if not isinstance(stored, dict):
        raise source.error(0, "expected a JSON object")
    return stored


def _hint(character: str) -> str:
    """The hint names the likely cause of a syntax error at this character, which is empty at the end of the file."""
    if not character:
        return "; the file ends too early"
    if character in "\u201c\u201d":
        return "; a curly quote is not a straight one"
    return "; this is a non-breaking space" if character == "\u00a0" else ""


def flaw_of(error: Exception) -> str:
    """This says what is wrong with stored JSON, from the error that its use raised. Python's own words would not."""
    if isinstance(error, KeyError):
        return f"{error} is missing, or is not known"
    if isinstance(error, InputError | SolverError) or (type(error) is ValueError and not _PYTHONS.search(str(error))):
        return str(error)
    return "a field has the wrong type or length"


def read_instances(problem: Problem, data: Any) -> tuple[Instance, ...]:
    """This is the inverse of `instance_data`. It raises `ValueError`."""
    reader = ValueReader(Symbols(problem.datatypes))
    instances = []
    try:
        for stored in data:
            if type(stored["constraint"]) is not int or not 1 <= stored["constraint"] <= len(problem.constraints):
                raise ValueError(f"there is no constraint {stored['constraint']!r}")
            pairs = zip(universals(problem, stored["constraint"] - 1), stored["values"], strict=True)
            values = [
                variable if text is None else reader.read(read(Source("a value", text))[0], variable.sort)
                for variable, text in pairs
            ]
            instances.append(Instance(stored["constraint"] - 1, tuple(values), stored.get("expanded") is True))
    except (LookupError, TypeError, SolverError, InputError) as error:
        raise ValueError(f"an instance of a constraint is malformed ({flaw_of(error)})") from None
    return tuple(instances)
