"""This module derives the pools and operations of a goal from the plans of its rules.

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
from semgus2chc.ir.problem import Production
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.constants import ConstantSite, candidates_of
from semgus_runtime.core.costs import Costs, cheapest_terms
from semgus_runtime.core.semantics.control import Control, dependent_runs
from semgus_runtime.core.spec.goals import Example, Goal
from semgus_runtime.engines.bottom_up.closure import Inputs, RunContext
from semgus_runtime.engines.bottom_up.space import (
    BUNDLE,
    Operation,
    Pool,
    PoolColumn,
    Space,
    TermShape,
    entry,
    example_input,
    read,
)

_MOST_CONTEXTS, _MOST_IN_CLOSURE = 16, 64
"""One pool has at most so many contexts, since the code of an operation grows with them."""
_MOST_UNFOLDED = 2 * _MOST_IN_CLOSURE
"""A term's calls of itself may pass through more contexts than its pool keeps."""
_MOST_POOLS_PER_NONTERMINAL = 12
"""A rule that shifts its input would make them without end."""
_SURCHARGES, _SURCHARGES_IF_COMPLETE = (0, 2, 3), (0, 1, 2)
"""A constant costs so much more for its tier. Guesses at a number or a text are dear, so that they add little to each
level. Where the list has all values that matter, as for an immediate, a program is likely to need a later one."""


def space_of(goal: Goal, costs: Costs | None = None) -> Space:
    """Runs of different targets or relations lie side by side in one lane, and the shorter lists repeat.

    With `costs`, each operation has a weight.
    """
    modes = modes_of(goal.problem)
    groups: dict[tuple[int, str], list[Example]] = {}
    for example in goal.examples:
        groups.setdefault((example.target, example.relation), []).append(example)
    variables: list[Var] = []
    runs: list[tuple[int, RunContext]] = []
    defined: list[Expr] = []
    renamed: dict[Var, Expr] = {}
    column = 0
    for (target, relation), examples in groups.items():
        given = [example_input(target, relation, at, param.sort) for at, param in enumerate(modes.inputs(relation))]
        variables += given
        runs.append((target, RunContext(relation, tuple(given))))
        if relation not in modes.total:
            defined += [entry(column, lane, BOOL) for lane, example in enumerate(examples) if example.required]
            column += 1
        for lane, example in enumerate(examples):
            renamed |= {output: entry(at, lane, output.sort) for at, output in enumerate(example.outputs, column)}
        column += len(modes.outputs(relation))
    count = max(map(len, groups.values()), default=1)
    given_by_lane = [
        [value for examples in groups.values() for value in examples[lane % len(examples)].inputs]
        for lane in range(count)
    ]
    inputs = Inputs(variables, given_by_lane)
    builder = _SpaceBuilder(goal, inputs, costs)
    pools = builder.pools(runs)
    lanes = tuple(tuple(values[lane] for values in inputs.values.values()) for lane in range(count))
    conditions = (*defined, *substitute_all(goal.conditions, renamed))
    return Space(tuple(inputs.values), lanes, pools, conditions, builder.exact and goal.deterministic)


class _Dropped(Exception):
    """The space has no operation for this production."""


_Source = str | ConstantSite
"""The terms of a child come from a nonterminal, or from the candidates for a free value child."""
_Key = tuple[_Source, tuple[RunContext, ...]]
_Wanted = list[list[RunContext]]
"""Each child of an operation is run in these contexts."""


class _SpaceBuilder:
    def __init__(self, goal: Goal, inputs: Inputs, costs: Costs | None) -> None:
        self._costs = costs
        self._problem, self._modes, self._inputs = goal.problem, modes_of(goal.problem), inputs
        self._candidates, self._recursions = candidates_of(goal), Control(goal.problem).recursions
        self._closure: dict[_Source, list[RunContext]] = {}
        self._keys: list[_Key] = []
        self._numbers: dict[_Source, dict[tuple[RunContext, ...], int]] = {}
        self._unknown: set[Expr] = set()
        self._unfolded: dict[TermShape, dict[RunContext, list[Expr] | None]] = {}
        self.exact = not self._recursions

    def pools(self, runs: Sequence[tuple[int, RunContext]]) -> tuple[Pool, ...]:
        """The pools are made again until the closure stops growing. The root has these runs of the targets."""
        starts = [target.start for target in self._problem.targets]
        while True:
            before, self._keys, self._numbers = sum(map(len, self._closure.values())), [], {}
            wanted = self._wanted(starts)
            outputs = [column for target, context in runs for column in self._reads(target, context, wanted)]
            root = Operation(
                TermShape(BUNDLE, tuple(range(len(starts)))), self._children(starts, wanted), tuple(outputs)
            )
            pools = [Pool(self._columns([context for _, context in runs]), (root,))]
            pools += (self._pool(*key) for key in self._keys)  # The keys grow as their pools are made.
            if before == sum(map(len, self._closure.values())):
                return _without_dead_operations(_merged(pools))

    @cached_property
    def _fillers(self) -> dict[str, Operation]:
        """Where no rule runs a term, the cheapest of its nonterminal stands for all."""
        if self._costs is None:
            return {name: Operation(term, (), ()) for name, term in smallest_terms(self._problem).items()}
        cheapest = cheapest_terms(self._problem, self._costs)
        return {name: Operation(term, (), (), weight=cost) for name, (cost, term) in cheapest.items()}

    def _weight(self, name: str, production: Production) -> int:
        return 0 if self._costs is None else self._costs[name][production]

    def _columns(self, contexts: Sequence[RunContext]) -> tuple[PoolColumn, ...]:
        columns: list[PoolColumn] = []
        for context in contexts:
            sorts = [output.sort for output in self._modes.outputs(context.relation)]
            guard = None if context.relation in self._modes.total else len(columns)
            if guard is not None:
                columns.append(PoolColumn(BOOL))
            columns += [PoolColumn(sort, guard, some_literal(sort, self._problem.datatypes)) for sort in sorts]
        return tuple(columns)

    def _pool(self, slot: _Source, contexts: tuple[RunContext, ...]) -> Pool:
        if isinstance(slot, ConstantSite):
            self.exact = False
            candidates = self._candidates[slot]
            tiers = zip(_SURCHARGES_IF_COMPLETE if candidates.complete else _SURCHARGES, candidates.tiers, strict=True)
            constants = [Operation(value, (), (value,), surcharge=more) for more, values in tiers for value in values]
            return Pool((PoolColumn(slot.constructor.children[slot.position]),), tuple(constants), free=True)
        if not contexts:
            self.exact &= slot in self._fillers or not self._problem.grammar[slot].productions
            return Pool((), (self._fillers[slot],) if slot in self._fillers else ())
        operations = []
        for production in self._problem.grammar[slot].productions:
            for shape, slots, weight in self._shapes(slot, production, contexts):
                try:
                    operations.append(self._operation(shape, slots, weight, contexts))
                except (_Dropped, NoValue):
                    self.exact = False
        return Pool(self._columns(contexts), tuple(operations))

    def _shapes(
        self, name: str, production: Production, contexts: Sequence[RunContext]
    ) -> Iterator[tuple[TermShape, list[_Source], int]]:
        """A production has one shape, or one for each production of a child that is run on another's results."""
        constructor = production.constructor
        plans = [plan for context in contexts for plan in self._modes.plans(context.relation, constructor) or ()]
        late = {run.subject for plan in plans for run in dependent_runs(plan)} - {SELF}
        child = production.slots[min(late)] if len(late) == 1 else None
        self.exact &= not late
        if late and self._recursions:
            return
        for inlined in self._problem.grammar[child].productions if isinstance(child, str) else (None,):
            slots: list[_Source] = []
            weight = self._weight(name, production) + (self._weight(str(child), inlined) if inlined else 0)
            yield _shape(production, slots, {min(late): inlined} if inlined else {}), slots, weight

    def _wanted(self, slots: Sequence[_Source]) -> _Wanted:
        """Children of one nonterminal share their list, where that is its part of the closure."""
        shared = {slot: list(self._closure.get(slot, ())) for slot in slots}
        return [shared[slot] if self._recursions else [] for slot in slots]

    def _operation(
        self, shape: TermShape, slots: list[_Source], weight: int, contexts: Sequence[RunContext]
    ) -> Operation:
        wanted, self._unfolded = self._wanted(slots), {}
        outputs = tuple(column for context in contexts for column in self._run(shape, context, wanted))
        if not self._unknown.isdisjoint(free_variables(*outputs)):
            raise _Dropped
        return Operation(shape, self._children(slots, wanted), outputs, weight=weight)

    def _children(self, slots: Sequence[_Source], wanted: _Wanted) -> tuple[int, ...]:
        """This numbers the pool of each child. A new pool joins those that are yet to be made."""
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

    def _reads(self, child: int, context: RunContext, wanted: _Wanted) -> list[Expr]:
        """This gives the columns of `child` in `context`."""
        inputs = list(context.inputs)
        for at, given in enumerate(inputs):
            if not self._inputs.determine(given):
                inputs[at], self.exact = Var(f"unknown|{at}", given.sort), False
                self._unknown.add(inputs[at])
        context, contexts = RunContext(context.relation, tuple(inputs)), wanted[child]
        if context not in contexts:
            contexts.append(context)
        if len(contexts) > (_MOST_IN_CLOSURE if self._recursions else _MOST_CONTEXTS):
            raise _Dropped
        first = len(self._columns(contexts[: contexts.index(context)]))
        return [read(child, at, column.sort) for at, column in enumerate(self._columns([context]), first)]

    def _run(self, shape: TermShape, context: RunContext, wanted: _Wanted) -> list[Expr]:
        """This gives the columns of a term of this shape in `context`."""
        plans, done = self._modes.plans(context.relation, shape.constructor), self._unfolded.setdefault(shape, {})
        if (earlier := done.get(context)) is not None:
            return list(earlier)
        if plans is None or context in done or len(done) > _MOST_UNFOLDED:
            raise _Dropped
        done[context] = None
        cases = list(filter(None, [self._case(shape, context, plan, wanted) for plan in plans]))
        if cases and exhaustive(plans):
            _, columns = cases.pop()
        else:
            outputs = self._modes.outputs(context.relation)
            blanks = [some_literal(output.sort, self._problem.datatypes) for output in outputs]
            if not all(blanks):
                raise _Dropped
            columns = [FALSE, *filter(None, blanks)]
        for guard, results in reversed(cases):
            columns = [ite(guard, then, otherwise) for then, otherwise in zip(results, columns, strict=True)]
        done[context] = columns = columns[1:] if context.relation in self._modes.total else columns
        return list(columns)

    def _case(
        self, shape: TermShape, context: RunContext, plan: Plan, wanted: _Wanted
    ) -> tuple[Expr, list[Expr]] | None:
        """A case is the condition under which `plan` applies, and its columns. It is None if the plan never applies.

        The first column says whether the plan's runs all have results, and the others are its outputs.
        """
        params, inputs, lanes = self._modes.inputs(context.relation), self._inputs, list(self._inputs.lanes)
        known: dict[Expr, Expr] = dict(zip(params, context.inputs, strict=True))
        for at, (sort, part) in enumerate(zip(shape.constructor.children, shape.parts, strict=True)):
            if sort.kind != "Term" and not isinstance(part, TermShape):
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
            part = shape if run.subject == SELF else shape.parts[run.subject]
            inner = RunContext(run.relation, tuple(given))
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


def _shape(production: Production, slots: list[_Source], inlined: Mapping[int, Production]) -> TermShape:
    """The open slots of the shape are added to `slots`."""
    parts: list[int | TermShape | Expr] = []
    for at, slot in enumerate(production.slots):
        if at in inlined:
            parts.append(_shape(inlined[at], slots, {}))
        elif isinstance(slot, Expr):
            parts.append(slot)
        else:
            parts.append(len(slots))
            slots.append(ConstantSite(production.constructor, at) if isinstance(slot, Sort) else slot)
    return TermShape(production.constructor, tuple(parts))


def _merged(pools: list[Pool]) -> list[Pool]:
    """Of pools with the same operations, as a start symbol has that only names another, one stands for all."""
    keys = [
        (
            pool.columns,
            pool.free,
            *(
                (operation.shape, operation.children, operation.outputs, operation.weight)
                for operation in pool.operations
            ),
        )
        for pool in pools
    ]
    last = {key: at for at, key in enumerate(keys)}

    def moved(operation: Operation) -> Operation:
        return replace(operation, children=tuple(last[keys[child]] for child in operation.children))

    return [replace(pool, operations=tuple(map(moved, pool.operations))) for pool in pools]


def _without_dead_operations(pools: list[Pool]) -> tuple[Pool, ...]:
    alive: set[int] = set()

    def living(pool: Pool) -> tuple[Operation, ...]:
        return tuple(operation for operation in pool.operations if alive.issuperset(operation.children))

    while more := {at for at, pool in enumerate(pools) if living(pool)} - alive:
        alive |= more
    return tuple(replace(pool, operations=living(pool)) for pool in pools)
