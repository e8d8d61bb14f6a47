"""One row of the table of lowerings."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from semgus2chc.ir.horn import HornSystem
from semgus2chc.ir.theories import Theory
from semgus2chc.passes.base import Pass, Precision

Lowering = Pass[HornSystem, HornSystem]


class LoweringRow(NamedTuple):
    """The lowering is tried if the clauses have one of the theories that it `removes`, and the solver lacks that one.

    The solver must have those that it `adds`. One that is `recursive` brings in predicates of its own.
    """

    lowering: Lowering
    removes: Collection[Theory]
    adds: Collection[Theory] = ()
    precision: Precision = Precision.EXACT
    recursive: bool = False
