"""This module decides whether a program is right on all inputs up to a size, which is no proof that it is right.

Few inputs are all run. Otherwise a solver is asked about the unrolled loops, as in bounded model checking (Biere and
others, TACAS 1999), and must also show that no run on such an input needs more rounds.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from semgus2chc.ir.build import all_of, negate
from semgus2chc.ir.expr import TRUE, App, Expr, Fresh, Var, free_variables, postorder
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.sorts import Sort
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.record import record
from semgus_runtime.check.program.checker import TIMEOUT, checker_of, one_attempt, undecided
from semgus_runtime.check.program.concrete import LONGER_RUN
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.check.program.queries import Queries
from semgus_runtime.check.proofs.programs import posed
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Valid
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.verify.evaluation import Point, Truth
from semgus_runtime.verify.inputs import inputs_of
from semgus_runtime.verify.judging import judge
from semgus_runtime.verify.sizes import Size, TooManyValues
from semgus_runtime.verify.testing import Evaluators, ProgramRuns, failure

_RUNS_PER_SECOND, _MOST_RUNS = 1_000, 500_000
"""Inputs are listed if they can be run in the time, at this pace, and fit in the memory."""
_MOST_LEFT_OPEN = 20
"""So many inputs that a run does not decide go to the solver one by one. More are asked about together first."""
_FIRST_ROUNDS = 4
"""A loop is first unrolled this far, or just past the size if that is less, and then twice as far each time."""
_REFUTATION_SECONDS = 0.5
"""Where an unrolling does not settle the question, it gets this long to show a counterexample."""


@record
class RightUpTo:
    """The program meets each constraint on every input of at most this size. Nothing is known of larger ones."""

    size: int


Doubt = Invalid | Inconclusive


def judge_up_to(problem: Problem, program: Program, size: int, budget: Budget) -> RightUpTo | Doubt:
    """`Invalid` means that the program is wrong, which a larger input may have shown."""
    if invalid := checker_of(problem).outside_grammar(program):
        return invalid
    for index in range(len(problem.constraints)):
        match _BoundedTrial(problem, program, index, size, budget).doubt():
            case Invalid() as invalid:
                return invalid
            case Inconclusive(reason):
                return undecided(index, f"on the inputs up to size {size}, {reason}")
    return RightUpTo(size)


class _BoundedTrial:
    """Each method gives None if the constraint holds on the inputs in question."""

    def __init__(self, problem: Problem, program: Program, index: int, size: int, budget: Budget) -> None:
        self._problem, self._program, self._index, self._budget = problem, program, index, budget
        self._size, self._inputs = Size(problem.datatypes, size, size), inputs_of(problem, index)

    def doubt(self) -> Doubt | None:
        variables = self._inputs.variables
        most = int(min(self._budget.seconds_left * _RUNS_PER_SECOND, _MOST_RUNS)) + 1
        try:
            choices = self._size.tuples([variable.sort for variable in variables], most)
        except (TooManyValues, RecursionError):
            return self._by_unrolling(self._budget)
        left_open, evaluators = list[Point](), Evaluators(self._problem)
        for values in choices:
            if self._budget.spent:
                return Inconclusive(TIMEOUT)
            point = dict(zip(variables, values, strict=True))
            runs = ProgramRuns(evaluators, self._program, LONGER_RUN, self._budget)
            fails = self._inputs.search.fails(witness := dict(point), runs)
            if fails == Truth.TRUE:
                return failure(self._problem, self._program, self._inputs, witness, LONGER_RUN, self._budget)
            if fails != Truth.FALSE and runs.gap and (doubt := self._at(point)):
                return doubt  # The next run that does not end would take as long again.
            if fails != Truth.FALSE and not runs.gap:
                left_open.append(point)
        if len(left_open) > _MOST_LEFT_OPEN:
            together = self._by_unrolling(one_attempt(self._budget))
            if not isinstance(together, Inconclusive):
                return together
        return next(filter(None, map(self._at, left_open)), None)

    def _at(self, point: Point) -> Doubt | None:
        """The variables that are no inputs stay universal."""
        variables, values = universals(self._problem, self._index), self._inputs.instance(point).values
        given = [value if variable in point else variable for variable, value in zip(variables, values, strict=True)]
        instance = Instance(self._index, tuple(given))
        (formula,) = posed(self._problem, [instance]).constraints
        # The others become true, so that a message has the constraint's own number.
        alone = replace(self._problem, constraints=(*[TRUE] * self._index, formula))
        match judge(alone, self._program, self._budget):
            case Valid():
                return None
            case Invalid(reason):
                return Invalid(reason, instance)
            case Inconclusive(reason):
                return Inconclusive(reason.removeprefix(undecided(self._index, "").reason))

    def _by_unrolling(self, budget: Budget) -> Doubt | None:
        checker, rounds = checker_of(self._problem), min(self._size.depth + 1, _FIRST_ROUNDS)
        with suppress(TooLarge, RecursionError):
            while not budget.spent:
                bounds = checker.unrolled(self._index, self._program, rounds, budget)
                if self._is_impossible(negate(bounds.lower), budget):
                    return None
                glance = budget.at_most(_REFUTATION_SECONDS)
                judgement, _ = checker.by_unrolling(self._index, self._program, rounds, glance, glance)
                if isinstance(judgement, Invalid) or (bounds.exact and isinstance(judgement, Inconclusive)):
                    return judgement
                if isinstance(judgement, Valid):
                    return None
                rounds *= 2
        return Inconclusive(TIMEOUT if budget.spent else "the loops are too long to unroll")

    def _is_impossible(self, failing: Expr, budget: Budget) -> bool:
        fresh = Fresh.avoiding(failing, *self._inputs.variables)

        def new(sort: Sort) -> Var:
            return fresh("bounded|", sort)

        parts = opened(failing, new)[1]
        nodes, known = postorder(parts), set(free_variables(*parts))
        reads = [node.args[1] for node in nodes if isinstance(node, App) and node.op == "select"]
        indices = [index for index in dict.fromkeys(reads) if index.pure and known.issuperset(free_variables(index))]
        small = [
            self._size.admits(variable, lambda sort: [index for index in indices if index.sort == sort])
            for variable in self._inputs.variables
        ]
        return Queries(self._problem.datatypes, new).impossible(all_of([*small, *parts]), budget)
