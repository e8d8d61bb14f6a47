"""This module finds a proof by induction: it runs the program, guesses, keeps what is inductive and fits ranks.

It is not trusted. What it finds goes to the checker, which asks every question again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from semgus2chc.ir.build import conjuncts, negate
from semgus2chc.ir.expr import Expr, free_variables, postorder
from semgus2chc.ir.functions import functions_under
from semgus2chc.ir.horn import Predicate
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.queries import UNDECIDED
from semgus_runtime.check.program.replay import ProofReplay
from semgus_runtime.check.program.specialise import INVARIANT, SUMMARY, Duty, Loop, Obligation
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.program_proof import ByInduction, LoopProof, ProofLemma
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.core.solvers.smt import SolverError
from semgus_runtime.verify.guesses import STAGES, GuessSource
from semgus_runtime.verify.inductive import Facts, InductiveFacts
from semgus_runtime.verify.lemmas import LemmaFinder
from semgus_runtime.verify.ranking import RankFitter
from semgus_runtime.verify.sites import Site, predicate_of
from semgus_runtime.verify.termination import Rank, RankSearch
from semgus_runtime.verify.traces import LoopTracer, RunMeanings

_QUERY_SHARE, _LONGEST_QUERY = 0.08, 0.4
"""A query about a guess gets this share of the time. One that succeeds takes milliseconds, and others may never end."""
_STAGE_OF_LEMMAS, _LEMMA_SHARE = 1, 0.5
"""After this stage the contract's own formulas have been guessed. Lemmas then get this share of the time."""
_PROOF_FACTOR = 2
"""A query about the constraint, a rank or a hint gets so many times as long, since more hangs on it."""
_PATIENCE = 5
"""If time is left in the end, the queries get so many times as long."""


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
        query_seconds = min(budget.seconds_left * _QUERY_SHARE, _LONGEST_QUERY)
        self._tracer, meanings = LoopTracer(conditions, budget), RunMeanings(conditions, budget)
        self._tracer.trace()
        self.sites: dict[Predicate, Site] = {}
        for loop in conditions.loops:
            for is_summary in (False,) if loop.is_tail else (False, True):
                site = Site(conditions, self._tracer, meanings, loop, is_summary=is_summary)
                self.sites[site.predicate] = site
        self._keeper = InductiveFacts(conditions, self.sites, query_seconds, budget)
        self.facts = self._keeper.facts
        """These are proved inductive."""
        self.lemmas: list[ProofLemma] = []
        """These are proved, each from those before it."""
        self._ranks: dict[Loop, Rank] = {}
        self._hinted_ranks: dict[Loop, Rank] = {}
        self._unfolds_runs = len(conditions.runs) > 1 and bool(conditions.functions.functions)
        self._hints: ByInduction | None = None
        self._hint_doubts: list[str] = []
        self._met: set[Obligation] = set()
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
        dropped = self._keeper.take_dropped()
        self.keep_inductive({key: [guess for guess in dropped[key] if functions_under([guess])] for key in dropped})
        return self.completed()

    def with_hints(self, hints: ByInduction) -> ByInduction | None:
        """Try the user's facts, which are guesses like any other. They may need the first stage, so it joins them."""
        for lemma in hints.lemmas:
            replay = ProofReplay(self.conditions, ByInduction((), (*self.lemmas, lemma), self._unfolds_runs))
            if doubt := replay.doubt_of(
                replay.lemma_query(len(self.lemmas)), self._budget.at_most(self._proof_seconds)
            ):
                self._hint_doubts.append(doubt)
            else:
                self.lemmas.append(lemma)
        guesses = {predicate: list(guessed) for predicate, guessed in self._guessed(STAGES[0]).items()}
        for loop, facts in zip(self.conditions.loops, hints.loops, strict=True):
            guesses[predicate_of(INVARIANT, loop.position)] += conjuncts(*facts.invariants)
            if facts.summaries:
                guesses[predicate_of(SUMMARY, loop.position)] += conjuncts(*facts.summaries)
            if facts.rank:
                self._hinted_ranks[loop] = facts.rank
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
        limit = self._budget.at_most(self._proof_seconds)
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
                    fitted = RankFitter(self._site_of(loop)).fitted(self._tracer.traces[loop].rounds, budget)
                    self._ranks[loop] = self._hinted_ranks.get(loop) or fitted or ()
            if self._with_spacer(self._unmet(Duty.RANK), budget):
                return self.completed()
        return None

    def _with_spacer(self, obligations: Sequence[Obligation], budget: Budget) -> bool:
        """Its facts are taken on its word, since the checker sees them in the end. This raises `SolverError`."""
        from semgus_runtime.verify.spacer import spacer_facts

        clauses, replay = self._keeper.clauses(simple=True), self._replay()
        for obligation in obligations:
            clauses += self._keeper.clauses_of(
                obligation, None, [negate(replay.filled(obligation.conclusion))], simple=True
            )
        facts = spacer_facts(self.sites, clauses, budget) if self.sites else None
        for predicate, formulas in (facts or {}).items():
            self.facts[predicate] += formulas
        return facts is not None

    def patiently(self) -> ByInduction | None:
        """Ask again, with more time for each query, if the solver has given up on some."""
        self._keeper.query_seconds *= _PATIENCE
        self._keeper.is_patient = True
        self.keep_inductive(self._keeper.take_dropped())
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

    @property
    def gave_up(self) -> bool:
        """This says that some query was not decided in its time."""
        return self._keeper.gave_up

    @property
    def _proof_seconds(self) -> float:
        return _PROOF_FACTOR * self._keeper.query_seconds

    def keep_inductive(self, guesses: Facts) -> bool:
        """Add to `facts` those of the guesses that are inductive, and say whether there were any."""
        return self._keeper.keep(guesses, self._replay().background)

    def _replay(self) -> ProofReplay:
        return ProofReplay(self.conditions, self.proof)

    def _guessed(self, sources: Sequence[GuessSource]) -> Facts:
        guesses: dict[Predicate, list[Expr]] = {predicate: [] for predicate in self.sites}
        for predicate, site in self.sites.items():
            for source in sources if not self._budget.spent else ():
                with suppress(RecursionError):
                    guesses[predicate] += source(site)
        return guesses

    def _unmet(self, *duties: Duty) -> list[Obligation]:
        duties = duties or (Duty.CONTRACT, Duty.PROGRESS, Duty.RANK)
        return [entry for entry in self.conditions.obligations if entry.duty in duties and entry not in self._met]

    def completed(self) -> ByInduction | None:
        """Return the proof, if the facts give the constraint and a rank for each loop."""
        replay = self._replay()
        for obligation in self._unmet(Duty.CONTRACT, Duty.PROGRESS):
            for query in replay.queries_of(obligation):
                if doubt := replay.doubt_of(query, self._budget.at_most(self._proof_seconds)):
                    self.doubt = self._failed_hint() or doubt
                    self._keeper.gave_up |= doubt.endswith(UNDECIDED)
                    return None
            self._met.add(obligation)
        return self.proof if all(map(self._is_ranked, self.conditions.loops)) else None

    def _is_ranked(self, loop: Loop) -> bool:
        obligations = [obligation for obligation in self._unmet(Duty.RANK) if obligation.loop is loop]
        if not obligations:
            return True
        search = RankSearch(self._site_of(loop), partial(self._replay_with, loop), self._proof_seconds, self._budget)
        rank = search.proved_rank(obligations, self._ranks.get(loop) or self._hinted_ranks.get(loop))
        if rank is None:
            self._ranks.pop(loop, None)
            self.doubt = search.doubt
        else:
            self._met.update(obligations)
        return rank is not None

    def _replay_with(self, loop: Loop, rank: Rank) -> ProofReplay:
        self._ranks[loop] = rank
        return self._replay()

    def _site_of(self, loop: Loop) -> Site:
        return self.sites[predicate_of(INVARIANT, loop.position)]
