"""Houdini weakens the facts of one view until the rules keep them, or until they no longer contradict the examples.

Each place has facts about its inputs, and facts about its answers on such inputs. Together they are its claim.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

from semgus2chc.analysis import primed
from semgus2chc.ir.build import SCALAR_KINDS, all_of, equals, implies, integer
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import FALSE, Expr, Var, free_variables
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import BOOL, INT
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.proofs.invariant import KIND, Functions, declared
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.core.solvers.smt import Answer, Smt
from semgus_runtime.engines.related_runs.clauses import Clauses, RunsAtom, RunsClause, RunsPlace
from semgus_runtime.engines.related_runs.examples import ExampleRun
from semgus_runtime.engines.related_runs.facts import AtMost, FactsGuess, OneOf, RunFact, admitting_all
from semgus_runtime.engines.related_runs.folds import Leaf
from semgus_runtime.engines.related_runs.samples import Samples
from semgus_runtime.engines.related_runs.views.base import RunsView, Shapes, side_by_side
from semgus_runtime.invariants.houdini import Houdini, Reply, ask_and_retract

_QUERY_SECONDS = 1.0
"""Nearly every query takes milliseconds. The facts of one that takes this long are tried one by one."""
_OBSERVING_SECONDS = 0.1
"""Runs of subterms save queries. What they do not show in this time, counterexamples will."""
_MOST_CONSTANTS = 16
"""A relation without inputs names things, such as registers. Up to so many of them are listed."""
_PRODUCTION = Var("production|", INT)


def proposed(view: RunsView, known: Sequence[Leaf], new: Sequence[Leaf]) -> list[RunFact]:
    """The result has the view's facts, after those that every view of two runs has."""
    equalities = [RunFact(equals(*leaf[::-1])) for leaf in new] if view.runs > 1 else []
    return [*equalities, *view.facts(known, new)]


def is_constrained(fact: RunFact, runs: Sequence[ExampleRun]) -> bool:
    """False means that the fact is about an output that one of the examples leaves open."""
    ignored = {*runs[0].ignored, *(primed(param) for run in runs[1:] for param in run.ignored)}
    return not ignored or ignored.isdisjoint(free_variables(fact.probe))


class RelatedInduction:
    """An induction is one try at refuting some `runs` in a view. Its methods may raise `SolverError`."""

    def __init__(self, shapes: Shapes, view: RunsView, runs: Sequence[ExampleRun], budget: Budget) -> None:
        self._shapes, self._problem, self._view, self._runs, self._budget = shapes, shapes.problem, view, runs, budget
        self._clauses = Clauses(self._problem)
        first = runs[0].call
        self.root = RunsPlace(self._problem.targets[first.subject].start, first.relation, view.runs)
        signature = shapes.signature(first.relation, view.runs)
        self._given = side_by_side([run.inputs for run in runs])
        self._wanted = self._given + side_by_side([run.wanted for run in runs])
        self._example_leaves = [
            [
                literal(value, leaf[0].sort, shapes.datatypes)
                for value in Evaluator(signature.inputs, leaf)(*self._given)
            ]
            for leaf in signature.input_leaves
        ]
        self._facts: dict[tuple[RunsPlace, bool], list[RunFact]] = {}
        """These are the first guesses, which the samples weaken."""
        self._proposals = cache(self._new_proposals)
        self._evaluators: dict[tuple[tuple[Var, ...], tuple[Expr, ...]], Callable[..., tuple[Value, ...]]] = {}
        self._predicates: dict[tuple[RunsPlace, bool], Predicate] = {}
        self._houdini = Houdini({}, self._ask, budget)
        self._smt = Smt(shapes.datatypes, budget)
        self._symbols = declared(self._problem)[0]
        self._definitions = view.functions.data(self._symbols) if view.functions else {}
        self._functions = Functions(self._problem, self._symbols, self._definitions)
        for number, sort in enumerate(
            view.functions.sorts if view.functions else ()
        ):  # The solver learns the sort in passing.
            self._smt.declare(f"of.sort.{number}", Var("node|", sort), BOOL)
        self._smt.session.say("".join(self._functions.commands))

    def refutes(self, samples: Samples) -> bool:
        """True means that the facts are inductive, and forbid the outputs that the runs want."""
        self._observe(self.root, self._given, answer=False)
        self._observe_steps(samples)
        if not self._excludes_examples():
            return False
        # Inputs flow down and answers up, so in this order most clauses are proved once.
        reached = self._clauses.reached_from(self.root)
        downward = [clause for clause in reached if not clause.head.answer]
        upward = sorted((clause for clause in reached[::-1] if clause.head.answer), key=lambda clause: len(clause.body))
        clauses = list(map(self._clause, [*downward, *upward]))
        answers = self._predicate(self.root, answer=True)
        steps = (predicate for predicate in self._houdini.steps(clauses) if predicate == answers)
        return all(self._excludes_examples() for _ in steps)

    def _excludes_examples(self) -> bool:
        """Only examples that accept several outputs take a query."""
        calls = [run.call for run in self._runs]
        if not self.broken() or not free_variables(*calls):
            return bool(self.broken())
        conditions = [condition for run in self._runs for condition in run.conditions]
        answers = Atom(
            self._predicate(self.root, answer=True), (), self._clauses.atom(self.root, calls, answer=True).args
        )
        unfoldings = self._functions.unfoldings([[run.call, *run.conditions] for run in self._runs])
        return self._houdini.excludes(Clause(None, (answers,), (*conditions, *unfoldings)))

    def broken(self) -> list[RunFact]:
        """These facts about the answers of whole terms forbid the wanted outputs."""
        facts = self.facts(self.root, answer=True)
        values = self._view.evaluator(self._params(self.root, answer=True), facts)(*self._wanted)
        pairs = zip(facts, values, strict=True)
        broken = [fact.broken_by(value) for fact, value in pairs if fact.admitting(value) is not fact]
        return [fact for fact in broken if is_constrained(fact, self._runs)] or broken

    def premises(self) -> list[RunFact]:
        """These facts relate the inputs of whole terms, and tell a reader why their answers are related."""
        leaves = self._shapes.signature(self.root.relation, self.root.runs).input_leaves
        probes = {fact.probe for fact in self._view.facts([], leaves)}
        return [fact for fact in self.facts(self.root, answer=False) if fact.probe in probes and self._view.explains]

    def facts(self, place: RunsPlace, *, answer: bool) -> list[RunFact]:
        guesses = self._houdini.guesses[self._predicate(place, answer=answer)]
        return [fact for guess in guesses if isinstance(guess, FactsGuess) for fact in guess.facts]

    def _params(self, place: RunsPlace, *, answer: bool) -> tuple[Var, ...]:
        signature = self._shapes.signature(place.relation, place.runs)
        return signature.inputs + signature.outputs if answer else signature.inputs

    def _new_proposals(self, relation: str, runs: int, answer: bool) -> list[RunFact]:
        """Beside the view's, inputs may be those of the examples, and an output may be a constant or an input."""
        _, _, inputs, outputs = self._shapes.signature(relation, runs)
        is_viewed = runs == self._view.runs
        if not answer:
            pinned = [
                RunFact(all_of(map(equals, leaf, values)))
                for leaf in inputs
                for values in self._example_leaves
                if leaf[0].sort == values[0].sort
                and not (self._view.functions and leaf[0].sort in self._view.functions.sorts)
            ]
            return [RunFact(FALSE), *proposed(self._view, [], inputs), *pinned] if is_viewed else []
        facts = proposed(self._view, inputs, outputs) if is_viewed else []
        facts = [replace(fact, limit=self._useful_bound) if isinstance(fact, AtMost) else fact for fact in facts]
        for output, *_ in outputs if runs == 1 else ():
            if not is_viewed:
                facts += [RunFact(equals(output, given)) for (given,) in inputs if given.sort == output.sort]
            if not inputs and output.sort.kind in SCALAR_KINDS:
                facts.append(OneOf(output, _MOST_CONSTANTS))
        return facts

    @cached_property
    def _useful_bound(self) -> int:
        """A bound above this allows what the runs want, so it need not be raised step by step."""
        _, _, inputs, outputs = self._shapes.signature(self.root.relation, self.root.runs)
        bounded = [fact for fact in self._view.facts(inputs, outputs) if isinstance(fact, AtMost)]
        wanted = self._view.evaluator(self._params(self.root, answer=True), bounded)(*self._wanted)
        return int(max(wanted, default=0)) - 1

    def _observe_steps(self, samples: Samples) -> None:
        seen = set()
        for steps in samples.steps(self._runs, self._budget.at_most(_OBSERVING_SECONDS)):
            if steps in seen:
                continue
            seen.add(steps)
            nonterminal, position, relation, _, _ = steps[0]
            loops = self._clauses.loops(self._problem.grammar[nonterminal].productions[position])
            loop = position if loops else None
            inputs = side_by_side([step.inputs for step in steps])
            self._observe(RunsPlace(nonterminal, relation, len(steps), loop), inputs, answer=False)
            ended = [(step.inputs, step.outputs) for step in steps if step.outputs is not None]
            if len(ended) == len(steps):
                outputs = side_by_side([outputs for _, outputs in ended])
                self._observe(RunsPlace(nonterminal, relation, len(steps), loop), inputs + outputs, answer=True)
            for given, results in ended if len(steps) > 1 else ():
                self._observe(RunsPlace(nonterminal, relation, 1, loop), given + results, answer=True)

    def _observe(self, place: RunsPlace, values: Sequence[Value], *, answer: bool) -> None:
        facts = self._facts.get((place, answer), self._proposals(place.relation, place.runs, answer))
        key = (self._params(place, answer=answer), tuple(fact.probe for fact in facts))
        if key not in self._evaluators:
            self._evaluators[key] = self._view.evaluator(key[0], facts)
        try:
            self._facts[place, answer] = admitting_all(facts, self._evaluators[key](*values))
        except NoValue:
            self._facts[place, answer] = [fact for fact in facts if fact.probe is not FALSE]

    def _predicate(self, place: RunsPlace, *, answer: bool) -> Predicate:
        if (place, answer) not in self._predicates:
            predicate = self._predicates[place, answer] = Predicate("run", str(len(self._predicates)))
            facts = self._facts.get((place, answer), self._proposals(place.relation, place.runs, answer))
            self._houdini.guess(predicate, [FactsGuess(self._params(place, answer=answer), facts)] if facts else [])
        return self._predicates[place, answer]

    def _clause(self, clause: RunsClause) -> Clause:
        def atom(part: RunsAtom) -> Atom:
            return Atom(self._predicate(part.place, answer=part.answer), (), part.args)

        facts = (*clause.facts, *self._functions.unfoldings(clause.parts))
        return Clause(atom(clause.head), tuple(map(atom, clause.body)), facts)

    def _ask(self, clause: Clause, formulas: Sequence[Expr], probes: Sequence[Expr]) -> Reply:
        if FALSE in formulas:
            return Reply(Answer.UNSAT)
        self._smt.session.budget = self._budget.at_most(_QUERY_SECONDS)
        return ask_and_retract(self._smt, formulas, probes)

    def proof(self) -> Proof:
        """The proof claims of each place that its answers' facts hold wherever its inputs' facts do."""
        claims: dict[RunsPlace, list[Expr]] = {}
        for place in [place for place, answer in self._predicates if answer]:
            premises = [] if place.loop is None else [equals(_PRODUCTION, integer(place.loop))]
            premises += [fact.formula for fact in self.facts(place, answer=False)]
            conclusion = all_of(fact.formula for fact in self.facts(place, answer=True))
            claims.setdefault(place._replace(loop=None), []).append(implies(all_of(premises), conclusion))
        data: dict[str, Any] = {"claims": [], "measures": [], "counts": [], "moduli": [], "waiting": True}
        for (nonterminal, relation, runs, _), formulas in claims.items():
            params = self._problem.relations[relation].params
            params += tuple(map(primed, params)) if runs > 1 else ()
            self._symbols.forget_variables()
            names = [self._symbols.variable(param) for param in (_PRODUCTION, *params)]
            subject = {"nonterminal": nonterminal, "relations": [relation] * runs}
            data["claims"].append(subject | {"parameters": names, "holds": self._symbols.expr(all_of(formulas))})
        return Proof(KIND, data | self._definitions)
