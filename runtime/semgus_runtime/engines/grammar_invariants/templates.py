"""A template says which numbers of a place's runs a hull is over, and which of their sums it bounds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from semgus2chc.analysis import primed
from semgus2chc.ir.build import equals
from semgus2chc.ir.expr import Expr, Lit, Var, free_variables, postorder
from semgus2chc.ir.modes import Modes
from semgus2chc.ir.sorts import INT, REAL
from semgus2chc.ir.values import NoValue
from semgus_runtime.engines.grammar_invariants.contexts import RunPlace
from semgus_runtime.engines.grammar_invariants.views import TOP, View, ViewFeatures, flag, is_flag
from semgus_runtime.invariants.hull import Form, Number, negated

_NEAR_ZERO = (-1, 0, 1)
"""These bounds say that one number is less than, at most, or at most one more than another."""
_MOST_FEATURES = 10
"""A run's inputs have at most so many features, and so have its outputs. The forms grow with their square."""
_MOST_PINS = _MOST_ORDERED_FLAGS = _MOST_SUMMANDS = 4
"""Each of these multiplies the forms: flags for an example's inputs, flags that are compared, inputs that are added."""


class HullTemplate(NamedTuple):
    """`features` are expressions of `params`. Nothing is said of the first `given` of them alone."""

    params: list[Var]
    features: list[Expr]
    given: int
    thresholds: Mapping[Form, Sequence[Number]]


class Templates:
    """Templates are made for one view. Without `bounds`, one run has only equalities, which are quicker to find."""

    def __init__(self, modes: Modes, features: ViewFeatures, view: View, counts: Iterable[Var], bounds: bool) -> None:
        self._modes, self._features, self._view = modes, features, view
        self._counts, self._bounds = list(counts), bounds

    def of(self, place: RunPlace, answer: bool) -> HullTemplate:
        """The features of the inputs come first, so that equalities give the outputs by them."""
        inputs = self._modes.inputs(place.relation)
        first = (*inputs, *self._modes.outputs(place.relation)) if answer else inputs
        sides = [first, tuple(map(primed, first))][: len(place.lanes)]
        counts = self._counts if answer else []
        by_param = [self._features.of_run(self._view, side) for side in sides]
        features = [*counts, *self._pins(place, [side[: len(inputs)] for side in sides])]
        twins: list[tuple[int, int]] = []
        given = 0
        for part in (slice(len(inputs)), slice(len(inputs), None)):
            given = len(features) if answer else 0
            runs = [[feature for group in groups[part] for feature in group][:_MOST_FEATURES] for groups in by_param]
            if width := len(runs[0]):
                twins = [(at, at + width) for at in range(len(features), len(features) + width)]
            features += [feature for run in runs for feature in run]
            for one, other in zip(first[part], sides[-1][part], strict=True):
                if one is not other:
                    features += [*TOP.between(one, other), *self._view.between(one, other)]
        forms: list[Form] = []
        if len(sides) > 1:
            forms = [((one, -1), (other, 1)) for one, other in twins if one >= given]
        elif self._bounds and not counts:
            forms = _forms_of_one_run(features, given)
        near_example = self._near_example(place)
        thresholds: dict[Form, Sequence[Number]] = {}
        for form in (*forms, *map(negated, forms)):
            if len(form) == 1:
                thresholds[form] = near_example
            else:
                thresholds[form] = (0,) if is_flag(features[form[-1][0]]) else _NEAR_ZERO
        return HullTemplate([*(param for side in sides for param in side), *counts], features, given, thresholds)

    def _pins(self, place: RunPlace, inputs: Sequence[Sequence[Var]]) -> list[Expr]:
        """A pin says whether an input is one of the example's, since those are often passed on as they are."""
        pins: list[Expr] = []
        for params, call in zip(inputs, place.lanes, strict=True):
            values = [call.args[at] for at in self._modes[call.relation].inputs]
            tests = [
                equals(param, value)
                for param in params
                for value in values
                if param.sort == value.sort and param.sort.kind in ("BitVec", "String", "Seq")
                if not free_variables(value)
            ]
            pins += map(flag, tests[:_MOST_PINS])
        return pins

    def _near_example(self, place: RunPlace) -> list[Number]:
        """These thresholds lie next to the numbers of the example."""
        thresholds: set[Number] = set(_NEAR_ZERO)
        args = place.lanes[0].args
        numbers: list[Expr] = [node for node in postorder(args) if isinstance(node, Lit) and node.sort in (INT, REAL)]
        for group in [numbers[:_MOST_FEATURES], *self._features.of_run(self._view, args)]:
            for feature in group:
                with suppress(NoValue, KeyError):
                    value = self._features.value(feature, {})
                    thresholds |= {value, value - 1, -value, -value - 1}
        return sorted(thresholds)


def _forms_of_one_run(features: Sequence[Expr], given: int) -> list[Form]:
    """A feature that is not given stands alone, against another, and against a sum of two. Last, all stand together."""
    numbers = [at for at, feature in enumerate(features) if not is_flag(feature)]
    few_flags = len(features) - len(numbers) <= _MOST_ORDERED_FLAGS
    ordered = list(range(len(features))) if few_flags else numbers
    results = [at for at in ordered if at >= given]
    sums = combinations([at for at in ordered if at < given][:_MOST_SUMMANDS], 2)
    forms: list[Form] = [((at, 1),) for at in numbers if at >= given]
    forms += [((other, -1), (at, 1)) for at in results for other in ordered if other < at]
    forms += [((one, -1), (other, -1), (at, 1)) for one, other in sums for at in results]
    if given < len(features) - 1:
        forms.append(tuple((at, 1 if at >= given else -1) for at in range(len(features))))
    return forms
