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
_STRUCTURE = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[][{}]', re.DOTALL)


def read_object(source: Source) -> dict[str, Any]:
    """Raises `InputError`."""
    depth = 0
    for token in _STRUCTURE.finditer(source.text):  # The JSON parser recurses in C, and would overflow the stack.
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > _MOST_DEPTH:
            raise source.error(token.start(), f"this JSON nests deeper than the limit of {_MOST_DEPTH:,}")
    try:
        found = json.loads(source.text)
    except json.JSONDecodeError as error:
        curly = (
            "; a curly quote is not a straight one" if source.text[error.pos : error.pos + 1] in "\u201c\u201d" else ""
        )
        blank = "; this is a non-breaking space" if source.text.startswith("\u00a0", error.pos) else ""
        cause = "; the file ends too early" if error.pos == len(source.text) else curly + blank
        raise source.error(error.pos, f"expected JSON: {error.msg.lower()}{cause}") from None
    if not isinstance(found, dict):
        raise source.error(0, "expected a JSON object")
    return found


def read_instances(problem: Problem, data: Any) -> tuple[Instance, ...]:
    """The inverse of `instance_data`. Raises `ValueError`."""
    reader = ValueReader(Symbols(problem.datatypes))
    instances = []
    try:
        for own in data:
            if type(own["constraint"]) is not int or not 1 <= own["constraint"] <= len(problem.constraints):
                raise ValueError(f"there is no constraint {own['constraint']!r}")
            pairs = zip(universals(problem, own["constraint"] - 1), own["values"], strict=True)
            values = [
                variable if text is None else reader.read(read(Source("a value", text))[0], variable.sort)
                for variable, text in pairs
            ]
            instances.append(Instance(own["constraint"] - 1, tuple(values)))
    except (LookupError, TypeError, SolverError, InputError) as error:
        raise ValueError(f"an instance of a constraint is malformed ({error})") from None
    return tuple(instances)
