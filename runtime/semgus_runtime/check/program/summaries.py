"""Proving that no failure can happen, by summaries of loops that Spacer does not find, such as polynomial ones.

Each loop starts with all its linear guesses. One goes if some rule is not proved to keep it, given the ones that are
left. Then each polynomial that every rule keeps is added. What stays holds of every run, by induction, however the
guesses were made.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

from semgus2chc.ir.build import all_of, any_of, equals, negate, substitute_all
from semgus2chc.ir.expr import App, Expr, Lit, free_variables, postorder
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus_runtime.check.program.clauses import Clauses
from semgus_runtime.check.program.guesses import guesses
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.invariants.houdini import surviving

_PART_A_QUERY = 0.25
"""Of the time that is left."""
_MOST_EXPANSIONS = 20_000

_Facts = Mapping[Predicate, list[Expr]]
"""For each loop, formulas over the parameters of its relation."""


def is_nonlinear(exprs: Iterable[Expr]) -> bool:
    def unknowns(app: App) -> int:
        return sum(not isinstance(arg, Lit) for arg in app.args)

    applications = (node for node in postorder(exprs) if isinstance(node, App))
    return any(own.op in ("*", "div", "mod") and unknowns(own) > 1 for own in applications)


def summaries_exclude(clauses: Clauses, failures: Sequence[Clause], budget: Budget) -> bool:
    """Whether it is proved that the body of none of these clauses can hold."""
    with suppress(SolverError, TooLarge):
        summaries = _Summaries(clauses, budget)
        return any(summaries.exclude(failures, facts) for facts in summaries.proved())
    return False


class _Summaries:
    def __init__(self, clauses: Clauses, budget: Budget) -> None:
        self._clauses, self._budget, self._expansions = clauses, budget, 0
        self._definitions = clauses.system(()).definitions()
        self._loops = {clauses.predicate(part): part for part in clauses.loops}

    def exclude(self, failures: Sequence[Clause], facts: _Facts) -> bool:
        return all(self._solver(self._body(own, facts)).check() is Answer.UNSAT for own in failures)

    def proved(self) -> Iterator[_Facts]:
        """More and more facts. A polynomial is proved without the others of its loop, which slow the solver down."""
        guessed = {predicate: guesses(self._clauses, part) for predicate, part in self._loops.items()}
        linear = {predicate: own.linear for predicate, own in guessed.items()}
        before = None
        while before != linear:
            before = dict(linear)
            for predicate in before:
                for rule in self._definitions.get(predicate, ()):
                    linear[predicate] = self._kept(rule, linear)
        yield (known := dict(linear))
        for predicate, own in guessed.items():
            for fact in own.polynomial:
                assumed = known | {predicate: [*linear[predicate], fact]}
                if all(self._keeps(rule, assumed, fact) for rule in self._definitions.get(predicate, ())):
                    yield assumed
                    known[predicate] = [*known[predicate], fact]
        yield known

    def _kept(self, rule: Clause, facts: _Facts) -> list[Expr]:
        """Those facts of its head that the rule keeps."""
        assert rule.head
        body, instances = self._body(rule, facts), partial(self._instances, rule.head)
        return surviving(self._solver(), facts[rule.head.predicate], lambda _: body, instances)

    def _keeps(self, rule: Clause, facts: _Facts, fact: Expr) -> bool:
        assert rule.head
        (claim,) = self._instances(rule.head, [fact])
        return self._solver(self._body(rule, facts), negate(claim)).check() is Answer.UNSAT

    def _instances(self, atom: Atom, facts: Iterable[Expr]) -> tuple[Expr, ...]:
        params = self._clauses.problem.relations[self._loops[atom.predicate].relation].params
        return substitute_all(facts, dict(zip(params, atom.args, strict=True)))

    def _body(self, clause: Clause, facts: _Facts) -> Expr:
        """What follows from it. A part that only holds a loop is replaced by its rules."""
        self._expansions += 1
        if self._expansions > _MOST_EXPANSIONS or self._budget.spent:
            raise TooLarge
        parts = list(clause.facts)
        for atom in clause.body:
            if atom.predicate in self._loops:
                parts += self._instances(atom, facts[atom.predicate])
            else:
                rules = [self._applied(rule, atom) for rule in self._definitions.get(atom.predicate, ())]
                parts.append(any_of(self._body(rule, facts) for rule in rules))
        return all_of(parts)

    def _applied(self, rule: Clause, atom: Atom) -> Clause:
        new = self._clauses.unfolder.variable
        renamed = rule.substituted({own: new(own.sort) for own in free_variables(*rule.exprs)})
        assert renamed.head
        return Clause(None, renamed.body, (*renamed.facts, *map(equals, renamed.head.args, atom.args)))

    def _solver(self, *formulas: Expr) -> Smt:
        smt = Smt(self._clauses.problem.datatypes, self._budget.at_most(self._budget.seconds_left * _PART_A_QUERY))
        smt.add(*formulas)
        return smt
