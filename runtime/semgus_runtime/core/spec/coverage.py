"""Examples may be so many that a program cannot meet them by chance, or that no other input is left."""

from __future__ import annotations

import math
from collections.abc import Iterable

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import Datatypes, Sort

AMPLE_EXAMPLES = 8
"""Beyond so many examples for each constructor, a fit by chance is too unlikely to be worth the runs on them all."""
_WIDEST_COVERED = 24
"""No file has an example for each value of more bits."""


def covers_domain(problem: Problem, relation: str, different_inputs: int) -> bool:
    """This tells whether so many inputs are all that the relation has, as in a whole truth table."""
    sorts = (given.sort for given in modes_of(problem).inputs(relation))
    return different_inputs >= _combinations(sorts, problem.datatypes, frozenset())


def _combinations(sorts: Iterable[Sort], datatypes: Datatypes, enclosing: frozenset[Sort]) -> float:
    """The product is one of floats, which become infinite where a large integer times infinity would be an error."""
    return math.prod(float(_size(sort, datatypes, enclosing)) for sort in sorts)


def _size(sort: Sort, datatypes: Datatypes, enclosing: frozenset[Sort]) -> float:
    """A sort has so many values. A number that no list of examples could reach is infinite here."""
    match sort.kind:
        case "Bool":
            return 2
        case "BitVec" if sort.width <= _WIDEST_COVERED:
            return 1 << sort.width
        case "Data" if sort not in enclosing:
            return sum(
                _combinations((field for _, field in variant.fields), datatypes, enclosing | {sort})
                for variant in datatypes[sort]
            )
    return math.inf
