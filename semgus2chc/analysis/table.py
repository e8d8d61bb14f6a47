"""Each nonterminal and relation has a table from sets of inputs to what any term may give on them.

This is the functional approach to interprocedural analysis (Sharir and Pnueli, 1981), with a nonterminal as the
procedure. Calls share a row if they agree on each input that is a single value. So a loop is followed state by state,
until there are too many rows: then the input that varies most no longer tells them apart.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial

from semgus2chc.analysis.cases import Key, RuleCase, RuleCases
from semgus2chc.analysis.lattice import Lattice, ValueSet
from semgus2chc.analysis.state import State
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.plans import Run

Box = tuple[ValueSet, ...]

_MOST_ROWS = 24
"""A loop on a typical example ends within so many states, and each row is a premise that a solver must check."""
_JOINS_BEFORE_WIDENING = 2
"""A row that settles at all mostly does so by then, and keeps its exact bounds."""
_DEEPEST = 30
"""Up to this depth a new row is filled at once. Deeper ones wait their turn, which keeps within Python's stack."""
_TASK_STEPS = 2
"""Starting a task takes about as long as so many steps."""


@dataclass(eq=False)
class SummaryRow:
    """`outputs` is None while no term gives anything. If `paired`, it is about two runs: see `pairs`."""

    key: Key
    paired: bool
    inputs: Box
    outputs: Box | None = None
    tasks: list[_Task] = field(default_factory=list)
    readers: dict[_Task, None] = field(default_factory=dict)
    joins: int = 0


@dataclass(eq=False)
class _Task:
    """A task is one way to get outputs for a row. It remembers the rows that it read last time."""

    row: SummaryRow
    work: Callable[[Box], Box | None]
    read: list[SummaryRow] = field(default_factory=list)


class SummaryTable:
    """The table fills the rows that are read, and runs a task again whenever a row that it read has grown."""

    def __init__(self, cases: RuleCases, lattice: Lattice) -> None:
        self.cases, self.lattice = cases, lattice
        self._rows: dict[tuple[Key, bool], dict[tuple[Hashable, ...], SummaryRow]] = {}
        self._merged: dict[tuple[Key, bool], set[int]] = {}
        self._pending: dict[_Task, None] = {}
        self._running: list[_Task] = []

    def solve(self, work: Callable[[], Box | None]) -> tuple[Box | None, list[SummaryRow]]:
        """The result is what `work` gives at the fixed point, with the rows behind it. This raises `OutOfSteps`."""
        root = SummaryRow(("", ""), False, ())
        root.tasks.append(task := _Task(root, lambda _: work()))
        self._run(task)
        while self._pending:
            self._run(next(iter(self._pending)))
        rows, seen = [root], {root}
        for row in rows:
            new = dict.fromkeys(callee for task in row.tasks for callee in task.read if callee not in seen)
            seen.update(new)
            rows += new
        return root.outputs, rows[1:]

    def outputs(self, key: Key, inputs: Box) -> Box | None:
        """The result is what is known so far. Only a task may ask, since the table runs that again after a change."""
        return self.read(key, False, inputs, lambda: [partial(self._outputs, key, case) for case in self.cases[key]])

    def read(
        self, key: Key, paired: bool, inputs: Box, works: Callable[[], Sequence[Callable[[Box], Box | None]]]
    ) -> Box | None:
        self.lattice.spend(1)
        rows, merged = self._rows.setdefault((key, paired), {}), self._merged.setdefault((key, paired), set())
        while (name := _name(inputs, merged)) not in rows and len(rows) >= _MOST_ROWS:
            merged.add(max(range(len(inputs)), key=lambda at: len({taken[at] for taken in rows})))
            rows.clear()
        if (row := rows.get(name)) is None:
            row = rows[name] = SummaryRow(key, paired, inputs)
            row.tasks += [_Task(row, work) for work in works()]
            self._pending.update(dict.fromkeys(row.tasks))
            for task in row.tasks if len(self._running) < _DEEPEST else ():
                self._run(task)
        elif (grown := _grown(row, row.inputs, inputs)) != row.inputs:
            row.inputs = grown
            self._pending.update(dict.fromkeys(row.tasks))
        row.readers[self._running[-1]] = None
        self._running[-1].read.append(row)
        return row.outputs

    def follow(self, case: RuleCase, steps: Sequence[Run | Expr], state: State) -> bool:
        """The result is False if no run gets through these steps."""
        for step in steps:
            if isinstance(step, Run):
                outputs = self.outputs(case.key(step), tuple(map(state.value, step.inputs)))
                if outputs is None:
                    return False
                state.known.update(zip(step.outputs, outputs, strict=True))
            elif not state.assume(step):
                return False
        return True

    def entered(self, key: Key, inputs: Box) -> State:
        return State(self.lattice, dict(zip(self.cases.modes.inputs(key[1]), inputs, strict=True)))

    def _outputs(self, key: Key, case: RuleCase, inputs: Box) -> Box | None:
        state = self.entered(key, inputs)
        return tuple(map(state.value, case.plan.outputs)) if self.follow(case, case.plan.steps, state) else None

    def _run(self, task: _Task) -> None:
        self.lattice.spend(_TASK_STEPS)
        self._pending.pop(task, None)
        for row in task.read:
            row.readers.pop(task, None)
        task.read = []
        self._running.append(task)
        row, outputs = task.row, task.work(task.row.inputs)
        self._running.pop()
        if outputs is not None:
            outputs = outputs if row.outputs is None else _grown(row, row.outputs, outputs)
            if outputs != row.outputs:
                row.outputs = outputs
                self._pending.update(row.readers)


def _name(inputs: Box, merged: set[int]) -> tuple[Hashable, ...]:
    return tuple([values if values.is_single and at not in merged else None for at, values in enumerate(inputs)])


def _grown(row: SummaryRow, old: Box, new: Box) -> Box:
    widen = row.joins > _JOINS_BEFORE_WIDENING
    grown = tuple([before.join(added, widen) for before, added in zip(old, new, strict=True)])
    if any(before is not after and before.members is None for before, after in zip(old, grown, strict=True)):
        row.joins += 1
    return grown
