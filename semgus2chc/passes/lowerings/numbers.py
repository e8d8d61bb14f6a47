"""The rows of the table for bit-vectors and arithmetic, the better of two first."""

from __future__ import annotations

from semgus2chc.ir.theories import Theory
from semgus2chc.passes.base import Precision
from semgus2chc.passes.lowerings.bits import Bits
from semgus2chc.passes.lowerings.products import Binary, Cases, Multiply, Signs
from semgus2chc.passes.lowerings.reals import Reals
from semgus2chc.passes.lowerings.row import LoweringRow
from semgus2chc.passes.lowerings.wrapping import Wrap

ROWS = (
    LoweringRow(Wrap(), {Theory.BIT_VECTORS}, adds={Theory.INTEGERS}),
    LoweringRow(Bits(), {Theory.BIT_VECTORS}),
    LoweringRow(Cases(), {Theory.NONLINEAR}),
    LoweringRow(Reals(), {Theory.MIXED, Theory.INTEGERS}, adds={Theory.REALS}),
    LoweringRow(Multiply(), {Theory.NONLINEAR}, adds={Theory.INTEGERS}, recursive=True),
    LoweringRow(Signs(), {Theory.NONLINEAR}, precision=Precision.OVER),
    LoweringRow(Binary(), {Theory.NONLINEAR}, precision=Precision.UNDER),
)
