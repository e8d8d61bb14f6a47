"""On some examples the terms of the grammar have finitely many behaviours, and each is wrong.

    {"constraints": [positions among the examples], "behaviours": how many the finder counted, or 0}

A *column* of a nonterminal is a relation and inputs on which its terms are run, and a term's *behaviour* is its set of
results in each column. A term's behaviour follows from its production and its children's behaviours, if they are run
in their columns only. So the check has the reference interpreter apply every production to every choice of behaviours,
until none is new. When a child is run in a column that it lacks, it gets that column and the check starts again.

The finders of such proofs run this same table, so a fault in it would be made twice, and the result says so.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import islice, product, repeat
from typing import Any

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.problem import Problem, Production, Term
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue
from semgus_runtime.check.obligations import Undecided
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.semantics.interpreter import DEFAULT_FUEL, Interpreter, Values

KIND = "saturation"
_MOST_BEHAVIOURS = 100_000
"""The check gives up here, unless the certificate counts more. That bounds the work, and proves nothing."""
_COUNT_MARGIN = 2
"""A stored count need not be this release's: an earlier one could take `true` for 1, and so miscount."""
_MOST_COLUMNS = 2_000
"""Where a loop gives a child ever new inputs, the columns would never end."""
_STEPS_A_RUN = 0.25
"""An application with hundreds of columns to interpret is more than one step."""
_CHUNK = 2_000
"""So many choices are taken between two looks at the clock."""

Column = tuple[str, Values]
Results = frozenset[Values]
Behaviour = dict[Column, Results]
_Readings = tuple[tuple[Results | None, ...], ...]
"""For each child, these are its results in the columns that a run reads."""


class _MissingColumn(Exception):
    """A child, by its position or its nonterminal, was run in a column that was not given."""


def check(examples: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
    most = max(_COUNT_MARGIN * int(data["behaviours"]), _MOST_BEHAVIOURS)
    count = wrong_behaviours(examples, data["constraints"], budget, most=most)
    return Valid() if isinstance(count, int) else count


def wrong_behaviours(
    examples: Problem, constraints: Sequence[int], budget: Budget, *, most: int | None = None, steps: int | None = None
) -> int | Invalid | Inconclusive:
    """The result counts the behaviours on these constraints, if none meets them. `steps` bounds the applications."""
    table = Table(examples, budget, most, steps)
    failure = table.close([examples.constraints[position] for position in constraints])
    return failure or sum(map(len, table.rows.values()))


class Table:
    """`rows` has the behaviours of each nonterminal."""

    def __init__(self, problem: Problem, budget: Budget, most: int | None = None, steps: int | None = None) -> None:
        self.problem, self.modes, self.budget = problem, modes_of(problem), budget
        self._most, self._steps = most or math.inf, math.inf if steps is None else steps
        self.rows: dict[str, list[Behaviour]] = {}
        self._columns: dict[str, dict[Column, None]] = {name: {} for name in problem.grammar}
        self._results = cache(partial(_ColumnResults, self))
        self.only: Callable[[str, Values], Results] = cache(lambda _relation, result: frozenset([result]))
        """Equal sets are then one object, which is quicker to compare. The relation keeps the sorts apart."""
        self.interpreter = Interpreter(problem, self._results_of_child)
        self.children: dict[Expr, tuple[int, dict[Column, Results | None]]] = {}
        """Each hole of the run in hand has its position here, and what is given of it."""

    def close(self, constraints: Sequence[Expr]) -> Invalid | Inconclusive | None:
        """The result is None if the table is closed, and no choice of its behaviours meets the constraints."""
        plans = list(filter(None, map(self.modes.plan_of_example, constraints)))  # Leaving one out only weakens.
        try:
            while True:
                try:
                    return Invalid("a program meets these examples") if self._some_meets(plans) else None
                except _MissingColumn as missing:
                    self._add_column(*missing.args)
        except Undecided as undecided:
            return Inconclusive(str(undecided))

    def _some_meets(self, plans: Sequence[Plan]) -> bool:
        """The table is filled by semi-naive evaluation: each round takes only the choices that have a new behaviour."""
        grammar, starts = self.problem.grammar, [target.start for target in self.problem.targets]
        roots = tuple(hole_at(position, grammar[name].term_type) for position, name in enumerate(starts))
        terms = [
            (name, production.nonterminals, with_holes(production))
            for name in grammar
            for production in grammar[name].productions
        ]
        rows = self.rows = {name: [] for name in grammar}
        seen: dict[str, set[tuple[Any, ...]]] = {name: set() for name in grammar}
        old: dict[str, int] | None = None
        while old != (known := {name: len(behaviours) for name, behaviours in rows.items()}):
            for groups in self._new_choices(starts, old, known):
                if any(all(results) for chunk in self._applied(roots, plans, starts, groups) for results in chunk):
                    return True
            for name, children, term in terms:
                for groups in self._new_choices(children, old, known):
                    for chunk in self._applied(term, list(self._columns[name]), children, groups):
                        new = [results for results in chunk if results not in seen[name]]
                        seen[name].update(new)
                        rows[name] += [dict(zip(self._columns[name], results[1:], strict=True)) for results in new]
                        if new and sum(map(len, rows.values())) > self._most:
                            raise Undecided(f"there are more than {self._most} behaviours")
            old = known
        return False

    def _new_choices(
        self, children: Sequence[str], old: dict[str, int] | None, known: dict[str, int]
    ) -> Iterator[list[list[Behaviour]]]:
        """It yields groups of behaviours, whose products have each choice of known ones that are not all old, once."""
        if old is None:
            if not children:
                yield []
            return
        for position, name in enumerate(children):
            if old[name] < known[name]:
                before = [self.rows[child][: old[child]] for child in children[:position]]
                after = [self.rows[child][: known[child]] for child in children[position + 1 :]]
                yield [*before, self.rows[name][old[name] : known[name]], *after]

    def _applied(
        self, subject: Any, columns: Sequence[Column | Plan], children: Sequence[str], groups: list[list[Behaviour]]
    ) -> Iterator[dict[tuple[Any, ...], None]]:
        """Each choice from `groups` gives True, so that it counts without columns too, then its results in each."""
        runs = [self._results(subject, column) for column in columns]
        while True:
            results = zip(repeat(True, math.prod(map(len, groups))), *[run.over(groups) for run in runs], strict=True)
            try:
                while chunk := list(islice(results, _CHUNK)):
                    self.spend(len(chunk))
                    yield dict.fromkeys(chunk)
                return
            except _MissingColumn as missing:  # The run reads this column from now on.
                position, column = missing.args
                if column not in self._columns[children[position]]:
                    raise _MissingColumn(children[position], column) from None

    def spend(self, steps: float) -> None:
        self._steps -= steps
        if self._steps < 0 or self.budget.spent:
            raise Undecided("the behaviours were not closed in time")

    def _results_of_child(self, hole: Var, relation: str, inputs: Values) -> Results:
        position, given = self.children[hole]
        if (results := given.get((relation, inputs))) is None:
            raise _MissingColumn(position, (relation, inputs))
        return results

    def _add_column(self, name: str, column: Column) -> None:
        """The children that are run on their parent's inputs get it too, which saves starting again for each."""
        pending = [(name, column)]
        for name, (relation, inputs) in pending:
            if (relation, inputs) not in self._columns[name]:
                self._columns[name][relation, inputs] = None
                for constructor, slots in self.problem.grammar[name].productions:
                    runs = [run for plan in self.modes.plans(relation, constructor) or () for run in plan.runs]
                    passing = [run for run in runs if self.passes_on(relation, run)]
                    pending += [(str(slots[run.subject]), (run.relation, inputs)) for run in passing]
                if len(self._columns[name]) > _MOST_COLUMNS:
                    raise Undecided("the terms are run on too many inputs")

    def passes_on(self, relation: str, run: Run) -> bool:
        """True means that the run is of a child, on the inputs of `relation` itself."""
        return run.subject != SELF and run.inputs == self.modes.inputs(relation)


class _ColumnResults(dict[_Readings, Results]):
    """It caches the results of a term with holes in one column, or of the targets in one example, by what is read."""

    def __init__(self, table: Table, subject: Any, column: Column | Plan) -> None:
        self._table, self._subject, self._column = table, subject, column
        parts = subject.children if isinstance(subject, Term) else subject
        self._holes = [part for part in parts if isinstance(part, Var)]
        self._reads: list[list[Column]] = [[] for _ in self._holes]
        self._formula: Evaluator | None = None
        self._relation = ""
        self._inputs: Values = ()
        # Most rules run each child once on their own inputs, and give an expression of the results. That is quicker.
        if not isinstance(column, Plan) and len(plans := table.modes.plans(column[0], subject.constructor) or ()) == 1:
            (plan,), (relation, inputs) = plans, column
            runs = sorted(plan.runs, key=lambda run: run.subject)
            plain = not plan.conditions and all(table.passes_on(relation, run) for run in runs)
            if plain and [run.subject for run in runs] == list(range(len(parts))):
                self._reads = [[(run.relation, inputs)] for run in runs]
                given = [*table.modes.inputs(relation), *(output for run in runs for output in run.outputs)]
                self._formula = Evaluator(given, plan.outputs)
                self._relation, self._inputs = column

    def over(self, groups: list[list[Behaviour]]) -> Iterator[Results]:
        """It yields the results for each choice of one behaviour from every group."""
        keys = [[tuple(map(row.get, reads)) for row in rows] for reads, rows in zip(self._reads, groups, strict=True)]
        return map(self.__getitem__, product(*keys))

    def __missing__(self, key: _Readings) -> Results:
        if self._formula:
            try:
                values = self._inputs
                for ((result,),) in key:  # type: ignore[misc]
                    values += result
                results = self[key] = self._table.only(self._relation, self._formula(*values))
                return results
            except (NoValue, ValueError, TypeError):
                pass  # A child has no result or several, or a value is unspecified.
        return self.setdefault(key, self._interpreted(key))

    def _interpreted(self, key: _Readings) -> Results:
        table = self._table
        table.spend(_STEPS_A_RUN)
        table.children = {
            hole: (position, dict(zip(reads, readings, strict=True)))
            for position, (hole, reads, readings) in enumerate(zip(self._holes, self._reads, key, strict=True))
        }
        try:
            if isinstance(self._column, Plan):
                results = table.interpreter.follow(self._column, self._subject, DEFAULT_FUEL, table.budget)
            else:
                relation, inputs = self._column
                results = table.interpreter.run(relation, self._subject, inputs, DEFAULT_FUEL, table.budget)
        except _MissingColumn as missing:
            position, column = missing.args
            if column not in self._reads[position]:
                self._reads[position].append(column)
                self.clear()
            raise
        if results.gap:
            raise Undecided(f"a term has no definite value: {results.gap}")
        return frozenset(results.outputs)


def hole_at(position: int, sort: Sort) -> Var:
    return Var(f"hole|{position}", sort)


def with_holes(production: Production) -> Term:
    constructor, slots = production
    if any(isinstance(slot, Sort) for slot in slots):
        raise Undecided("a table needs a grammar that lists its constants")
    children = [
        slot if isinstance(slot, Expr) else hole_at(position, sort)
        for position, (slot, sort) in enumerate(zip(slots, constructor.children, strict=True))
    ]
    return Term(constructor, tuple(children))
