"""A run for people: the tree of the rules that fired, and the guard at which a run without a result is stuck."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from semgus2chc.ir.build import negate
from semgus2chc.ir.expr import SELF, Call, free_variables
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.semantics.interpreter import Application, Values
from semgus_runtime.tools.inspection.reports import Assignment, Obstacle, Place, Stuck, TraceStep
from semgus_runtime.tools.inspection.runs import Attempt, ExplainedRuns, values_of
from semgus_runtime.tools.inspection.wording import Wording, clipped, distinct_names, listed, place_of


class Tracer:
    """A tracer explains the latest call that `runs` gave the results of."""

    def __init__(self, runs: ExplainedRuns, wording: Wording) -> None:
        self._runs, self._wording, self._names = runs, wording, wording.document.problem.names

    def steps(self, root: Application, results: tuple[Values, ...]) -> Iterator[TraceStep]:
        """The steps make a tree for each result, in preorder. The rounds of a loop have one depth."""
        pending: list[tuple[int, Application, Values | None]] = [
            (0, root, outputs) for outputs in results[::-1] or [None]
        ]
        waiting: set[Application] = set()
        while pending:
            depth, call, result = pending.pop()
            if result is None:
                attempt = None if call in waiting else _furthest(self._runs.failures(call), waiting | {call})
                waiting.add(call)
            else:
                attempt = self._runs.fired(call, result)
            yield TraceStep(
                depth=depth,
                term=self._wording.term(call[1]),
                input=self._input(call),
                result=None if result is None else self._wording.result(call[0], result),
                rule=self._place(attempt) if attempt else None,
            )
            for run, callee, given in reversed(attempt.calls if attempt else ()):
                is_round = run.subject == SELF and run.relation == call[0] and attempt and run is attempt.calls[-1][0]
                pending.append((depth if is_round else depth + 1, callee, given))

    def stuck(self, call: Application) -> Stuck:
        """This says where a call is stuck that has no result, and did not run out of fuel."""
        waiting = {call}
        while (attempt := _furthest(failures := self._runs.failures(call), waiting)) and attempt.waits_for:
            if attempt.waits_for in waiting:
                break
            waiting.add(call := attempt.waits_for)
        obstacles = dict.fromkeys(map(self._obstacle, failures)) or [
            Obstacle(message=f"`{call[0]}` has no rule for it")
        ]
        return Stuck(term=self._wording.term(call[1]), input=self._input(call), obstacles=tuple(obstacles))

    def _input(self, call: Application) -> Assignment:
        return self._wording.input(call[0], call[2])

    def _place(self, attempt: Attempt) -> Place | None:
        node = self._wording.rule(attempt.rule.rule)
        return place_of(node) if node else None

    def _obstacle(self, attempt: Attempt) -> Obstacle:
        rule, ordering, plan, unknowns = attempt.rule
        place = self._place(attempt)
        if unknowns or attempt.gap or attempt.waits_for or attempt.passed == len(plan.steps):
            again = "it comes back to an earlier state, and so never ends"
            why = "no values satisfy it" if unknowns else attempt.gap or again
            return Obstacle(message=why, rule=place, place=place)
        goal, body = ordering.origins[attempt.passed], self._wording.document.scope.places.rules[rule]
        node = body.origins.get(goal)
        guard = self._wording.written(node) if node else None
        values: Assignment = {}
        if isinstance(goal, Call):
            run, callee, result = attempt.calls[-1]
            values = self._wording.result(run.relation, result or ())
            detail = f", since `{clipped(self._wording.term(callee[1]))}` gives {listed(values)}"
        else:
            guard = guard or self._wording.formula(goal)
            variables = free_variables(goal)
            for variable, name in zip(variables, distinct_names(variables, self._names.output), strict=True):
                with suppress(NoValue):
                    (value,) = values_of([ordering.values[variable]], attempt.known)
                    values[name] = self._wording.value(value, variable)
            detail = f", where {listed(values)}" if values else ""
        return Obstacle(
            message=f"{f'`{clipped(guard)}`' if guard else 'a call'} is false{detail}",
            rule=place,
            guard=guard,
            place=place_of(node or body.origins.get(negate(goal), body.node)),
        )


def _furthest(failures: list[Attempt], waiting: set[Application]) -> Attempt | None:
    """An attempt that lacks a value is preferred, and then one that waits for a call that is not itself waiting."""

    def progress(attempt: Attempt) -> tuple[bool, bool, bool, int]:
        return (
            bool(attempt.gap),
            bool(attempt.waits_for and attempt.waits_for not in waiting),
            bool(attempt.waits_for),
            attempt.passed,
        )

    return max(failures, key=progress, default=None)
