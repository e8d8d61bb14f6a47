"""This module keeps those guesses about the loops of a program that are inductive, with Houdini."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import Call, Expr, free_variables
from semgus2chc.ir.horn import Clause, Predicate
from semgus_runtime.check.program.background import Background
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.replay import is_simple
from semgus_runtime.check.program.specialise import INVARIANT, SUMMARY, Obligation
from semgus_runtime.check.program.unfolding import uninterpreted
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.invariants.houdini import FEW_MODELS, Conjunction, Guess, Houdini, Reply, incremental
from semgus_runtime.verify.clauses import atom_of, paths
from semgus_runtime.verify.sites import Site

Facts = Mapping[Predicate, Sequence[Expr]]


class InductiveFacts:
    """A query gets `query_seconds`. Unless the keeper `is_patient`, it gives up early on quantifiers too."""

    def __init__(self, conditions: Conditions, sites: Mapping[Predicate, Site], seconds: float, budget: Budget) -> None:
        self._conditions, self._sites, self._budget = conditions, sites, budget
        self.query_seconds, self.is_patient = seconds, False
        self.facts: dict[Predicate, list[Expr]] = {predicate: [] for predicate in sites}
        self._dropped: dict[Predicate, list[Expr]] = {predicate: [] for predicate in sites}
        self.gave_up = False
        """It says that some query was not decided."""

    def take_dropped(self) -> Facts:
        """Return the guesses that were dropped, which count as new from now on."""
        dropped, self._dropped = self._dropped, {predicate: [] for predicate in self._sites}
        return dropped

    def keep(self, guesses: Facts, background: Background) -> bool:
        """Add to `facts` those of the guesses that are inductive, and say whether there were any.

        The guesses that were dropped before are tried again with them, since they may have lacked only these.
        """
        offered: dict[Predicate, list[Expr]] = {}
        for predicate, known in self.facts.items():
            old = {*known, *self._dropped[predicate]}
            offered[predicate] = [guess for guess in dict.fromkeys(guesses.get(predicate, ())) if guess not in old]
        if not any(offered.values()):
            return False
        before = sum(map(len, self.facts.values()))
        # Simple guesses go first and alone: models of simple formulas come quickly, and drop many at once.
        simple = {predicate: list(filter(self._is_plain, formulas)) for predicate, formulas in offered.items()}
        self._weaken(simple, Background(self._conditions, background.lemmas), simple=True)
        rest = {
            predicate: [guess for guess in (*self._dropped[predicate], *formulas) if guess not in self.facts[predicate]]
            for predicate, formulas in offered.items()
        }
        self._weaken(rest, background, simple=False)
        self._dropped = {key: [guess for guess in rest[key] if guess not in self.facts[key]] for key in rest}
        return sum(map(len, self.facts.values())) > before

    def _is_plain(self, guess: Expr) -> bool:
        """A guess about another run needs that run's unfoldings, which make every query several times as long."""
        return is_simple(guess) and self._conditions.functions.by_variable.keys().isdisjoint(free_variables(guess))

    def _weaken(self, guesses: Facts, background: Background, *, simple: bool) -> None:
        if not any(guesses.values()):
            return
        groups: dict[Predicate, list[Guess]] = {}
        for predicate, formulas in guesses.items():
            together = list(filter(is_simple, formulas))
            alone = [[formula] for formula in formulas if not is_simple(formula)]
            parameters = self._sites[predicate].parameters
            groups[predicate] = [Conjunction(parameters, group) for group in (together, *alone) if group]
        smt = Smt(self._conditions.problem.datatypes, self._budget)
        solver = incremental(smt, self.query_seconds)

        def oracle(clause: Clause, formulas: Sequence[Expr], probes: Sequence[Expr]) -> Reply:
            query = background.query(formulas)
            asked = [formula for formula in query if formula.pure] if simple else query
            smt.tactic = None if self.is_patient or all(formula.pure for formula in asked) else FEW_MODELS
            reply = solver(clause, asked, uninterpreted(self._conditions.records.folded(probes)))
            self.gave_up |= reply.answer is Answer.UNKNOWN
            return reply

        with suppress(SolverError):
            houdini = Houdini(groups, oracle, self._budget)
            houdini.solve(self.clauses(simple=simple))
            for predicate, kept in houdini.guesses.items():
                self.facts[predicate] += [
                    fact for group in kept if isinstance(group, Conjunction) for fact in group.formulas
                ]

    def clauses(self, *, simple: bool) -> list[Clause]:
        """Return the clauses that derive the predicates."""
        clauses = []
        for obligation in self._conditions.obligations:
            head = obligation.conclusion
            if isinstance(head, Call) and head.relation in (INVARIANT, SUMMARY):
                clauses += self.clauses_of(obligation, head, [], simple=simple)
        return clauses

    def clauses_of(self, obligation: Obligation, head: Call | None, extra: list[Expr], *, simple: bool) -> list[Clause]:
        """The known facts of the body's predicates are among the facts of a clause: all of them, or the simple ones."""
        clauses = []
        for calls, facts in paths(obligation.premise):
            body = tuple(map(atom_of, calls))
            for atom in body:
                known = [fact for fact in self.facts[atom.predicate] if not simple or is_simple(fact)]
                facts += substitute_all(
                    known, dict(zip(self._sites[atom.predicate].parameters, atom.args, strict=True))
                )
            clauses.append(Clause(atom_of(head) if head else None, body, (*facts, *extra)))
        return clauses
