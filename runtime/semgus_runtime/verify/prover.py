"""This module finds a proof by induction: it runs the program, guesses, keeps what is inductive and fits ranks.

It is not trusted. What it finds goes to the checker, which asks every question again.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from semgus2chc.ir.build import conjuncts, negate, substitute_all
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Call, Expr, free_variables, postorder
from semgus2chc.ir.functions import functions_under
from semgus2chc.ir.horn import Clause, Predicate
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.queries import UNDECIDED
from semgus_runtime.check.program.replay import ProofReplay, Query, decided, is_simple
from semgus_runtime.check.program.specialise import INVARIANT, SUMMARY, Duty, Loop, Obligation
from semgus_runtime.check.program.unfolding import uninterpreted
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.program_proof import ByInduction, LoopProof, ProofLemma
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.invariants.houdini import Conjunction, Guess, Houdini, Reply, incremental
from semgus_runtime.verify.clauses import atom_of, paths
from semgus_runtime.verify.guesses import STAGES, GuessSource
from semgus_runtime.verify.lemmas import LemmaFinder
from semgus_runtime.verify.ranking import RankFitter
from semgus_runtime.verify.sites import Site, predicate_of
from semgus_runtime.verify.traces import Row, RunMeanings, Tracer

Facts = Mapping[Predicate, Sequence[Expr]]

_QUERY_SHARE, _LONGEST_QUERY = 0.08, 0.4
"""A query about a guess gets this share of the time. One that succeeds takes milliseconds, and others may never end."""
_STAGE_OF_LEMMAS, _LEMMA_SHARE = 1, 0.5
"""After this stage the contract's own formulas have been guessed. Lemmas then get this share of the time."""
_FEW_MODELS = "(using-params smt :mbqi.max_iterations 2)"
"""Z3 then soon gives up on a quantified guess, where it would go on refining a model until its time is over."""
_PATIENCE = 5
"""If time is left in the end, the queries get so many times as long."""
_MOST_RANKS = 8
"""Each rank that fails gives a round for the next to fit. If so many fail, an invariant is missing."""


def refutation(problem: Problem, program: Program, instance: Instance, budget: Budget) -> ByInduction | None:
    """Return a proof that the instance of a constraint is false, which the checker has yet to see."""
    with suppress(TooLarge):
        prover = InductionProver(Conditions.against(problem, program, instance, budget), budget)
        return next(prover.attempts()) or prover.by_spacer(budget)
    return None


class InductionProver:
    """A prover gathers facts about the loops of `conditions`. Its methods raise `TooLarge`."""

    def __init__(self, conditions: Conditions, budget: Budget) -> None:
        self.conditions, self._budget = conditions, budget
        self._query_seconds = min(budget.seconds_left * _QUERY_SHARE, _LONGEST_QUERY)
        self._tracer, meanings = Tracer(conditions, budget), RunMeanings(conditions, budget)
        self._tracer.trace()
        self.sites: dict[Predicate, Site] = {}
        for loop in conditions.loops:
            for is_summary in (False,) if loop.is_tail else (False, True):
                site = Site(conditions, self._tracer, meanings, loop, is_summary=is_summary)
                self.sites[site.predicate] = site
        self.facts: dict[Predicate, list[Expr]] = {predicate: [] for predicate in self.sites}
        """These are proved inductive."""
        self.lemmas: list[ProofLemma] = []
        """These are proved, each from those before it."""
        self._dropped: dict[Predicate, list[Expr]] = {predicate: [] for predicate in self.sites}
        self._ranks: dict[Loop, tuple[Expr, ...]] = {}
        self._unfolds_runs = len(conditions.runs) > 1 and bool(conditions.functions.functions)
        self._hints: ByInduction | None = None
        self._hint_doubts: list[str] = []
        self._hint_seconds = 3 * self._query_seconds
        self._is_patient = False
        self._met: set[Obligation] = set()
        self.gave_up = False
        """It says that some query was not decided in its time."""
        self.doubt = "the time ran out"
        """It says what kept the latest attempt from being a proof."""

    def attempts(self) -> Iterator[ByInduction | None]:
        """Yield a proof or None after each stage of guesses, so that the caller may do other work in between."""
        for number, sources in enumerate(STAGES):
            grew = self.keep_inductive(self._guessed(sources))
            proof = self.completed() if grew or not number else None
            yield proof or (self._with_lemmas() if number == _STAGE_OF_LEMMAS else None)

    def _with_lemmas(self) -> ByInduction | None:
        """Prove lemmas about the problem's recursive functions, and try again the guesses that may have lacked them."""
        limit = self._budget.at_most(self._budget.seconds_left * _LEMMA_SHARE)
        known = len(self.lemmas)
        for _ in LemmaFinder(self.conditions, self.lemmas, limit).discoveries():
            if not self.sites and (proof := self.completed()):
                return proof
        if len(self.lemmas) == known:
            return None
        dropped, self._dropped = self._dropped, {predicate: [] for predicate in self.sites}
        self.keep_inductive({key: [guess for guess in dropped[key] if functions_under([guess])] for key in dropped})
        return self.completed()

    def with_hints(self, hints: ByInduction) -> ByInduction | None:
        """Try the user's facts, which are guesses like any other. They may need the first stage, so it joins them."""
        for lemma in hints.lemmas:
            replay = ProofReplay(self.conditions, ByInduction((), (*self.lemmas, lemma), self._unfolds_runs))
            if doubt := replay.doubt_of(replay.lemma_query(len(self.lemmas)), self._budget.at_most(self._hint_seconds)):
                self._hint_doubts.append(doubt)
            else:
                self.lemmas.append(lemma)
        guesses = {predicate: list(guessed) for predicate, guessed in self._guessed(STAGES[0]).items()}
        for loop, facts in zip(self.conditions.loops, hints.loops, strict=True):
            guesses[predicate_of(INVARIANT, loop.position)] += conjuncts(*facts.invariants)
            if facts.summaries:
                guesses[predicate_of(SUMMARY, loop.position)] += conjuncts(*facts.summaries)
            if facts.rank:
                self._ranks[loop] = facts.rank
        self._hints = hints
        self.keep_inductive(guesses)
        return self.completed()

    def _failed_hint(self) -> str | None:
        """Say which obligation the first hint fails that was not kept, given the facts and the other hints."""
        if self._hint_doubts or not self._hints:
            return next(iter(self._hint_doubts), None)
        loops = tuple(
            LoopProof(
                tuple(dict.fromkeys([*known.invariants, *conjuncts(*hinted.invariants)])),
                tuple(dict.fromkeys([*known.summaries, *conjuncts(*hinted.summaries)])),
                known.rank,
            )
            for known, hinted in zip(self.proof.loops, self._hints.loops, strict=True)
        )
        if loops == self.proof.loops:
            return None
        replay = ProofReplay(self.conditions, replace(self.proof, loops=loops))
        duties = (Duty.ENTRY, Duty.ROUND, Duty.SUMMARY)
        queries = (query for query in replay.queries() if query.obligation.duty in duties)
        limit = self._budget.at_most(self._hint_seconds)
        return next(filter(None, (replay.doubt_of(query, limit) for query in queries)), None)

    def by_spacer(self, budget: Budget) -> ByInduction | None:
        """Ask Spacer for what the constraint lacks, and then for what the ranks that fit the runs lack."""
        with suppress(SolverError):
            if self._unmet(Duty.CONTRACT, Duty.PROGRESS):
                if not self._with_spacer(self._unmet(Duty.CONTRACT, Duty.PROGRESS), budget):
                    return None
                if (proof := self.completed()) or self._unmet(Duty.CONTRACT, Duty.PROGRESS):
                    return proof
            for loop in self.conditions.loops:
                if loop not in self._ranks:
                    self._ranks[loop] = self._fitter(loop).fitted(self._tracer.traces[loop].rounds, budget) or ()
            if self._with_spacer(self._unmet(Duty.RANK), budget):
                return self.completed()
        return None

    def _with_spacer(self, obligations: Sequence[Obligation], budget: Budget) -> bool:
        """Its facts are taken on its word, since the checker sees them in the end. This raises `SolverError`."""
        from semgus_runtime.verify.spacer import spacer_facts

        clauses, replay = self._clauses(simple=True), self._replay()
        for obligation in obligations:
            clauses += self._clauses_of(obligation, None, [negate(replay.filled(obligation.conclusion))], simple=True)
        facts = spacer_facts(self.sites, clauses, budget) if self.sites else None
        for predicate, formulas in (facts or {}).items():
            self.facts[predicate] += formulas
        return facts is not None

    def patiently(self) -> ByInduction | None:
        """Ask again, with more time for each query, if the solver has given up on some."""
        self._query_seconds *= _PATIENCE
        self.gave_up, self._is_patient = False, True
        dropped, self._dropped = self._dropped, {predicate: [] for predicate in self.sites}
        self.keep_inductive(dropped)
        return self.completed()

    @property
    def seems_bounded(self) -> bool:
        """This says that the loops test only words, flags, and numbers that start as literals, so unrolling may do."""
        return all(
            place.sort.kind in ("BitVec", "Bool") or not free_variables(site.actual(site.on_entry(place)))
            for site in self.sites.values()
            for place in postorder(site.tests)
            if place in site.unknowns or place in site.givens
        )

    @property
    def proof(self) -> ByInduction:
        """This is the proof as far as it has got."""
        loops = [
            LoopProof(
                tuple(self.facts[predicate_of(INVARIANT, loop.position)]),
                tuple(self.facts.get(predicate_of(SUMMARY, loop.position), ())),
                self._ranks.get(loop, ()),
            )
            for loop in self.conditions.loops
        ]
        return ByInduction(tuple(loops), tuple(self.lemmas), self._unfolds_runs)

    def _replay(self) -> ProofReplay:
        return ProofReplay(self.conditions, self.proof)

    def _guessed(self, sources: Sequence[GuessSource]) -> Facts:
        guesses: dict[Predicate, list[Expr]] = {predicate: [] for predicate in self.sites}
        for predicate, site in self.sites.items():
            for source in sources if not self._budget.spent else ():
                with suppress(RecursionError):
                    guesses[predicate] += source(site)
        return guesses

    def keep_inductive(self, guesses: Facts) -> bool:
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
        simple = {predicate: list(filter(is_simple, formulas)) for predicate, formulas in offered.items()}
        self._weaken(simple, simple=True)
        rest = {
            predicate: [guess for guess in (*self._dropped[predicate], *formulas) if guess not in self.facts[predicate]]
            for predicate, formulas in offered.items()
        }
        self._weaken(rest, simple=False)
        self._dropped = {key: [guess for guess in rest[key] if guess not in self.facts[key]] for key in rest}
        return sum(map(len, self.facts.values())) > before

    def _weaken(self, guesses: Facts, *, simple: bool) -> None:
        if not any(guesses.values()):
            return
        groups: dict[Predicate, list[Guess]] = {}
        for predicate, formulas in guesses.items():
            together = list(filter(is_simple, formulas))
            alone = [[formula] for formula in formulas if not is_simple(formula)]
            parameters = self.sites[predicate].parameters
            groups[predicate] = [Conjunction(parameters, group) for group in (together, *alone) if group]
        background = self._replay().background
        smt = Smt(self.conditions.problem.datatypes, self._budget)
        solver = incremental(smt, self._query_seconds)

        def oracle(clause: Clause, formulas: Sequence[Expr], probes: Sequence[Expr]) -> Reply:
            query = background.query(formulas)
            asked = [formula for formula in query if formula.pure] if simple else query
            smt.tactic = None if self._is_patient or all(formula.pure for formula in asked) else _FEW_MODELS
            reply = solver(clause, asked, uninterpreted(self.conditions.records.folded(probes)))
            self.gave_up |= reply.answer is Answer.UNKNOWN
            return reply

        with suppress(SolverError):
            houdini = Houdini(groups, oracle, self._budget)
            houdini.solve(self._clauses(simple=simple))
            for predicate, kept in houdini.guesses.items():
                self.facts[predicate] += [
                    fact for group in kept if isinstance(group, Conjunction) for fact in group.formulas
                ]

    def _clauses(self, *, simple: bool) -> list[Clause]:
        """Return the clauses that derive the predicates."""
        clauses = []
        for obligation in self.conditions.obligations:
            head = obligation.conclusion
            if isinstance(head, Call) and head.relation in (INVARIANT, SUMMARY):
                clauses += self._clauses_of(obligation, head, [], simple=simple)
        return clauses

    def _clauses_of(
        self, obligation: Obligation, head: Call | None, extra: list[Expr], *, simple: bool
    ) -> list[Clause]:
        """The known facts of the body's predicates are among the facts of a clause: all of them, or the simple ones."""
        clauses = []
        for calls, facts in paths(obligation.premise):
            body = tuple(map(atom_of, calls))
            for atom in body:
                known = [fact for fact in self.facts[atom.predicate] if not simple or is_simple(fact)]
                facts += substitute_all(known, dict(zip(self.sites[atom.predicate].parameters, atom.args, strict=True)))
            clauses.append(Clause(atom_of(head) if head else None, body, (*facts, *extra)))
        return clauses

    def _unmet(self, *duties: Duty) -> list[Obligation]:
        duties = duties or (Duty.CONTRACT, Duty.PROGRESS, Duty.RANK)
        return [entry for entry in self.conditions.obligations if entry.duty in duties and entry not in self._met]

    def completed(self) -> ByInduction | None:
        """Return the proof, if the facts give the constraint and a rank for each loop."""
        replay = self._replay()
        for obligation in self._unmet(Duty.CONTRACT, Duty.PROGRESS):
            for query in replay.queries_of(obligation):
                if doubt := replay.doubt_of(query, self._budget.at_most(2 * self._query_seconds)):
                    self.doubt = self._failed_hint() or doubt
                    self.gave_up |= doubt.endswith(UNDECIDED)
                    return None
            self._met.add(obligation)
        for loop in dict.fromkeys(obligation.loop for obligation in self._unmet(Duty.RANK)):
            if loop and not self._is_ranked(loop):
                self.doubt = f"it could not be shown that {loop.title} ends"
                return None
        return self.proof

    def _fitter(self, loop: Loop) -> RankFitter:
        return RankFitter(self.sites[predicate_of(INVARIANT, loop.position)])

    def _is_ranked(self, loop: Loop) -> bool:
        """Fit a rank to the rounds that were seen, and to those on which the solver breaks the earlier fits."""
        obligations = [obligation for obligation in self._unmet(Duty.RANK) if obligation.loop is loop]
        rounds, fitter = list(self._tracer.traces[loop].rounds), self._fitter(loop)
        rank = self._ranks.get(loop)
        with suppress(SolverError, NoValue):
            for _ in range(_MOST_RANKS):
                rank = rank or fitter.fitted(rounds, self._budget.at_most(2 * self._query_seconds))
                if rank is None:
                    break
                self._ranks[loop] = rank
                replay = self._replay()
                queries = (query for obligation in obligations for query in replay.queries_of(obligation))
                broken = next((row for row in map(self._breaking_round, queries) if row is not None), None)
                if broken is None:
                    self._met.update(obligations)
                    return True
                rounds.append(broken)
                rank = None
        self._ranks.pop(loop, None)
        return False

    def _breaking_round(self, query: Query) -> Row | None:
        """Return a round in which the rank does not fall, if there may be one. This raises `SolverError`."""
        budget = self._budget.at_most(2 * self._query_seconds)
        # Termination seldom needs the hard facts, and with them a model is hard to find.
        answer, smt = decided(self.conditions, list(filter(is_simple, query.formulas)), budget)
        if answer is not Answer.UNSAT and not all(map(is_simple, query.formulas)):
            exact, exact_smt = decided(self.conditions, query.formulas, self._budget.at_most(self._query_seconds))
            answer, smt = (answer, smt) if exact is Answer.UNKNOWN else (exact, exact_smt)
        if answer is Answer.UNSAT:
            return None
        loop, atom = query.obligation.loop, query.obligation.conclusion
        if smt is None or loop is None:
            raise SolverError("the rank was not decided")
        present = len(loop.parameters) + len(loop.entries)
        row = (*atom.args[:present], *self._tracer.traces[loop].constants, *atom.args[present:])
        return tuple([self._value(term, smt) for term in row])

    def _value(self, term: Expr, smt: Smt) -> Value:
        """Any value will do for one that cannot be read, such as an infinite array, since it only guides a guess."""
        try:
            return evaluate(*smt.values([term]))
        except SolverError:
            return evaluate(some_literal(term.sort, self.conditions.problem.datatypes) or term)
