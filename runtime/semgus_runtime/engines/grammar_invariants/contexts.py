"""These Horn clauses derive the inputs that an example leads each nonterminal to, and what it gives on them.

This is the query-answer transformation of logic programming. For two examples it is a self-composition, in which the
n-th runs of a child go in step. A production that calls itself has predicates of its own, for its loop's invariant.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from semgus2chc.ir.build import apply, integer, substitute_all
from semgus2chc.ir.expr import SELF, Call, Expr, Var, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Problem, Production
from semgus2chc.ir.sorts import INT

Lanes = tuple[Call, ...]
"""The lanes are one call of the examples, or two that run in step."""


class RunPlace(NamedTuple):
    """A place has the runs of a nonterminal's terms that `lanes` lead to. With `loop`, they have that production."""

    lanes: Lanes
    nonterminal: str
    relation: str
    loop: int | None = None

    def alone(self, side: int) -> RunPlace:
        return self._replace(lanes=self.lanes[side : side + 1])


class PlaceAtom(NamedTuple):
    """An atom has each lane's inputs. An `answer` has their outputs too, and the term's `counts`."""

    place: RunPlace
    answer: bool
    args: tuple[tuple[Expr, ...], ...]
    counts: tuple[Expr, ...] = ()

    def with_each_lane(self) -> list[PlaceAtom]:
        """An atom about two lanes comes with the atom about each of them alone."""
        sides = range(len(self.args)) if len(self.args) > 1 else ()
        return [self, *(self._replace(place=self.place.alone(at), args=self.args[at : at + 1]) for at in sides)]


class PlaceClause(NamedTuple):
    head: PlaceAtom
    body: tuple[PlaceAtom | Expr, ...]


class NoPlan(Exception):
    """A rule does not compute its outputs from its inputs."""


class Contexts:
    """`counts` has a variable for how often a term uses each production, or is empty."""

    def __init__(self, problem: Problem, counts: Mapping[tuple[str, int], Var]) -> None:
        self._problem, self._modes, self.counts = problem, modes_of(problem), counts
        self.loops = {rule.constructor for rule in problem.rules if any(call.subject == SELF for call in rule.calls)}
        self.clauses = cache(self._clauses)

    def root(self, lanes: Lanes) -> PlaceAtom:
        """The root is the answer to these calls."""
        mode = self._modes[lanes[0].relation]
        place = RunPlace(lanes, self._problem.targets[lanes[0].subject].start, lanes[0].relation)
        args = tuple(tuple(call.args[at] for at in (*mode.inputs, *mode.outputs)) for call in lanes)
        return PlaceAtom(place, True, args, tuple(self.counts.values()))

    def _clauses(self, lanes: Lanes) -> list[PlaceClause]:
        root = self.root(lanes)
        given = tuple(args[: len(self._modes[root.place.relation].inputs)] for args in root.args)
        clauses, places = [PlaceClause(PlaceAtom(root.place, False, given), ())], [root.place]
        for place in places:
            for at, production in enumerate(self._problem.grammar[place.nonterminal].productions):
                if place.loop == at or (place.loop is None and production.constructor not in self.loops):
                    new = list(self._of_production(place, at, production))
                elif place.loop is None:
                    new = self._of_loop(place, place._replace(loop=at))
                else:
                    continue
                clauses += new
                places += [
                    callee for callee in dict.fromkeys(clause.head.place for clause in new) if callee not in places
                ]
        return clauses

    def _of_loop(self, place: RunPlace, loop: RunPlace) -> list[PlaceClause]:
        inputs, outputs = self._modes.inputs(place.relation), self._modes.outputs(place.relation)
        sides = range(len(place.lanes))
        asked = PlaceAtom(place, False, tuple(_on_side(inputs, side) for side in sides))
        answer = PlaceAtom(
            loop, True, tuple(_on_side((*inputs, *outputs), side) for side in sides), tuple(self.counts.values())
        )
        return [
            PlaceClause(asked._replace(place=loop), (*asked.with_each_lane(),)),
            PlaceClause(answer._replace(place=place), (*asked.with_each_lane(), *answer.with_each_lane())),
        ]

    def _of_production(self, place: RunPlace, position: int, production: Production) -> Iterator[PlaceClause]:
        if (plans := self._modes.plans(place.relation, production.constructor)) is None:
            raise NoPlan
        children = [at for at, slot in enumerate(production.slots) if isinstance(slot, str)]
        counts: dict[int, tuple[Expr, ...]] = {
            at: tuple(Var(f"{count.name}|child{at}", INT) for count in self.counts.values()) for at in children
        }
        facts = [apply(">=", count, integer(0)) for child in counts.values() for count in child]
        counts[SELF] = tuple(
            apply("+", integer(int(key == (place.nonterminal, position))), *[counts[child][at] for child in children])
            for at, key in enumerate(self.counts)
        )

        def atom(runs: Sequence[Run], lanes: Lanes, *, answer: bool) -> PlaceAtom:
            subject, relation = runs[0].subject, runs[0].relation
            callee = place._replace(lanes=lanes, relation=relation)
            callee = callee if subject == SELF else RunPlace(lanes, str(production.slots[subject]), relation)
            args = tuple((*run.inputs, *run.outputs) if answer else run.inputs for run in runs)
            return PlaceAtom(callee, answer, args, counts[subject] if answer else ())

        for chosen in product(plans, repeat=len(place.lanes)):
            sides = [_instance(plan, side, production) for side, plan in enumerate(chosen)]
            given = tuple(_on_side(self._modes.inputs(place.relation), side) for side in range(len(sides)))
            body: list[PlaceAtom | Expr] = [*PlaceAtom(place, False, given).with_each_lane(), *facts]
            for together in _in_step(sides):
                runs = [step for _, step in together if isinstance(step, Run)]
                if len(runs) == len(sides):
                    yield PlaceClause(atom(runs, place.lanes, answer=False), tuple(body))
                    for answer in (False, True):
                        body += atom(runs, place.lanes, answer=answer).with_each_lane()
                else:
                    ((side, step),) = together
                    if isinstance(step, Run):
                        body += [atom(runs, place.alone(side).lanes, answer=answer) for answer in (False, True)]
                    else:
                        body.append(step)
            args = tuple((*inputs, *plan.outputs) for inputs, plan in zip(given, sides, strict=True))
            yield PlaceClause(PlaceAtom(place, True, args, counts[SELF]), tuple(body))


def _on_side(variables: Sequence[Var], side: int) -> tuple[Var, ...]:
    return tuple(Var(f"{variable.name}|side{side}", variable.sort) for variable in variables)


def _instance(plan: Plan, side: int, production: Production) -> Plan:
    """Each side gets fresh variables. The value children are the term's, and so are the same on both sides."""
    parts = [*plan.conditions, *plan.outputs, *(arg for run in plan.runs for arg in (*run.inputs, *run.outputs))]
    variables = free_variables(*parts)
    names: dict[Var, Expr] = dict(zip(variables, _on_side(variables, side), strict=True))
    for at, (slot, sort) in enumerate(zip(production.slots, production.constructor.children, strict=True)):
        names[value_child(at, sort)] = slot if isinstance(slot, Expr) else value_child(at, sort)
    steps = [
        Run(step.relation, step.subject, substitute_all(step.inputs, names), _on_side(step.outputs, side))
        if isinstance(step, Run)
        else substitute_all((step,), names)[0]
        for step in plan.steps
    ]
    return Plan(tuple(steps), substitute_all(plan.outputs, names))


def _in_step(sides: Sequence[Plan]) -> Iterator[list[tuple[int, Run | Expr]]]:
    """The steps of each plan come in its order, each with its side. Matching runs come together."""
    seconds = list(sides[1].steps) if len(sides) > 1 else []
    for step in sides[0].steps:
        key = (step.subject, step.relation) if isinstance(step, Run) else None
        keys = [(other.subject, other.relation) if isinstance(other, Run) else None for other in seconds]
        if key is None or key not in keys:
            yield [(0, step)]
        else:
            twin = keys.index(key)
            yield from ([(1, other)] for other in seconds[:twin])
            yield [(0, step), (1, seconds[twin])]
            del seconds[: twin + 1]
    yield from ([(1, step)] for step in seconds)
