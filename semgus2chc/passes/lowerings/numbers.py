"""The rows of the table for bit-vectors and arithmetic, the better of two first."""

from __future__ import annotations

from semgus2chc.ir.theories import Theory
from semgus2chc.passes.base import Precision
from semgus2chc.passes.lowerings.bits import Bits
from semgus2chc.passes.lowerings.products import Binary, Cases, Multiply, Signs
from semgus2chc.passes.lowerings.reals import Reals
from semgus2chc.passes.lowerings.row import Row
from semgus2chc.passes.lowerings.wrapping import Wrap

ROWS = (
    Row(Wrap(), {Theory.BIT_VECTORS}, adds={Theory.INTEGERS}),
    Row(Bits(), {Theory.BIT_VECTORS}),
    Row(Cases(), {Theory.NONLINEAR}),
    Row(Reals(), {Theory.MIXED, Theory.INTEGERS}, adds={Theory.REALS}),
    Row(Multiply(), {Theory.NONLINEAR}, adds={Theory.INTEGERS}, recursive=True),
    Row(Signs(), {Theory.NONLINEAR}, precision=Precision.OVER),
    Row(Binary(), {Theory.NONLINEAR}, precision=Precision.UNDER),
)
