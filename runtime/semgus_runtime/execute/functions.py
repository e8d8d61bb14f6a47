"""A problem seen as one about a function, where it is one: what each production computes, and what is asked at a point.

Both speak of the function's arguments by their positions, whatever a relation calls them.
"""

from __future__ import annotations

from dataclasses import dataclass

from semgus2chc.ir.build import all_of, conjuncts, equals, implies, ite, substitute
from semgus2chc.ir.expr import SELF, Expr, Quantified, Var, calls_in, free_variables
from semgus2chc.ir.modes import Modes, modes_of
from semgus2chc.ir.plans import value_child
from semgus2chc.ir.problem import Constructor, Problem, Production
from semgus2chc.ir.sorts import INT


def arguments_of(modes: Modes, relation: str) -> tuple[Var, ...]:
    return tuple(Var(f"argument|{at}", own.sort) for at, own in enumerate(modes.inputs(relation)))


@dataclass(frozen=True, eq=False)
class Meaning:
    """If a term has a result, it is `value`: an expression of the arguments, of value children, and of `results`.

    A variable of `results` is what a child gives on the same arguments. It maps to that child's position and relation.
    """

    value: Expr
    results: dict[Var, tuple[int, str]]


class Meanings:
    """Of the productions of one problem. They hold for deterministic relations."""

    def __init__(self, problem: Problem) -> None:
        self._modes = modes_of(problem)
        self._known: dict[tuple[str, Constructor, tuple[tuple[int, Expr], ...]], Meaning | None] = {}

    def of(self, relation: str, production: Production) -> Meaning | None:
        """None if it has no rule, loops, has several outputs, or runs a child on other arguments."""
        fixed = tuple([(at, slot) for at, slot in enumerate(production.slots) if isinstance(slot, Expr)])
        key = (relation, production.constructor, fixed)
        if key not in self._known:
            self._known[key] = self._derive(*key)
        return self._known[key]

    def _derive(self, relation: str, constructor: Constructor, fixed: tuple[tuple[int, Expr], ...]) -> Meaning | None:
        plans, inputs = self._modes.plans(relation, constructor), self._modes.inputs(relation)
        if not plans or len(plans[0].outputs) != 1:
            return None
        runs = [run for plan in plans for run in plan.runs]
        if any(run.subject == SELF or run.inputs != inputs or len(run.outputs) != 1 for run in runs):
            return None
        value = plans[-1].outputs[0]
        for plan in reversed(plans[:-1]):
            value = ite(all_of(plan.conditions), plan.outputs[0], value)
        renamed: dict[Var, Expr] = dict(zip(inputs, arguments_of(self._modes, relation), strict=True))
        renamed |= {value_child(at, slot.sort): slot for at, slot in fixed}
        return Meaning(substitute(value, renamed), {run.outputs[0]: (run.subject, run.relation) for run in runs})


@dataclass(frozen=True)
class Specification:
    """For all `arguments`, the `result` of every solution under `relation` satisfies `formula`."""

    relation: str
    arguments: tuple[Var, ...]
    result: Var
    formula: Expr

    @property
    def over_integers(self) -> bool:
        return all(own.sort == INT for own in (*self.arguments, self.result))


def specification_of(problem: Problem) -> Specification | None:
    """There is one if each constraint applies one deterministic function to one tuple, and has no other variable."""
    relations = {call.relation for call in calls_in(*problem.constraints)}
    if len(problem.targets) != 1 or len(relations) != 1:
        return None
    (relation,), modes = relations, modes_of(problem)
    if relation not in modes.deterministic or len(modes[relation].outputs) != 1:
        return None
    arguments, result = arguments_of(modes, relation), Var("result|", modes.outputs(relation)[0].sort)
    parts = [_at_a_point(own, modes, arguments, result) for own in problem.constraints if calls_in(own)]
    return Specification(relation, arguments, result, all_of(filter(None, parts))) if all(parts) else None


def _strip(formula: Expr, *, universal: bool) -> tuple[tuple[Var, ...], Expr]:
    if isinstance(formula, Quantified) and formula.universal == universal:
        return formula.bound, formula.body
    return (), formula


def _at_a_point(constraint: Expr, modes: Modes, arguments: tuple[Var, ...], result: Var) -> Expr | None:
    universals, body = _strip(constraint, universal=True)
    existentials, body = _strip(body, universal=False)
    calls, stated = calls_in(body), conjuncts(body)
    relation, mode = calls[0].relation, modes[calls[0].relation]
    tuples = {tuple(call.args[at] for at in mode.inputs) for call in calls}
    if len(tuples) > 1 or (relation not in modes.total and not set(stated).issuperset(calls)):
        return None
    renamed: dict[Expr, Expr] = {}
    premises = []
    for given, argument in zip(tuples.pop(), arguments, strict=True):
        if not given.pure or not set(existentials).isdisjoint(free_variables(given)):
            return None
        if given in universals and given not in renamed:
            renamed[given] = argument
        else:
            premises.append(equals(argument, given))
    outputs: dict[Expr, Expr] = {call: call.args[mode.outputs[0]] for call in calls}
    for call, output in outputs.items():
        # A stated call pins an existential output to the result. Choosing it for a universal one only weakens.
        if output in universals or (output in existentials and call in stated):
            renamed.setdefault(output, result)
    body = substitute(body, {call: equals(output, result) for call, output in outputs.items()})
    formula = substitute(implies(all_of(premises), body), renamed)
    return formula if formula.pure and {*arguments, result}.issuperset(free_variables(formula)) else None
