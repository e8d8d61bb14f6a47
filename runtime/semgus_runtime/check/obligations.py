"""An obligation is SMT-LIB text that is unsatisfiable if a step of a proof is right. A fresh Z3 decides that text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from semgus2chc.backend.symbols import Symbols, sorts_in
from semgus2chc.ir.expr import FALSE, App, Expr, free_variables
from semgus2chc.ir.sorts import Datatypes
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.solvers.second_opinion import finds_model
from semgus_runtime.core.solvers.session import Answer, Session, SolverError

_FIRST_SECONDS, _GROWTH = 1.0, 8
"""Nearly every obligation takes milliseconds. For the rest, fast growth wastes little on the tries that fail."""
_SECOND_OPINION_SHARE = 0.25
"""This is a share of the time that is left once Z3 has passed every obligation."""
_SECOND_OPINION_SECONDS = 2.0
"""The proof has passed by then, and the user should not wait long."""


class Undecided(Exception):
    """A check cannot be finished, for the reason in its message."""


@record
class Violation:
    """A violation is a way in which the proof could fail. `formula` has the (name, sort) pairs of `variables` free."""

    name: str
    variables: Sequence[tuple[str, str]]
    formula: str

    def __str__(self) -> str:
        declared = [f"(declare-fun {name} () {sort})" for name, sort in self.variables]
        return "\n".join([*declared, f"(assert {self.formula})"])


@record
class Obligations:
    """`prelude` declares the sorts and defines any model. Messages call what is checked `subject`."""

    prelude: Sequence[str]
    violations: Sequence[Violation]
    subject: str = "the model"

    def check(self, budget: Budget, *, second_opinion: bool = False) -> Judgement:
        """An obligation must hold for every value of a division by zero."""
        try:
            session = Session(budget)
            session.say("\n".join(self.prelude))
            for violation in self.violations:
                answer = self._decided(violation, session, budget)
                if answer is Answer.SAT:
                    return Invalid(f"{self.subject} violates {violation.name}")
                if answer is Answer.UNKNOWN:
                    return Inconclusive(f"{violation.name} could not be decided")
        except SolverError as error:
            return Invalid(f"{self.subject} is not well formed: {error}")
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
        budget = budget.at_most(min(budget.seconds_left * _SECOND_OPINION_SHARE, _SECOND_OPINION_SECONDS))
        for violation in self.violations:
            if not budget.spent and finds_model("\n".join([*self.prelude, str(violation)]), budget):
                return Inconclusive(f"Z3 passed {violation.name}, but a second opinion did not")
        return Valid()

    def script(self) -> str:
        """The script is one query, which says that some violation holds, for some value of its variables."""
        declared, cases = [], []
        for number, violation in enumerate(self.violations, 1):
            declared += [f"(declare-fun in.{number}.{name} () {sort})" for name, sort in violation.variables]
            binders = " ".join(f"({name} in.{number}.{name})" for name, _ in violation.variables)
            comment = " ".join(violation.name.encode("ascii", "replace").decode().split())
            cases += [
                f"  ; {comment}",
                f"  (let ({binders}) {violation.formula})" if binders else f"  {violation.formula}",
            ]
        head = [f"; unsat means that {self.subject} is right, and so that no program exists.", "(set-logic ALL)"]
        return "\n".join([*head, *self.prelude, *declared, "(assert (or false", *cases, "))", "(check-sat)", ""])


def violation_of(name: str, formula: Expr, symbols: Symbols) -> Violation:
    symbols.forget_variables()
    variables = [(symbols.variable(variable), symbols.sort(variable.sort)) for variable in free_variables(formula)]
    return Violation(name, variables, symbols.expr(formula))


def obligations_from(
    datatypes: Datatypes, violations: Iterable[tuple[str, Expr]], unknown_functions: Sequence[App] = ()
) -> Obligations:
    """Each violation is a name and a formula, and equal formulas are asked once."""
    names = {formula: name for name, formula in violations if formula is not FALSE}
    symbols = Symbols(datatypes)
    prelude, _ = symbols.sort_declarations(sorts_in([*names, *unknown_functions]))
    prelude += symbols.definitions(names)
    for function in {application.op: application for application in unknown_functions}.values():
        sorts = " ".join(symbols.sort(arg.sort) for arg in function.args)
        prelude.append(f"(declare-fun {function.op} ({sorts}) {symbols.sort(function.sort)})")
    return Obligations(prelude, [violation_of(name, formula, symbols) for formula, name in names.items()], "the proof")
