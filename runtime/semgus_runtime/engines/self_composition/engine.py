"""Self-composition (Barthe, D'Argenio and Rezk) finds two examples that differ by more than any program can make them.

The ties that every term keeps are written out as claims about two runs, which the checker proves as it does any
invariant.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, ClassVar

from semgus2chc.ir.build import all_of, any_of, apply, equals, implies, integer
from semgus2chc.ir.expr import FALSE, TRUE, Expr, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.ir.values import Value
from semgus_runtime.check.proofs.invariant import declared
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.engines.self_composition.ties import SAME, SCALED, TiedCall, Ties, TieSummaries, summarise

_MOST_EXAMPLES = 8
"""Each pair takes a fixpoint over the grammar."""
_COMPARABLE_KINDS = ("Bool", "Int", "BitVec", "String")
"""For these, Python's equality is that of the sort."""


class SelfComposition:
    name: ClassVar[str] = "self-composition"

    def search(self, goal: Goal, budget: Budget) -> Iterator[Proof]:
        lanes = [lane for lane, example in enumerate(goal.examples[:_MOST_EXAMPLES]) if example.required]
        for first, second in combinations(lanes, 2):
            inputs = zip(goal.examples[first].inputs, goal.examples[second].inputs, strict=False)
            ratios = [Fraction(b, a) for a, b in inputs if type(a) is type(b) is int and a * b > 0]
            for ratio in dict.fromkeys([Fraction(1), *ratios]):
                if proof := Twins(goal, (first, second), ratio).proof(budget):
                    yield proof
                    return


class Twins:
    """Twins are two examples, by their positions in the goal, whose numbers may stand in a positive ratio."""

    def __init__(self, goal: Goal, lanes: Sequence[int], ratio: Fraction) -> None:
        self._goal, self._lanes, self._ratio = goal, list(lanes), ratio
        self._problem, self._modes = goal.problem, modes_of(goal.problem)
        self._first, self._second = (goal.examples[lane] for lane in lanes)

    def proof(self, budget: Budget) -> Proof | None:
        """There is one if every program keeps a tie that the wanted outputs break."""
        first, second = self._first, self._second
        alike = (first.target, first.relation) == (second.target, second.relation)
        if not alike or first.relation not in self._modes.deterministic or self._ratio <= 0:
            return None
        inputs = enumerate(self._modes.inputs(first.relation))
        given = tuple(self._input_ties(position, parameter.sort) for position, parameter in inputs)
        root = TiedCall(self._problem.targets[first.target].start, first.relation, given)
        summaries = summarise(self._problem, root, budget)
        if summaries is None or (broken := self._broken_tie(summaries[root])) is None:
            return None
        twins = {"lanes": self._lanes, "ratio": [self._ratio.numerator, self._ratio.denominator]}
        model = {"claims": self._claims(summaries, *broken), "measures": [], "counts": [], "moduli": []}
        return Proof("twins", twins | model)

    def _input_ties(self, position: int, sort: Sort) -> Ties:
        one, other = self._first.inputs[position], self._second.inputs[position]
        holds = {
            SAME: one == other,
            SCALED: sort == INT and one * self._ratio == other,
            position: sort.kind == "Array" and sort.args[0].kind in _COMPARABLE_KINDS,
        }
        return frozenset(tie for tie in holds if holds[tie])

    def _broken_tie(self, kept: Sequence[Ties] | None) -> tuple[int, Value] | None:
        """The result is a tie that the wanted outputs break, and the cell where they do if they are arrays."""
        if kept is None:
            return None
        wanted = {want.slot: want.value for want in self._goal.wanted if want.place.sort.kind in _COMPARABLE_KINDS}
        for ties, output, twin in zip(kept, self._first.outputs, self._second.outputs, strict=True):
            for variable, cell in filter(None, wanted):
                if variable is output and (twin, cell) in wanted:
                    for tie in sorted(ties):
                        if self._breaks(tie, cell, wanted[output, cell], wanted[twin, cell]):
                            return tie, cell
        return None

    def _breaks(self, tie: int, cell: Value, one: Value, other: Value) -> bool:
        if tie == SCALED:
            return bool(one * self._ratio != other)
        if tie == SAME or one == other:
            return bool(one != other)
        return (one, other) != self._first_contents(tie, cell)

    def _first_contents(self, position: int, cell: Value) -> tuple[Value, Value]:
        return self._first.inputs[position].select(cell), self._second.inputs[position].select(cell)

    def _claims(self, summaries: TieSummaries, broken: int, cell: Value) -> list[dict[str, Any]]:
        """A claim says that tied inputs give tied outputs. Of the ties of arrays, only the broken one is needed."""

        def tied(ties: Sequence[Ties], parameters: Sequence[Var]) -> Expr:
            return all_of(
                self._formula(tie, cell, _in_run(parameter, 1), _in_run(parameter, 2))
                for parameter_ties, parameter in zip(ties, parameters, strict=True)
                for tie in sorted(parameter_ties & {SAME, SCALED, broken})
            )

        formulas: dict[tuple[str, str], Expr] = {}
        for (nonterminal, relation, inputs), outputs in summaries.items():
            conclusion = FALSE if outputs is None else tied(outputs, self._modes.outputs(relation))
            fact = implies(tied(inputs, self._modes.inputs(relation)), conclusion)
            formulas[nonterminal, relation] = all_of((formulas.get((nonterminal, relation), TRUE), fact))
        symbols, _ = declared(self._problem)
        claims = []
        for (nonterminal, relation), formula in formulas.items():
            arguments = [_in_run(param, run) for run in (1, 2) for param in self._problem.relations[relation].params]
            claims.append(
                {
                    "nonterminal": nonterminal,
                    "relations": [relation, relation],
                    "parameters": [symbols.variable(name) for name in (Var("production", INT), *arguments)],
                    "holds": symbols.expr(formula),
                }
            )
        return claims

    def _formula(self, tie: int, cell: Value, one: Expr, other: Expr) -> Expr:
        """After the same stores, a cell was either written alike or has its first contents in both arrays."""
        if tie == SAME:
            return equals(one, other)
        if tie == SCALED:
            numerator, denominator = integer(self._ratio.numerator), integer(self._ratio.denominator)
            return equals(apply("*", numerator, one), apply("*", denominator, other))
        index_sort, element_sort = one.sort.args
        index = literal(cell, index_sort, self._problem.datatypes)
        contents = [apply("select", array, index) for array in (one, other)]
        at_first = [literal(value, element_sort, self._problem.datatypes) for value in self._first_contents(tie, cell)]
        return any_of((equals(*contents), all_of(map(equals, contents, at_first))))


def _in_run(parameter: Var, run: int) -> Var:
    return Var(f"{parameter.name}|{run}", parameter.sort)
