"""This module replays a proof by induction: it puts the proof's facts into the obligations, and asks Z3 about each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from semgus2chc.ir.build import all_of, conjuncts, forall, negate, substitute, substitute_all
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Lit, Var, calls_in, free_variables, postorder
from semgus2chc.ir.logic import rebound
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.values import NoValue
from semgus_runtime.check.program.background import Background
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.lemmas import closure, hypothesis
from semgus_runtime.check.program.quantifiers import narrowed
from semgus_runtime.check.program.queries import UNDECIDED
from semgus_runtime.check.program.ranks import RANK_KINDS, falls
from semgus_runtime.check.program.specialise import INVARIANT, RANK_FALLS, SUMMARY, Duty, Loop, Obligation
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.program_proof import ByInduction, LoopProof, ProofLemma
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError

_FIRST_SECONDS, _GROWTH = 0.25, 4
"""Nearly every query takes milliseconds. One that does not is asked again in another way, with more time."""
_LONGEST_SHOWN = 200
"""A longer formula or value is cut off in a message, which is for a person."""


class IllFormedProof(Exception):
    """The proof does not fit the program, or mentions a variable that it may not."""


class Query(NamedTuple):
    """The `claims` of an obligation are proved if `formulas` have no model. Each maps to the proof's fact, if any."""

    obligation: Obligation
    claims: dict[Expr, Expr | None]
    formulas: list[Expr]

    @property
    def title(self) -> str:
        loop = self.obligation.loop
        return f"{self.obligation.duty}{f' in {loop.title}' if loop else ''}"


class ProofReplay:
    """The constructor raises `IllFormedProof`."""

    def __init__(self, conditions: Conditions, proof: ByInduction) -> None:
        self.conditions, self._datatypes, self._new = (
            conditions,
            conditions.problem.datatypes,
            conditions.unfolder.variable,
        )
        if len(proof.loops) > len(conditions.loops):
            raise IllFormedProof(f"it has {len(proof.loops)} loops, and the program has {len(conditions.loops)}")
        self._given = [*proof.loops, *[LoopProof()] * (len(conditions.loops) - len(proof.loops))]
        self._loops = list(map(self._admitted_loop, conditions.loops, self._given))
        self._proof = proof
        functions = conditions.shared[len(conditions.constants) :]
        for lemma in proof.lemmas:
            self._admitted([forall(lemma.variables, lemma.statement)], functions, ("Bool",))
            self._admitted([lemma.induction] if lemma.induction else [], lemma.variables, RANK_KINDS)
            if lemma.statement.sort != BOOL or (lemma.induction and not lemma.induction.pure):
                raise IllFormedProof("a lemma is no formula, or its induction is on a term with a quantifier")
        self._lemmas = [closure(lemma, self._new) for lemma in proof.lemmas]
        self.background = Background(conditions, self._lemmas, unfolds_runs=proof.unfolds_runs)

    def _admitted_loop(self, loop: Loop, facts: LoopProof) -> LoopProof:
        scope = [*loop.parameters, *loop.entries, *self.conditions.shared]
        return LoopProof(
            self._admitted(facts.invariants, scope, ("Bool",)),
            self._admitted(facts.summaries, [*scope, *loop.outputs], ("Bool",)),
            self._admitted(facts.rank, scope, RANK_KINDS),
        )

    def _admitted(self, exprs: Iterable[Expr], scope: Sequence[Var], kinds: Sequence[str]) -> tuple[Expr, ...]:
        """Their bound variables become new ones, so that putting values into them captures nothing."""
        renamed = tuple([rebound(expr, self._new) for expr in exprs])
        if calls_in(*renamed) or any(expr.sort.kind not in kinds for expr in renamed):
            raise IllFormedProof("it has a fact that runs a term, or that is of the wrong sort")
        if strangers := [variable for variable in free_variables(*renamed) if variable not in scope]:
            raise IllFormedProof(f"it mentions `{strangers[0].name}` where that has no meaning")
        return renamed

    def doubt(self, budget: Budget) -> str | None:
        """Return None if every obligation is proved, or else which one is not and on which state."""
        return next(filter(None, (self.doubt_of(query, budget) for query in self.queries())), None)

    def queries(self) -> Iterator[Query]:
        yield from map(self.lemma_query, range(len(self._lemmas)))
        for obligation in self.conditions.obligations:
            yield from self.queries_of(obligation)

    def lemma_query(self, position: int) -> Query:
        lemma, earlier = self._proof.lemmas[position], self._lemmas[:position]
        renamed = {variable: self._new(variable.sort) for variable in lemma.variables}
        statement = substitute(rebound(lemma.statement, self._new), renamed)
        step = ProofLemma(tuple(renamed.values()), statement, lemma.induction and substitute(lemma.induction, renamed))
        obligation = Obligation(Duty.LEMMA, None, hypothesis(step, self._datatypes, self._new), statement)
        background = Background(self.conditions, earlier, unfolds_runs=self._proof.unfolds_runs)
        formulas = background.query([obligation.premise, negate(statement)], under_failure=False)
        return Query(obligation, {statement: lemma.statement}, formulas)

    def queries_of(self, obligation: Obligation) -> Iterator[Query]:
        """Simple claims share a query. A solver does better with each of the others alone."""
        premise, conclusion = self.filled(obligation.premise), obligation.conclusion
        claims: dict[Expr, Expr | None]
        if isinstance(conclusion, Call) and conclusion.relation != RANK_FALLS:
            given = self._given[conclusion.subject]
            shown = given.invariants if conclusion.relation == INVARIANT else given.summaries
            claims = dict(zip(self._facts(conclusion), shown, strict=True))
        else:
            claims = dict.fromkeys(conjuncts(narrowed(self.filled(conclusion))))
        simple = {claim: fact for claim, fact in claims.items() if is_simple(fact or claim)}
        for group in (simple, *({claim: fact} for claim, fact in claims.items() if claim not in simple)):
            if all_of(group) is not TRUE:
                yield Query(obligation, group, self.background.query([premise, negate(all_of(group))]))

    def filled(self, formula: Expr) -> Expr:
        """Return the formula with the proof's facts in place of the predicates."""
        facts: dict[Expr, Expr] = {atom: all_of(self._facts(atom)) for atom in calls_in(formula)}
        return substitute(formula, facts)

    def _facts(self, atom: Call) -> Sequence[Expr]:
        loop, facts = self.conditions.loops[atom.subject], self._loops[atom.subject]
        values = dict(zip((*loop.parameters, *loop.entries), atom.args, strict=False))
        rest = atom.args[len(values) :]
        if atom.relation == INVARIANT:
            return substitute_all(facts.invariants, values)
        if atom.relation == RANK_FALLS:
            after = values | dict(zip(loop.parameters, rest, strict=True))
            return [falls(substitute_all(facts.rank, values), substitute_all(facts.rank, after), self._datatypes)]
        assert atom.relation == SUMMARY
        return substitute_all(facts.summaries, values | dict(zip(loop.outputs, rest, strict=True)))

    def doubt_of(self, query: Query, budget: Budget) -> str | None:
        try:
            answer, smt = decided(self.conditions, query.formulas, budget)
        except SolverError as error:
            return f"it could not be shown that {query.title}: {error}"
        if answer is Answer.UNSAT:
            return None
        claims = list(query.claims)
        if answer is Answer.SAT and smt and len(claims) > 1:
            with suppress(SolverError, NoValue):
                claims = [claim for claim, truth in zip(claims, smt.values(claims), strict=True) if truth is FALSE][:1]
        fact = query.claims[claims[0]] if len(claims) == 1 else None
        where = self.state_in_words(query, smt) if smt else f": {UNDECIDED}"
        return f"it could not be shown that {query.title}{f', for {self._text(fact)}' if fact else ''}{where}"

    def state_in_words(self, query: Query, smt: Smt) -> str:
        """Say where the solver's model breaks the obligation."""
        mentioned = set(free_variables(query.obligation.premise, query.obligation.conclusion))
        named: dict[Expr, Expr] = {
            constant: constant for constant in self.conditions.constants if constant in mentioned
        }
        loops = [query.obligation.loop] if query.obligation.loop else self.conditions.loops[::-1]
        for loop in loops:
            if query.obligation.duty is Duty.ENTRY:
                named |= dict(zip(loop.parameters, loop.entry, strict=True))
            elif mentioned.issuperset(loop.changing) and not set(loop.parameters).issubset(named):
                named |= dict(zip(loop.parameters, loop.state, strict=True))
        shown = []
        for name, value in named.items():
            with suppress(SolverError, NoValue):
                shown.append(f"{self._text(name)} = {self._text(*smt.values([value]))}")
        return f", on the state {', '.join(shown)}" if shown else ""

    def _text(self, expr: Expr) -> str:
        text = Printer(self._datatypes).expr(expr)
        return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"


def decided(conditions: Conditions, formulas: Sequence[Expr], budget: Budget) -> tuple[Answer, Smt | None]:
    """Say whether the formulas have a model, and give the solver that has it. This raises `SolverError`.

    Z3 has one engine for a single query and another for a series. Each does what the other cannot, so they take turns.
    """
    if FALSE in formulas:
        return Answer.UNSAT, None
    seconds = _FIRST_SECONDS
    while not budget.spent:
        timed_out = False
        for as_series in (True, False):
            smt = Smt(conditions.problem.datatypes, budget.at_most(seconds))
            if as_series:
                smt.push()
            smt.add(all_of(formulas))
            if (answer := smt.check()) is not Answer.UNKNOWN:
                return answer, smt
            timed_out |= smt.session.budget.spent
        if not timed_out:
            break
        seconds *= _GROWTH
    return Answer.UNKNOWN, None


def is_simple(formula: Expr) -> bool:
    """Say whether the formula is free of quantifiers, and of products and quotients of unknowns."""

    def is_nonlinear(node: Expr) -> bool:
        if not isinstance(node, App):
            return False
        if node.op == "*":
            return sum(not isinstance(arg, Lit) for arg in node.args) > 1
        return node.op in ("div", "mod", "/") and not isinstance(node.args[1], Lit)

    return formula.pure and not any(map(is_nonlinear, postorder([formula])))
