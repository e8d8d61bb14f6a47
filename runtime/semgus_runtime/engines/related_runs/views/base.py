"""A view says which facts are tried. It sees only the sorts of a relation's parameters, so it serves every relation."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from semgus2chc.analysis import primed
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import Value
from semgus2chc.record import record
from semgus_runtime.engines.related_runs.facts import RunFact
from semgus_runtime.engines.related_runs.folds import Leaf, ViewFunctions, field_of


@record(eq=False)
class RunsView:
    """`facts` takes the leaves that are known already and some new ones, and proposes facts about the new ones.

    The inputs are new when nothing is known, and the outputs when the inputs are.
    """

    runs: int
    facts: Callable[[Sequence[Leaf], Sequence[Leaf]], Iterator[RunFact]]
    functions: ViewFunctions | None = None
    family: str | None = None
    """The views that different examples suggest in one way have one family, and mostly fail for one reason."""
    explains: bool = True
    """Its facts about the inputs are worth saying to the user."""

    def evaluator(self, params: Sequence[Var], facts: Sequence[RunFact]) -> Callable[..., tuple[Value, ...]]:
        """The result gives the probes of the facts, from the values of `params`."""
        probes = [fact.probe for fact in facts]
        return self.functions.evaluator(params, probes) if self.functions else Evaluator(params, probes)


class RunsSignature(NamedTuple):
    """A signature has the parameters of one run or two, each beside its primed twin, and their leaves."""

    inputs: tuple[Var, ...]
    outputs: tuple[Var, ...]
    input_leaves: list[Leaf]
    output_leaves: list[Leaf]


class Scalar(NamedTuple):
    """A scalar inside some values has its value in each. `field` is the variant and position that hold it, if any."""

    sort: Sort
    values: tuple[Value, ...]
    field: tuple[Sort, str, int] | None


class Shapes:
    """Shapes take parameters and values apart. Records are split into leaves, and other datatypes are `folded`."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.datatypes = problem, problem.datatypes
        self.signature = cache(self._signature)
        signatures = [self.signature(relation, 1) for relation in problem.relations]
        leaves = [leaf for signature in signatures for leaf in (*signature.input_leaves, *signature.output_leaves)]
        self.sorts = sorts_within([leaf[0].sort for leaf in leaves], self.datatypes)
        self.folded = [
            sort
            for sort in self.sorts
            if sort.kind == "Data" and any(variant.fields for variant in self.datatypes[sort])
        ]

    def _signature(self, relation: str, runs: int) -> RunsSignature:
        modes = modes_of(self.problem)
        inputs, outputs = (
            [(param, primed(param))[:runs] for param in params]
            for params in (modes.inputs(relation), modes.outputs(relation))
        )
        return RunsSignature(
            tuple(param for twins in inputs for param in twins),
            tuple(param for twins in outputs for param in twins),
            [leaf for twins in inputs for leaf in self._leaves(twins)],
            [leaf for twins in outputs for leaf in self._leaves(twins)],
        )

    def _leaves(self, whole: Leaf) -> list[Leaf]:
        if whole[0].sort.kind != "Data" or len(self.datatypes[whole[0].sort]) > 1:
            return [whole]
        (variant,) = self.datatypes[whole[0].sort]
        return [leaf for at in range(len(variant.fields)) for leaf in self._leaves(field_of(whole, variant, at))]

    def scalars(self, params: Sequence[Var], rows: Sequence[Sequence[Value]]) -> list[Scalar]:
        """Each row has a value for each parameter. The result has what lies at one place in all, from left to right.

        Where their variants differ, the values count as scalars.
        """
        scalars = []
        pending = [
            Scalar(param.sort, values, None) for param, values in zip(params, zip(*rows, strict=True), strict=True)
        ]
        pending.reverse()
        while pending:
            sort, values, _ = part = pending.pop()
            if sort.kind != "Data" or len({value.variant for value in values}) > 1 or self.is_enumeration(sort):
                scalars.append(part)
                continue
            variant = next(variant for variant in self.datatypes[sort] if variant.name == values[0].variant)
            for at, (_, field_sort) in reversed(list(enumerate(variant.fields))):
                fields = tuple(value.fields[at] for value in values)
                pending.append(Scalar(field_sort, fields, (sort, variant.name, at)))
        return scalars

    def is_enumeration(self, sort: Sort) -> bool:
        return sort.kind == "Data" and not any(variant.fields for variant in self.datatypes[sort])


def side_by_side(rows: Sequence[Sequence[Value]]) -> tuple[Value, ...]:
    """The values of each run's parameters are put in the order of a signature."""
    return tuple(value for twins in zip(*rows, strict=True) for value in twins)


def of_kind(leaves: Sequence[Leaf], *kinds: str) -> list[Leaf]:
    return [leaf for leaf in leaves if leaf[0].sort.kind in kinds]
