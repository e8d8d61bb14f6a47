"""A term is closed if no rule in it reads an input, as in a constant or a sum of constants."""

from __future__ import annotations

from functools import cache

from semgus2chc.ir.expr import free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Constructor, Problem, Term


class ClosedTerms:
    """This tells whether a term is closed, and remembers it for each subterm."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._modes = problem, modes_of(problem)
        self._closed: dict[Term, bool] = {}
        self._reads_input = cache(self._has_input)

    def __call__(self, term: Term) -> bool:
        """The subterms are visited from the leaves up, since a term may be deeper than Python's stack."""
        if term in self._closed:
            return self._closed[term]
        pending = [term]
        for subterm in pending:
            if subterm not in self._closed:
                pending += [child for child in subterm.children if isinstance(child, Term)]
        for subterm in reversed(pending):
            if subterm not in self._closed:
                children = (self._closed[child] for child in subterm.children if isinstance(child, Term))
                self._closed[subterm] = all(children) and not self._reads_input(subterm.constructor)
        return self._closed[term]

    def _has_input(self, constructor: Constructor) -> bool:
        return any(
            not set(self._modes.inputs(name)).isdisjoint(free_variables(*plan.conditions, *plan.outputs))
            for name, relation in self._problem.relations.items()
            if relation.term_type == constructor.term_type
            for plan in self._modes.runnable_plans(name, constructor) or ()
        )
