"""This module runs the parts of a program that hold a loop on unknown inputs, up to the calls that recur.

What such a call gives is left to a subclass: `specialise` cuts there with an invariant, and `run_functions` applies a
function. Parts without a loop go to the `Unfolder`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, equals, implies, ite, substitute_all
from semgus2chc.ir.expr import FALSE, SELF, TRUE, Expr, Var, free_variables
from semgus2chc.ir.guards import exclusive
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.sorts import BOOL
from semgus_runtime.check.program.quantifiers import for_some
from semgus_runtime.check.program.records import Records
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder


class Part(NamedTuple):
    """A part is a subterm of the program, under one relation."""

    relation: str
    term: Term

    def callee(self, relation: str, subject: int) -> Part:
        term = self.term if subject == SELF else self.term.children[subject]
        assert isinstance(term, Term)
        return Part(relation, term)


class CallGraph:
    """The graph says which of the parts that `roots` reach run each other."""

    def __init__(self, problem: Problem, roots: Iterable[Part]) -> None:
        self.callees: dict[Part, list[Part]] = {}
        pending = list(roots)
        for part in pending:
            if part not in self.callees:
                rules = problem.rules_of(part.relation, part.term.constructor)
                self.callees[part] = [part.callee(call.relation, call.subject) for rule in rules for call in rule.calls]
                pending += self.callees[part]
        self.looping: set[Part] = set()
        """These parts run their own term again, or hold one that does."""
        for part in sorted(self.callees, key=lambda part: part.term.size):
            if any(callee.term is part.term or callee in self.looping for callee in self.callees[part]):
                self.looping.add(part)

    def recurs(self, part: Part, avoiding: Container[Part] = ()) -> bool:
        """Say whether the part can lead to itself through none of `avoiding`."""
        reached = list(self.callees[part])
        for other in reached:
            if other.term is part.term and other not in avoiding:
                reached += [callee for callee in self.callees[other] if callee not in reached]
        return part in reached


class Ending(NamedTuple):
    """If the run has a result, then some values of its new variables make `holds` true and `outputs` that result."""

    holds: Expr
    outputs: tuple[Expr, ...]

    def gives(self, outputs: Sequence[Expr]) -> Expr:
        return all_of((self.holds, *map(equals, outputs, self.outputs)))


class Path(NamedTuple):
    """`outer` holds when the innermost loop starts its round, and `inner` holds from there to this point.

    On a path that `is_tail`, the result of the next run is the result of that round.
    """

    outer: Expr = TRUE
    inner: Expr = TRUE
    is_tail: bool = False

    @property
    def premise(self) -> Expr:
        return all_of((self.outer, self.inner))

    def given(self, *facts: Expr, is_tail: bool = False) -> Path:
        return Path(self.outer, all_of((self.inner, *facts)), is_tail)


_Made = dict[Run, dict[Path, Ending]]
"""It has the runs with new variables that the rules of one part have made, for each path that led to them."""


class _Applied(NamedTuple):
    """A rule applies if its `guard` holds, given what is `assumed`: that each run which it reaches has a result."""

    guard: Expr
    assumed: list[Expr]
    ending: Ending


class Execution(ABC):
    """An execution follows the rules of parts. Its methods raise `TooLarge`."""

    def __init__(self, problem: Problem, graph: CallGraph, unfolder: Unfolder, budget: Budget) -> None:
        self.problem, self.modes, self.graph = problem, modes_of(problem), graph
        self.unfolder, self.budget, self.records = unfolder, budget, Records(problem.datatypes)

    @abstractmethod
    def run(self, part: Part, inputs: tuple[Expr, ...], path: Path) -> Ending:
        """Run a part that holds a loop."""

    @abstractmethod
    def require(self, premise: Expr, conclusion: Expr, part: Part) -> None:
        """Note a condition without which a run of `part` may be stuck."""

    def unfolded(self, part: Part, inputs: Sequence[Expr]) -> tuple[Ending, tuple[Var, ...]]:
        """Return exactly what a part without a loop gives, and the variables that stand for its choices."""
        run = self.unfolder.run(part.relation, part.term, inputs, 0, self.budget)
        holds, *outputs = self.records.folded((run.holds, *run.outputs))
        return Ending(holds, tuple(outputs)), run.choices

    def by_rules(self, part: Part, inputs: tuple[Expr, ...], path: Path) -> Ending:
        """Apply each rule of the part once."""
        if self.budget.spent:
            raise TooLarge
        plans = self.modes.relaxed_plans(part.relation, part.term.constructor)
        values: dict[Expr, Expr] = dict(zip(self.modes.inputs(part.relation), inputs, strict=True))
        for position, child in enumerate(part.term.children):
            if isinstance(child, Expr):
                values[value_child(position, child.sort)] = child
        made: _Made = {}
        rules = [self._applied(part, plan, values, made, path) for plan in plans]
        assumed = [fact for rule in rules for fact in rule.assumed]
        self.require(path.given(*assumed).premise, any_of(rule.guard for rule in rules), part)
        live = [rule for rule in rules if rule.ending.holds is not FALSE]
        if not live:
            return Ending(FALSE, tuple([self.unfolder.variable(out.sort) for out in self.modes.outputs(part.relation)]))
        # The guards tell the rules apart only if they speak of the same results.
        apart = exclusive(plans) and all(len(set(endings.values())) <= 1 for endings in made.values())
        holds, outputs = live[-1].ending
        for guard, _, ending in reversed(live[:-1]):
            taken = guard if apart else self.unfolder.variable(BOOL)
            holds = any_of((ending.holds, holds)) if apart else ite(taken, ending.holds, holds)
            outputs = tuple([ite(taken, *pair) for pair in zip(ending.outputs, outputs, strict=True)])
        return Ending(holds, outputs)

    def _applied(self, part: Part, plan: Plan, values: dict[Expr, Expr], made: _Made, path: Path) -> _Applied:
        """`values` and `made` are shared by the rules of the part, so that a run that they share is made once."""

        def valued(exprs: Sequence[Expr]) -> tuple[Expr, ...]:
            for variable in free_variables(*exprs):
                if variable not in values:  # The rule does not compute it, so it may have any value.
                    values[variable] = self.unfolder.variable(variable.sort)
            return self.records.folded(substitute_all(exprs, values))

        guard: Expr = TRUE
        holds: Expr = TRUE
        assumed = []
        for position, step in enumerate(plan.steps, 1):
            if isinstance(step, Expr):
                (condition,) = valued([step])
                guard, holds = all_of((guard, condition)), all_of((holds, condition))
            else:
                is_last = position == len(plan.steps)
                here = path.given(holds, is_tail=path.is_tail and is_last and step.outputs == plan.outputs)
                callee = part.callee(step.relation, step.subject)
                ending, is_exact = self._called(callee, valued(step.inputs), here, made.setdefault(step, {}))
                values.update(zip(step.outputs, ending.outputs, strict=True))
                if is_exact:
                    guard = all_of((guard, ending.holds))
                elif not is_last:
                    assumed.append(implies(guard, ending.holds))
                holds = all_of((holds, ending.holds))
            if holds is FALSE:
                return _Applied(guard, assumed, Ending(FALSE, ()))
        return _Applied(guard, assumed, Ending(holds, valued(plan.outputs)))

    def _called(
        self, callee: Part, inputs: tuple[Expr, ...], path: Path, made: dict[Path, Ending]
    ) -> tuple[Ending, bool]:
        """Return the ending, and whether it holds just if there is a result. If not, a result is required."""
        if path in made:
            return made[path], False
        if callee in self.graph.looping:
            made[path] = self.run(callee, inputs, path)
            return made[path], False
        ending, choices = self.unfolded(callee, inputs)
        if choices:
            made[path] = ending
            self.require(path.premise, for_some(choices, ending.holds, self.unfolder.variable), callee)
        return ending, not choices
