"""This module specialises the semantics on a program. What is left is a small Horn system over the user's variables.

Each loop or recursion that a run may reach gets an *invariant*, which holds whenever it starts a round. A recursion
that is not a loop also gets a *summary* of its outputs. The obligations are Floyd's and Hoare's, generated as in
Boogie (Barnett and Leino, PASTE 2005): a loop is entered once, from any state that meets its invariant.

A premise mentions these predicates only under `and` and `or`. They are `Call`s, whose subject is the loop's position.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from semgus2chc.ir.build import all_of, apply, construct, negate
from semgus2chc.ir.expr import FALSE, Call, Expr, Fresh, Var
from semgus2chc.ir.guards import is_contradictory
from semgus2chc.ir.names import Names
from semgus2chc.ir.problem import Problem
from semgus_runtime.check.program.execution import CallGraph, Ending, Execution, Part, Path
from semgus_runtime.check.program.records import stored_indices
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder

INVARIANT, SUMMARY, RANK_FALLS = "invariant|", "summary|", "rank falls|"
"""Each takes a loop's state and then its entry. A summary also takes outputs, and the last one the next state."""
_MOST_LOOPS = 200
"""Rules that run a loop on several paths copy it, which can take exponential room. No proof is that large."""


class Duty(StrEnum):
    """A duty says what an obligation is for, in the words of a message."""

    ENTRY = "the invariant holds on entry"
    ROUND = "a round keeps the invariant"
    SUMMARY = "the result meets the summary"
    RANK = "the rank falls"
    PROGRESS = "some rule applies"
    CONTRACT = "the constraint follows"
    LEMMA = "the lemma holds"


class LoopStep(NamedTuple):
    """If `guard` holds in a round, `loop` is run on `inputs`, afresh or `again` from within itself.

    `results` maps the variables that stand for what a recursion gives to their places in its outputs.
    """

    guard: Expr
    loop: Loop
    inputs: tuple[Expr, ...]
    again: bool
    results: dict[Var, Expr]


@dataclass(eq=False)
class Loop:
    """A loop is one place where the program may enter a part that recurs. It `is_tail` if it needs no summary.

    A proof speaks of it through `parameters`, `entries` and `outputs`. Their values in the obligations are `state` and
    `entry`. `changing` maps the variables of `state` to their places in the parameters. The rest stays as on entry.
    """

    position: int
    part: Part
    parameters: tuple[Var, ...]
    entries: tuple[Var, ...]
    outputs: tuple[Var, ...]
    is_tail: bool
    entry: tuple[Expr, ...]
    state: tuple[Expr, ...]
    changing: dict[Var, Expr]
    names: Names
    steps: list[LoopStep] = field(default_factory=list)
    ending: Ending = field(default_factory=lambda: Ending(FALSE, ()))

    @property
    def construct(self) -> str:
        return self.names.constructor(self.part.term.constructor)

    @property
    def title(self) -> str:
        return f"loop {self.position + 1} ({self.construct})"

    def atom(self, predicate: str, state: Sequence[Expr], rest: Sequence[Expr] = ()) -> Call:
        return Call(predicate, self.position, (*state, *self.entry, *rest))


class Obligation(NamedTuple):
    """`premise` must imply `conclusion`. `loop` is the loop that it is about, or that it lies in."""

    duty: Duty
    loop: Loop | None
    premise: Expr
    conclusion: Expr


class _Shape(NamedTuple):
    """A round that starts in `state` runs the part again on each of `successors`, always last if it `is_tail`."""

    state: tuple[Expr, ...]
    successors: list[tuple[Expr, ...]]
    is_tail: bool


def _without_prefix(parameters: tuple[Var, ...], others: Sequence[Var]) -> tuple[Var, ...]:
    """The short form spreads a state `in` over `in.x` and `in.y`, where its user wrote `x` and `y`."""
    splits = [parameter.name.partition(".") for parameter in parameters]
    names = [name for _, _, name in splits]
    if len({prefix for prefix, _, _ in splits}) != 1 or not all(names) or any(other.name in names for other in others):
        return parameters
    return tuple([Var(name, parameter.sort) for name, parameter in zip(names, parameters, strict=True)])


class Specialiser(Execution):
    """A specialiser collects the loops and obligations of runs. A run must have a result where `must_end` holds."""

    def __init__(
        self, problem: Problem, graph: CallGraph, unfolder: Unfolder, budget: Budget, taken: Iterable[Var]
    ) -> None:
        super().__init__(problem, graph, unfolder, budget)
        self.loops: list[Loop] = []
        self.obligations: list[Obligation] = []
        self.steps: list[LoopStep] = []
        """These are the steps of the innermost round, or of the run if there is none."""
        self.must_end: Expr = FALSE
        self._taken = tuple(taken)
        self._active: dict[Part, Loop] = {}
        self._shapes: dict[tuple[Part, tuple[Part, ...]], _Shape] = {}
        self._rounds: list[tuple[Loop, tuple[Expr, ...], bool]] = []

    def require(self, premise: Expr, conclusion: Expr, part: Part) -> None:
        if self.must_end is not FALSE and not (conclusion.pure and is_contradictory(negate(conclusion))):
            self._oblige(Duty.PROGRESS, self._innermost, all_of((premise, self.must_end)), conclusion)

    def run(self, part: Part, inputs: tuple[Expr, ...], path: Path) -> Ending:
        if part in self._active:
            return self._again(self._active[part], inputs, path)
        if not self.graph.recurs(part, self._active):
            return self.by_rules(part, inputs, path)
        loop = self._loop(part, inputs, self._shape(part))
        self._oblige(Duty.ENTRY, loop, path.premise, loop.atom(INVARIANT, inputs))
        invariant = loop.atom(INVARIANT, loop.state)
        self._round(loop, outer := all_of((path.premise, invariant)))
        if loop.is_tail:
            self.steps.append(LoopStep(path.inner, loop, inputs, False, {}))
            return Ending(all_of((invariant, loop.ending.holds)), loop.ending.outputs)
        summary = loop.atom(SUMMARY, loop.state, loop.ending.outputs)
        self._oblige(Duty.SUMMARY, loop, all_of((outer, loop.ending.holds)), summary)
        return self._summarised(loop, inputs, path, again=False)

    @property
    def _innermost(self) -> Loop | None:
        return next(reversed(self._active.values()), None)

    def _oblige(self, duty: Duty, loop: Loop | None, premise: Expr, conclusion: Expr) -> None:
        if premise is not FALSE:
            self.obligations.append(Obligation(duty, loop, premise, conclusion))

    def _round(self, loop: Loop, outer: Expr) -> None:
        around, self.steps = self.steps, loop.steps
        self._active[loop.part] = loop
        loop.ending = self.by_rules(loop.part, loop.state, Path(outer, is_tail=True))
        del self._active[loop.part]
        self.steps = around

    def _again(self, loop: Loop, inputs: tuple[Expr, ...], path: Path) -> Ending:
        self._rounds.append((loop, inputs, path.is_tail and loop is self._innermost))
        self._oblige(Duty.ROUND, loop, path.premise, loop.atom(INVARIANT, inputs))
        self._oblige(Duty.RANK, loop, all_of((path.premise, self.must_end)), loop.atom(RANK_FALLS, loop.state, inputs))
        if not loop.is_tail:
            return self._summarised(loop, inputs, path, again=True)
        self.steps.append(LoopStep(path.inner, loop, inputs, True, {}))
        # The result of a loop is that of its last round, which is one that does not come here.
        return Ending(FALSE, tuple([self.unfolder.variable(output.sort) for output in loop.outputs]))

    def _summarised(self, loop: Loop, inputs: tuple[Expr, ...], path: Path, *, again: bool) -> Ending:
        results: dict[Var, Expr] = {}
        outputs = tuple([self._any_value(output, results) for output in loop.outputs])
        self.steps.append(LoopStep(path.inner, loop, inputs, again, results))
        return Ending(loop.atom(SUMMARY, inputs, outputs), outputs)

    def _loop(self, part: Part, entry: tuple[Expr, ...], shape: _Shape) -> Loop:
        if len(self.loops) == _MOST_LOOPS:
            raise TooLarge
        outputs = self.modes.outputs(part.relation)
        parameters = _without_prefix(self.modes.inputs(part.relation), [*outputs, *self._taken])
        fresh = Fresh([*parameters, *outputs, *self._taken])
        entries = tuple([fresh(f"{parameter.name}@entry", parameter.sort) for parameter in parameters])
        changing: dict[Var, Expr] = {}
        state = tuple(
            self._any_state(parameter, entry[at], shape.state[at], [after[at] for after in shape.successors], changing)
            for at, parameter in enumerate(parameters)
        )
        names = self.problem.names
        loop = Loop(len(self.loops), part, parameters, entries, outputs, shape.is_tail, entry, state, changing, names)
        self.loops.append(loop)
        return loop

    def _shape(self, part: Part) -> _Shape:
        """Run one round from an unknown state, with a specialiser whose obligations are thrown away."""
        key = (part, tuple([other for other in self._active if other.term is part.term]))
        if key not in self._shapes:
            probe = Specialiser(self.problem, self.graph, self.unfolder, self.budget, ())
            probe._shapes, probe._active = self._shapes, dict(self._active)
            state = tuple([self.unfolder.variable(parameter.sort) for parameter in self.modes.inputs(part.relation)])
            loop = Loop(0, part, (), (), self.modes.outputs(part.relation), False, state, state, {}, self.problem.names)
            probe._round(loop, Path().outer)
            rounds = [(inputs, is_tail) for called, inputs, is_tail in probe._rounds if called is loop]
            self._shapes[key] = _Shape(state, [inputs for inputs, _ in rounds], all(tail for _, tail in rounds))
        return self._shapes[key]

    def _any_state(self, place: Expr, entry: Expr, before: Expr, after: list[Expr], changing: dict[Var, Expr]) -> Expr:
        """Return the value of `place` in any round, if a round turns `before` into one of `after`."""
        if all(value is before for value in after):
            return entry
        if variant := self.records.variant(place):
            fields = zip(*map(self.records.fields, (place, entry, before, *after)), strict=True)
            values = [self._any_state(inner, first, old, list(new), changing) for inner, first, old, *new in fields]
            return construct(place.sort, variant, *values)
        if place.sort.kind == "Array" and (indices := stored_indices(before, after)) is not None:
            for index in indices:
                entry = apply("store", entry, index, self._any_value(self.records.cell(place, index), changing))
            return entry
        return self._any_value(place, changing)

    def _any_value(self, place: Expr, variables: dict[Var, Expr]) -> Expr:
        if variant := self.records.variant(place):
            values = [self._any_value(inner, variables) for inner in self.records.fields(place)]
            return construct(place.sort, variant, *values)
        variable = self.unfolder.variable(place.sort)
        variables[variable] = place
        return variable
