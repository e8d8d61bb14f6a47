"""A problem seen as one about a function, where it is one: what each production computes, and what is asked at a point.

Both speak of the function's arguments by their positions, whatever a relation calls them.
"""

from __future__ import annotations

from typing import NamedTuple

from semgus2chc.ir.build import all_of, conjuncts, equals, exists, forall, implies, ite, substitute
from semgus2chc.ir.expr import SELF, Expr, Quantified, Var, calls_in, free_variables
from semgus2chc.ir.modes import Modes, modes_of
from semgus2chc.ir.plans import value_child
from semgus2chc.ir.problem import Constructor, Problem, Production
from semgus2chc.ir.sorts import INT
from semgus2chc.record import record


def arguments_of(modes: Modes, relation: str) -> tuple[Var, ...]:
    return tuple(Var(f"argument|{at}", param.sort) for at, param in enumerate(modes.inputs(relation)))


@record(eq=False)
class Meaning:
    """If a term has a result, it is `value`: an expression of the arguments, of value children, and of `results`.

    A variable of `results` is what a child gives on the same arguments. It maps to that child's position and relation.
    """

    value: Expr
    results: dict[Var, tuple[int, str]]


class Meanings:
    """This works out what the productions of one problem compute. That holds for deterministic relations."""

    def __init__(self, problem: Problem) -> None:
        self._modes = modes_of(problem)
        self._known: dict[tuple[str, Constructor, tuple[tuple[int, Expr], ...]], Meaning | None] = {}

    def of(self, relation: str, production: Production) -> Meaning | None:
        """A production has no meaning if it has no rule, loops, has several outputs, or runs a child on other
        arguments.
        """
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


@record
class Specification:
    """For all `arguments`, the `result` of every solution under `relation` satisfies `formula`."""

    relation: str
    arguments: tuple[Var, ...]
    result: Var
    formula: Expr

    @property
    def over_integers(self) -> bool:
        return all(variable.sort == INT for variable in (*self.arguments, self.result))


class JointSpecification(NamedTuple):
    """This specifies several functions: `relations` and `results` go by target. The formula may have quantifiers."""

    arguments: tuple[Var, ...]
    relations: dict[int, str]
    results: dict[int, Var]
    formula: Expr


def joint_specification_of(problem: Problem) -> JointSpecification | None:
    """There is one if each constraint applies deterministic functions of the same sorts to one tuple."""
    modes, uses = modes_of(problem), {(call.subject, call.relation) for call in calls_in(*problem.constraints)}
    relations = dict(sorted(uses))
    tuples = {arguments_of(modes, name) for name in relations.values()}
    functions = all(name in modes.deterministic and len(modes[name].outputs) == 1 for name in relations.values())
    if not (functions and len(relations) == len(uses) and len(tuples) == 1):
        return None
    results = {at: Var(f"result|{at}", modes.outputs(name)[0].sort) for at, name in relations.items()}
    arguments = tuples.pop()
    parts = [
        _at_a_point(constraint, modes, arguments, results) for constraint in problem.constraints if calls_in(constraint)
    ]
    return JointSpecification(arguments, relations, results, all_of(filter(None, parts))) if all(parts) else None


def specification_of(problem: Problem) -> Specification | None:
    """There is one if each constraint applies one deterministic function to one tuple, and has no other variable."""
    joint = joint_specification_of(problem) if len(problem.targets) == 1 else None
    if joint is None or not joint.formula.pure:
        return None
    return Specification(joint.relations[0], joint.arguments, joint.results[0], joint.formula)


def _strip(formula: Expr, *, universal: bool) -> tuple[tuple[Var, ...], Expr]:
    if isinstance(formula, Quantified) and formula.universal == universal:
        return formula.bound, formula.body
    return (), formula


def _at_a_point(constraint: Expr, modes: Modes, arguments: tuple[Var, ...], results: dict[int, Var]) -> Expr | None:
    """This restates a constraint over `arguments` and `results`, or gives None if it is not about one point."""
    universals, body = _strip(constraint, universal=True)
    existentials, body = _strip(body, universal=False)
    calls, stated = calls_in(body), conjuncts(body)
    tuples = {tuple(call.args[at] for at in modes[call.relation].inputs) for call in calls}
    if len(tuples) > 1 or not all(call.relation in modes.total or call in stated for call in calls):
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
    meanings: dict[Expr, Expr] = {}
    for call in calls:
        output, result = call.args[modes[call.relation].outputs[0]], results[call.subject]
        meanings[call] = equals(output, result)
        # A stated call pins an existential output to the result. Choosing it for a universal one only weakens.
        if output in universals or (output in existentials and call in stated):
            renamed.setdefault(output, result)
    formula = substitute(implies(all_of(premises), substitute(body, meanings)), renamed)
    left = set(free_variables(formula))
    formula = exists([variable for variable in existentials if variable in left], formula)
    return forall([variable for variable in universals if variable in left], formula)
