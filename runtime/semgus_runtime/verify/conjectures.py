"""This module guesses laws of recursive functions by testing, as QuickSpec does (Claessen and others, TAP 2010).

A law is an equation between small terms, a bound, or an implication between predicates. None of them is trusted.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from random import Random

from semgus2chc.ir.build import all_of, apply, equals, implies, integer, substitute
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import TRUE, Expr, Var, free_variables, postorder
from semgus2chc.ir.functions import RecursiveFunction, function_applied
from semgus2chc.ir.matching import matched
from semgus2chc.ir.samples import has_values, sample_value
from semgus2chc.ir.sorts import BOOL, INT, Datatypes, Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.core.budget import Budget
from semgus_runtime.verify.term_classes import TermBuilder, TermClasses, operations_of

_VARIABLES = 3
"""Associativity takes so many of one sort."""
_STATES, _TESTS = 14, 60
"""Terms are sorted on a few states, and a law that comes of that is tested on more."""
_LARGEST_VALUE = 5
"""Small values are quick to work on, and often equal, sorted or empty."""
_LARGEST_SIZE = 5
"""Both sides of associativity have this size, and so has `len(xs) + len(ys)`."""
_ROOM_IN_CALL = 3
"""A call with many arguments needs a larger size: its own symbol, and an operator with one more operand."""
_MOST_TERMS = 500
"""This is for one operation and size."""


def conjectures(functions: Sequence[RecursiveFunction], datatypes: Datatypes, budget: Budget) -> Iterator[Expr]:
    """Yield formulas that pass all tests, for all values of their variables. Small ones come first."""
    return _Exploration(functions, datatypes, budget).laws()


class _Exploration:
    def __init__(self, functions: Sequence[RecursiveFunction], datatypes: Datatypes, budget: Budget) -> None:
        self._functions, self._datatypes, self._chance = functions, datatypes, Random(0)
        self._operations = operations_of(functions, datatypes)
        sorts = sorts_within([param.sort for function in functions for param in function.params], datatypes)
        self._variables = {
            sort: [Var(f"{_letter(sort)}{number * _VARIABLES + at + 1}", sort) for at in range(_VARIABLES)]
            for number, sort in enumerate(sorts)
            if has_values(sort, datatypes)
        }
        self._classes = TermClasses(_STATES, budget)
        for variable in (variable for listed in self._variables.values() for variable in listed):
            self._classes.add(variable, tuple(self._drawn(variable.sort, natural=True) for _ in range(_STATES)), 1)
        for number in (0, 1):
            self._classes.add(integer(number), (number,) * _STATES, 1)
        self._largest = max(_LARGEST_SIZE, *(len(function.params) + _ROOM_IN_CALL for function in functions))
        self._rewritten: list[Expr] = []
        """An equation was guessed about each of these, so their instances need none."""
        self._stated: set[Expr] = set()

    def laws(self) -> Iterator[Expr]:
        yield from self._new(self._bounds())
        for size in range(1, self._largest + 1):
            known = len(self._classes.values)
            joined = self._classes.grow(self._operations, size, _MOST_TERMS, partial(self._is_wanted, size))
            # A law with more variables has the others as instances.
            for term, representative in sorted(joined, key=lambda pair: -len(free_variables(*pair))):
                for subject, other in ((term, representative), (representative, term)):
                    if self._needs_law(subject, other):
                        for law in self._new([equals(subject, other)]):
                            self._rewritten.append(subject)
                            yield law
                        break
            yield from self._new(self._implications(list(self._classes.values)[known:]))

    def _is_wanted(self, size: int, operation: TermBuilder, args: Sequence[Expr]) -> bool:
        """Nothing is built of the largest terms, so of those that differ only in their variables one is enough."""
        if size < self._largest:
            return not args or bool(free_variables(*args))
        if operation.sort.kind == "Data" and not operation.is_call:
            return False
        return all(old is new for old, new in self._renaming(free_variables(*args)).items())

    def _renaming(self, variables: Sequence[Var]) -> dict[Var, Var]:
        """Map the variables of each sort to the first ones, in order."""
        unused = {sort: iter(listed) for sort, listed in self._variables.items()}
        return {variable: next(unused[variable.sort]) for variable in variables}

    def _needs_law(self, subject: Expr, other: Expr) -> bool:
        """A law is about a call that no earlier law rewrites."""
        if not function_applied(subject) or subject in postorder([other]):
            return False
        if not set(free_variables(subject)).issuperset(free_variables(other)):
            return False
        parts = [part for part in postorder([subject, other]) if function_applied(part)]
        return not any(any(matched(earlier, part, _is_variable) for earlier in self._rewritten) for part in parts)

    def _general(self, function: RecursiveFunction) -> Expr | None:
        """Return the function applied to different variables."""
        unused = {sort: iter(variables) for sort, variables in self._variables.items()}
        args = [next(unused.get(param.sort, iter(())), None) for param in function.params]
        return None if None in args else function.application([arg for arg in args if arg])

    def _bounds(self) -> Iterator[Expr]:
        for call in filter(None, map(self._general, self._functions)):
            if call.sort == INT:
                numbers = [arg for arg in call.args if arg.sort == INT]
                lowest = (apply(">=", call, integer(number)) for number in (1, 0))
                yield from filter(None, [next(filter(self._tested, lowest), None)])
                yield from (apply(op, call, number) for number in numbers for op in (">=", "<="))

    def _implications(self, terms: Sequence[Expr]) -> Iterator[Expr]:
        """Yield that a new predicate follows from one on variables, as `sorted(insert(x, xs))` does."""
        values = self._classes.values
        premises = [term for term in values if term.sort == BOOL and function_applied(term)]
        premises = [premise for premise in premises if all(map(_is_variable, premise.args))]
        for term in terms:
            if term.sort == BOOL and function_applied(term):
                if all(values[term]):
                    yield term
                    continue
                for premise in premises:
                    is_about_it = premise is not term and set(free_variables(term)).issuperset(premise.args)
                    truths = [holds for given, holds in zip(values[premise], values[term], strict=True) if given]
                    if is_about_it and truths and all(truths):
                        yield implies(premise, term)

    def _new(self, formulas: Iterator[Expr] | list[Expr]) -> Iterator[Expr]:
        """Yield those that pass the tests, unless they differ from an earlier one only in their variables."""
        for formula in formulas:
            renamed = substitute(formula, self._renaming(free_variables(formula)))
            if renamed not in self._stated:
                self._stated.add(renamed)
                if law := self._tested(renamed):
                    yield law

    def _tested(self, formula: Expr) -> Expr | None:
        """Return the formula if it passes, or else with the premise that its integers are natural if it passes then."""
        variables = free_variables(formula)
        if not self._passes(formula, variables, natural=True):
            return None
        premise = all_of(apply(">=", variable, integer(0)) for variable in variables if variable.sort == INT)
        holds_always = premise is TRUE or self._passes(formula, variables, natural=False)
        return formula if holds_always else implies(premise, formula)

    def _passes(self, formula: Expr, variables: Sequence[Var], *, natural: bool) -> bool:
        truth = Evaluator(variables, [formula])
        try:
            states = ([self._drawn(variable.sort, natural=natural) for variable in variables] for _ in range(_TESTS))
            return all(truth(*state)[0] for state in states)
        except NoValue:
            return False

    def _drawn(self, sort: Sort, *, natural: bool) -> Value:
        if sort == INT:
            return self._chance.randint(0 if natural else -_LARGEST_VALUE, _LARGEST_VALUE)
        return sample_value(sort, self._datatypes, {}, self._chance, self._chance.randint(1, _LARGEST_VALUE))


def _letter(sort: Sort) -> str:
    return {"Int": "n", "Data": "xs", "Array": "a"}.get(sort.kind, "x")


def _is_variable(expr: Expr) -> bool:
    return isinstance(expr, Var)
