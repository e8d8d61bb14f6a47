"""Running the analyses on a problem's examples, cheapest first, within a number of steps."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

from semgus2chc.analysis.cases import Cases, Key
from semgus2chc.analysis.equalities import linear_equalities
from semgus2chc.analysis.facts import Fact, Facts, Invariant, primed
from semgus2chc.analysis.lattice import Lattice, OutOfSteps
from semgus2chc.analysis.pairs import Pair, difference
from semgus2chc.analysis.reachable import Reachable, States
from semgus2chc.analysis.state import State
from semgus2chc.analysis.table import Box, Row, Table
from semgus2chc.ir.build import all_of, any_of, conjuncts, equals, substitute_all
from semgus2chc.ir.expr import FALSE, Call, Expr, Var, calls_in, free_variables
from semgus2chc.ir.frames import Frames
from semgus2chc.ir.literals import literal
from semgus2chc.ir.problem import Problem

STEPS = 300_000
"""About a second."""
_MOST_PAIRED = 12


def analyse(problem: Problem, goals: Sequence[Expr] = (), *, plain: bool = False, steps: int = STEPS) -> Facts:
    """Facts about all the terms of each nonterminal, on the inputs that `goals` lead to, or with none on all inputs.

    `goals` are calls on the targets and facts, with existential variables, as `passes.query.goals_of` gives them.
    With `plain`, the formulas have no quantifier and no measure. An analysis that runs out of steps gives no facts.
    """
    analyser = Analyser(problem, plain=plain)
    found: list[Invariant] = []
    examples = _examples(goals)
    # Each stage has a share of the steps that are left, and one attempt may take one of so many parts of it.
    stages: list[tuple[float, int, list[Callable[[], Invariant]]]] = [
        (0.6, 4, [partial(analyser.values, own) for own in examples or analyser.open_calls()]),
        (0.3, 1, [partial(analyser.equalities, goals)]),
        (0.5, 2, [partial(analyser.states, own) for own in examples]),
        (1, 4, [partial(analyser.pair, *own) for own in _pairs(examples)]),
    ]
    for share, parts, attempts in stages:
        left = int(share * steps)
        for at, attempt in enumerate(attempts):
            analyser.lattice.steps = allowed = left // min(parts, len(attempts) - at)
            with contextlib.suppress(OutOfSteps):
                found.append(attempt())
            spent = allowed - max(0, analyser.lattice.steps)
            left, steps = left - spent, steps - spent
            analyser.lattice.steps = sys.maxsize  # Writing the facts out takes a few.
            if found and found[-1].refutes:
                return Facts((found[-1],), analyser.lattice.measures)
            if spent == allowed and left < 100:
                break
    return Facts(tuple(found), analyser.lattice.measures)


class Analyser:
    """Each analysis alone. All but `outputs` raise `OutOfSteps` once `lattice.steps` are spent."""

    def __init__(self, problem: Problem, *, plain: bool = False, steps: int = STEPS) -> None:
        self._problem, self._cases = problem, Cases(problem)
        self.lattice = Lattice(problem.datatypes, plain=plain, steps=steps)

    def open_calls(self) -> list[list[Expr]]:
        """A call on any input, for each target and relation."""
        return [
            [Call(relation.name, at, relation.params)]
            for at, target in enumerate(self._problem.targets)
            for relation in self._problem.relations.values()
            if relation.term_type == self._problem.grammar[target.start].term_type
        ]

    def values(self, example: list[Expr]) -> Invariant:
        table, case = Table(self._cases, self.lattice), self._cases.of_goals(example)
        return self._tabulated(table, example, lambda: table.follow(case, case.plan.steps, State(self.lattice, {})))

    def pair(self, one: list[Expr], other: list[Expr]) -> Invariant:
        table, cases = Table(self._cases, self.lattice), [self._cases.of_goals(own) for own in (one, other)]
        return self._tabulated(table, [*one, *other], lambda: Pair(table).follow(*cases))

    def equalities(self, goals: Sequence[Expr]) -> Invariant:
        """Linear ones, and which parameters of other sorts are equal: for a statement, what it leaves alone."""
        calls = [own for own in goals if isinstance(own, Call)]
        roots = calls or calls_in(*(own for (own,) in self.open_calls()))
        found = linear_equalities(self._cases, map(self._key, roots), self.lattice)
        if any(own.sort.kind not in ("Int", "Real", "Bool") for key in found for own in self._cases.params(key[1])):
            self.lattice.spend(20 * sum(len(self._cases[key]) for key in found))
            frames = Frames(self._problem)
            for (nonterminal, relation), own in found.items():
                call = Call(relation, 0, self._problem.relations[relation].params)
                own += [equals(param, frames.alike(nonterminal, call, at)[0]) for at, param in enumerate(call.args)]
        state = State(self.lattice, {})
        said = [own for call in calls for own in substitute_all(found[self._key(call)], self._arguments(call))]
        possible = all(map(state.assume, [*(own for own in goals if own.pure), *said]))
        facts = [(key, False, Fact((), conjuncts(*own))) for key, own in found.items()]
        return Invariant(tuple(calls), not possible, lambda: facts)

    def states(self, example: list[Expr]) -> Invariant:
        reached, modes = Reachable(self._cases, self._cases.of_goals(example), self.lattice), self._cases.modes

        def write() -> Iterator[tuple[Key, bool, Fact]]:
            for key, inputs in reached.inputs.items():
                premise = self._one_of(modes.inputs(key[1]), inputs)
                yield key, False, Fact([premise], [self._one_of(modes.outputs(key[1]), reached.outputs[key])])

        return Invariant(tuple(calls_in(*example)), reached.refutes, write)

    def _one_of(self, params: tuple[Var, ...], states: States) -> Expr:
        datatypes = self._problem.datatypes
        return any_of(
            all_of(equals(param, literal(own, param.sort, datatypes)) for param, own in zip(params, state, strict=True))
            for state in states
        )

    def _key(self, call: Call) -> Key:
        return self._problem.targets[call.subject].start, call.relation

    def _arguments(self, call: Call) -> dict[Var, Expr]:
        return dict(zip(self._problem.relations[call.relation].params, call.args, strict=True))

    def _tabulated(self, table: Table, goals: list[Expr], possible: Callable[[], bool]) -> Invariant:
        outcome, rows = table.solve(lambda: () if possible() else None)

        def write() -> list[tuple[Key, bool, Fact]]:
            for row in () if self.lattice.plain else rows:
                self._fact(row)  # How a measure is said depends on the other measures, so meet them all first.
            return [(row.key, row.paired, self._fact(row)) for row in rows]

        return Invariant(tuple(calls_in(*goals)), outcome is None, write)

    def _fact(self, row: Row) -> Fact:
        def said(box: Box, params: tuple[Var, ...]) -> list[Expr]:
            seconds = tuple(map(primed, params)) if row.paired else ()
            subjects = (*params, *seconds, *map(difference, params, seconds))
            return [formula for own, subject in zip(box, subjects, strict=True) for formula in own.formulas(subject)]

        inputs, outputs = self._cases.modes.inputs(row.key[1]), self._cases.modes.outputs(row.key[1])
        return Fact(said(row.inputs, inputs), [FALSE] if row.outputs is None else said(row.outputs, outputs))


def _examples(goals: Sequence[Expr]) -> list[list[Expr]]:
    """The goals in groups that share no variable. A disjunction of calls is left out."""
    groups: dict[object, list[Expr]] = {}
    for goal in goals:
        if isinstance(goal, Call) or goal.pure:
            group = [goal]
            for other in {id(groups[own]): groups[own] for own in free_variables(goal) if own in groups}.values():
                group = other + group
            groups.update(dict.fromkeys([*free_variables(*group), *group], group))
    return [own for own in {id(own): own for own in groups.values()}.values() if calls_in(*own)]


def _pairs(examples: list[list[Expr]]) -> list[tuple[list[Expr], list[Expr]]]:
    """Neighbours first, since examples that differ in one thing are mostly written together."""
    places = sorted(combinations(range(min(len(examples), _MOST_PAIRED)), 2), key=lambda own: own[1] - own[0])
    return [(examples[first], examples[second]) for first, second in places]
