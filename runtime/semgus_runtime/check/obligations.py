"""What a model must satisfy, as SMT-LIB text that is unsatisfiable if it does. A fresh Z3 decides that very text."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.solvers.session import Answer, Session, SolverError

_FIRST_SECONDS, _GROWTH = 1.0, 8
"""Nearly every obligation takes milliseconds."""
_SECOND_OPINION_SHARE = 0.25
"""Of the time that is left once Z3 has passed every obligation."""
_SECOND_OPINION_SECONDS = 2.0


@record
class Violation:
    """A way in which the model could fail. `formula` has the (name, sort) pairs of `variables` free."""

    name: str
    variables: Sequence[tuple[str, str]]
    formula: str

    def __str__(self) -> str:
        declared = [f"(declare-fun {name} () {sort})" for name, sort in self.variables]
        return "\n".join([*declared, f"(assert {self.formula})"])


@record
class Obligations:
    """`prelude` declares the sorts and defines the model."""

    prelude: Sequence[str]
    violations: Sequence[Violation]

    def check(self, budget: Budget, *, second_opinion: bool = False) -> Judgement:
        """An obligation must hold for every value of a division by zero."""
        try:
            session = Session(budget)
            session.say("\n".join(self.prelude))
            for violation in self.violations:
                answer = self._decided(violation, session, budget)
                if answer is Answer.SAT:
                    return Invalid(f"the model violates {violation.name}")
                if answer is Answer.UNKNOWN:
                    return Inconclusive(f"{violation.name} could not be decided")
        except SolverError as error:
            return Invalid(f"the model is not well formed: {error}")
        return self._second_opinion(budget) if second_opinion else Valid()

    def _decided(self, violation: Violation, session: Session, budget: Budget) -> Answer:
        """Z3 simplifies more, at a higher price, when it has a single query. So the two ways take turns."""
        seconds = _FIRST_SECONDS
        while True:
            session.budget = shared = budget.at_most(seconds)
            session.say(f"(push)\n{violation}")
            answer = session.check()
            session.say("(pop)")
            if answer is not Answer.UNKNOWN:
                return answer
            timed_out, alone = shared.spent, Session(budget.at_most(seconds))
            alone.say("\n".join([*self.prelude, str(violation)]))
            if (answer := alone.check()) is not Answer.UNKNOWN or budget.spent or not (timed_out or alone.budget.spent):
                return answer
            seconds *= _GROWTH

    def _second_opinion(self, budget: Budget) -> Judgement:
        from semgus_runtime.core.solvers.second_opinion import finds_model

        budget = budget.at_most(min(budget.seconds_left * _SECOND_OPINION_SHARE, _SECOND_OPINION_SECONDS))
        for violation in self.violations:
            if not budget.spent and finds_model("\n".join([*self.prelude, str(violation)]), budget):
                return Inconclusive(f"Z3 passed {violation.name}, but a second opinion did not")
        return Valid()

    def script(self) -> str:
        """One query for all of them: some violation holds, for some value of its variables."""
        declared, cases = [], []
        for number, own in enumerate(self.violations, 1):
            declared += [f"(declare-fun in.{number}.{name} () {sort})" for name, sort in own.variables]
            binders = " ".join(f"({name} in.{number}.{name})" for name, _ in own.variables)
            comment = " ".join(own.name.encode("ascii", "replace").decode().split())
            cases += [f"  ; {comment}", f"  (let ({binders}) {own.formula})" if binders else f"  {own.formula}"]
        head = ["; unsat means that the model is right, and so that no program exists.", "(set-logic ALL)"]
        return "\n".join([*head, *self.prelude, *declared, "(assert (or false", *cases, "))", "(check-sat)", ""])
