"""This engine shows that no function meets the constraints, by E-matching (Detlefs, Nelson and Saxe, JACM 2005).

An existential constraint applies a target at a point that has no value, so no example speaks of it. Each universal
constraint is instantiated so that it applies the target at such points too, round after round, until the facts clash.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import ClassVar, NamedTuple

from semgus2chc.backend.symbols import Symbols
from semgus2chc.functions.formulas import solved
from semgus2chc.ir.build import equals, implies, substitute
from semgus2chc.ir.expr import Call, Expr, Quantified, Var, calls_in, free_variables
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.logic import TooManyCases
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.record import record
from semgus_runtime.cegis.judge import submit_refutation
from semgus_runtime.check.proofs.constraints import KIND, REASON, Facts, Place
from semgus_runtime.check.proofs.programs import posed
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.spec.unknown import point_of

_ROUNDS = 8
"""Each instance may bring new points, without end."""
_MOST_MATCHES = 100
"""One formula gets so many instances in a round, so that it does not crowd out the others."""
_MOST_STEPS = 500
"""Each step is one more formula for the solver, and for the check."""


class _Instantiation(NamedTuple):
    place: Place
    values: tuple[Expr | None, ...]


@record
class EMatching:
    name: ClassVar[str] = "instantiation"

    def solve(self, task: Task) -> Outcome:
        problem, budget = task.problem, task.budget
        instances = tuple(Instance(at, universals(problem, at)) for at in range(len(problem.constraints)))
        claim = None
        try:
            # The facts are numbered from the constraints, so a proof from fewer is searched for anew.
            while clash := _clash(posed(problem, instances), budget):
                used, steps = clash
                claim = RefutationClaim(instances, Proof(KIND, {"steps": steps}, REASON))
                if len(used) == len(instances):
                    break
                instances = tuple(instances[at] for at in used)
        except (SolverError, TooManyCases) as error:
            return Stopped(Why.UNSUITED, str(error))
        if claim and isinstance(submit_refutation(problem, claim, budget), Valid):
            return claim
        return Stopped(Why.TIMEOUT) if budget.spent else Stopped(Why.GAVE_UP, "the constraints were not seen to clash")


def _clash(problem: Problem, budget: Budget) -> tuple[list[int], list[dict[str, object]]] | None:
    """A contradiction comes as the positions of the constraints that it needs, and its steps as in a certificate."""
    facts, smt = Facts(problem), Smt(problem.datatypes, budget)
    switches: dict[Expr, int] = {}
    numbers: dict[_Instantiation, int] = {}
    for _ in range(_ROUNDS):
        for number, formula in list(facts.formulas.items())[len(switches) :]:
            switches[switch := Var(f"fact|{number}", BOOL)] = number
            smt.add(implies(switch, formula))
        if smt.check(*switches) is Answer.UNSAT:
            steps = {number: step for step, number in numbers.items()}
            needed = _with_sources([switches[switch] for switch in smt.core()], steps, facts)
            used = [number for number in needed if number not in steps]
            return used, [_stored(number, steps[number], problem) for number in needed if number in steps]
        new = [step for step in _matching(facts) if step not in numbers]
        new = new or [step for step in _guessed(facts, problem) if step not in numbers]
        if budget.spent or not new or len(numbers) == _MOST_STEPS:
            break
        for step in new[: _MOST_STEPS - len(numbers)]:
            numbers[step] = len(facts.formulas)
            pairs = zip(facts.universals[step.place].bound, step.values, strict=True)
            facts.instantiate(numbers[step], step.place, {variable: value for variable, value in pairs if value})
    return None


def _matching(facts: Facts) -> dict[_Instantiation, None]:
    return {
        _Instantiation(place, tuple(map(match.get, universal.bound))): None
        for place, universal in facts.universals.items()
        for match in islice(_matches(universal, calls_in(universal), {}, facts), _MOST_MATCHES)
        if match
    }


def _guessed(facts: Facts, problem: Problem) -> dict[_Instantiation, None]:
    """When nothing new matches, the simplest point is tried, and points that have a witness in place of its value."""
    steps: dict[_Instantiation, None] = {}
    for place, universal in facts.universals.items():
        points = [argument for call in calls_in(universal) for argument in point_of(call, facts.modes)]
        simplest = {variable: some_literal(variable.sort, problem.datatypes) for variable in free_variables(*points)}
        guesses = [
            simplest | {variable: witness}
            for witness in facts.witnesses
            for variable in simplest
            if variable.sort == witness.sort
        ]
        for guess in [simplest, *guesses][:_MOST_MATCHES]:
            if any(values := tuple(map(guess.get, universal.bound))):
                steps[_Instantiation(place, values)] = None
    return steps


def _matches(
    universal: Quantified, calls: Sequence[Call], values: dict[Var, Expr], facts: Facts
) -> Iterator[dict[Var, Expr]]:
    """The matches extend `values`, and put calls at known points for as long as that gives a variable a value."""
    extended = False
    for call in calls:
        pattern = [substitute(argument, values) for argument in point_of(call, facts.modes)]
        unset = [variable for variable in free_variables(*pattern) if variable in universal.bound]
        for known in facts.calls if unset else ():
            if (known.subject, known.relation) == (call.subject, call.relation):
                equations = list(map(equals, pattern, point_of(known, facts.modes)))
                more = solved(equations, unset)
                if more and facts.witnesses.keys() >= set(free_variables(*more.values())):
                    extended = True
                    yield from _matches(universal, calls, values | more, facts)
    if not extended:
        yield values


def _with_sources(numbers: list[int], steps: dict[int, _Instantiation], facts: Facts) -> list[int]:
    """The facts that their universal formulas and their witnesses are from are added to these."""
    for number in numbers:
        if step := steps.get(number):
            witnesses = free_variables(*filter(None, step.values))
            numbers += {step.place[0], *(facts.witnesses[witness] for witness in witnesses)}.difference(numbers)
    return sorted(numbers)


def _stored(number: int, step: _Instantiation, problem: Problem) -> dict[str, object]:
    printer = Symbols(problem.datatypes)
    return {"fact": number, "of": list(step.place), "values": [value and printer.expr(value) for value in step.values]}
