"""What `lint` says of a specification: the constraints that no function at all meets together.

Each run becomes unknowns of an SMT query: whether it has a result, and which. Where a relation may have several,
each stated result becomes one truth value. What is unsatisfiable then is so for every program.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from contextlib import suppress

from semgus2chc.ir.build import all_of, equals, implies
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import FALSE, TRUE, Call, Expr, Var, calls_in
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.values import NoValue
from semgus_runtime.check.program.bounds import Bounds, bounds_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.spec.goals import Input
from semgus_runtime.tools.inspection.cases import ClosedCase, ClosedCases
from semgus_runtime.tools.inspection.reports import Finding, Severity
from semgus_runtime.tools.inspection.wording import Wording, finding, lines_of, on, place_of, plural

_MOST_FINDINGS = 10
"""After so many contradictions, the user has enough to mend."""
_MOST_INSTANCES = 500
"""Logical constraints are instantiated at the inputs of the other cases, as long as the query stays quick."""


class ExampleLinter:
    """This finds the constraints that contradict each other."""

    def __init__(self, wording: Wording, functions: Set[str], budget: Budget) -> None:
        """The relations in `functions` have at most one result."""
        self._wording, self._functions, self._budget = wording, functions, budget
        self._problem, self._nodes = wording.document.problem, wording.document.scope.places.constraints
        self._cases = ClosedCases(self._problem)
        self._unknowns: dict[object, list[Var]] = {}
        self.undecided = 0

    def findings(self) -> Iterator[Finding]:
        cases = self._cases
        stated = dict.fromkeys(case for case in cases.samples() if case.constraint < len(self._nodes))
        inputs = dict.fromkeys(self._inputs_of(stated))
        for asked in list(inputs)[: _MOST_INSTANCES // len(cases.logical)] if cases.logical else ():
            stated |= dict.fromkeys(cases.about(asked, cases.logical))
        flags: dict[Expr, ClosedCase] = {cases.new(BOOL): case for case in stated}
        smt, answer = Smt(self._problem.datatypes, self._budget), Answer.UNKNOWN
        with suppress(SolverError):
            for flag, case in flags.items():
                smt.add(implies(flag, bounds_of(case.formula, self._of_call, cases.new).upper))
            for _ in range(_MOST_FINDINGS):
                if (answer := smt.check(*flags)) is not Answer.UNSAT:
                    break
                core = smt.core()
                for flag in list(core):
                    if smt.check(*(others := [other for other in core if other is not flag])) is Answer.UNSAT:
                        core = others
                clash = [case for flag, case in flags.items() if flag in core]
                yield self._finding(clash)
                last = max(case.constraint for case in clash)
                flags = {flag: case for flag, case in flags.items() if case.constraint != last}
        self.undecided += answer is Answer.UNKNOWN

    def _inputs_of(self, cases: Iterable[ClosedCase]) -> list[Input]:
        return [asked for case in cases for call in calls_in(case.formula) if (asked := self._cases.input(call))]

    def _of_call(self, call: Call) -> Bounds:
        is_function, outputs = call.relation in self._functions, self._cases.results(call)
        try:
            point = Evaluator((), self._cases.arguments(call) if is_function else call.args)()
        except NoValue:
            return Bounds(FALSE, TRUE)
        key = (call.subject, call.relation, point)
        if key not in self._unknowns:
            self._unknowns[key] = [self._cases.new(part.sort) for part in (TRUE, *(outputs if is_function else ()))]
        ends, *results = self._unknowns[key]
        holds = all_of([ends, *map(equals, results, outputs)])
        return Bounds(holds, holds)

    def _finding(self, clash: list[ClosedCase]) -> Finding:
        *others, node = [
            self._wording.as_written.constraint(at)[0] for at in sorted({case.constraint for case in clash})
        ]
        inputs = self._inputs_of(clash)
        asked = max(inputs, key=inputs.count, default=None)
        values = self._wording.input(asked[1], asked[2]) if asked else None
        which = "cannot hold"
        if others:
            which = f"contradicts the {plural('one', len(others))} at {lines_of(map(place_of, others))}"
        is_text = self._wording.as_written.constraint(clash[-1].constraint)[1]
        message = f"this constraint {which}{'' if is_text else on(values or {})}, whatever the program is"
        keyed = self._wording.keyed_input(asked[1], asked[2]) if asked else None
        return finding(Severity.WARNING, "contradiction", node, message, others, (None, keyed))
