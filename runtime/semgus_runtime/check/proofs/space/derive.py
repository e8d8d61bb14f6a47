"""Deriving the cells and ways of a problem from the plans of its rules.

A child that is run on another child's results, like the second statement of a sequence, has no view. Its
productions are inlined one level, and what they run may not read those results. That leaves terms out, as do loops
and rules that overlap, and then the space is not `exact`: good for finding programs, and no proof.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from semgus2chc.ir.build import all_of, ite, substitute_all
from semgus2chc.ir.expr import FALSE, SELF, TRUE, Expr, Var, free_variables
from semgus2chc.ir.factor import factored
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.guards import exhaustive
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Problem, Production, Slot, Term
from semgus2chc.ir.sorts import BOOL, Sort
from semgus_runtime.check.proofs.space.cells import BUNDLE, Cell, Column, Shape, Space, View, Way, place_of, read

_MOST_VIEWS = 16
_MOST_CELLS_PER_NONTERMINAL = 12


def space_of(
    problem: Problem,
    inputs: tuple[Var, ...],
    runs: Sequence[tuple[int, View]],
    constants: Mapping[Sort, Sequence[Expr]],
) -> Space:
    """The space for running targets in views over `inputs`. A free value child is one of `constants`."""
    return _Builder(problem, constants).space(inputs, runs)


class _Dropped(Exception):
    """The space has no way for this production."""


_Key = tuple[Slot, tuple[View, ...]]


class _Builder:
    def __init__(self, problem: Problem, constants: Mapping[Sort, Sequence[Expr]]) -> None:
        self._problem, self._constants, self._modes = problem, constants, modes_of(problem)
        self._keys: list[_Key] = []
        self._numbers: dict[Slot, dict[tuple[View, ...], int]] = {}
        self._exact = True

    def space(self, inputs: tuple[Var, ...], runs: Sequence[tuple[int, View]]) -> Space:
        starts = [target.start for target in self._problem.targets]
        wanted: list[list[View]] = [[] for _ in starts]
        outputs = [column for target, view in runs for column in self._reads(target, view, wanted)]
        root = Way(Shape(BUNDLE, tuple(range(len(starts)))), self._children(starts, wanted), tuple(outputs))
        cells = [Cell(self._columns([view for _, view in runs]), (root,))]
        cells += (self._cell(*key) for key in self._keys)  # The keys grow as their cells are made.
        exact = self._exact and all(view.relation in self._modes.deterministic for _, view in runs)
        return Space(inputs, _without_dead_ways(cells), exact)

    @cached_property
    def _smallest(self) -> dict[str, Term]:
        return smallest_terms(self._problem)

    def _columns(self, views: Sequence[View]) -> tuple[Column, ...]:
        columns: list[Column] = []
        for view in views:
            sorts = [output.sort for output in self._modes.outputs(view.relation)]
            if view.relation in self._modes.total:
                columns += map(Column, sorts)
            else:
                guard, datatypes = len(columns), self._problem.datatypes
                columns += [Column(BOOL), *(Column(sort, guard, some_literal(sort, datatypes)) for sort in sorts)]
        return tuple(columns)

    def _cell(self, slot: Slot, views: tuple[View, ...]) -> Cell:
        if isinstance(slot, Sort):
            self._exact = False
            return Cell((Column(slot),), tuple(Way(value, (), (value,)) for value in self._constants.get(slot, ())))
        assert isinstance(slot, str)
        if not views:
            self._exact &= slot in self._smallest or not self._problem.grammar[slot].productions
            return Cell((), (Way(self._smallest[slot], (), ()),) if slot in self._smallest else ())
        ways = []
        for production in self._problem.grammar[slot].productions:
            for shape, slots in self._shapes(production, views):
                try:
                    ways.append(self._way(shape, slots, views))
                except _Dropped:
                    self._exact = False
        return Cell(self._columns(views), tuple(ways))

    def _shapes(self, production: Production, views: Sequence[View]) -> Iterator[tuple[Shape, list[Slot]]]:
        plans = [plan for view in views for plan in self._modes.plans(view.relation, production.constructor) or ()]
        late = {run.subject for plan in plans for run in dependent_runs(plan)} - {SELF}
        child = production.slots[min(late)] if len(late) == 1 else None
        self._exact &= not late
        for inlined in self._problem.grammar[child].productions if isinstance(child, str) else (None,):
            slots: list[Slot] = []
            yield _shape(production, slots, {min(late): inlined} if inlined else {}), slots

    def _way(self, shape: Shape, slots: list[Slot], views: Sequence[View]) -> Way:
        wanted: list[list[View]] = [[] for _ in slots]
        outputs = tuple(column for view in views for column in self._run(shape, view, wanted))
        if any(_is_unknown(variable) for variable in free_variables(*outputs)):
            raise _Dropped
        return Way(shape, self._children(slots, wanted), outputs)

    def _children(self, slots: Sequence[Slot], wanted: list[list[View]]) -> tuple[int, ...]:
        children = []
        for slot, views in zip(slots, map(tuple, wanted), strict=True):
            numbers = self._numbers.setdefault(slot, {})
            if views not in numbers:
                if len(numbers) >= _MOST_CELLS_PER_NONTERMINAL + len(slots):
                    raise _Dropped
                self._keys.append((slot, views))
                numbers[views] = len(self._keys)
            children.append(numbers[views])
        return tuple(children)

    def _reads(self, child: int, view: View, wanted: list[list[View]]) -> list[Expr]:
        """The columns of `child` in `view`."""
        inputs = [
            Var(f"unknown|{at}", given.sort)
            if any(place_of(v) or _is_unknown(v) for v in free_variables(given))
            else given
            for at, given in enumerate(view.inputs)
        ]
        view, views = View(view.relation, tuple(inputs)), wanted[child]
        self._exact &= not any(map(_is_unknown, inputs))
        if view not in views:
            views.append(view)
        first = len(self._columns(views[: views.index(view)]))
        return [read(child, at, column.sort) for at, column in enumerate(self._columns([view]), first)]

    def _run(self, shape: Shape, view: View, wanted: list[list[View]]) -> list[Expr]:
        """The columns of a term of this shape in `view`."""
        plans = self._modes.plans(view.relation, shape.constructor)
        if plans is None or any(len(views) > _MOST_VIEWS for views in wanted):
            raise _Dropped
        known: dict[Expr, Expr] = dict(zip(self._modes.inputs(view.relation), view.inputs, strict=True))
        for at, (sort, part) in enumerate(zip(shape.constructor.children, shape.parts, strict=True)):
            if sort.kind != "Term" and not isinstance(part, Shape):
                known[value_child(at, sort)] = read(part, 0, sort) if isinstance(part, int) else part
        cases = [self._case(shape, plan, known, wanted) for plan in plans]
        if exhaustive(plans):
            _, columns = cases.pop()
        else:
            blanks = [some_literal(own.sort, self._problem.datatypes) for own in self._modes.outputs(view.relation)]
            if not all(blanks):
                raise _Dropped
            columns = [FALSE, *filter(None, blanks)]
        for guard, own in reversed(cases):
            columns = [ite(guard, then, otherwise) for then, otherwise in zip(own, columns, strict=True)]
        return columns[1:] if view.relation in self._modes.total else columns

    def _case(
        self, shape: Shape, plan: Plan, known: dict[Expr, Expr], wanted: list[list[View]]
    ) -> tuple[Expr, list[Expr]]:
        """When `plan` applies; and whether its runs all have results, followed by its outputs."""
        defined: list[Expr] = []
        for run in plan.runs:
            if run.subject == SELF:
                raise _Dropped
            part, view = shape.parts[run.subject], View(run.relation, substitute_all(run.inputs, known))
            assert not isinstance(part, Expr)
            columns = self._reads(part, view, wanted) if isinstance(part, int) else self._run(part, view, wanted)
            defined.append(TRUE if run.relation in self._modes.total else columns.pop(0))
            known.update(zip(run.outputs, columns, strict=True))
        guard, *outputs = substitute_all((all_of(plan.conditions), *factored(plan.outputs)), known)
        return guard, [all_of(defined), *outputs]


def dependent_runs(plan: Plan) -> list[Run]:
    """The runs whose inputs come from other runs."""
    results = {output for run in plan.runs for output in run.outputs}
    return [run for run in plan.runs if not results.isdisjoint(free_variables(*run.inputs))]


def _is_unknown(expr: Expr) -> bool:
    return type(expr) is Var and expr.name.startswith("unknown|")


def _shape(production: Production, slots: list[Slot], inlined: Mapping[int, Production]) -> Shape:
    """The open slots of the shape are added to `slots`."""
    parts: list[int | Shape | Expr] = []
    for at, slot in enumerate(production.slots):
        if at in inlined:
            parts.append(_shape(inlined[at], slots, {}))
        elif isinstance(slot, Expr):
            parts.append(slot)
        else:
            parts.append(len(slots))
            slots.append(slot)
    return Shape(production.constructor, tuple(parts))


def _without_dead_ways(cells: list[Cell]) -> tuple[Cell, ...]:
    alive: set[int] = set()
    while more := {at for at, cell in enumerate(cells) if any(alive.issuperset(w.children) for w in cell.ways)} - alive:
        alive |= more
    return tuple(replace(cell, ways=tuple(w for w in cell.ways if alive.issuperset(w.children))) for cell in cells)
