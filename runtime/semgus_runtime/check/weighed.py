"""The check of a response to a problem with weights: some derivation of its text must do, with the stated values."""

from __future__ import annotations

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.objectives import values_text
from semgus2chc.ir.budgets import attaining
from semgus2chc.ir.grammar import derives_program
from semgus2chc.ir.weights import Values, Weighted, objective_values
from semgus_runtime.check.answer import Response
from semgus_runtime.check.certificate import ClaimJudge
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Invalid, Judgement, Valid


def judge_weighed(response: Response, weighted: Weighted, budget: Budget, judge: ClaimJudge) -> Judgement:
    """The readings of one text compute alike, so the later ones are tried only where weights can be at fault."""
    problem, failures = response.document.problem, list[Judgement]()
    if derives_program(weighted.problem, response.program) and not derives_program(problem, response.program):
        return Invalid(_too_heavy(response.document))
    for program in (response.program, *(response.other_readings if weighted.conditions else ())):
        claim = ProgramClaim(program, response.proof)
        judgement = of_values = judge(problem, claim, budget)
        if isinstance(judgement, Valid) and response.values is not None:
            of_values = judge_values(weighted, claim, response.values, budget, judge)
        if isinstance(of_values, Valid):
            return judgement
        failures.append(of_values)
    return min(failures, key=lambda failure: isinstance(failure, Invalid))


def _too_heavy(document: Document) -> str:
    if document.better_than:
        return f"the program is not better than {document.better_than}, or breaks a constraint on weights"
    return "the program's weights do not meet the constraints"


def judge_values(
    weighted: Weighted, solution: ProgramClaim, values: Values, budget: Budget, judge: ClaimJudge
) -> Judgement:
    """The solution has these values at its best, or else at some other derivation or result, which SyGuS allows."""
    if (best := objective_values(weighted, solution.program)) == values:
        return Valid()
    judgement = judge(attaining(weighted, values), solution, budget)
    if isinstance(judgement, Invalid):
        instead = "" if best is None else f"; it has {values_text(best)}"
        return Invalid(f"the program does not have the values {values_text(values)}{instead}")
    return judgement
