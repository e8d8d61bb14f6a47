"""The analyses run on a problem's examples, cheapest first, within a number of steps."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from semgus2chc.analysis.cases import Key, RuleCases
from semgus2chc.analysis.equalities import linear_equalities
from semgus2chc.analysis.facts import Fact, GrammarFacts, Invariant, primed
from semgus2chc.analysis.kinship import ranked_pairs
from semgus2chc.analysis.lattice import Lattice, OutOfSteps
from semgus2chc.analysis.pairs import Pair, difference, leaves
from semgus2chc.analysis.reachable import Reachable, States
from semgus2chc.analysis.state import State
from semgus2chc.analysis.table import Box, SummaryRow, SummaryTable
from semgus2chc.ir.build import all_of, any_of, conjuncts, equals, substitute_all
from semgus2chc.ir.expr import FALSE, Call, Expr, Var, calls_in, free_variables
from semgus2chc.ir.frames import Frames
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem

STEPS = 300_000
"""So many steps take about a second."""
_MOST_PAIRED = 12
"""Only the first examples are paired, since the pairs grow with the square of their number."""
_FEWEST_USEFUL_STEPS = 100
"""An attempt with fewer would run out before it had been through one rule."""
_FRAME_STEPS = 20
"""Finding what a rule leaves alone takes about as long as so many steps."""


class _AnalysisStage(NamedTuple):
    """A stage has a `share` of the steps that are left. One attempt may take one of so many `parts` of what it has.

    Values refute the most for their cost, so they come first and get the most. Pairs cost the most and get the rest.
    """

    attempts: list[Callable[[], Invariant]]
    share: float
    parts: int


def analyse(problem: Problem, goals: Sequence[Expr] = (), *, plain: bool = False, steps: int = STEPS) -> GrammarFacts:
    """The facts hold of all terms of each nonterminal, on the inputs that `goals` lead to, or without goals on all.

    `goals` are calls on the targets and facts, with existential variables, as `passes.query.goals_of` gives them.
    With `plain`, the formulas have no quantifier and no measure. An analysis that runs out of steps gives no facts.
    """
    analyser = Analyser(problem, plain=plain)
    invariants: list[Invariant] = []
    examples = _examples(goals)
    starts = examples or analyser.open_calls()
    stages = [
        _AnalysisStage([partial(analyser.values, example) for example in starts], share=0.6, parts=4),
        _AnalysisStage([partial(analyser.equalities, goals)], share=0.3, parts=1),
        _AnalysisStage([partial(analyser.states, example) for example in examples], share=0.5, parts=2),
        _AnalysisStage([partial(analyser.pair, *pair) for pair in likely_pairs(problem, examples)], share=1, parts=2),
    ]
    for attempts, share, parts in stages:
        left = int(share * steps)
        for at, attempt in enumerate(attempts):
            analyser.lattice.steps = allowed = left // min(parts, len(attempts) - at)
            with contextlib.suppress(OutOfSteps):
                invariants.append(attempt())
            spent = allowed - max(0, analyser.lattice.steps)
            left, steps = left - spent, steps - spent
            analyser.lattice.steps = sys.maxsize  # Writing the facts out takes a few.
            if invariants and invariants[-1].refutes:
                return GrammarFacts((invariants[-1],), analyser.lattice.measures)
            if spent == allowed and left < _FEWEST_USEFUL_STEPS:
                break
    return GrammarFacts(tuple(invariants), analyser.lattice.measures)


class Analyser:
    """An analyser runs one analysis at a time. Each raises `OutOfSteps` once `lattice.steps` are spent."""

    def __init__(self, problem: Problem, *, plain: bool = False, steps: int = STEPS) -> None:
        self._problem, self._cases = problem, RuleCases(problem)
        self.lattice = Lattice(problem.datatypes, plain=plain, steps=steps)

    def open_calls(self) -> list[list[Expr]]:
        """The result has a call on any input, for each target and relation."""
        return [
            [Call(relation.name, at, relation.params)]
            for at, target in enumerate(self._problem.targets)
            for relation in self._problem.relations.values()
            if relation.term_type == self._problem.grammar[target.start].term_type
        ]

    def values(self, example: list[Expr]) -> Invariant:
        """The invariant has a set of values for each parameter, on the inputs that the example leads to."""
        table, case = SummaryTable(self._cases, self.lattice), self._cases.of_goals(example)
        return self._tabulated(table, example, lambda: table.follow(case, case.plan.steps, State(self.lattice, {})))

    def pair(self, one: list[Expr], other: list[Expr]) -> Invariant:
        """The invariant relates the runs of one term on two examples."""
        table, cases = (
            SummaryTable(self._cases, self.lattice),
            [self._cases.of_goals(example) for example in (one, other)],
        )
        return self._tabulated(table, [*one, *other], lambda: Pair(table).follow(*cases))

    def equalities(self, goals: Sequence[Expr]) -> Invariant:
        """The invariant has linear equalities, and says which parameters of other sorts a term leaves alone."""
        calls = [goal for goal in goals if isinstance(goal, Call)]
        roots = calls or calls_in(*(call for (call,) in self.open_calls()))
        equalities = linear_equalities(self._cases, map(self._key, roots), self.lattice)
        if any(
            param.sort.kind not in ("Int", "Real", "Bool") for key in equalities for param in self._cases.params(key[1])
        ):
            self.lattice.spend(_FRAME_STEPS * sum(len(self._cases[key]) for key in equalities))
            frames = Frames(self._problem)
            for (nonterminal, relation), formulas in equalities.items():
                call = Call(relation, 0, self._problem.relations[relation].params)
                formulas += [
                    equals(param, frames.alike(nonterminal, call, at)[0]) for at, param in enumerate(call.args)
                ]
        state = State(self.lattice, {})
        said = [
            formula for call in calls for formula in substitute_all(equalities[self._key(call)], self._arguments(call))
        ]
        possible = all(map(state.assume, [*(goal for goal in goals if goal.pure), *said]))
        facts = [(key, False, Fact((), conjuncts(*formulas))) for key, formulas in equalities.items()]
        return Invariant(tuple(calls), not possible, lambda: facts)

    def states(self, example: list[Expr]) -> Invariant:
        """The invariant lists the whole states that the example leads to."""
        reached, modes = Reachable(self._cases, self._cases.of_goals(example), self.lattice), self._cases.modes

        def write() -> Iterator[tuple[Key, bool, Fact]]:
            for key, inputs in reached.inputs.items():
                premise = self._one_of(modes.inputs(key[1]), inputs)
                yield key, False, Fact([premise], [self._one_of(modes.outputs(key[1]), reached.outputs[key])])

        return Invariant(tuple(calls_in(*example)), reached.refutes, write)

    def _one_of(self, params: tuple[Var, ...], states: States) -> Expr:
        datatypes = self._problem.datatypes
        return any_of(
            all_of(
                equals(param, literal(value, param.sort, datatypes)) for param, value in zip(params, state, strict=True)
            )
            for state in states
        )

    def _key(self, call: Call) -> Key:
        return self._problem.targets[call.subject].start, call.relation

    def _arguments(self, call: Call) -> dict[Var, Expr]:
        return dict(zip(self._problem.relations[call.relation].params, call.args, strict=True))

    def _tabulated(self, table: SummaryTable, goals: list[Expr], possible: Callable[[], bool]) -> Invariant:
        outcome, rows = table.solve(lambda: () if possible() else None)

        def write() -> list[tuple[Key, bool, Fact]]:
            for row in () if self.lattice.plain else rows:
                self._fact(row)  # How a measure is said depends on the other measures, so meet them all first.
            return [(row.key, row.paired, self._fact(row)) for row in rows]

        return Invariant(tuple(calls_in(*goals)), outcome is None, write)

    def _fact(self, row: SummaryRow) -> Fact:
        datatypes = self._problem.datatypes

        def said(box: Box, params: tuple[Var, ...]) -> list[Expr]:
            seconds = tuple(map(primed, params)) if row.paired else ()
            differences = map(difference, leaves(params, datatypes), leaves(seconds, datatypes))
            subjects = (*params, *seconds, *differences)
            return [
                formula for values, subject in zip(box, subjects, strict=True) for formula in values.formulas(subject)
            ]

        inputs, outputs = self._cases.modes.inputs(row.key[1]), self._cases.modes.outputs(row.key[1])
        return Fact(said(row.inputs, inputs), [FALSE] if row.outputs is None else said(row.outputs, outputs))


def _examples(goals: Sequence[Expr]) -> list[list[Expr]]:
    """An example is a group of goals that shares no variable with another. A disjunction of calls is left out."""
    group_of: dict[object, list[Expr]] = {}
    for goal in goals:
        if isinstance(goal, Call) or goal.pure:
            group = [goal]
            for other in _distinct(group_of[variable] for variable in free_variables(goal) if variable in group_of):
                group = other + group
            group_of.update(dict.fromkeys([*free_variables(*group), *group], group))
    return [group for group in _distinct(group_of.values()) if calls_in(*group)]


def _distinct(groups: Iterable[list[Expr]]) -> Iterable[list[Expr]]:
    return {id(group): group for group in groups}.values()


def likely_pairs(problem: Problem, examples: list[list[Expr]]) -> list[tuple[list[Expr], list[Expr]]]:
    modes = modes_of(problem)
    calls = [calls_in(*example)[0] for example in examples[:_MOST_PAIRED]]
    inputs = [[call.args[at] for at in modes[call.relation].inputs] for call in calls]
    return [(examples[first], examples[second]) for first, second in ranked_pairs(inputs)]
