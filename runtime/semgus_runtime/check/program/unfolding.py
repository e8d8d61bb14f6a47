"""This module takes the definitions of recursive functions out of a query, as Leon does (Suter and others, SAS 2011).

The functions become uninterpreted, and are unfolded at the terms that occur, where they are shown to end. A universal
formula about them, such as a lemma, gives way to its instances at those terms. So the query only gets weaker, and
mostly loses its quantifiers: the solver answers at once, though a model may be no real one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice

from semgus2chc.ir.build import equals, implies, rebuild, substitute, substitute_all
from semgus2chc.ir.expr import FALSE, App, Expr, Lit, Quantified, Var, postorder
from semgus2chc.ir.functions import RecursiveFunction, function_applied
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.theories import is_nonlinear
from semgus2chc.ir.triggers import GroundTerms, Trigger, triggers_of
from semgus_runtime.check.program.quantifiers import NewVariable
from semgus_runtime.check.program.records import Records

_DEPTH = 2
"""A definition may look two elements into a list, and a round of a loop may do the work of two calls."""
_ROUNDS = 2
"""One lemma may bring the term at which another applies."""
_MOST_UNFOLDINGS = 150
_MOST_INSTANCES = 24
"""The first is for a query, and the second for a formula in one round. A proof that needs more lacks a lemma."""


def uninterpreted(roots: Iterable[Expr]) -> list[Expr]:
    """Return the same expressions, over functions about which the solver is told nothing."""
    roots, done = list(roots), dict[Expr, Expr]()
    for node in postorder(roots):
        args = tuple([done[arg] for arg in node.args])
        function = function_applied(node)
        done[node] = function.uninterpreted.application(args) if function else rebuild(node, args)
    return [done[root] for root in roots]


def unfolded(formulas: Sequence[Expr], records: Records, new: NewVariable) -> list[Expr]:
    """Return formulas over uninterpreted functions that have a model if `formulas` do."""
    if not any(map(function_applied, postorder(formulas))):
        return list(formulas)
    unfolding = _FunctionFacts(records, new)
    for formula in formulas:
        unfolding.add(formula, _DEPTH)
    for _ in range(_ROUNDS):
        unfolding.unfold()
        unfolding.instantiate()
    unfolding.unfold()
    return uninterpreted(unfolding.facts)


class _FunctionFacts:
    def __init__(self, records: Records, new: NewVariable) -> None:
        self._records, self._new = records, new
        self.facts: dict[Expr, None] = {}
        self._terms = GroundTerms()
        self._weakened: dict[Expr, Expr] = {}
        self._universals: list[tuple[Var, Quantified, list[Trigger]]] = []
        """Each has a variable that stands for its truth."""
        self._instances: set[tuple[Expr, ...]] = set()
        self._depths: dict[Expr, int] = {}
        self._pending: list[Expr] = []

    def add(self, formula: Expr, depth: int, *, is_instance: bool = False) -> None:
        """The applications in the formula are to be unfolded to `depth`."""
        try:
            fact = self._without_quantifiers(negation_normal(formula))
        except TooManyCases:
            fact = formula
        self.facts[fact] = None
        for term in self._terms.add(fact):
            function = function_applied(term)
            # Each product of unknowns that a proof does not need makes it much harder for the solver to find.
            if function and self._depths.get(term, 0) < depth and not (is_instance and _multiplies(function)):
                self._depths[term] = depth
                self._pending.append(term)

    def unfold(self) -> None:
        while self._pending and len(self._depths) <= _MOST_UNFOLDINGS:
            term = self._pending.pop(0)
            function = function_applied(term)
            if function and function.domain is not FALSE:
                values = dict(zip(function.params, term.args, strict=True))
                first_test = function.body.args[0] if _is_choice(function.body) else function.body
                body, test = self._records.folded(substitute_all((function.body, first_test), values))
                # An unfolding that takes a known branch brings no new cases, so it is free.
                depth = self._depths[term] if isinstance(test, Lit) else self._depths[term] - 1
                self.add(implies(function.ends_if(term.args), equals(term, body)), depth)

    def instantiate(self) -> None:
        instances: list[Expr] = []
        for truth, universal, triggers in self._universals:
            matches = (values for trigger in triggers for values in self._terms.matches(trigger, universal.bound))
            unseen = (values for values in matches if (truth, *values) not in self._instances)
            for values in islice(unseen, _MOST_INSTANCES):
                self._instances.add((truth, *values))
                body = substitute(universal.body, dict(zip(universal.bound, values, strict=True)))
                instances.append(implies(truth, body))
        for instance in self._records.folded(instances):
            self.add(instance, 1, is_instance=True)

    def _without_quantifiers(self, formula: Expr) -> Expr:
        """The formula is in negation normal form. A quantifier that has nothing to do with the functions stays."""
        if formula.pure:
            return formula
        if formula not in self._weakened:
            result = formula
            if isinstance(formula, App) and formula.op in ("and", "or"):
                result = rebuild(formula, tuple(map(self._without_quantifiers, formula.args)))
            elif isinstance(formula, Quantified) and any(map(function_applied, postorder([formula]))):
                if not formula.universal:
                    witnesses = {variable: self._new(variable.sort) for variable in formula.bound}
                    result = self._without_quantifiers(substitute(formula.body, witnesses))
                elif triggers := triggers_of(formula):
                    result = truth = self._new(BOOL)
                    self._universals.append((truth, formula, triggers))
            self._weakened[formula] = result
        return self._weakened[formula]


def _multiplies(function: RecursiveFunction) -> bool:
    return any(map(is_nonlinear, postorder([function.body])))


def _is_choice(body: Expr) -> bool:
    return isinstance(body, App) and body.op in ("ite", "and", "or")
