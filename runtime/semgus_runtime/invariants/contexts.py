"""Horn clauses for the inputs on which each nonterminal is run from an example on, and for what it gives on them.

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
"""One call of the examples, or two."""


class Place(NamedTuple):
    """Runs of a nonterminal's terms that `lanes` lead to: with `loop`, of those that begin with that production."""

    lanes: Lanes
    nonterminal: str
    relation: str
    loop: int | None = None

    def alone(self, side: int) -> Place:
        return self._replace(lanes=self.lanes[side : side + 1])


class Atom(NamedTuple):
    """For each lane its inputs; or, in an `answer`, its inputs and outputs, with the term's `counts`."""

    place: Place
    answer: bool
    args: tuple[tuple[Expr, ...], ...]
    counts: tuple[Expr, ...] = ()

    def with_each_lane(self) -> list[Atom]:
        sides = range(len(self.args)) if len(self.args) > 1 else ()
        return [self, *(self._replace(place=self.place.alone(at), args=self.args[at : at + 1]) for at in sides)]


class Clause(NamedTuple):
    head: Atom
    body: tuple[Atom | Expr, ...]


class NoPlan(Exception):
    """A rule does not compute its outputs from its inputs."""


class Contexts:
    """`counts` has a variable for how often a term uses each production, or is empty."""

    def __init__(self, problem: Problem, counts: Mapping[tuple[str, int], Var]) -> None:
        self._problem, self._modes, self.counts = problem, modes_of(problem), counts
        self.loops = {rule.constructor for rule in problem.rules if any(call.subject == SELF for call in rule.calls)}
        self.clauses = cache(self._clauses)

    def root(self, lanes: Lanes) -> Atom:
        """The answer to these calls."""
        mode, place = (
            self._modes[lanes[0].relation],
            Place(lanes, self._problem.targets[lanes[0].subject].start, lanes[0].relation),
        )
        args = tuple(tuple(call.args[at] for at in (*mode.inputs, *mode.outputs)) for call in lanes)
        return Atom(place, True, args, tuple(self.counts.values()))

    def _clauses(self, lanes: Lanes) -> list[Clause]:
        root = self.root(lanes)
        given = tuple(own[: len(self._modes[root.place.relation].inputs)] for own in root.args)
        found, places = [Clause(Atom(root.place, False, given), ())], [root.place]
        for place in places:
            for at, production in enumerate(self._problem.grammar[place.nonterminal].productions):
                if place.loop == at or (place.loop is None and production.constructor not in self.loops):
                    found += (new := list(self._of_production(place, at, production)))
                elif place.loop is None:
                    found += (new := self._of_loop(place, place._replace(loop=at)))
                else:
                    continue
                places += [own for own in dict.fromkeys(clause.head.place for clause in new) if own not in places]
        return found

    def _of_loop(self, place: Place, loop: Place) -> list[Clause]:
        inputs, outputs = self._modes.inputs(place.relation), self._modes.outputs(place.relation)
        sides = range(len(place.lanes))
        asked = Atom(place, False, tuple(_on_side(inputs, side) for side in sides))
        answer = Atom(
            loop, True, tuple(_on_side((*inputs, *outputs), side) for side in sides), tuple(self.counts.values())
        )
        return [
            Clause(asked._replace(place=loop), (*asked.with_each_lane(),)),
            Clause(answer._replace(place=place), (*asked.with_each_lane(), *answer.with_each_lane())),
        ]

    def _of_production(self, place: Place, position: int, production: Production) -> Iterator[Clause]:
        if (plans := self._modes.plans(place.relation, production.constructor)) is None:
            raise NoPlan
        children = [at for at, slot in enumerate(production.slots) if isinstance(slot, str)]
        counts: dict[int, tuple[Expr, ...]] = {
            at: tuple(Var(f"{own.name}|child{at}", INT) for own in self.counts.values()) for at in children
        }
        facts = [apply(">=", own, integer(0)) for child in counts.values() for own in child]
        counts[SELF] = tuple(
            apply("+", integer(int(key == (place.nonterminal, position))), *[counts[child][at] for child in children])
            for at, key in enumerate(self.counts)
        )

        def atom(runs: Sequence[Run], lanes: Lanes, *, answer: bool) -> Atom:
            subject, relation = runs[0].subject, runs[0].relation
            callee = place._replace(lanes=lanes, relation=relation)
            callee = callee if subject == SELF else Place(lanes, str(production.slots[subject]), relation)
            args = tuple((*own.inputs, *own.outputs) if answer else own.inputs for own in runs)
            return Atom(callee, answer, args, counts[subject] if answer else ())

        for chosen in product(plans, repeat=len(place.lanes)):
            sides = [_instance(plan, side, production) for side, plan in enumerate(chosen)]
            given = tuple(_on_side(self._modes.inputs(place.relation), side) for side in range(len(sides)))
            body: list[Atom | Expr] = [*Atom(place, False, given).with_each_lane(), *facts]
            for together in _in_step(sides):
                runs = [step for _, step in together if isinstance(step, Run)]
                if len(runs) == len(sides):
                    yield Clause(atom(runs, place.lanes, answer=False), tuple(body))
                    body += [
                        own
                        for answer in (False, True)
                        for own in atom(runs, place.lanes, answer=answer).with_each_lane()
                    ]
                else:
                    ((side, step),) = together
                    alone = place.alone(side).lanes
                    body += (
                        [atom(runs, alone, answer=own) for own in (False, True)] if isinstance(step, Run) else [step]
                    )
            args = tuple((*own, *plan.outputs) for own, plan in zip(given, sides, strict=True))
            yield Clause(Atom(place, True, args, counts[SELF]), tuple(body))


def _on_side(variables: Sequence[Var], side: int) -> tuple[Var, ...]:
    return tuple(Var(f"{own.name}|side{side}", own.sort) for own in variables)


def _instance(plan: Plan, side: int, production: Production) -> Plan:
    """With variables of its own. The value children are the term's, and so are the same on both sides."""
    parts = [*plan.conditions, *plan.outputs, *(own for run in plan.runs for own in (*run.inputs, *run.outputs))]
    variables = free_variables(*parts)
    names: dict[Var, Expr] = dict(zip(variables, _on_side(variables, side), strict=True))
    for at, (slot, sort) in enumerate(zip(production.slots, production.constructor.children, strict=True)):
        names[value_child(at, sort)] = slot if isinstance(slot, Expr) else value_child(at, sort)
    steps = [
        Run(own.relation, own.subject, substitute_all(own.inputs, names), _on_side(own.outputs, side))
        if isinstance(own, Run)
        else substitute_all((own,), names)[0]
        for own in plan.steps
    ]
    return Plan(tuple(steps), substitute_all(plan.outputs, names))


def _in_step(sides: Sequence[Plan]) -> Iterator[list[tuple[int, Run | Expr]]]:
    """The steps of each plan in its order, each after its side. Matching runs come together."""
    seconds = list(sides[1].steps) if len(sides) > 1 else []
    for step in sides[0].steps:
        key = (step.subject, step.relation) if isinstance(step, Run) else None
        twin = next(
            (at for at, own in enumerate(seconds) if isinstance(own, Run) and (own.subject, own.relation) == key), None
        )
        if twin is None:
            yield [(0, step)]
        else:
            yield from ([(1, own)] for own in seconds[:twin])
            yield [(0, step), (1, seconds[twin])]
            del seconds[: twin + 1]
    yield from ([(1, own)] for own in seconds)
