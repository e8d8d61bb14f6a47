"""Running a known term on unknown inputs, which gives formulas for an SMT solver.

Where the rules are ordered and exclusive, the outputs are plain expressions of the inputs. A choice between rules,
and each variable of a rule that cannot be ordered, becomes a new variable. Loops are unrolled up to a bound.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, equals, ite, rebuild, substitute_all
from semgus2chc.ir.expr import FALSE, SELF, TRUE, Expr, Fresh, Var, postorder
from semgus2chc.ir.guards import exclusive, exhaustive
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Constructor, Problem, Rule, Term
from semgus2chc.ir.sorts import BOOL, Sort
from semgus_runtime.budget import Budget

_MOST_RUNS = 200_000
_MOST_KEPT = 20_000


class TooLarge(Exception):
    """The unfolding ran out of time or room."""


@dataclass(frozen=True)
class Unfolded:
    """For any value of `choices`, `outputs` is a result if `holds`. Unless some value makes `cut` true, that is all.

    `cut` says that the run reached the bound of a loop.
    """

    holds: Expr
    outputs: tuple[Expr, ...]
    cut: Expr = FALSE
    choices: tuple[Var, ...] = ()

    def gives(self, outputs: Sequence[Expr]) -> Expr:
        return all_of((self.holds, *map(equals, outputs, self.outputs)))


class _Goal(NamedTuple):
    relation: str
    term: Term
    inputs: tuple[Expr, ...]
    rounds: int


class _Branch(NamedTuple):
    """One rule. `guard` is the part of `holds` that the rule itself states."""

    guard: Expr
    holds: Expr
    outputs: tuple[Expr, ...]
    cut: Expr


_Steps = Generator[_Goal, Unfolded, Unfolded]
_BranchSteps = Generator[_Goal, Unfolded, _Branch]


class Unfolder:
    """Keep one for many terms. A value child of a term may be any expression, also one with variables."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._modes = problem, modes_of(problem)
        self._shapes: dict[tuple[str, Constructor], tuple[bool, bool]] = {}
        self._fresh = Fresh()
        self._choices: list[Var] = []
        self._bound = 0
        self._known: dict[_Goal, Unfolded] = {}

    def variable(self, sort: Sort) -> Var:
        """One that no other has the name of: no user's symbol has a `|`."""
        return self._fresh("any|", sort)

    def run(self, relation: str, term: Term, inputs: Sequence[Expr], bound: int, budget: Budget) -> Unfolded:
        """A term may call itself `bound` times in a row. Raises `TooLarge`."""
        if bound != self._bound or len(self._known) > _MOST_KEPT:
            self._known = {}
        self._choices, self._bound = [], bound
        known, root = self._known, _Goal(relation, term, tuple(inputs), bound)
        stack = [(root, 0, self._unfold(root))]
        result: Unfolded | None = None
        runs = 0
        while stack:
            goal, choices_before, steps = stack[-1]
            try:
                wanted = steps.send(result) if result else next(steps)
            except StopIteration as finished:
                result = finished.value
                stack.pop()
                if len(self._choices) == choices_before:  # Two runs that choose may choose differently.
                    known[goal] = finished.value
                continue
            result = known.get(wanted)
            if result is None:
                runs += 1
                if runs > _MOST_RUNS or budget.spent:
                    raise TooLarge
                stack.append((wanted, len(self._choices), self._unfold(wanted)))
        assert result
        return Unfolded(result.holds, result.outputs, result.cut, tuple(self._choices))

    def _choose(self, sort: Sort) -> Var:
        self._choices.append(self.variable(sort))
        return self._choices[-1]

    def _callee(self, goal: _Goal, relation: str, subject: int, inputs: Sequence[Expr]) -> _Goal:
        term = goal.term if subject == SELF else goal.term.children[subject]
        assert isinstance(term, Term)
        return _Goal(relation, term, tuple(inputs), goal.rounds - 1 if subject == SELF else self._bound)

    def _no_result(self, goal: _Goal, cut: Expr) -> Unfolded:
        """Its outputs mean nothing, so any expression of the right sort will do."""
        given = {own.sort: own for own in goal.inputs}
        sorts = [output.sort for output in self._modes.outputs(goal.relation)]
        fillers = [given.get(own) or some_literal(own, self._problem.datatypes) or self._choose(own) for own in sorts]
        return Unfolded(FALSE, tuple(fillers), cut)

    def _unfold(self, goal: _Goal) -> _Steps:
        if goal.rounds < 0:
            return self._no_result(goal, TRUE)
        key = (goal.relation, goal.term.constructor)
        plans = self._modes.plans(*key)
        branches: list[_Branch] = []
        runs: dict[Run, Unfolded] = {}
        if plans is None:
            for rule in self._problem.rules_of(*key):
                branches += [(yield from self._guess(goal, rule))]
        else:
            values: dict[Expr, Expr] = dict(zip(self._modes.inputs(goal.relation), goal.inputs, strict=True))
            values |= {value_child(at, c.sort): c for at, c in enumerate(goal.term.children) if isinstance(c, Expr)}
            for plan in plans:
                branches += [(yield from self._follow(goal, plan, values, runs))]
        if key not in self._shapes:
            self._shapes[key] = (False, False) if plans is None else (exclusive(plans), exhaustive(plans))
        apart, covering = self._shapes[key]
        cut = any_of(branch.cut for branch in branches)
        live = [branch for branch in branches if branch.holds is not FALSE]
        if not live:
            return self._no_result(goal, cut)
        *others, last = live
        holds, outputs = last.holds, last.outputs
        for branch in reversed(others):
            taken = branch.guard if apart else self._choose(BOOL)
            holds = any_of((branch.holds, holds)) if apart else ite(taken, branch.holds, holds)
            outputs = tuple([ite(taken, own, other) for own, other in zip(branch.outputs, outputs, strict=True)])
        total = apart and covering and all(run.holds is TRUE for run in runs.values())
        return Unfolded(TRUE if total else holds, outputs, cut)

    def _follow(self, goal: _Goal, plan: Plan, values: dict[Expr, Expr], runs: dict[Run, Unfolded]) -> _BranchSteps:
        guards: list[Expr] = []
        holds: Expr = TRUE
        cut: Expr = FALSE
        for step in plan.steps:
            if isinstance(step, Run):
                if step not in runs:
                    runs[step] = yield self._callee(goal, step.relation, step.subject, _filled(step.inputs, values))
                    values.update(zip(step.outputs, runs[step].outputs, strict=True))
                cut = any_of((cut, all_of((holds, runs[step].cut))))
                holds = all_of((holds, runs[step].holds))
            else:
                guards += _filled((step,), values)
                holds = all_of((holds, guards[-1]))
            if holds is FALSE:
                return _Branch(FALSE, FALSE, (), cut)
        return _Branch(all_of(guards), holds, _filled(plan.outputs, values), cut)

    def _guess(self, goal: _Goal, rule: Rule) -> _BranchSteps:
        values: dict[Var, Expr] = dict(zip(self._modes.inputs(goal.relation), goal.inputs, strict=True))
        values |= {own: c for own, c in zip(rule.children, goal.term.children, strict=True) if isinstance(c, Expr)}
        outputs = self._modes.outputs(goal.relation)
        for variable in (*rule.variables, *outputs):
            if variable not in values:
                values[variable] = self._choose(variable.sort)
        facts = all_of(substitute_all(rule.facts, values))
        finished, cuts = [], []
        for call in rule.calls if facts is not FALSE else ():
            args, mode = substitute_all(call.args, values), self._modes[call.relation]
            run = yield self._callee(goal, call.relation, call.subject, [args[at] for at in mode.inputs])
            finished.append(run.gives([args[at] for at in mode.outputs]))
            cuts.append(run.cut)
        cut = all_of((facts, any_of(cuts), *map(any_of, zip(finished, cuts, strict=True))))
        return _Branch(facts, all_of((facts, *finished)), tuple([values[output] for output in outputs]), cut)


def _filled(roots: Sequence[Expr], values: dict[Expr, Expr]) -> tuple[Expr, ...]:
    """Substitute, and keep what was built in `values` for the next step of the plan."""
    for node in postorder(roots, values):
        values[node] = rebuild(node, tuple([values[arg] for arg in node.args]))
    return tuple([values[root] for root in roots])
