"""Checking a solver's model of a Horn file, clause by clause."""

from __future__ import annotations

from collections.abc import Mapping

from semgus2chc.backend.horn_file import HornFile
from semgus_runtime.budget import Budget
from semgus_runtime.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.solvers.session import Answer, Session, SolverError


def check_model(file: HornFile, model: Mapping[str, str], budget: Budget, *, second_opinion: bool = False) -> Judgement:
    """A predicate that the model leaves out is false. A clause must hold for every value of a division by zero."""
    definitions = {name: model.get(name) or file.constant(name, "false") for name in file.predicates}
    try:
        session = Session(budget)
        session.say("\n".join([*file.sort_declarations, *definitions.values()]))
        for number, clause in enumerate(file.clauses, 1):
            violation = [f"(declare-fun {name} () {sort})" for name, sort in clause.variables]
            violation.append(f"(assert (and {clause.premise} (not {clause.head or 'false'})))")
            if second_opinion:
                from semgus_runtime.solvers.second_opinion import decide

                used = dict.fromkeys(definitions[atom.predicate] for atom in (*clause.body, clause.head) if atom)
                answer = decide("\n".join([*file.sort_declarations, *used, *violation]), budget)
            else:
                session.say("\n".join(["(push)", *violation]))
                answer = session.check()
                session.say("(pop)")
            if answer is Answer.SAT:
                return Invalid(f"the model violates clause {number}")
            if answer is Answer.UNKNOWN:
                return Inconclusive(f"clause {number} could not be decided")
    except SolverError as error:
        return Invalid(f"the model is not well formed: {error}")
    return Valid()
