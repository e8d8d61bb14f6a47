"""Deriving the pools and operations of a goal from the plans of its rules.

A call of a term on itself is unfolded over the `closure` of the inputs, if they alone steer it. Each nonterminal is
then one pool, with every context in which anything runs it.

A child that is run on another child's results, like the second statement of a sequence, has no context. Its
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
from semgus2chc.ir.fold import follow
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.guards import exhaustive
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Production, Slot, Term
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.constants import constants_of
from semgus_runtime.core.semantics.control import Control, dependent_runs
from semgus_runtime.core.spec.goals import Example, Goal
from semgus_runtime.engines.bottom_up.closure import Context, Inputs
from semgus_runtime.engines.bottom_up.space import (
    BUNDLE,
    Column,
    Operation,
    Pool,
    Shape,
    Space,
    entry,
    example_input,
    read,
)

_MOST_CONTEXTS, _MOST_IN_CLOSURE = 16, 64
"""Of one pool. The code of an operation grows with them."""
_MOST_POOLS_PER_NONTERMINAL = 12
"""A rule that shifts its input would make them without end."""


def space_of(goal: Goal) -> Space:
    """Runs of different targets or relations lie side by side in one lane, and the shorter lists repeat."""
    modes = modes_of(goal.problem)
    groups: dict[tuple[int, str], list[Example]] = {}
    for example in goal.examples:
        groups.setdefault((example.target, example.relation), []).append(example)
    variables: list[Var] = []
    runs: list[tuple[int, Context]] = []
    defined: list[Expr] = []
    renamed: dict[Var, Expr] = {}
    column = 0
    for (target, relation), examples in groups.items():
        given = [example_input(target, relation, at, own.sort) for at, own in enumerate(modes.inputs(relation))]
        variables += given
        runs.append((target, Context(relation, tuple(given))))
        if relation not in modes.total:
            defined += [entry(column, at, BOOL) for at, own in enumerate(examples) if own.required]
            column += 1
        for at, example in enumerate(examples):
            renamed |= {output: entry(own, at, output.sort) for own, output in enumerate(example.outputs, column)}
        column += len(modes.outputs(relation))
    count = max(map(len, groups.values()), default=1)
    inputs = Inputs(
        variables, [[v for own in groups.values() for v in own[at % len(own)].inputs] for at in range(count)]
    )
    builder = _Builder(goal, inputs)
    pools = builder.pools(runs)
    lanes = tuple(tuple(own[lane] for own in inputs.values.values()) for lane in range(count))
    conditions = (*defined, *substitute_all(goal.conditions, renamed))
    return Space(tuple(inputs.values), lanes, pools, conditions, builder.exact and goal.deterministic)


class _Dropped(Exception):
    """The space has no operation for this production."""


_Key = tuple[Slot, tuple[Context, ...]]
_Wanted = list[list[Context]]
"""For each child of an operation, the contexts in which it is run."""


class _Builder:
    def __init__(self, goal: Goal, inputs: Inputs) -> None:
        self._problem, self._modes, self._inputs = goal.problem, modes_of(goal.problem), inputs
        self._constants, self._recursions = constants_of(goal), Control(goal.problem).recursions
        self._closure: dict[Slot, list[Context]] = {}
        self._keys: list[_Key] = []
        self._numbers: dict[Slot, dict[tuple[Context, ...], int]] = {}
        self._unknown: set[Expr] = set()
        self._unfolded: dict[Shape, dict[Context, list[Expr] | None]] = {}
        self.exact = not self._recursions

    def pools(self, runs: Sequence[tuple[int, Context]]) -> tuple[Pool, ...]:
        starts = [target.start for target in self._problem.targets]
        while True:
            before, self._keys, self._numbers = sum(map(len, self._closure.values())), [], {}
            wanted = self._wanted(starts)
            outputs = [column for target, context in runs for column in self._reads(target, context, wanted)]
            root = Operation(Shape(BUNDLE, tuple(range(len(starts)))), self._children(starts, wanted), tuple(outputs))
            pools = [Pool(self._columns([context for _, context in runs]), (root,))]
            pools += (self._pool(*key) for key in self._keys)  # The keys grow as their pools are made.
            if before == sum(map(len, self._closure.values())):
                return _without_dead_operations(_merged(pools))

    @cached_property
    def _smallest(self) -> dict[str, Term]:
        return smallest_terms(self._problem)

    def _columns(self, contexts: Sequence[Context]) -> tuple[Column, ...]:
        columns: list[Column] = []
        for context in contexts:
            sorts = [output.sort for output in self._modes.outputs(context.relation)]
            guard = None if context.relation in self._modes.total else len(columns)
            columns += [Column(BOOL)] * (guard is not None)
            columns += [Column(sort, guard, some_literal(sort, self._problem.datatypes)) for sort in sorts]
        return tuple(columns)

    def _pool(self, slot: Slot, contexts: tuple[Context, ...]) -> Pool:
        if isinstance(slot, Sort):
            self.exact = False
            return Pool((Column(slot),), tuple(Operation(own, (), (own,)) for own in self._constants.get(slot, ())))
        assert isinstance(slot, str)
        if not contexts:
            self.exact &= slot in self._smallest or not self._problem.grammar[slot].productions
            return Pool((), (Operation(self._smallest[slot], (), ()),) if slot in self._smallest else ())
        operations = []
        for production in self._problem.grammar[slot].productions:
            for shape, slots in self._shapes(production, contexts):
                try:
                    operations.append(self._operation(shape, slots, contexts))
                except (_Dropped, NoValue):
                    self.exact = False
        return Pool(self._columns(contexts), tuple(operations))

    def _shapes(self, production: Production, contexts: Sequence[Context]) -> Iterator[tuple[Shape, list[Slot]]]:
        plans = [plan for own in contexts for plan in self._modes.plans(own.relation, production.constructor) or ()]
        late = {run.subject for plan in plans for run in dependent_runs(plan)} - {SELF}
        child = production.slots[min(late)] if len(late) == 1 else None
        self.exact &= not late
        if late and self._recursions:
            return
        for inlined in self._problem.grammar[child].productions if isinstance(child, str) else (None,):
            slots: list[Slot] = []
            yield _shape(production, slots, {min(late): inlined} if inlined else {}), slots

    def _wanted(self, slots: Sequence[Slot]) -> _Wanted:
        """Children of one nonterminal share their list, where that is its part of the closure."""
        shared = {slot: list(self._closure.get(slot, ())) for slot in slots}
        return [shared[slot] if self._recursions else [] for slot in slots]

    def _operation(self, shape: Shape, slots: list[Slot], contexts: Sequence[Context]) -> Operation:
        wanted, self._unfolded = self._wanted(slots), {}
        outputs = tuple(column for context in contexts for column in self._run(shape, context, wanted))
        if not self._unknown.isdisjoint(free_variables(*outputs)):
            raise _Dropped
        return Operation(shape, self._children(slots, wanted), outputs)

    def _children(self, slots: Sequence[Slot], wanted: _Wanted) -> tuple[int, ...]:
        children = []
        for slot, contexts in zip(slots, map(tuple, wanted), strict=True):
            numbers = self._numbers.setdefault(slot, {})
            if self._recursions:
                self._closure[slot] = list(contexts)
            if contexts not in numbers and not (self._recursions and numbers):  # Then there is another round.
                if len(numbers) >= _MOST_POOLS_PER_NONTERMINAL + len(slots):
                    raise _Dropped
                self._keys.append((slot, contexts))
                numbers[contexts] = len(self._keys)
            children.append(numbers.get(contexts) or min(numbers.values()))
        return tuple(children)

    def _reads(self, child: int, context: Context, wanted: _Wanted) -> list[Expr]:
        """The columns of `child` in `context`."""
        inputs = list(context.inputs)
        for at, given in enumerate(inputs):
            if not self._inputs.determine(given):
                inputs[at], self.exact = Var(f"unknown|{at}", given.sort), False
                self._unknown.add(inputs[at])
        context, contexts = Context(context.relation, tuple(inputs)), wanted[child]
        if context not in contexts:
            contexts.append(context)
        if len(contexts) > (_MOST_IN_CLOSURE if self._recursions else _MOST_CONTEXTS):
            raise _Dropped
        first = len(self._columns(contexts[: contexts.index(context)]))
        return [read(child, at, column.sort) for at, column in enumerate(self._columns([context]), first)]

    def _run(self, shape: Shape, context: Context, wanted: _Wanted) -> list[Expr]:
        """The columns of a term of this shape in `context`."""
        plans, done = self._modes.plans(context.relation, shape.constructor), self._unfolded.setdefault(shape, {})
        if (found := done.get(context)) is not None:
            return list(found)
        if plans is None or context in done or len(done) > 2 * _MOST_IN_CLOSURE:
            raise _Dropped
        done[context] = None
        cases = list(filter(None, [self._case(shape, context, plan, wanted) for plan in plans]))
        if cases and exhaustive(plans):
            _, columns = cases.pop()
        else:
            blanks = [some_literal(own.sort, self._problem.datatypes) for own in self._modes.outputs(context.relation)]
            if not all(blanks):
                raise _Dropped
            columns = [FALSE, *filter(None, blanks)]
        for guard, own in reversed(cases):
            columns = [ite(guard, then, otherwise) for then, otherwise in zip(own, columns, strict=True)]
        done[context] = columns = columns[1:] if context.relation in self._modes.total else columns
        return list(columns)

    def _case(self, shape: Shape, context: Context, plan: Plan, wanted: _Wanted) -> tuple[Expr, list[Expr]] | None:
        """When `plan` applies, unless never; and whether its runs all have results, followed by its outputs."""
        params, inputs, lanes = self._modes.inputs(context.relation), self._inputs, list(self._inputs.lanes)
        known: dict[Expr, Expr] = dict(zip(params, context.inputs, strict=True))
        for at, (sort, part) in enumerate(zip(shape.constructor.children, shape.parts, strict=True)):
            if sort.kind != "Term" and not isinstance(part, Shape):
                known[value_child(at, sort)] = read(part, 0, sort) if isinstance(part, int) else part
        guards: list[Expr] = []
        defined: list[Expr] = []

        def assume(condition: Expr) -> bool:
            if self._recursions and inputs.determine(condition):
                lanes[:] = [lane for lane, (holds,) in zip(lanes, inputs.at((condition,), lanes), strict=True) if holds]
                if lanes:  # The other lanes repeat one of these, so that what follows has a value in all.
                    known.update(zip(params, inputs.context(context, lanes, ()).inputs, strict=True))
                condition = inputs.flag(lanes)
            guards.append(condition)
            return condition is not FALSE

        def call(run: Run, given: Sequence[Expr]) -> list[Expr]:
            part, inner = (
                shape if run.subject == SELF else shape.parts[run.subject],
                Context(run.relation, tuple(given)),
            )
            assert not isinstance(part, Expr)
            if self._recursions and inputs.determine(*given):
                inner = inputs.context(inner, lanes, wanted[part] if isinstance(part, int) else self._unfolded[shape])
            elif run.subject == SELF or self._recursions:
                raise _Dropped
            columns = self._reads(part, inner, wanted) if isinstance(part, int) else self._run(part, inner, wanted)
            defined.append(TRUE if run.relation in self._modes.total else columns.pop(0))
            return columns

        outputs = follow(Plan(plan.steps, factored(plan.outputs)), known, substitute_all, assume, call)
        return None if outputs is None else (all_of(guards), [all_of(defined), *outputs])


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


def _merged(pools: list[Pool]) -> list[Pool]:
    """Of pools with the same operations, as a start symbol has that only names another, one stands for all."""
    keys = [(pool.columns, *((own.shape, own.children, own.outputs) for own in pool.operations)) for pool in pools]
    last = {key: at for at, key in enumerate(keys)}

    def moved(operation: Operation) -> Operation:
        return replace(operation, children=tuple(last[keys[child]] for child in operation.children))

    return [replace(pool, operations=tuple(map(moved, pool.operations))) for pool in pools]


def _without_dead_operations(pools: list[Pool]) -> tuple[Pool, ...]:
    alive: set[int] = set()

    def living(pool: Pool) -> tuple[Operation, ...]:
        return tuple(own for own in pool.operations if alive.issuperset(own.children))

    while more := {at for at, pool in enumerate(pools) if living(pool)} - alive:
        alive |= more
    return tuple(replace(pool, operations=living(pool)) for pool in pools)
