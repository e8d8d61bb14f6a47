"""Programs that meet the same examples are ranked by the length of their description (Rissanen): the shorter is the
likelier to be right on other inputs. The unit is one constructor.

- A subterm that occurs again is only pointed to, and costs 1 there.
- A closed subterm is one constant, however the grammar makes it be spelled. It costs little more than a leaf.
- A value costs its bits, shared among the examples that rest on it, and double if it is copied from a single output.
- What only some examples rest on costs more, up to twice as much for a single one.
- In a language of texts, a number other than 0, 1 and -1 is taken for a fixed position, and costs more.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Program, Term
from semgus2chc.ir.sorts import INT
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.closed_terms import ClosedTerms
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.core.spec.usage import Part, parts_of

_BITS_PER_CONSTRUCTOR = 4
"""A grammar mostly has about 16 productions to choose from."""
_BITS_PER_CHARACTER = 8
_COST_PER_DOUBLING = 0.5
"""A closed term costs so much more than one of half its size."""
_LEAST_POSITION_COST, _SHARED_POSITION_COST = 1, 8
"""A fixed position costs the first, and the second is shared among the examples. So with up to three of them, it costs
more than the search for a separator does."""
_PLAIN_LENGTH = 12
"""A shorter program has no room for a case that it does not need."""
_LONG_LENGTH, _EXAMPLES_PER_UNIT = 20, 2
"""A longer program may fit by chance even without a case, unless it has so many examples for each unit of length."""
_FEW_EXAMPLES = 2
"""So few examples agree by chance."""
_ENOUGH_FOR_POSITION = 10
"""A position that is right in so many texts belongs to their format."""


class Description(NamedTuple):
    """A program `is_suspect` if it looks like a table of its examples, so that a shorter one is worth looking for."""

    length: float
    is_suspect: bool


class _Cost(NamedTuple):
    constructors: float
    values: float


class Descriptions:
    """This describes programs that meet `goal`, and their parts.

    The `shared` terms are likely to occur somewhere else in a program, so a part only points to them.
    """

    def __init__(self, goal: Goal, shared: Collection[Term] = ()) -> None:
        self._goal, self._is_closed = goal, ClosedTerms(goal.problem)
        self._modes, self._interpreter = modes_of(goal.problem), Interpreter(goal.problem)
        self._cost = cache(lambda term: self._cost_after(term, set(shared)))
        self._constructor_cost = cache(self._cost_of_constructor)
        self.is_position = cache(self._is_far_from_ends)
        self._threads_state = bool(Control(goal.problem).threading)
        self._has_texts = any(isinstance(value, str | tuple) for example in goal.examples for value in example.inputs)
        self._position_cost = _LEAST_POSITION_COST + _SHARED_POSITION_COST / len(goal.examples)
        self._integer_relations = {
            relation.term_type: name
            for name, relation in goal.problem.relations.items()
            if [output.sort for output in self._modes.outputs(name)] == [INT]
        }

    def rarity(self, served: int) -> float:
        """A part that serves so many examples costs so many times as much as one that serves all."""
        return 1 + 1 / max(served, 1) - 1 / max(served, len(self._goal.examples))

    def of_term(self, term: Term | Expr, served: int) -> float:
        """All of the term is taken to serve so many examples, which needs no run."""
        return self._weighed(self._cost(term), served)

    def of_position(self, term: Term | Expr) -> float:
        """This is what a number adds to a term that cuts a text with it, in all examples."""
        return self.of_term(term, len(self._goal.examples)) + self._position_cost * self.is_position(term)

    def of_program(self, program: Program, budget: Budget) -> Description | None:
        """The result is None if the program is too large to be taken apart, or its runs are too long."""
        parts = parts_of(self._goal, program, budget)
        if parts is None:
            return None
        length = self._length(parts)
        is_long = length >= max(_LONG_LENGTH, len(self._goal.examples) / _EXAMPLES_PER_UNIT)
        has_chance_part = length >= _PLAIN_LENGTH and any(map(self._may_be_chance, parts))
        if self._threads_state:  # A sequence of steps is long by nature.
            return Description(length, is_long and has_chance_part)
        return Description(length, is_long or has_chance_part)

    def _length(self, parts: list[Part]) -> float:
        """The parts that serve most examples are described first, so that a rarer copy is the one that points."""
        results = {(use.example, use.outputs) for part in parts if not part.parent for use in part.uses if use.inputs}
        length, seen, opened = 0.0, set[Term](), set[Part | None]([None])
        for part in sorted(parts, key=lambda part: -len(part.examples)):
            if part.parent in opened:
                is_whole = part.closed or not part.examples or part.term in seen
                cost = self._cost_after(part.term, seen) if is_whole else self._constructor_cost(part.term)
                length += self._weighed(cost, len(part.examples))
                if len(part.examples) == 1 and any((use.example, use.outputs) in results for use in part.uses):
                    length += cost.values
                if not is_whole:
                    seen.add(part.term)
                    opened.add(part)
        return length

    def _may_be_chance(self, part: Part) -> bool:
        """Few examples confirm this branch, value or position, or the position is one in texts of several lengths."""
        is_rare = 0 < len(part.examples) <= _FEW_EXAMPLES
        if is_rare and (part.is_branch or _values_in(part.term) > 1):
            return True
        if len(part.examples) >= _ENOUGH_FOR_POSITION or not self._positions_in(part.term):
            return False
        shapes = {tuple(len(value) for value in use.inputs if isinstance(value, str | tuple)) for use in part.uses}
        return is_rare or len(shapes) > 1

    def _weighed(self, cost: _Cost, served: int) -> float:
        return cost.constructors * self.rarity(served) + cost.values / max(served, 1)

    def _cost_after(self, term: Term | Expr, seen: set[Term]) -> _Cost:
        """The terms in `seen` have been described already. Those of this one are added."""
        if not isinstance(term, Term):
            return _Cost(0, _bits(term) / _BITS_PER_CONSTRUCTOR)
        constructors, values, pending = 0.0, 0.0, [(term, False)]
        for subterm, is_in_constant in pending:
            if subterm in seen:
                constructors += not is_in_constant
                continue
            seen.add(subterm)
            cost, is_closed = self._constructor_cost(subterm), self._is_closed(subterm)
            values += cost.values
            if not is_in_constant:
                constructors += cost.constructors + is_closed * _COST_PER_DOUBLING * math.log2(subterm.size)
            pending += [(child, is_closed) for child in subterm.children if isinstance(child, Term)]
        return _Cost(constructors, values)

    def _cost_of_constructor(self, term: Term) -> _Cost:
        return _Cost(1 + self._position_cost * self._positions_in(term), _values_in(term))

    def _positions_in(self, term: Term) -> int:
        """So many children are fixed positions. The parts of a constant are none."""
        if not self._has_texts or self._is_closed(term):
            return 0
        shifts_twice = self._is_shift(term) and any(map(self._is_shift, term.children))
        return max(sum(map(self.is_position, term.children)), shifts_twice)

    def _is_shift(self, term: Term | Expr) -> bool:
        """The term makes a number from two others, of which just one is fixed. Two such shifts by 1 are one by 2."""
        if not (isinstance(term, Term) and len(term.children) == 2):
            return False
        parts = [part for part in (term, *term.children) if isinstance(part, Term)]
        are_numbers = all(part.constructor.term_type in self._integer_relations for part in parts)
        return are_numbers and sum(not self._is_closed(part) for part in parts[1:]) == 1

    def _is_far_from_ends(self, term: Term | Expr) -> bool:
        """0, 1 and -1 stand for the ends of a text, whatever its length."""
        return self._has_texts and any(abs(number) > 1 for number in self._numbers(term))

    def _numbers(self, term: Term | Expr) -> list[Value]:
        """These are the results of a closed term that gives an integer."""
        with suppress(NoValue):
            if not isinstance(term, Term):
                return [evaluate(term)] if term.sort == INT else []
            if (relation := self._integer_relations.get(term.constructor.term_type)) and self._is_closed(term):
                sorts = [param.sort for param in self._modes.inputs(relation)]
                if all(blanks := [some_literal(sort, self._goal.problem.datatypes) for sort in sorts]):
                    inputs = list(map(evaluate, filter(None, blanks)))
                    return [number for (number,) in self._interpreter.run(relation, term, inputs).outputs]
        return []


def _values_in(term: Term) -> float:
    return sum(_bits(child) for child in term.children if not isinstance(child, Term)) / _BITS_PER_CONSTRUCTOR


def _bits(constant: Expr) -> int:
    """A bit-vector near all ones is as plain as one near 0. A structure is counted as it is printed."""
    try:
        value = evaluate(constant)
    except NoValue:
        return 0
    if not isinstance(value, int):
        return _BITS_PER_CHARACTER * len(str(value))
    if constant.sort.kind == "BitVec":
        value = min(value, (1 << constant.sort.width) - value)
    return value.bit_length()
