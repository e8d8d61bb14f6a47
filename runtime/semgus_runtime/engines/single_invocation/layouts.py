"""Ways to write a cover as one expression."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from semgus2chc.ir.build import all_of, apply, integer, ite, negate
from semgus2chc.ir.expr import FALSE, Expr, Lit
from semgus2chc.ir.linear import linear
from semgus2chc.ir.sorts import BOOL, INT
from semgus_runtime.engines.single_invocation.cover import CaseCover

_ZERO = integer(0)


def layouts(cover: CaseCover) -> Iterator[Expr]:
    """Each expression computes the cover, with fewer conditionals and larger tests than the one before."""

    def decide(leaf: Callable[[Expr], Expr]) -> Expr:
        result = leaf(cover.default)
        for test, value in reversed(cover.cases):
            result = _choice(test, leaf(value), result)
        return result

    def among(wanted: Sequence[Expr]) -> Expr:
        return decide(lambda value: Lit(value in wanted, BOOL))

    yield decide(lambda value: value)
    values = list(dict.fromkeys([cover.default, *(value for _, value in cover.cases)]))
    grouped = cover.default
    for value in values[1:]:
        grouped = _choice(among([value]), value, grouped)
    yield grouped
    forms = {value: linear(value) for value in values if value.sort == INT}
    if len({form.terms for form in forms.values()}) == 1:
        # Values that differ by constants take one conditional for each binary digit.
        base = min(forms.values(), key=lambda form: form.constant)
        offsets = {value: form.constant - base.constant for value, form in forms.items()}
        digits = [
            ite(among([value for value in values if offsets[value] >> bit & 1]), integer(1 << bit), _ZERO)
            for bit in range(max(offsets.values()).bit_length())
        ]
        yield linear(apply("+", base.expr(), *digits)).expr()


def _choice(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    return all_of((negate(test), otherwise)) if then is FALSE else ite(test, then, otherwise)
