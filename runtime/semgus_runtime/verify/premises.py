"""This module finds assumptions and premises that no input meets, behind which a constraint asks nothing of a program.

A premise is what must hold for a part of a constraint to matter: `p` in `(=> p q)`, and so `(not p)` in `(or p q)`.
Only an SMT solver's `unsat` gives a warning. A sample that meets the premise saves the question.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from random import Random
from typing import NamedTuple

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Node, show
from semgus2chc.frontend.sygus.language import APPLY, applied_in
from semgus2chc.ir.build import all_of, conjuncts, negate, substitute
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Fresh, Quantified, calls_in, free_variables, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import constants_in, has_values, sample_value
from semgus2chc.ir.values import NoValue
from semgus_runtime.check.program.queries import Queries
from semgus_runtime.core.budget import Budget

_DRAWS = 40
"""They take about as long as starting the SMT solver does."""
_MOST_STEPS = 2_000
"""One constraint gets so many. Shared subformulas may lie behind exponentially many sets of premises."""
_FEWEST_TOGETHER = 4
"""For fewer premises, samples are quicker than a solver is to start."""
_LEAST_SHARE = 0.25
"""Each question gets this much of the time left, so that a hard one does not hide the others."""


class Premise(NamedTuple):
    """If `formula` is unsatisfiable, `message` is true of `node`."""

    node: Node
    formula: Expr
    message: str


class _Condition(NamedTuple):
    """`premises` holds where a part of a constraint applies, and `to_fail` where it fails. Neither has a call."""

    premises: Expr = TRUE
    to_fail: Expr = TRUE


def premises_of(document: Document) -> list[Premise]:
    """Return those that are worth a question, the assumptions first. It asks no solver."""
    problem, places = document.problem, document.scope.places
    premises = []
    assumed = _without_applications(all_of(formula for _, formula in places.assumptions))
    if assumed is not TRUE and places.constraints:
        message = "no input meets the assumptions, so every program of the grammar is a solution"
        premises.append(Premise(places.assumptions[0][0], assumed, message))
    with_assumptions = "the assumptions together with " if places.assumptions else ""
    for node, constraint in zip(places.constraints, problem.constraints, strict=False):
        may_be_on_weights = document.weighted and document.weighted.conditions  # Those are said elsewhere.
        if constraint is TRUE and show(node) != "(constraint true)" and not may_be_on_weights:
            message = "no input meets the premise of this constraint, or its conclusion is plainly true"
            premises.append(Premise(node, FALSE, f"{message}, so it asks nothing of the program"))
        conditions = _conditions(problem, constraint)
        which, what = ("the", "it") if len(conditions) == 1 else ("one", "that part")
        ending = f"so {what} asks nothing of the program"
        unmet = f"no input meets {with_assumptions}{which} premise of this constraint, {ending}"
        implied = f"a conclusion of this constraint follows from {with_assumptions}its premise, {ending}"
        messages = {condition.premises: unmet for condition in conditions}
        messages |= {condition.to_fail: implied for condition in conditions if condition.to_fail not in messages}
        premises += [Premise(node, *pair) for pair in messages.items() if pair[0] not in (TRUE, assumed)]
    return premises


def impossible_premises(document: Document, premises: Sequence[Premise], budget: Budget) -> Iterator[Premise]:
    """Yield those that provably nothing meets, one for each place. Impossible assumptions end the list."""
    problem, assumptions = document.problem, [node for node, _ in document.scope.places.assumptions]
    queries = Queries(problem.datatypes, partial(Fresh(), "premise||"))
    is_impossible: dict[Expr, bool] = {FALSE: True}
    if _are_all_met(queries, premises, budget):
        return
    warned: set[Node] = set()
    for at, premise in enumerate(premises):
        if premise.node in warned:
            continue
        if premise.formula not in is_impossible and not budget.spent:
            share = budget.at_most(budget.seconds_left * max(_LEAST_SHARE, 1 / (len(premises) - at)))
            is_met = _is_met_by_a_sample(problem, premise.formula)
            is_impossible[premise.formula] = not is_met and queries.impossible(premise.formula, share)
        if is_impossible.get(premise.formula):
            warned.add(premise.node)
            yield premise
            if premise.node in assumptions:
                return


def _are_all_met(queries: Queries, premises: Sequence[Premise], budget: Budget) -> bool:
    """One query does for many premises, each over variables of its own."""
    if len(premises) < _FEWEST_TOGETHER or not all(premise.formula.pure for premise in premises):
        return False
    apart = [
        substitute(formula, {variable: queries.new(variable.sort) for variable in free_variables(formula)})
        for _, formula, _ in premises
    ]
    return isinstance(queries.find(all_of(apart), (), budget.at_most(budget.seconds_left * _LEAST_SHARE)), dict)


def _without_applications(assumed: Expr) -> Expr:
    """Return a weaker formula, with an unknown for each application of a synth-fun, and no quantifier over one."""
    fresh = Fresh.avoiding(assumed)
    kept = all_of(part for part in conjuncts(assumed) if part.pure or not applied_in(part))
    applications = [node for node in postorder((kept,)) if isinstance(node, App) and node.op == APPLY]
    return substitute(kept, dict[Expr, Expr]((node, fresh("result", node.sort)) for node in applications))


def _conditions(problem: Problem, constraint: Expr) -> list[_Condition]:
    """Return that of each part of the constraint that is about the program."""
    if not any(isinstance(node, App) and node.op in ("or", "not", "ite") for node in postorder((constraint,))):
        return []
    subformulas, conditions = _Subformulas(problem, constraint), dict[_Condition, None]()
    pending: list[tuple[Expr, _Condition]] = [(constraint, _Condition())]
    seen = set(pending)
    while pending and len(seen) < _MOST_STEPS:
        formula, condition = pending.pop()
        parts: list[Expr] = []
        match formula:
            case Quantified(_, _, body):
                parts = [body]
            case App("not", (Quantified(_, _, body),)):
                parts = [negate(body)]
            case App("and", args):
                # Outside of all premises, a call under an `exists` only names a result.
                parts = [arg for arg in args if condition.to_fail is not TRUE or not isinstance(arg, Call)]
            case App("not", (App("or", args),)):
                parts = list(map(negate, args))
            case _ if len(options := _alternatives(formula)) > 1:
                condition = subformulas.narrowed(condition, options)
                asked = list(filter(subformulas.is_about_program, options))
                parts = [option for option in asked if not _is_negated_call(option)] or asked
            case _:
                conditions[condition] = None
        steps = [(part, condition) for part in parts if subformulas.is_about_program(part)]
        pending += [step for step in reversed(steps) if step not in seen]
        seen.update(steps)
    return list(conditions)


class _Subformulas:
    """It knows which parts of a constraint have a call, and which have a call or a variable for its result."""

    def __init__(self, problem: Problem, constraint: Expr) -> None:
        results: set[Expr] = set()
        for call in calls_in(constraint):
            mode = modes_of(problem)[call.relation]
            outputs = set(free_variables(*[call.args[at] for at in mode.outputs]))
            results |= outputs.difference(free_variables(*[call.args[at] for at in mode.inputs]))
        self._with_call, self._about_program = set[Expr](), set[Expr]()
        for node in postorder((constraint,)):
            if isinstance(node, Call) or not self._with_call.isdisjoint(node.args):
                self._with_call.add(node)
            if node in self._with_call or node in results or not self._about_program.isdisjoint(node.args):
                self._about_program.add(node)

    def is_about_program(self, formula: Expr) -> bool:
        return not self._about_program.isdisjoint((formula, negate(formula)))

    def narrowed(self, condition: _Condition, options: list[Expr]) -> _Condition:
        """Return the condition under a disjunction. An implication is one, with its conclusion last."""
        call_free = [option for option in options if self._with_call.isdisjoint((option, negate(option)))]
        calls_conclude = len(call_free) + sum(map(_is_negated_call, options)) < len(options)
        denied = [
            option
            for option in call_free
            if calls_conclude or _is_negation(option) or not self.is_about_program(option)
        ]
        conclusion_is_denied = options[-1] in denied
        premises = list(filter(_is_negation, denied[:-1])) if conclusion_is_denied else denied
        return _Condition(
            all_of([condition.premises, *map(negate, premises)]),
            all_of([condition.to_fail, *map(negate, denied)]),
        )


def _alternatives(formula: Expr) -> list[Expr]:
    """Return formulas of which one holds, exactly if `formula` does."""
    options, pending = list[Expr](), [formula]
    seen = set(pending)
    while pending:
        match option := pending.pop():
            case App("or", args):
                parts = list(args)
            case App("not", (App("and", args),)):
                parts = list(map(negate, args))
            case App("ite", (test, then, otherwise)) if otherwise is TRUE:
                parts = [negate(test), then]
            case _:
                options.append(option)
                continue
        pending += [part for part in reversed(parts) if part not in seen]
        seen.update(parts)
    return options


def _is_negation(formula: Expr) -> bool:
    return isinstance(formula, App) and formula.op == "not"


def _is_negated_call(formula: Expr) -> bool:
    return isinstance(negate(formula), Call)


def _is_met_by_a_sample(problem: Problem, formula: Expr) -> bool:
    variables = free_variables(formula)
    if not formula.pure or not all(has_values(variable.sort, problem.datatypes) for variable in variables):
        return False
    holds, constants, chance = Evaluator(variables, (formula,)), constants_in([formula]), Random(0)
    for turn in range(_DRAWS):
        values = [sample_value(variable.sort, problem.datatypes, constants, chance, turn % 9) for variable in variables]
        with suppress(NoValue):
            if holds(*values)[0]:
                return True
    return False
