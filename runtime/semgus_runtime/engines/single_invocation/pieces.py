"""Looking for linear pieces that the specification forces and the grammar lacks: see `check.proofs.pieces`."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.functions.formulas import Choices, comparison
from semgus2chc.functions.specification import Specification
from semgus2chc.ir.build import all_of, any_of, negate
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Var, postorder
from semgus2chc.ir.linear import Linear, at_most_zero, linear
from semgus_runtime.check.proofs.linear_pieces import Pieces, measure
from semgus_runtime.check.proofs.pieces import escapes, excluded
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.core.solvers.smt import Answer, Smt

_Argument = tuple[str, list[int], list[Linear]]
"""The name of an argument, its weights, and the pieces that it is about."""


def refutation(specification: Specification, choices: Choices, pieces: Pieces, budget: Budget) -> Proof | None:
    """The grammar is asked first, since that takes no solver, and most grammars have every piece."""
    arguments = specification.arguments
    forms = [form for form in map(linear, choices.likely) if all(atom in arguments for atom, _ in form.terms)]
    regions = _Regions(specification, choices, budget)
    for name, weights, about in _arguments(forms, arguments):
        if budget.spent:
            break
        if excluded(pieces, [form.vector(arguments) for form in about], name, weights):
            forced = [form for form in about if regions.direction(form) is not None]
            if forced and excluded(pieces, [form.vector(arguments) for form in forced], name, weights):
                found = [{"direction": regions.direction(form), "piece": form.vector(arguments)} for form in forced]
                return Proof("pieces", {"argument": name, "weights": weights, "regions": found})
    return None


def _arguments(forms: list[Linear], arguments: tuple[Var, ...]) -> Iterator[_Argument]:
    """The weights pick out the constant or one factor, or add them all up. A bound is tried on the extreme piece."""
    size = len(arguments) + 1
    probes = [*([int(at == own) for at in range(size)] for own in reversed(range(size))), [1] * size]
    for weights in [*probes, *([-own for own in probe] for probe in probes)] if forms else ():
        measures = [measure(weights, form.vector(arguments)) for form in forms]
        yield "bound", weights, [forms[measures.index(min(measures))]]
    yield "dimension", [], forms
    for weights in probes:
        by_measure = {measure(weights, form.vector(arguments)): form for form in forms}
        yield from (("divisor", weights, [form]) for own, form in by_measure.items() if own)


class _Regions:
    def __init__(self, specification: Specification, choices: Choices, budget: Budget) -> None:
        self._specification, self._choices = specification, choices
        self._search, self._test = Smt(choices.datatypes, budget), Smt(choices.datatypes, budget)
        self._test.add(specification.formula)
        self._found: dict[Linear, list[int] | None] = {}

    def direction(self, form: Linear) -> list[int] | None:
        """Of a region where `form` is the only right result."""
        if form not in self._found:
            self._found[form] = self._find(form)
        return self._found[form]

    def _find(self, form: Linear) -> list[int] | None:
        """A point where it is right and its neighbours are wrong, so far from every boundary that its region is too."""
        below, exact, above = (self._choices.accepts(form.plus(step).expr()) for step in (-1, 0, 1))
        only = all_of((exact, negate(below), negate(above)))
        margins = []
        for node in postorder((only,)):
            if isinstance(node, App) and node.op == "<=" and (side := comparison(node)) is not None:
                margin = 1 + abs(side.constant) + sum(abs(factor) for _, factor in side.terms)
                margins.append(any_of(at_most_zero((Linear(side.terms) * sign).plus(margin)) for sign in (1, -1)))
        arguments, direction = self._specification.arguments, None
        self._search.push()
        self._search.add(only, *margins)
        if self._search.check() is Answer.SAT:
            direction = [evaluate(value) for value in self._search.values(arguments)]
        self._search.pop()
        if (
            direction is None
            or escapes(self._specification, direction, form.vector(arguments), self._test) is not Answer.UNSAT
        ):
            return None
        return direction
