"""Running a known term on unknown inputs, which gives formulas for an SMT solver.

Where the rules are ordered and exclusive, the outputs are plain expressions of the inputs. A choice between rules,
and each variable of a rule that cannot be ordered, becomes a new variable. Loops are unrolled up to a bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, equals, ite, rebuild, substitute_all
from semgus2chc.ir.expr import FALSE, SELF, TRUE, Expr, Fresh, Var, postorder
from semgus2chc.ir.fold import follow
from semgus2chc.ir.guards import exclusive, exhaustive
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Constructor, Problem, Rule, Term
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget

_MOST_RUNS = 200_000
"""No solver gets through a larger formula."""
_MOST_KEPT = 20_000
"""This bounds the memory of unfoldings that are shared between terms."""


class TooLarge(Exception):
    """The unfolding ran out of time or room."""


@record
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


class Asked(NamedTuple):
    """This is a run to unfold, in which the term may still call itself `rounds` times."""

    relation: str
    term: Term
    inputs: tuple[Expr, ...]
    rounds: int


class _UnfoldedRule(NamedTuple):
    """This is what one rule gives. `guard` is the part of `holds` that the rule itself states."""

    guard: Expr
    holds: Expr
    outputs: tuple[Expr, ...]
    cut: Expr


class Unfolder:
    """An unfolder shares work between terms, so keep one for many.

    A value child of a term may be any expression, also one with variables.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._modes = problem, modes_of(problem)
        self._shapes: dict[tuple[str, Constructor], tuple[bool, bool]] = {}
        self._fresh = Fresh()
        self._choices: list[Var] = []
        self._bound, self._runs, self._budget = 0, 0, Budget()
        self._known: dict[Asked, Unfolded] = {}

    def variable(self, sort: Sort) -> Var:
        """The variable is new, and is none of the user's, since no user's symbol has a `|`."""
        return self._fresh("any|", sort)

    def run(self, relation: str, term: Term, inputs: Sequence[Expr], bound: int, budget: Budget) -> Unfolded:
        """A term may call itself `bound` times in a row. This raises `TooLarge`."""
        if bound != self._bound or len(self._known) > _MOST_KEPT:
            self._known = {}
        self._choices, self._bound, self._budget, self._runs = [], bound, budget, 0
        try:
            result = self._result(Asked(relation, term, tuple(inputs), bound))
        except RecursionError:
            raise TooLarge from None
        return Unfolded(result.holds, result.outputs, result.cut, tuple(self._choices))

    def _result(self, asked: Asked) -> Unfolded:
        if (result := self._known.get(asked)) is None:
            self._runs, before = self._runs + 1, len(self._choices)
            if self._runs > _MOST_RUNS or (self._runs > 1 and self._budget.spent):
                raise TooLarge
            result = self._unfold(asked)
            if len(self._choices) == before:  # Two runs that choose may choose differently.
                self._known[asked] = result
        return result

    def _choose(self, sort: Sort) -> Var:
        self._choices.append(self.variable(sort))
        return self._choices[-1]

    def _callee(self, asked: Asked, relation: str, subject: int, inputs: Sequence[Expr]) -> Unfolded:
        term = asked.term if subject == SELF else asked.term.children[subject]
        assert isinstance(term, Term)
        return self._result(Asked(relation, term, tuple(inputs), asked.rounds - 1 if subject == SELF else self._bound))

    def _no_result(self, asked: Asked, cut: Expr) -> Unfolded:
        """The outputs of a run without a result mean nothing, so any expression of the right sort will do."""
        given = {value.sort: value for value in asked.inputs}
        sorts = [output.sort for output in self._modes.outputs(asked.relation)]
        fillers = [
            given.get(sort) or some_literal(sort, self._problem.datatypes) or self._choose(sort) for sort in sorts
        ]
        return Unfolded(FALSE, tuple(fillers), cut)

    def _unfold(self, asked: Asked) -> Unfolded:
        if asked.rounds < 0:
            return self._no_result(asked, TRUE)
        key = (asked.relation, asked.term.constructor)
        plans = self._modes.plans(*key)
        branches: list[_UnfoldedRule] = []
        runs: dict[Run, Unfolded] = {}
        if plans is None:
            for rule in self._problem.rules_of(*key):
                branches.append(self._guess(asked, rule))
        else:
            values: dict[Expr, Expr] = dict(zip(self._modes.inputs(asked.relation), asked.inputs, strict=True))
            for at, child in enumerate(asked.term.children):
                if isinstance(child, Expr):
                    values[value_child(at, child.sort)] = child
            for plan in plans:
                branches.append(self._follow(asked, plan, values, runs))
        if key not in self._shapes:
            self._shapes[key] = (False, False) if plans is None else (exclusive(plans), exhaustive(plans))
        are_exclusive, are_exhaustive = self._shapes[key]
        cut = any_of(branch.cut for branch in branches)
        live = [branch for branch in branches if branch.holds is not FALSE]
        if not live:
            return self._no_result(asked, cut)
        *others, last = live
        holds, outputs = last.holds, last.outputs
        for branch in reversed(others):
            taken = branch.guard if are_exclusive else self._choose(BOOL)
            holds = any_of((branch.holds, holds)) if are_exclusive else ite(taken, branch.holds, holds)
            outputs = tuple([ite(taken, output, other) for output, other in zip(branch.outputs, outputs, strict=True)])
        total = are_exclusive and are_exhaustive and all(run.holds is TRUE for run in runs.values())
        return Unfolded(TRUE if total else holds, outputs, cut)

    def _follow(self, asked: Asked, plan: Plan, values: dict[Expr, Expr], runs: dict[Run, Unfolded]) -> _UnfoldedRule:
        guards: list[Expr] = []
        holds: Expr = TRUE
        cut: Expr = FALSE

        def assume(condition: Expr) -> bool:
            nonlocal holds
            guards.append(condition)
            return (holds := all_of((holds, condition))) is not FALSE

        def call(run: Run, inputs: Sequence[Expr]) -> Sequence[Expr] | None:
            nonlocal holds, cut
            result = runs[run] = runs.get(run) or self._callee(asked, run.relation, run.subject, inputs)
            cut, holds = any_of((cut, all_of((holds, result.cut)))), all_of((holds, result.holds))
            return None if holds is FALSE else result.outputs

        outputs = follow(plan, values, self._filled, assume, call)
        if outputs is None:
            return _UnfoldedRule(FALSE, FALSE, (), cut)
        return _UnfoldedRule(all_of(guards), holds, tuple(outputs), cut)

    def _guess(self, asked: Asked, rule: Rule) -> _UnfoldedRule:
        """A rule that has no plan is unfolded with a choice for each of its variables."""
        values: dict[Var, Expr] = dict(zip(self._modes.inputs(asked.relation), asked.inputs, strict=True))
        for name, child in zip(rule.children, asked.term.children, strict=True):
            if isinstance(child, Expr):
                values[name] = child
        outputs = self._modes.outputs(asked.relation)
        for variable in (*rule.variables, *outputs):
            if variable not in values:
                values[variable] = self._choose(variable.sort)
        facts = all_of(substitute_all(rule.facts, values))
        finished, cuts = [], []
        for call in rule.calls if facts is not FALSE else ():
            args, mode = substitute_all(call.args, values), self._modes[call.relation]
            run = self._callee(asked, call.relation, call.subject, [args[at] for at in mode.inputs])
            finished.append(run.gives([args[at] for at in mode.outputs]))
            cuts.append(run.cut)
        cut = all_of((facts, any_of(cuts), *map(any_of, zip(finished, cuts, strict=True))))
        return _UnfoldedRule(facts, all_of((facts, *finished)), tuple([values[output] for output in outputs]), cut)

    def _filled(self, roots: Sequence[Expr], values: dict[Expr, Expr]) -> tuple[Expr, ...]:
        """This substitutes `values`, and keeps in them what it built, for the next step of the plan."""
        for node in postorder(roots, values):
            values[node] = self._rebuilt(node, tuple([values[arg] for arg in node.args]))
        return tuple([values[root] for root in roots])

    def _rebuilt(self, node: Expr, args: tuple[Expr, ...]) -> Expr:
        return rebuild(node, args)
