"""Houdini keeps the inductive ones among guesses with quantifiers, which Spacer seldom finds.

The result is no program, since no grammar has quantifiers. Whoever asks for it must have it checked as an answer.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

from semgus2chc.frontend.document import Definition
from semgus2chc.functions.specification import arguments_of
from semgus2chc.ir.build import all_of, substitute_all
from semgus2chc.ir.expr import Expr, Fresh, Quantified, Var, postorder
from semgus2chc.ir.horn import Clause, Predicate
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Smt, SolverError
from semgus_runtime.engines.loop_invariants.clauses import clause_of, clauses_of, predicate_of
from semgus_runtime.engines.loop_invariants.guesses import Guesses
from semgus_runtime.invariants.houdini import FEW_MODELS, Conjunction, Houdini, Reply, ask, candidates

_QUERY_SECONDS = 0.25
"""A proof by instances comes within milliseconds or not at all."""
_PASSES = 2
"""A guess that was dropped may have lacked one that was kept later."""

_Facts = Mapping[Predicate, Sequence[Expr]]


def quantified_invariants(problem: Problem, budget: Budget) -> Iterator[list[Definition]]:
    """A list has a definition of each target. A second one lacks the facts that are not needed."""
    implications = clauses_of(problem, quantifiers=True) or []
    calls = {call.subject: call for clause in implications for call in (clause.head, *clause.body) if call}
    if len(calls) < len(problem.targets):
        return
    params = {predicate_of(problem, at): arguments_of(modes_of(problem), calls[at].relation) for at in sorted(calls)}
    search = _Search(problem, params, [clause_of(problem, implication) for implication in implications], budget)
    with suppress(SolverError):
        for facts in search.solutions():
            yield [Definition(params[predicate], all_of(facts[predicate])) for predicate in params]


class _Search:
    def __init__(
        self, problem: Problem, params: Mapping[Predicate, tuple[Var, ...]], clauses: list[Clause], budget: Budget
    ) -> None:
        self._problem, self._params, self._clauses, self._budget = problem, params, clauses, budget
        self._fresh = Fresh.avoiding(*problem.constraints)

    def solutions(self) -> Iterator[_Facts]:
        facts: _Facts = {predicate: [] for predicate in self._params}
        for guesses in self._stages():
            untried = {key: [guess for guess in guesses[key] if guess not in facts[key]] for key in guesses}
            kept = self._inductive(untried, facts)
            facts = {key: [*known, *kept.get(key, ())] for key, known in facts.items()}
            if any(kept.values()) and self._is_enough(facts):
                yield facts
                if (fewest := self._fewest(facts)) != facts:
                    yield fewest
                return

    def _stages(self) -> Iterator[_Facts]:
        sources = {key: Guesses(key, self._params, self._clauses, self._fresh) for key in self._params}
        yield {key: list(source.plain()) for key, source in sources.items()}
        yield from _one_by_one({key: source.equalities() for key, source in sources.items()})
        for _ in range(_PASSES):
            yield {key: list(source.asked()) for key, source in sources.items()}
            yield from _one_by_one({key: source.variants() for key, source in sources.items()})

    def _fewest(self, facts: _Facts) -> _Facts:
        """The facts that were found last are the hardest to read, and so the first to go. Others may follow them."""
        before = facts
        for predicate, fact in [(key, fact) for key, known in before.items() for fact in reversed(known)]:
            fewer = {**facts, predicate: [other for other in facts[predicate] if other is not fact]}
            if self._is_enough(fewer) and self._inductive(fewer, {}) == fewer:
                facts = fewer
        return facts if facts is before else self._fewest(facts)

    def _inductive(self, guesses: _Facts, known: _Facts) -> _Facts:
        """What is `known` is inductive by itself, and is only assumed."""

        def assuming(clause: Clause) -> Clause:
            facts = list(clause.facts)
            for atom in clause.body:
                values = dict(zip(self._params[atom.predicate], atom.args, strict=True))
                facts += substitute_all(known.get(atom.predicate, ()), values)
            return replace(clause, facts=tuple(facts))

        (houdini := self._houdini(guesses)).solve(map(assuming, self._clauses))
        kept = {
            key: {formula for group in groups if isinstance(group, Conjunction) for formula in group.formulas}
            for key, groups in houdini.guesses.items()
        }
        return {key: [guess for guess in guessed if guess in kept[key]] for key, guessed in guesses.items()}

    def _is_enough(self, facts: _Facts) -> bool:
        houdini = self._houdini(facts)
        return all(houdini.excludes(clause) for clause in self._clauses if not clause.head)

    def _houdini(self, guesses: _Facts) -> Houdini:
        groups = {key: candidates(self._params[key], guessed) for key, guessed in guesses.items()}
        return Houdini(groups, self._ask, self._budget)

    def _ask(self, _: Clause, formulas: Sequence[Expr], probes: Sequence[Expr]) -> Reply:
        """Plain guesses are judged with a flag for each quantifier, so that there is a model to drop many at once."""
        smt = Smt(self._problem.datatypes, self._budget.at_most(_QUERY_SECONDS))
        quantifiers = [node for node in postorder(formulas) if isinstance(node, Quantified)] if probes else []
        flags: dict[Expr, Expr] = {node: Var(f"holds|{at}", BOOL) for at, node in enumerate(quantifiers)}
        asked = substitute_all(formulas, flags)
        smt.tactic = None if all(formula.pure for formula in asked) else FEW_MODELS
        return ask(smt, asked, probes)


def _one_by_one(guesses: Mapping[Predicate, Iterator[Expr]]) -> Iterator[_Facts]:
    """Wrong guesses among the premises make a query with quantifiers hard."""
    for each in zip_longest(*guesses.values()):
        yield {predicate: [guess] for predicate, guess in zip(guesses, each, strict=True) if guess}
