"""Proving that a formula about a program with loops is false for all values, by an invariant.

A Horn query can only assume that calls hold. Where the formula denies one, as the negation of total correctness does,
we show that the run has a result, assume the call with that result, and deny only that the two are equal.
"""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.backend.horn_file import write_horn
from semgus2chc.ir.build import all_of, equals
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Quantified, calls_in, free_variables, postorder
from semgus2chc.ir.horn import Atom, Clause, HornSystem
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.check.model import check_model
from semgus_runtime.check.program.bounds import Bounds, bounds_of, unfolded_call
from semgus_runtime.check.program.clauses import Clauses, Part, clause
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.check.program.summaries import is_nonlinear, summaries_exclude
from semgus_runtime.check.program.termination import Start, doubt_of_results
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.session import SolverError

_MOST_CASES = 256


def doubt_of_falsity(
    problem: Problem, program: Program, formula: Expr, unfolder: Unfolder, budget: Budget, *, runs_long: bool = False
) -> str | None:
    """None if it is proved that no value of its free variables makes `formula` true, or else why not.

    Guessed summaries come before Spacer for polynomials, and if the program `runs_long`: Spacer would count its rounds.
    """

    def safe(system: HornSystem, share: float = 0.3) -> bool:
        return _has_model(system, budget.at_most(budget.seconds_left * share))

    logical = bool(free_variables(formula))  # Else it is about single runs, which a summary says little of.
    try:
        roots = [Part(call.relation, program[call.subject]) for call in calls_in(formula)]
        query = _Query(Clauses(problem, roots, unfolder, budget), program)
        failures = list(query.failures(formula))
        system = query.clauses.system(failures)

        def by_spacer() -> bool:
            return safe(system, 0.7 if query.starts or logical else 1)

        def by_summaries() -> bool:
            return logical and summaries_exclude(query.clauses, failures, budget.at_most(budget.seconds_left / 2))

        polynomial = is_nonlinear(fact for each in system.clauses for fact in each.facts)
        ways = (by_summaries, by_spacer) if polynomial or runs_long else (by_spacer, by_summaries)
        if not any(way() for way in ways):
            return "no invariant was found for its loops"
        return doubt_of_results(query.clauses, query.starts, safe)
    except (TooLarge, TooManyCases):
        return "it is too large for a Horn query"


class _Query:
    def __init__(self, clauses: Clauses, program: Program) -> None:
        self.clauses, self._program, self._new = clauses, program, clauses.unfolder.variable
        self.starts: list[Start] = []
        """The runs that the failures take to have a result."""

    def failures(self, formula: Expr) -> Iterator[Clause]:
        """Clauses of which one applies if `formula` can be true."""
        cases: list[tuple[list[Atom | Expr], list[Expr]]] = [([], [bounds_of(formula, self._inlined, self._new).upper])]
        for context, parts in cases:
            if len(cases) > _MOST_CASES:
                raise TooManyCases
            parts = opened(negation_normal(all_of(parts)), self._new)[1]
            context = context + [self.clauses.goal(self._part(p), p.args) for p in parts if isinstance(p, Call)]
            context += [part for part in parts if part.pure]
            parts = [part for part in parts if not (part.pure or isinstance(part, Call))]
            if FALSE in context:
                continue
            if split := next((part for part in parts if isinstance(part, App) and part.op == "or"), None):
                cases += [(context, [option if part is split else part for part in parts]) for option in split.args]
            elif call := self._with_known_inputs(parts):
                cases.append(self._with_result(call, context, all_of(parts)))
            else:
                yield clause(None, context)  # Leaving out the other parts only lets it apply more often.

    def _part(self, call: Call) -> Part:
        return Part(call.relation, self._program[call.subject])

    def _inlined(self, call: Call) -> Bounds:
        if self._part(call) in self.clauses.looping:
            return Bounds(call, call)
        mode = self.clauses.modes[call.relation]
        return unfolded_call(call, mode, self._program, self.clauses.unfolder, 0, self.clauses.budget)

    def _inputs(self, call: Call) -> tuple[Expr, ...]:
        return tuple([call.args[at] for at in self.clauses.modes[call.relation].inputs])

    def _with_known_inputs(self, parts: list[Expr]) -> Call | None:
        bound = {own for node in postorder(parts) if isinstance(node, Quantified) for own in node.bound}
        return next((call for call in calls_in(*parts) if bound.isdisjoint(free_variables(*self._inputs(call)))), None)

    def _with_result(self, call: Call, context: list[Atom | Expr], rest: Expr) -> tuple[list[Atom | Expr], list[Expr]]:
        modes, part, inputs = self.clauses.modes, self._part(call), self._inputs(call)
        self.starts.append(Start(tuple(context), part, inputs))
        args = [self._new(arg.sort) if at in modes[call.relation].outputs else arg for at, arg in enumerate(call.args)]

        def of_call(other: Call) -> Bounds:
            if self._part(other) != part or self._inputs(other) != inputs:
                return Bounds(other, other)
            same = all_of(map(equals, other.args, args))
            return Bounds(same, same if call.relation in modes.deterministic else TRUE)

        return [*context, self.clauses.goal(part, args)], [bounds_of(rest, of_call, self._new).upper]


def _has_model(system: HornSystem, budget: Budget) -> bool:
    """The solver's word is not enough: its model is checked clause by clause."""
    file = write_horn(system)
    try:
        answer = HornSolver().solve(file, budget)
    except SolverError:
        return False
    return answer is not None and answer.model is not None and check_model(file, answer.model, budget) == Valid()
