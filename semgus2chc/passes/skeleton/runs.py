"""What a hole gives on some inputs, as expressions over the choices below it: symbolic evaluation with merging.

Only one production of a hole matters, so they all share their calls on the holes below: a call's input is that of
the production chosen. A run therefore costs one run of each hole below, not one for each rule. Calls on constants
are not merged, so that the constants go on being folded in, and equal calls of a deterministic relation are made once.

A variable that a rule does not compute, and a choice among rules that overlap, is a new existential variable. So this
reads rules as relations, with several results or none.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, implies
from semgus2chc.ir.expr import FALSE, SELF, TRUE, App, Expr, Lit, Var, calls_in, postorder
from semgus2chc.ir.horn import Hole, Option
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.partial import specified_if
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, INT, REAL, Sort
from semgus2chc.passes.folding import Folder, choice

_MOST_CERTAIN_TURNS = 100
"""A loop that is sure to take more turns than this may be one that never ends."""
_USELESS_NUMBER = -7_919_113
"""It stands for a division by zero. Any number will do that no example is likely to ask for."""


class HoleResult(NamedTuple):
    """The outputs mean something only where `ends` holds."""

    ends: Expr
    outputs: tuple[Expr, ...]


@dataclass(eq=False)
class _Path:
    """One rule of one option, part of the way through."""

    option: Option
    plan: Plan
    values: dict[Expr, Expr]
    done: int = 0
    conditions: list[Expr] = field(default_factory=list)
    calls_end: list[Expr] = field(default_factory=list)


class Runs:
    """A loop takes at most `unroll` turns, not counting those that it is sure to take. A longer one needs `beyond`."""

    def __init__(
        self, problem: Problem, unroll: int, beyond: Expr, fresh: Callable[[Sort], Var], spend: Callable[[int], None]
    ) -> None:
        self._problem, self._modes, self._unroll, self._beyond = problem, modes_of(problem), unroll, beyond
        self._fresh, self._spend = fresh, spend
        self._folder = Folder(problem.datatypes, spend)
        self._loops = {rule.constructor for rule in problem.rules if any(c.subject == SELF for c in rule.calls)}
        self._results: dict[tuple[object, ...], HoleResult] = {}
        self._nodes: dict[Expr, list[tuple[Expr, Expr]]] = {}
        self.complete = True
        """It stays true for as long as nothing is left to `beyond`."""

    def value(self, root: Expr, values: dict[Expr, Expr]) -> Expr:
        """`root` with `values` put in, which it extends. Any other variable is made anew."""
        if root not in values:
            if root not in self._nodes:
                self._nodes[root] = [
                    (node, specified_if(node)) for node in postorder((root,), () if root.pure else calls_in(root))
                ]
            fold, built = self._folder.apply, 0
            for node, specified in self._nodes[root]:
                if node in values:
                    continue
                if type(node) is App:
                    built += 1
                    folded = fold(node, tuple([values[arg] for arg in node.args]))
                    values[node] = (
                        folded
                        if specified is TRUE
                        else self._fixed_if_unspecified(folded, self.value(specified, values))
                    )
                else:
                    values[node] = node if type(node) is Lit else self._fresh(node.sort)
            self._spend(built)
        return values[root]

    def equal(self, left: Expr, right: Expr) -> Expr:
        return self._folder.apply(App("=", (left, right), BOOL), (left, right))

    def _fixed_if_unspecified(self, value: Expr, specified: Expr) -> Expr:
        """A solver would give a division by zero the value that it needs. A solution holds for any, so fix one."""
        sort = value.sort
        fixed = (
            literal(_USELESS_NUMBER, sort, {}) if sort in (INT, REAL) else some_literal(sort, self._problem.datatypes)
        )
        if specified is TRUE or fixed is None:
            return value
        self.complete = False
        return choice(any_of((specified, self._beyond)), value, self.value(fixed, {}))

    def run(self, hole: Hole, relation: str, inputs: tuple[Expr, ...], turns: int = 0, again: int = 0) -> HoleResult:
        """`again` counts the hole's calls on itself that led here, and `turns` those of them that were not sure."""
        key = (hole, relation, inputs, turns, again > 0)
        if key in self._results:
            return self._results[key]
        if turns > self._unroll or again > _MOST_CERTAIN_TURNS + self._unroll:
            self.complete = False
            return self._anything(relation)
        given: dict[Expr, Expr] = dict(zip(self._modes.inputs(relation), inputs, strict=True))
        options = [option for option in hole.options if not again or option.constructor in self._loops]
        paths = [
            _Path(option, plan, given | _value_children(option))
            for option in options
            for plan in self._modes.relaxed_plans(relation, option.constructor)
        ]
        self._spend(2 * len(paths))
        finished = self._finish(hole, paths, turns, again)
        ways = [
            (option.chosen, self._of_rules(relation, [path for path in finished if path.option is option]))
            for option in options
        ]
        if hole.deeper is not FALSE and not again:
            ways.append((hole.deeper, self._anything(relation)))
        ends = all_of([implies(chosen, way.ends) for chosen, way in ways])
        possible = [(chosen, way.outputs) for chosen, way in ways if way.ends is not FALSE]
        result = HoleResult(ends, self._merged(possible)) if possible else HoleResult(FALSE, ())
        if relation in self._modes.deterministic:
            self._results[key] = result
        return result

    def _anything(self, relation: str) -> HoleResult:
        outputs = () if self._beyond is FALSE else self._modes.outputs(relation)
        return HoleResult(self._beyond, tuple([self._fresh(output.sort) for output in outputs]))

    def _finish(self, hole: Hole, paths: list[_Path], turns: int, again: int) -> list[_Path]:
        """The paths that may get to their end. The leftmost child is run first, and the hole itself last."""
        paths = list(filter(self._advance, paths))
        while waiting := [path for path in paths if path.done < len(path.plan.steps)]:
            calls = {path: self._call(hole, path) for path in waiting}
            first = min(waiting, key=lambda path: (calls[path][0] is hole, _waits_for(path).subject))
            subject, relation, inputs = calls[first]
            alone = relation in self._modes.deterministic and all(map(self._folder.is_closed, inputs))
            merged = {first.option: inputs}
            sharing = []
            for path, (other, name, given) in calls.items():
                is_same_call = other is subject and name == relation and (given == inputs or not alone)
                if is_same_call and merged.setdefault(path.option, given) == given:
                    sharing.append(path)
            inputs = self._merged([(option.chosen, given) for option, given in merged.items()])
            if subject is hole:
                sure = not any(path.conditions for path in sharing) and any(map(self._folder.is_closed, inputs))
                sure = sure and any(isinstance(step, Expr) for step in first.plan.steps[: first.done])
                result = self.run(hole, relation, inputs, turns + (not sure), again + 1)
            else:
                result = self.run(subject, relation, inputs)
            for path in sharing:
                path.values.update(zip(_waits_for(path).outputs, result.outputs, strict=False))
                path.calls_end.append(result.ends)
                path.done += 1
            paths = list(filter(self._advance, paths))
        return paths

    def _advance(self, path: _Path) -> bool:
        """The path moves up to its next call. The result is False if it cannot get there."""
        steps = path.plan.steps
        if FALSE in path.calls_end:
            return False
        while path.done < len(steps) and not isinstance(step := steps[path.done], Run):
            if (condition := self.value(step, path.values)) is FALSE:
                return False
            if condition is not TRUE:
                path.conditions.append(condition)
            path.done += 1
        return True

    def _call(self, hole: Hole, path: _Path) -> tuple[Hole, str, tuple[Expr, ...]]:
        run = _waits_for(path)
        subject = hole if run.subject == SELF else path.option.children[run.subject]
        assert isinstance(subject, Hole)
        return subject, run.relation, tuple([self.value(given, path.values) for given in run.inputs])

    def _of_rules(self, relation: str, paths: list[_Path]) -> HoleResult:
        """The paths are those of one option. The conditions of a deterministic relation's rules exclude each other."""
        guards = [all_of(path.conditions) for path in paths]
        if relation not in self._modes.deterministic:
            picks: list[Expr] = [self._fresh(BOOL) for _ in paths[1:]]
            guards = [all_of(parts) for parts in zip(guards, [*picks, TRUE], strict=False)]
        outputs = [tuple([self.value(output, path.values) for output in path.plan.outputs]) for path in paths]
        ends: Expr = TRUE if paths and relation in self._modes.total else FALSE
        for guard, path in zip(guards[::-1], paths[::-1], strict=True):
            ends = choice(guard, all_of(path.calls_end), ends)
        return HoleResult(ends, self._in_turn(guards, outputs))

    def _in_turn(self, guards: Sequence[Expr], rows: Sequence[tuple[Expr, ...]]) -> tuple[Expr, ...]:
        """The first row whose guard holds, or else the last."""
        result = rows[-1] if rows else ()
        for guard, row in zip(guards[-2::-1], rows[-2::-1], strict=True):
            self._spend(len(row))
            result = tuple([choice(guard, *branches) for branches in zip(row, result, strict=True)])
        return result

    def _merged(self, rows: Sequence[tuple[Expr, tuple[Expr, ...]]]) -> tuple[Expr, ...]:
        """The row whose flag is set. At most one is."""
        if len(rows) == 1:
            return rows[0][1]
        merged = []
        for column in zip(*[row for _, row in rows], strict=True):
            flags: dict[Expr, list[Expr]] = {}
            for (flag, _), value in zip(rows, column, strict=True):
                flags.setdefault(value, []).append(flag)
            result = max(flags, key=lambda value: (value is FALSE, len(flags[value])))
            del flags[result]
            self._spend(len(flags))
            for value, choosers in flags.items():
                result = choice(any_of(choosers), value, result)
            merged.append(result)
        return tuple(merged)


def _waits_for(path: _Path) -> Run:
    run = path.plan.steps[path.done]
    assert isinstance(run, Run)
    return run


def _value_children(option: Option) -> dict[Expr, Expr]:
    return {value_child(at, child.sort): child for at, child in enumerate(option.children) if isinstance(child, Expr)}
