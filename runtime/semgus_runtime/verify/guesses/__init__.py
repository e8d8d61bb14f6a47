"""This package has the sources of guesses. A source yields formulas about a site, and none of them is trusted.

The prover takes the stages in order, and stops as soon as the facts that it has kept are enough.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from semgus2chc.ir.expr import Expr
from semgus_runtime.verify.guesses import calls, cells, comparisons, contract, equalities, fields, relations, shapes
from semgus_runtime.verify.sites import Site

GuessSource = Callable[[Site], Iterable[Expr]]

STAGES: tuple[tuple[GuessSource, ...], ...] = (
    (comparisons.bounds, equalities.linear, relations.about_other_runs, calls.equalities, contract.preserved),
    (shapes.beginnings, contract.variants, cells.untouched, cells.written, partial(equalities.polynomial, degree=2)),
    (equalities.by_cases, comparisons.bounds_by_cases, contract.variants_by_cases, fields.read_fields),
    (cells.compared, contract.with_exception),
    (partial(equalities.polynomial, degree=3),),
    (partial(equalities.polynomial, degree=5),),
)
