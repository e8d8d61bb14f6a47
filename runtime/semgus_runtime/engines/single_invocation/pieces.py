"""This search looks for linear pieces that the specification forces and the grammar lacks.

`check.proofs.pieces` gives the argument, and checks the facts that are found here.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from semgus2chc.functions.formulas import Choices, comparison
from semgus2chc.functions.specification import Specification
from semgus2chc.ir.build import all_of, any_of, negate
from semgus2chc.ir.elimination import Span
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Var, postorder
from semgus2chc.ir.linear import Linear, at_most_zero, linear
from semgus_runtime.check.proofs.pieces import KIND, escapes
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.core.solvers.smt import Answer, Smt
from semgus_runtime.engines.single_invocation.linear_pieces import Pieces, Symbol, measure

_Attempt = tuple[str, list[int], list[Linear]]
"""An attempt has the name of an argument, its weights, and the pieces that it is about."""


def refutation(specification: Specification, choices: Choices, pieces: Pieces, budget: Budget) -> Proof | None:
    """The grammar is asked first, since that takes no solver, and most grammars have every piece."""
    arguments = specification.arguments
    forms = [form for form in map(linear, choices.likely) if all(atom in arguments for atom, _ in form.terms)]
    regions = _Regions(specification, choices, budget)
    for argument, weights, needed in _attempts(forms, arguments):
        if budget.spent:
            break
        if excluding_facts(pieces, [form.vector(arguments) for form in needed], argument, weights):
            forced = [form for form in needed if regions.direction(form) is not None]
            listed = [{"direction": regions.direction(form), "piece": form.vector(arguments)} for form in forced]
            if proof := proof_from_regions(pieces, listed, argument, weights):
                return proof
    return None


def proof_from_regions(
    pieces: Pieces, regions: Sequence[dict[str, Any]], argument: str, weights: Sequence[int]
) -> Proof | None:
    """There is a proof if the argument shows that no term has the pieces of all these regions."""
    forced = [region["piece"] for region in regions]
    if (facts := excluding_facts(pieces, forced, argument, weights)) is None:
        return None
    independent = [regions[position] for position in _independent(forced)]
    return Proof(KIND, {"argument": argument, "weights": list(weights), "regions": independent, "facts": facts})


def excluding_facts(
    pieces: Pieces, forced: Sequence[Sequence[int]], argument: str, weights: Sequence[int]
) -> list[dict[str, Any]] | None:
    """The result has facts by which no term has all the `forced` pieces, if this argument finds any."""
    if not forced:
        return None
    match argument:
        case "dimension":
            needed = len(_independent(forced)) - 1
            dimensions = pieces.dimensions(needed)
            if dimensions[pieces.root] < needed:
                return [_fact(symbol, most=dimension) for symbol, dimension in dimensions.items()]
        case "bound":
            if least := pieces.least_measures(weights, measure(weights, forced[0]) + 1):
                most = {symbol: -value for (symbol, sign), value in least.items() if sign < 0}
                return [_fact(symbol, least.get((symbol, 1)), most.get(symbol)) for symbol in pieces.symbols]
        case "divisor":
            divisors, wanted = pieces.divisors(weights), measure(weights, forced[0])
            if wanted % divisors[pieces.root] if divisors[pieces.root] else wanted:
                return [_fact(symbol, divisor=divisor) for symbol, divisor in divisors.items()]
    return None


def _fact(symbol: Symbol, least: int | None = None, most: int | None = None, divisor: int = 1) -> dict[str, Any]:
    return {"nonterminal": symbol[0], "relation": symbol[1], "least": least, "most": most, "divisor": divisor}


def _independent(points: Sequence[Sequence[int]]) -> list[int]:
    """It gives the positions of the first point, and of each that lies outside the affine span of earlier ones."""
    span, positions = Span[int](), [0]
    for position, point in enumerate(points):
        if span.add({column: a - b for column, (a, b) in enumerate(zip(point, points[0], strict=True))}):
            positions.append(position)
    return positions


def _attempts(forms: list[Linear], arguments: tuple[Var, ...]) -> Iterator[_Attempt]:
    """The weights pick out the constant or one factor, or add them all up. A bound is tried on the extreme piece."""
    size = len(arguments) + 1
    probes = [[int(column == picked) for column in range(size)] for picked in reversed(range(size))]
    probes.append([1] * size)
    negated = [[-weight for weight in probe] for probe in probes]
    for weights in [*probes, *negated] if forms else ():
        measures = [measure(weights, form.vector(arguments)) for form in forms]
        yield "bound", weights, [forms[measures.index(min(measures))]]
    yield "dimension", [], forms
    for weights in probes:
        by_measure = {measure(weights, form.vector(arguments)): form for form in forms}
        yield from (("divisor", weights, [form]) for value, form in by_measure.items() if value)


class _Regions:
    def __init__(self, specification: Specification, choices: Choices, budget: Budget) -> None:
        self._specification, self._choices = specification, choices
        self._search, self._test = Smt(choices.datatypes, budget), Smt(choices.datatypes, budget)
        self._test.add(specification.formula)
        self._directions: dict[Linear, list[int] | None] = {}

    def direction(self, form: Linear) -> list[int] | None:
        """The result is the direction of a region where `form` is the only right result."""
        if form not in self._directions:
            self._directions[form] = self._find(form)
        return self._directions[form]

    def _find(self, form: Linear) -> list[int] | None:
        """It seeks a point where only the form is right, so far from every boundary that the region is alike."""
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
        if direction is None:
            return None
        self._test.push()
        self._test.add(escapes(self._specification, direction, form.vector(arguments)))
        is_forced = self._test.check() is Answer.UNSAT
        self._test.pop()
        return direction if is_forced else None
