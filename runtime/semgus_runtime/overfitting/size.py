"""A program that is no shorter than a table of its examples has explained nothing (minimum description length)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus_runtime.overfitting.cases import Case, CaseResults

_FREE_SIZE = 16
"""A right program may be so much larger than the table, since grammars make it spell out constants and repeat terms."""
_LEAST_TABLE = 8
"""A smaller table has one result, or a handful of truth values, and cannot single out even a small program."""
ROW_SIZE = 5
"""A table takes about so many constructors for a row: a conditional, a test with two operands, and the result."""


def size_sign(
    problem: Problem, size: int, examples: Collection[Case], results: Callable[[Case], CaseResults] = lambda _: None
) -> str | None:
    """Without `results`, the program is not run, and each example counts as a row with a result of its own."""
    if len(examples) == 1:
        return None
    table = _table_size(problem, examples, results)
    if size > _FREE_SIZE + table:
        return f"it has {size} constructors, which is more than {len(examples)} examples can determine"
    if max(table, len(examples)) < _LEAST_TABLE:
        return f"the results of the {len(examples)} examples vary so little that many programs could fit by chance"
    return None


def _table_size(problem: Problem, examples: Collection[Case], results: Callable[[Case], CaseResults]) -> float:
    """The table spells out each result once. A repeated one, or a truth value, takes a constructor for each bit."""
    counts = Counter((case.relation, results(case)) for case in examples)
    totals, size = Counter(case.relation for case in examples), 0.0
    rejecting = {relation for relation, result in counts if result == frozenset()}
    for (relation, result), count in counts.items():
        sorts = [output.sort for output in modes_of(problem).outputs(relation)]
        bits = math.log2(totals[relation] / count)
        if not sorts and relation in rejecting:  # It accepts or rejects, so a run that does not tell hides one bit.
            size += count * (1 if result is None else bits)
        elif result is None or not sorts:  # What such an example says is not in its result.
            size += count * ROW_SIZE
        elif sorts == [BOOL]:
            size += count * bits
        else:
            size += ROW_SIZE + (count - 1) * bits
    return size
