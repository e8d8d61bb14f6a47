"""Houdini (Flanagan and Leino, FME 2001) weakens guesses about the predicates of Horn clauses until they are inductive.

Each clause is asked whether the guesses about its body imply those about its head. A guess that is not proved makes
way for weaker ones, or for none. When every clause keeps what is left, that holds of all that the clauses derive,
however the guesses were made. Only `unsat` keeps a guess, so a solver that gives up costs facts and never truth.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from semgus2chc.ir.build import all_of, negate, substitute_all
from semgus2chc.ir.expr import FALSE, TRUE, Expr, Var
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError

FEW_MODELS = "(using-params smt :mbqi.max_iterations 2)"
"""With this tactic, Z3 soon gives up on a quantified guess, where it would go on refining a model for ever."""


class Guess(Protocol):
    """A guess is what one query tries to prove of a predicate. It knows how to give way to a counterexample."""

    def claim(self, args: tuple[Expr, ...]) -> Expr:
        """The claim is what it says of these arguments."""

    def probes(self, args: tuple[Expr, ...]) -> Sequence[Expr]:
        """The probes are the expressions whose values it wants from a counterexample."""

    def weakened(self, values: Sequence[Expr] | None) -> Sequence[Guess]:
        """These guesses take its place. It may be among them, changed, but no chain of them may be endless.

        `values` are those of its probes where the claim fails, or None if the solver gave none.
        """


class Conjunction:
    """A conjunction is a guess of several formulas over `params`. It drops those that a counterexample falsifies.

    Where the solver cannot say which those are, it falls apart, and each formula is tried alone.
    """

    def __init__(self, params: Sequence[Var], formulas: Iterable[Expr]) -> None:
        self.params, self.formulas = params, tuple(formulas)
        self._instances: dict[tuple[Expr, ...], tuple[Expr, ...]] = {}

    def _at(self, args: tuple[Expr, ...]) -> tuple[Expr, ...]:
        if args not in self._instances:
            self._instances[args] = substitute_all(self.formulas, dict(zip(self.params, args, strict=True)))
        return self._instances[args]

    def claim(self, args: tuple[Expr, ...]) -> Expr:
        return all_of(self._at(args))

    def probes(self, args: tuple[Expr, ...]) -> Sequence[Expr]:
        return self._at(args) if len(self.formulas) > 1 else ()

    def weakened(self, values: Sequence[Expr] | None) -> Sequence[Guess]:
        if len(self.formulas) <= 1:
            return []
        if values is None or FALSE not in values:
            return [Conjunction(self.params, [formula]) for formula in self.formulas]
        holding = [formula for formula, value in zip(self.formulas, values, strict=True) if value is not FALSE]
        return [Conjunction(self.params, holding)] if holding else []


def candidates(params: Sequence[Var], formulas: Iterable[Expr]) -> list[Guess]:
    """These guesses are kept or dropped. A quantified one stands alone, since a model gives it no value."""
    distinct = list(dict.fromkeys(formulas))
    groups = [[formula for formula in distinct if formula.pure]]
    groups += [[formula] for formula in distinct if not formula.pure]
    return [Conjunction(params, group) for group in groups if group]


class Reply(NamedTuple):
    """A reply has the `values` of the probes if the answer is `SAT` and the solver's model can be read."""

    answer: Answer
    values: Sequence[Expr] | None = None


Oracle = Callable[[Clause, Sequence[Expr], Sequence[Expr]], Reply]
"""An oracle takes a clause, formulas that were made of it, and probes. It says whether the formulas can all hold.

It may first add what is true anyway, such as a recursive function's definition at the terms that occur.
"""


def ask(smt: Smt, formulas: Sequence[Expr], probes: Sequence[Expr]) -> Reply:
    """The solver answers and keeps the formulas. A fresh one is better at products than an incremental one."""
    smt.add(all_of(formulas))
    if (answer := smt.check()) is Answer.SAT:
        with suppress(SolverError, NoValue):
            return Reply(answer, smt.values(probes))
    return Reply(answer)


def ask_and_retract(smt: Smt, formulas: Sequence[Expr], probes: Sequence[Expr]) -> Reply:
    """An incremental solver answers, and is left as it was."""
    smt.push()
    try:
        return ask(smt, formulas, probes)
    finally:
        smt.pop()


def smallest_core(smt: Smt) -> list[Expr]:
    """After `UNSAT`, this gives assumptions that are enough for it, less those shown in time not to be needed."""
    core = smt.core()
    for assumption in list(core):
        if assumption in core and smt.check(*[other for other in core if other is not assumption]) is Answer.UNSAT:
            core = smt.core()
    return core


def incremental(smt: Smt, query_seconds: float = math.inf) -> Oracle:
    """This oracle asks one solver. A query gets at most `query_seconds` of the solver's budget."""

    def oracle(_: Clause, formulas: Sequence[Expr], probes: Sequence[Expr]) -> Reply:
        budget = smt.session.budget
        smt.session.budget = budget.at_most(query_seconds)
        try:
            return ask_and_retract(smt, formulas, probes)
        finally:
            smt.session.budget = budget

    return oracle


@dataclass
class _Check:
    """A check records the versions of its predicates' guesses with which a clause was last proved."""

    clause: Clause
    head: Atom
    body_versions: list[int] | None = None
    head_version: int | None = None


class Houdini:
    """The solver holds the present guesses. It assumes nothing of a predicate that has none.

    Methods raise `SolverError` if time runs out or the oracle refuses a formula. The guesses then prove nothing.
    """

    def __init__(self, guesses: Mapping[Predicate, Iterable[Guess]], oracle: Oracle, budget: Budget) -> None:
        self.guesses = {predicate: list(guessed) for predicate, guessed in guesses.items()}
        self.budget = budget
        self._oracle = oracle
        self._versions = Counter[Predicate]()
        self._checks: dict[Clause, _Check] = {}
        """What was proved of a clause is remembered from one call to the next."""

    def guess(self, predicate: Predicate, guesses: Iterable[Guess]) -> None:
        """These become the predicate's guesses. Whoever changes a guess from outside must set it again."""
        self.guesses[predicate] = list(guesses)
        self._versions[predicate] += 1

    def solve(self, clauses: Iterable[Clause]) -> None:
        """The guesses are weakened until every clause keeps them. One without a head is left to `excludes`."""
        for _ in self.steps(clauses):
            pass

    def steps(self, clauses: Iterable[Clause]) -> Iterator[Predicate]:
        """This does as `solve` does, and yields each predicate as it is weakened, so the caller may stop early."""
        checks = [self._checks.setdefault(clause, _Check(clause, clause.head)) for clause in clauses if clause.head]
        while stale := self._stale(checks):
            for check in stale:
                yield from self._weaken_head(check)

    def _stale(self, checks: Sequence[_Check]) -> list[_Check]:
        """A new head can break a clause only if it is not weaker than the old. That is rare, so such clauses wait."""
        with_new_body = [check for check in checks if check.body_versions != self._body_versions(check.clause)]
        return with_new_body or [
            check for check in checks if check.head_version != self._versions[check.head.predicate]
        ]

    def _body_versions(self, clause: Clause) -> list[int]:
        return [self._versions[atom.predicate] for atom in clause.body]

    def _weaken_head(self, check: _Check) -> Iterator[Predicate]:
        predicate, args = check.head.predicate, _arguments(check.head)
        guesses = self.guesses.get(predicate, [])
        proved, assumed = 0, self._body_versions(check.clause)
        while proved < len(guesses):
            guess = guesses[proved]
            reply = self._ask(check.clause, negate(guess.claim(args)), guess.probes(args))
            if reply.answer is Answer.UNSAT:
                proved += 1
                continue
            guesses[proved : proved + 1] = guess.weakened(reply.values)
            self._versions[predicate] += 1
            if not proved:  # Else a proof has assumed the old guess, if the head's predicate is in the body too.
                assumed = self._body_versions(check.clause)
            yield predicate
        check.body_versions, check.head_version = assumed, self._versions[predicate]

    def excludes(self, clause: Clause) -> bool:
        """The result says whether the present guesses are proved to contradict the clause's body."""
        return self._ask(clause, TRUE, ()).answer is Answer.UNSAT

    def facts(self, atom: Atom) -> list[Expr]:
        """These are what the present guesses say of the atom."""
        return [guess.claim(_arguments(atom)) for guess in self.guesses.get(atom.predicate, ())]

    def _ask(self, clause: Clause, failure: Expr, probes: Sequence[Expr]) -> Reply:
        if self.budget.spent:
            raise SolverError("the time ran out")
        premises = [fact for atom in clause.body for fact in self.facts(atom)]
        return self._oracle(clause, [*premises, *clause.facts, failure], probes)


def _arguments(atom: Atom) -> tuple[Expr, ...]:
    return (*atom.terms, *atom.args)
