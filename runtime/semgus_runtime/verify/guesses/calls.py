"""This source relates the state to the specification's recursive functions.

It enumerates small terms over the functions and the state. A guess says that one equals a variable, as in
`a = fib(n@entry - n)`, or equals a call of the contract, as in `app(rev(xs), acc) = rev(xs@entry)`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, product

from semgus2chc.ir.build import apply, equals, integer, negate
from semgus2chc.ir.expr import Expr, Lit, free_variables, postorder
from semgus2chc.ir.functions import RecursiveFunction, function_applied, functions_under
from semgus2chc.ir.sorts import BOOL, INT
from semgus2chc.ir.theories import is_nonlinear
from semgus_runtime.core.budget import Budget
from semgus_runtime.verify.guesses.equalities import equalities_among
from semgus_runtime.verify.sites import Site
from semgus_runtime.verify.tables import StateTable
from semgus_runtime.verify.term_classes import TermBuilder, TermClasses, Values, operations_of

_MOST_STATES = 40
"""So many tell nearly all terms apart. What agrees on them is then tried on the others."""
_LARGEST_GIVEN = 100
"""A call on a larger input takes long, or has too large a value."""
_MOST_TERMS = 300
"""This is for one operation and size."""
_SIZE_BEYOND_CALL = 3
"""A term has a call, and room for an accumulator with its operator, or for an argument such as `n - i + 1`."""
_MOST_EACH = 3
"""The terms that equal one variable are mostly equal anyway."""
_MOST_IN_SUMS = 12
"""Each call that is tried in a linear equality takes an elimination."""
_SECONDS = 0.6
"""The enumeration ends long before, unless a function has many parameters or is slow."""


def equalities(site: Site) -> Iterator[Expr]:
    conditions = site.conditions
    stated = [conditions.postcondition, *conditions.assumptions, *(run.ending.holds for run in conditions.runs)]
    stated += [value for run in conditions.runs for value in run.wanted]
    functions = functions_under([*stated, *site.nodes])
    if not functions or not site.table.size:
        return
    ghosts = [constant for constant in site.columns if constant in conditions.constants]
    leaves = list(dict.fromkeys([*site.unknowns, *site.givens, *ghosts]))
    calls = [node for node in postorder(stated) if function_applied(node)]
    targets = [call for call in calls if set(site.columns).issuperset(free_variables(call))]
    search = _Search(site, leaves, targets, [arg for call in calls for arg in call.args if isinstance(arg, Lit)])
    largest = 1 + max(len(function.params) for function in functions) + _SIZE_BEYOND_CALL
    guesses = search.equalities(operations_of(functions, conditions.problem.datatypes), largest)
    guesses = guesses or list(search.preserved())
    if not guesses and any(map(is_nonlinear, postorder(function.body for function in functions))):
        guesses = list(search.products())
    yield from site.borne_out(dict.fromkeys([*guesses, *search.sums(), *search.truths(functions)]))


class _Search:
    def __init__(self, site: Site, leaves: Sequence[Expr], targets: Sequence[Expr], literals: Sequence[Expr]) -> None:
        self._site, self._leaves, self._targets = site, leaves, targets
        self._table = table = _few_states(site, leaves)
        self._classes = TermClasses(table.size, Budget().at_most(_SECONDS))
        self._with_call: set[Expr] = set()
        self._calls: list[Expr] = []
        numbers = [leaf for leaf in leaves if leaf.sort == INT]
        for leaf in (*leaves, *literals, integer(0), integer(1)):
            self._add(leaf, 1)
        distances = [apply("-", end, start) for end in numbers for start in numbers if start is not end]
        for size, terms in enumerate((numbers, distances), 1):
            for term in terms:
                self._add(term, size)
            for term in terms:
                self._add(apply("+", term, integer(1)), size + 1)
                self._add(apply("-", term, integer(1)), size + 1)

    def _add(self, term: Expr, size: int) -> None:
        if self._table.is_complete(term):
            self._classes.add(term, tuple(self._table.column(term)), size)

    def equalities(self, operations: Sequence[TermBuilder], largest: int) -> list[Expr]:
        anchors: dict[tuple[object, Values], list[Expr]] = {}
        for anchor in (*self._site.unknowns, *self._targets):
            values = tuple(self._table.column(anchor))
            if len(set(values)) > 1:
                anchors.setdefault((anchor.sort, values), []).append(anchor)
        guesses, counts, classes = [], Counter[Expr](), self._classes
        for size in range(1, largest + 1):
            known = len(classes.values)
            joined = list(classes.grow(operations, size, _MOST_TERMS, self._is_wanted))
            new = list(classes.values)[known:]
            self._with_call.update(term for term in new if any(map(function_applied, postorder([term]))))
            self._calls += [term for term in new if function_applied(term)]
            for term, representative in (*((term, term) for term in new), *joined):
                for anchor in anchors.get((term.sort, classes.values[representative]), ()):
                    guess = equals(anchor, term)
                    if counts[anchor] < _MOST_EACH and self._is_telling(anchor, term):
                        counts[anchor] += 1
                        guesses.append(guess)
        return guesses

    def preserved(self) -> Iterator[Expr]:
        """Yield that the smallest terms which no round changes still have their values on entry."""
        site = self._site
        runs = list(zip(*map(self._table.column, site.loop.entries), strict=True))
        kept: list[Expr] = []
        for term, values in () if site.is_summary else self._classes.values.items():
            by_run = dict(zip(runs, values, strict=True))
            if term in self._with_call and len(set(values)) > 1 and tuple(map(by_run.get, runs)) == values:
                parts = postorder([term])
                if self._is_about_unknown(term) and len(kept) < _MOST_EACH and not any(part in kept for part in parts):
                    kept.append(term)
                    yield equals(term, site.on_entry(term))

    def products(self) -> Iterator[Expr]:
        """Yield that a call of the contract is quadratic in the state and one call on it, as in `s + p * f(xs)`."""
        site = self._site
        targets = [target for target in self._targets if target.sort == INT]
        unknowns = [term for term in site.unknowns if term.sort == INT]
        calls = [call for call in self._calls if call.sort == INT and set(self._leaves).issuperset(call.args)]
        for call in list(filter(self._is_about_unknown, calls))[:_MOST_IN_SUMS] if targets else ():
            equalities = equalities_among(site.table, targets, [*unknowns, call], degree=2)
            yield from islice((equality for equality in equalities if call in postorder([equality])), _MOST_EACH)

    def sums(self) -> Iterator[Expr]:
        """Yield the linear equalities over one call on the present state, or over all the calls on variables."""
        site = self._site
        givens = [term for term in (*site.givens, *self._targets) if term.sort == INT]
        unknowns = [term for term in site.unknowns if term.sort == INT]
        numbers = [call for call in self._calls if call.sort == INT]
        plain = [call for call in numbers if set(self._leaves).issuperset(call.args)][:_MOST_IN_SUMS]
        single = [[call] for call in numbers if self._is_about_unknown(call)][:_MOST_IN_SUMS]
        for calls in (*single, plain):
            fixed = [call for call in calls if not self._is_about_unknown(call)]
            varying = [call for call in calls if call not in fixed]
            for equality in equalities_among(self._table, [*givens, *fixed], [*unknowns, *varying]):
                if not set(calls).isdisjoint(postorder([equality])):
                    yield equality

    def truths(self, functions: Sequence[RecursiveFunction]) -> Iterator[Expr]:
        """Yield that a predicate holds of the variables, or does if it holds of the given ones."""
        for function in functions:
            if function.sort == BOOL:
                fitting = [[leaf for leaf in self._leaves if leaf.sort == param.sort] for param in function.params]
                calls = [function(*args) for args in islice(product(*fitting), _MOST_IN_SUMS)]
                excuses = [negate(call) for call in calls if not self._is_about_unknown(call)]
                yield from self._site.borne_out(filter(self._is_about_unknown, calls), excuses)

    def _is_wanted(self, operation: TermBuilder, args: Sequence[Expr]) -> bool:
        """The other sources of guesses do the arithmetic that has no call in it."""
        is_small_value = operation.sort.kind == "Data" and not any(arg.args for arg in args)
        return operation.is_call or is_small_value or not self._with_call.isdisjoint(args)

    def _is_about_unknown(self, term: Expr) -> bool:
        return not set(self._site.unknowns).isdisjoint(postorder([term]))

    def _is_telling(self, anchor: Expr, term: Expr) -> bool:
        parts = postorder([term])
        if anchor in parts or not any(map(function_applied, (anchor, *parts))):
            return False
        return anchor in self._site.unknowns or self._is_about_unknown(term)


def _few_states(site: Site, leaves: Sequence[Expr]) -> StateTable:
    """Take states from all over the table, among those whose given integers are small."""
    table = site.table
    given = [table.column(leaf) for leaf in leaves if leaf.sort == INT and leaf not in site.unknowns]
    rows = [row for row in range(table.size) if all(abs(column[row] or 0) <= _LARGEST_GIVEN for column in given)]
    rows = rows[:: 1 + len(rows) // _MOST_STATES]
    return StateTable({variable: [table.column(variable)[row] for row in rows] for variable in site.columns}, len(rows))
