"""This module draws inputs that meet a constraint's precondition, small ones first.

As in QuickCheck (Claessen and Hughes, ICFP 2000), a draw that misses the precondition is discarded. Some draws are
sorted, since few arrays, lists or trees are so by luck. Where all draws miss, a solver changes the last one to fit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import count
from random import Random
from typing import NamedTuple

from semgus2chc.ir.build import negate
from semgus2chc.ir.expr import calls_in, free_variables
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.ranges import requirements
from semgus2chc.ir.samples import Constants, constants_of, has_values, sample_value
from semgus2chc.ir.sorts import INT, Datatypes, Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import ArrayValue, DataValue, NoValue, Value
from semgus2chc.passes.expansion import spectators
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.passes.weaken import result_variables
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import SolverError
from semgus_runtime.verify.evaluation import NOT_RUN, FailureSearch, Point, Truth
from semgus_runtime.verify.repairs import Repairs

_SMALL_TURNS, _TURNS = 48, 120
"""Each turn gives one input. Those after the first number also use the problem's constants, which may be large."""
_TURNS_PER_SIZE, _LARGEST_SIZE = 6, 12
"""The size grows slowly, since most faults show on small inputs and these are the best examples."""
_DRAWS_PER_TURN = 24
"""A precondition of four independent comparisons is mostly met within so many."""
_SORTED, _NEGATIVE, _NEAR_CONSTANT = 0.35, 0.2, 0.4
"""These are the shares of sorted structures, of negative numbers, and in later turns of numbers near a constant."""
_SMALL_WORD = 0.4
"""This share of the words are small numbers, since a loop may count up to one."""
_TURNS_BEFORE_REPAIRS = 8
"""The solver is asked only if fewer than one turn in so many has a lucky draw, since its values are seldom small."""
_MOST_REPAIRS, _REPAIR_SECONDS = 12, 1.0
"""The solver is asked for so many inputs, and has this long for each. After one failure it is asked no more."""


class Drawn(NamedTuple):
    """`point` has the values of the inputs. If it `is_small`, a natural program ends soon on it."""

    point: Point
    is_small: bool


@lru_cache(maxsize=64)
def inputs_of(problem: Problem, index: int) -> ContractInputs:
    """Callers share the inputs that were drawn for a constraint."""
    return ContractInputs(problem, index)


class ContractInputs:
    """Iterating gives the same different instances each time. They are drawn when they are first asked for."""

    def __init__(self, problem: Problem, index: int) -> None:
        self._problem, self._index, self._universals = problem, index, universals(problem, index)
        self.body = problem.constraints[index].args[0] if self._universals else problem.constraints[index]
        sought = {*result_variables(problem, self.body), *spectators(self.body, self._universals)}
        self.variables = [
            variable
            for variable in self._universals
            if variable not in sought and has_values(variable.sort, problem.datatypes)
        ]
        others = [variable for variable in self._universals if variable not in self.variables]
        self.search = FailureSearch(problem, self.body, self.variables, others)
        self._chance = Random(0)
        self._drawn: list[Drawn] = []
        self._more = self._draws()
        self._repairs = 0
        self._lucky = 0
        """In so many turns, a draw met the precondition."""

    def __iter__(self) -> Iterator[Instance]:
        return (self.instance(drawn.point) for drawn in self.drawn())

    def drawn(self) -> Iterator[Drawn]:
        for at in count():
            if at == len(self._drawn):
                if (drawn := next(self._more, None)) is None:
                    return
                self._drawn.append(drawn)
            yield self._drawn[at]

    def instance(self, point: Point) -> Instance:
        """A variable that the point lacks gets the simplest value."""
        datatypes = self._problem.datatypes
        values = [
            literal(point[variable], variable.sort, datatypes)
            if variable in point
            else some_literal(variable.sort, datatypes) or variable
            for variable in self._universals
        ]
        return Instance(self._index, tuple(values))

    def is_relevant(self, point: Point) -> bool:
        """Some program may fail the constraint at the point."""
        return self.search.fails(dict(point), lambda *_: NOT_RUN) >= Truth.UNKNOWN

    def _draws(self) -> Iterator[Drawn]:
        seen: set[tuple[Value, ...]] = set()
        known = constants_of(self._problem)
        for turn in range(_TURNS if self.variables else 1):
            size = math.ceil(turn / _TURNS_PER_SIZE) if turn < _SMALL_TURNS else 2 + turn % (_LARGEST_SIZE - 1)
            constants = {} if turn < _SMALL_TURNS else known
            is_narrow = turn > _TURNS_BEFORE_REPAIRS * (1 + self._lucky)
            for point in self._attempts(size, constants, may_repair=is_narrow):
                if (key := tuple(point.values())) not in seen:
                    seen.add(key)
                    yield Drawn(point, turn < _SMALL_TURNS)
                    break

    def _attempts(self, size: int, constants: Constants, *, may_repair: bool) -> Iterator[Point]:
        any_relevant = False
        for _ in range(_DRAWS_PER_TURN):
            point = {variable: self._value(variable.sort, size, constants) for variable in self.variables}
            if self.is_relevant(point):
                self._lucky += not any_relevant
                any_relevant = True
                yield point
        if may_repair and not any_relevant and self._repairs < _MOST_REPAIRS:
            repaired = None
            with suppress(SolverError, NoValue, TooManyCases):
                repaired = self._repairer.repaired(point, size, Budget().at_most(_REPAIR_SECONDS))
            self._repairs = self._repairs + 1 if repaired else _MOST_REPAIRS
            if repaired and self.is_relevant(repaired):
                yield repaired

    def _value(self, sort: Sort, size: int, constants: Constants) -> Value:
        chance, datatypes = self._chance, self._problem.datatypes
        if sort == INT:
            if constants.get(INT) and chance.random() < _NEAR_CONSTANT:
                return chance.choice(constants[INT]) + chance.choice((-1, 0, 0, 1, chance.randint(-size, size) * size))
            return -chance.randint(1, size) if size and chance.random() < _NEGATIVE else chance.randint(0, size)
        if sort.kind == "BitVec" and chance.random() < _SMALL_WORD:
            return chance.randint(0, size * size) % (1 << sort.width)
        if sort.kind == "Data" and len(datatypes[sort]) == 1:
            (variant,) = datatypes[sort]
            if sort not in sorts_within([field for _, field in variant.fields], datatypes):
                fields = [self._value(field, size, constants) for _, field in variant.fields]
                return DataValue(variant.name, tuple(fields))
        if sort.kind == "Array" and sort.args == (INT, INT):
            # There is a cell at each index that a number of this size names.
            cells = [chance.randint(-size, 2 * size) for _ in range(size + 1)]
            value = ArrayValue(INT, chance.randint(-size, 2 * size), dict(enumerate(cells)))
        else:
            value = sample_value(sort, datatypes, constants, chance, size)
        is_sorted = sort.kind in ("Array", "Seq", "Data") and chance.random() < _SORTED
        return _sorted(value, sort, datatypes) if is_sorted else value

    @cached_property
    def _repairer(self) -> Repairs:
        parts = requirements(negation_normal(negate(self.body)))
        premises = [part for part in parts if not calls_in(part) and free_variables(part)]
        return Repairs(self._problem.datatypes, premises, self._chance)


def _sorted(value: Value, sort: Sort, datatypes: Datatypes) -> Value:
    """The integers are put in rising order, from left to right. That sorts a list, and makes a tree a search tree."""
    if sort.kind == "Array":
        if any(part.kind not in ("Int", "BitVec") for part in sort.args):
            return value
        indices = range(min(max(value.entries, default=0), _LARGEST_SIZE) + 1)
        cells = sorted(map(value.select, indices))
        return ArrayValue(value.index_sort, value.default, dict(zip(indices, cells, strict=True)))
    numbers: list[int] = []

    def noted(number: int) -> int:
        numbers.append(number)
        return number

    _with_integers(value, sort, datatypes, noted)
    rising = iter(sorted(numbers))
    return _with_integers(value, sort, datatypes, lambda _: next(rising))


def _with_integers(value: Value, sort: Sort, datatypes: Datatypes, change: Callable[[int], int]) -> Value:
    match sort.kind:
        case "Int":
            return change(value)
        case "Seq":
            return tuple([_with_integers(element, sort.args[0], datatypes, change) for element in value])
        case "Data":
            variant = next(variant for variant in datatypes[sort] if variant.name == value.variant)
            pairs = zip(value.fields, variant.fields, strict=True)
            fields = [_with_integers(field, inner, datatypes, change) for field, (_, inner) in pairs]
            return DataValue(value.variant, tuple(fields))
    return value
