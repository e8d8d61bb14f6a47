"""No function meets the constraints, whatever the grammar: finitely many of their consequences contradict each other.

The constraints are the first *facts*, numbered from 0. In a fact, each outermost existential variable gets a new name,
its *witness*, and each outermost universal formula becomes a Bool that says that it holds. A step makes a new fact: if
one such formula holds, it does for certain values of its variables, which are expressions over earlier witnesses. The
targets are unknown functions (see `core/spec/unknown.py`), and one SMT query shows that the facts have no model.

A universal formula whose variables decide no point at which a target is applied is left to the solver as it is.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir.build import all_of, any_of, exists, forall, implies, negate, rebuild, substitute
from semgus2chc.ir.expr import App, Call, Expr, Fresh, Quantified, Var, calls_in, free_variables
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import definition
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus_runtime.check.program.bounds import Bounds, bounds_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.solvers.values import ValueReader
from semgus_runtime.core.spec.unknown import looked_up, point_of

KIND = "constraints"
REASON = "no function meets these constraints, whatever the grammar"
Place = tuple[int, int]
"""The place of a universal formula is the number of its fact, and its position among those of that fact."""


class Facts:
    """These are the constraints, and the instances of them so far. Making one may raise `TooManyCases`."""

    def __init__(self, problem: Problem) -> None:
        self.modes, self._fresh = modes_of(trimmed(problem)), Fresh()
        self.formulas: dict[int, Expr] = {}
        """Each fact stands here by its number, without calls."""
        self.universals: dict[Place, Quantified] = {}
        self.witnesses: dict[Var, int] = {}
        """Each witness has the number of the fact that it is from."""
        self.calls: dict[Call, None] = {}
        """These are the calls of the facts whose points have no variables but witnesses."""
        for number, constraint in enumerate(problem.constraints):
            self.formulas[number] = self._fact(number, negation_normal(constraint))

    def instantiate(self, number: int, place: Place, values: Mapping[Var, Expr]) -> None:
        """The variables without a value stay universal."""
        if number in self.formulas:
            raise ValueError(f"two facts have the number {number}")
        universal = self.universals[place]
        left = [variable for variable in universal.bound if variable not in values]
        instance = negation_normal(forall(left, substitute(universal.body, values)))
        self.formulas[number] = implies(_holds(place), self._fact(number, instance))

    def _fact(self, number: int, formula: Expr) -> Expr:
        witnesses: list[Var] = []
        places: list[Place] = []
        done: dict[Expr, Expr] = {}

        def opened(node: Expr) -> Expr:
            if node not in done:
                match node:
                    case Quantified(False, bound, body):
                        names = [
                            Var(f"w|{number}_{position}", variable.sort)
                            for position, variable in enumerate(bound, len(witnesses))
                        ]
                        witnesses.extend(names)
                        done[node] = opened(substitute(body, dict(zip(bound, names, strict=True))))
                    case Quantified(True) if (restated := self._with_result(node)) is not None:
                        done[node] = opened(restated)
                    case Quantified(True) if self._decides_a_point(node):
                        places.append((number, len(places)))
                        self.universals[places[-1]], done[node] = node, _holds(places[-1])
                    case App("and" | "or", args) if not node.pure:
                        done[node] = rebuild(node, tuple(map(opened, args)))
                    case _:
                        done[node] = node
            return done[node]

        def of_call(call: Call) -> Bounds:
            return Bounds(meaning := looked_up(call, self.modes), meaning)

        fact = opened(formula)
        self.witnesses.update(dict.fromkeys(witnesses, number))
        for call in calls_in(fact, *[self.universals[place] for place in places]):
            if self.witnesses.keys() >= set(free_variables(*point_of(call, self.modes))):
                self.calls[call] = None
        return bounds_of(fact, of_call, lambda sort: self._fresh("any|", sort)).upper

    def _with_result(self, universal: Quantified) -> Expr | None:
        """What holds of every result of a run that has exactly one holds of some result, which can be named."""
        body = universal.body
        options = body.args if isinstance(body, App) and body.op == "or" else (body,)
        for option in options:
            if isinstance(call := negate(option), Call) and call.relation in self.modes.total:
                outputs = [call.args[position] for position in self.modes[call.relation].outputs]
                results = [variable for variable in universal.bound if variable in outputs]
                known = set(universal.bound).isdisjoint(free_variables(*point_of(call, self.modes)))
                if known and len(results) == len(outputs):
                    left = [variable for variable in universal.bound if variable not in results]
                    claim = forall(left, any_of(other for other in options if other is not option))
                    return exists(results, all_of((call, claim)))
        return None

    def _decides_a_point(self, universal: Quantified) -> bool:
        points = [argument for call in calls_in(universal) for argument in point_of(call, self.modes)]
        return not set(universal.bound).isdisjoint(free_variables(*points))


def _holds(place: Place) -> Var:
    return Var(f"universal|{place}", BOOL)


def check(problem: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
    try:
        facts = _replayed(problem, data["steps"])
        smt = Smt(problem.datatypes, budget)
        smt.add(*facts.formulas.values())
        answer = smt.check()
    except TooManyCases:
        return Inconclusive("the constraints have too many cases")
    except SolverError as error:
        return Inconclusive(str(error))
    if answer is Answer.UNKNOWN:
        return Inconclusive("the time ran out" if budget.spent else "the SMT solver did not decide")
    return Valid() if answer is Answer.UNSAT else Invalid("the facts of the proof do not contradict each other")


def _replayed(problem: Problem, steps: list[dict[str, Any]]) -> Facts:
    facts = Facts(problem)
    for step in steps:
        number, (fact, position) = step["fact"], step["of"]
        if type(number) is not int:
            raise TypeError("the number of a fact is no integer")
        pairs = zip(facts.universals[fact, position].bound, step["values"], strict=True)
        values = {variable: _read(text, variable, facts, problem) for variable, text in pairs if text is not None}
        facts.instantiate(number, (fact, position), values)
    return facts


def _read(text: str, variable: Var, facts: Facts, problem: Problem) -> Expr:
    printer = Symbols(problem.datatypes)
    names = {printer.variable(witness): witness for witness in facts.witnesses}
    unknown = Var("value|", variable.sort)
    (equation,) = read(Source("a value", f"(= value {text})"))
    try:
        value = definition(ValueReader(printer).formula(equation, names | {"value": unknown}), unknown)
    except SolverError as error:
        raise ValueError(str(error)) from None
    if value is None or not value.pure or not set(free_variables(value)) <= facts.witnesses.keys():
        raise ValueError(f"{text} is no expression over witnesses")
    return value
