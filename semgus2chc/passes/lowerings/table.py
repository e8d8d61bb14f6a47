"""Which lowerings there are, and choosing those that bring a system within a logic.

A lowering rewrites `Clause.formulas`, and keeps the positions of a body's atoms. It puts the way back to each
variable that it replaces into the clause's recipe. What it cannot lower it leaves as it is, and with nothing to do it
returns the very system that it was given. It has no parameters, so that a certificate can name it.
"""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.horn import HornSystem
from semgus2chc.ir.theories import Logic, Theory
from semgus2chc.passes.base import Precision, Stage
from semgus2chc.passes.lowerings import numbers
from semgus2chc.passes.lowerings.arrays import BoundedArrays, Cells, SomeCells
from semgus2chc.passes.lowerings.datatypes import BoundedDatatypes, Counts, TagAndFields
from semgus2chc.passes.lowerings.declared import DeclaredSorts, InfiniteSorts
from semgus2chc.passes.lowerings.known import KnownValues
from semgus2chc.passes.lowerings.lengths import Lengths
from semgus2chc.passes.lowerings.positions import Positions, SomePositions
from semgus2chc.passes.lowerings.row import Lowering, LoweringRow
from semgus2chc.passes.lowerings.sequences import BoundedSequences
from semgus2chc.record import record

_INTEGERS = (Theory.INTEGERS,)
_SEQUENCES = (Theory.STRINGS, Theory.SEQUENCES)
_STRUCTURE_ROWS = (
    LoweringRow(TagAndFields(), [Theory.DATATYPES], _INTEGERS),
    LoweringRow(KnownValues(), [Theory.ARRAYS, Theory.DATATYPES, Theory.REGULAR_EXPRESSIONS, *_SEQUENCES], _INTEGERS),
    LoweringRow(Cells(), [Theory.ARRAYS]),
    LoweringRow(Positions(), [Theory.REGULAR_EXPRESSIONS]),
    LoweringRow(DeclaredSorts(), [Theory.DECLARED_SORTS], _INTEGERS),
    LoweringRow(SomeCells(), [Theory.ARRAYS], (), Precision.OVER),
    LoweringRow(Counts(), [Theory.DATATYPES], _INTEGERS, Precision.OVER),
    LoweringRow(SomePositions(), [Theory.REGULAR_EXPRESSIONS], (), Precision.OVER),
    LoweringRow(Lengths(), [Theory.REGULAR_EXPRESSIONS, *_SEQUENCES], _INTEGERS, Precision.OVER),
    LoweringRow(InfiniteSorts(), [Theory.DECLARED_SORTS], _INTEGERS, Precision.OVER),
    LoweringRow(BoundedArrays(), [Theory.ARRAYS], (), Precision.UNDER),
    LoweringRow(BoundedDatatypes(), [Theory.DATATYPES], _INTEGERS, Precision.UNDER),
    LoweringRow(BoundedSequences(), [Theory.REGULAR_EXPRESSIONS, *_SEQUENCES], _INTEGERS, Precision.UNDER),
)
ROWS: Sequence[LoweringRow] = sorted(
    (*_STRUCTURE_ROWS, *numbers.ROWS), key=lambda row: row.precision is not Precision.EXACT
)
"""The first row that changes the clauses is taken, and then all are tried again."""


@record
class Lowered:
    """`steps` are the lowerings that ran. `lacking` is what no lowering could take out."""

    system: HornSystem
    precision: Precision
    steps: tuple[Stage, ...]
    lacking: Logic


def lowered(system: HornSystem, logic: Logic, loss: Precision, *, recursive: bool = True) -> Lowered:
    """The system within `logic`, by exact lowerings and by those whose precision is `loss`."""
    rows = [
        row
        for row in ROWS
        if row.precision in (Precision.EXACT, loss) and logic.issuperset(row.adds) and (recursive or not row.recursive)
    ]
    steps: list[Stage] = []
    precision = Precision.EXACT
    while lacking := system.theories - logic:
        for row in rows:
            if not lacking.isdisjoint(row.removes) and (step := row.lowering.apply(system)).result is not system:
                system, precision = step.result, precision.then(step.precision)
                steps.append(Stage(row.lowering.name, system, step.precision))
                break
        else:
            break
    return Lowered(system, precision, tuple(steps), lacking)


def lowering_named(name: str) -> Lowering:
    """Raises `KeyError`."""
    return {row.lowering.name: row.lowering for row in ROWS}[name]
