"""Linear lemmas in one view are guessed from observations, and weakened by Houdini until they are inductive.

As in Daikon (Ernst and others), the guess is the strongest formula of its kind that the observations satisfy. As in
symbolic abstraction (Reps, Sagiv and Yorsh, VMCAI 2004), each counterexample to induction is one more observation.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from math import gcd

from semgus2chc.analysis import Fact, Measure, primed
from semgus2chc.ir.build import all_of, apply, equals, integer, substitute, substitute_all
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Expr, Var, postorder
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import constants_of
from semgus2chc.ir.sorts import BOOL, INT, REAL
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.proofs.invariant import residues_of_products
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Smt
from semgus_runtime.engines.grammar_invariants.contexts import Contexts, Lanes, PlaceAtom, RunPlace
from semgus_runtime.engines.grammar_invariants.model import PRODUCTION, Model, Subject
from semgus_runtime.engines.grammar_invariants.observations import Observation
from semgus_runtime.engines.grammar_invariants.templates import HullTemplate, Templates
from semgus_runtime.engines.grammar_invariants.views import View, ViewFeatures
from semgus_runtime.invariants.houdini import Guess, Houdini, Reply, ask_and_retract
from semgus_runtime.invariants.hull import Hull, Number

_QUERY_SECONDS = 0.3
"""A linear query takes milliseconds. One that takes this long is better served by a simpler hull."""
_PRIME_POWERS = (16, 9, 5, 7, 11, 13)
_ALWAYS_TRIED = 2 * 3
"""Congruences are modulo 2 and 3, and modulo what of the prime powers divides a constant of the language."""
_LARGEST = 1 << 40
"""An observation with a larger number only spoils the bounds."""


class Workspace:
    """All views of a problem share a workspace. A solver takes about as long to start as most views take to drop."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.features, self.smt = problem, ViewFeatures(problem), Smt(problem.datatypes, Budget())
        self._definitions: dict[tuple[Hull, int], str] = {}
        self._declared = 0

    def name_of(self, hull: Hull, coordinates: Sequence[Var]) -> str:
        """Each version of a hull is sent to the solver once, as a function of this name."""
        if (key := (hull, hull.version)) not in self._definitions:
            self._definitions[key] = name = f"lemmas.{len(self._definitions)}"
            self.smt.define(name, coordinates, all_of(hull.facts(coordinates)))
        return self._definitions[key]

    def declare_measures(self) -> None:
        for measure in list(self.features.measures.values())[self._declared :]:
            self.smt.declare(measure.name, measure.parameter, measure.body.sort)
            self._declared += 1


class HullGuess:
    """The guess is a hull over `features`, which are expressions of `params`. Its predicate takes the features.

    Spacer may leave further lemmas in `added`, over the `coordinates`.
    """

    def __init__(
        self, predicate: Predicate, workspace: Workspace, template: HullTemplate, moduli: Sequence[int]
    ) -> None:
        sort = REAL if any(feature.sort == REAL for feature in template.features) else INT
        self.predicate, self.params, self._workspace = predicate, template.params, workspace
        self.features = [
            feature if feature.sort == sort else apply("to_real", feature) for feature in template.features
        ]
        self.coordinates = [Var(f"feature|{at}", sort) for at in range(len(self.features))]
        self.hull = Hull(len(self.features), sort, template.thresholds, template.given, moduli)
        self.added: list[Expr] = []

    def facts(self) -> list[Expr]:
        """The facts are over `params`."""
        added = substitute_all(self.added, dict(zip(self.coordinates, self.features, strict=True)))
        return [*self.hull.facts(self.features), *added]

    def observe(self, values: Sequence[Value]) -> bool:
        """The hull takes in a run with these values of `params`. The result says whether it grew."""
        given: dict[Expr, Value] = dict(zip(self.params, values, strict=True))
        try:
            point: list[Number] = [self._workspace.features.value(feature, given) for feature in self.features]
        except NoValue:
            return False
        is_small = all(abs(number.numerator) + number.denominator < _LARGEST for number in point)
        return is_small and self.hull.add(point, observed=True)

    def claim(self, args: tuple[Expr, ...]) -> Expr:
        return App(self._workspace.name_of(self.hull, self.coordinates), args, BOOL)

    def probes(self, args: tuple[Expr, ...]) -> Sequence[Expr]:
        return args

    def weakened(self, values: Sequence[Expr] | None) -> Sequence[Guess]:
        """The hull grows to the counterexample. Without one that it lacks, it forgets its hardest kind of fact."""
        with suppress(NoValue):
            if values is not None and self.hull.add([evaluate(value) for value in values]):
                return [self]
        return [self] if self.hull.forget() else []


class Induction:
    """An induction holds the guesses of one view: for each place, one about its inputs and one about its answers."""

    def __init__(self, workspace: Workspace, contexts: Contexts, view: View, for_pairs: bool = False) -> None:
        """Lemmas about one run that are only there `for_pairs` are equalities, which are quicker to find."""
        self.problem, self.contexts, self._modes = workspace.problem, contexts, modes_of(workspace.problem)
        self._workspace, self._for_pairs = workspace, for_pairs
        self._templates = Templates(self._modes, workspace.features, view, contexts.counts.values(), not for_pairs)
        self._houdini = Houdini({}, self._ask, Budget())
        self._by_place: dict[tuple[RunPlace, bool], HullGuess] = {}
        self.guesses: dict[Predicate, HullGuess] = {}
        self._atom, self.clauses, self.unfoldings = cache(self._new_atom), cache(self._clauses), cache(self._unfoldings)
        constants = [_ALWAYS_TRIED, *filter(None, constants_of(replace(self.problem, constraints=())).get(INT, ()))]
        divisors = [max(gcd(power, constant) for constant in constants) for power in _PRIME_POWERS]
        self._moduli = [divisor for divisor in divisors if divisor > 1]

    def observe(self, observations: Iterable[Observation]) -> None:
        seen = set()
        for place, args, counts in observations:
            production = self.problem.grammar[place.nonterminal].productions[place.loop or 0]
            places = [place._replace(loop=None)]
            if production.constructor in self.contexts.loops:
                places.append(place)
            inputs = tuple(value for side in args for value in side[: len(self._modes[place.relation].inputs)])
            whole = (*(value for side in args for value in side), *(counts[key] for key in self.contexts.counts))
            for reached in places:
                for answer, values in ((False, inputs), (True, whole)):
                    guess = self._guess(reached, answer)
                    if (guess, values) not in seen:
                        seen.add((guess, values))
                        if guess.observe(values):
                            self._houdini.guess(guess.predicate, [guess])

    def excludes(self, groups: Sequence[Lanes], conditions: Sequence[Expr], budget: Budget) -> bool:
        """The result says whether the present lemmas about these calls contradict the conditions."""
        self._houdini.budget = budget
        return self._houdini.excludes(self.query(groups, conditions))

    def weaken(self, groups: Sequence[Lanes], budget: Budget) -> Iterator[None]:
        """The lemmas are weakened until they are inductive. This yields whenever those about whole terms change."""
        roots = {atom.predicate for atom in self.query(groups, ()).body}
        self._houdini.budget = budget
        for predicate in self._houdini.steps(clause for lanes in groups for clause in self.clauses(lanes)):
            if predicate in roots:
                yield

    def query(self, groups: Sequence[Lanes], conditions: Sequence[Expr]) -> Clause:
        """The query has the answers to these calls, and the conditions on them."""
        signs = [apply(">=", count, integer(0)) for count in self.contexts.counts.values()]
        return self._clause(None, [*map(self.contexts.root, groups), *conditions, *signs])

    def _clauses(self, lanes: Lanes) -> list[Clause]:
        return [self._clause(head, body) for head, body in self.contexts.clauses(lanes)]

    def _clause(self, head: PlaceAtom | None, body: Sequence[PlaceAtom | Expr]) -> Clause:
        atoms = tuple(self._atom(part) for part in body if isinstance(part, PlaceAtom))
        facts = tuple(part for part in body if isinstance(part, Expr))
        return Clause(self._atom(head) if head else None, atoms, facts)

    def _new_atom(self, atom: PlaceAtom) -> Atom:
        guess = self._guess(atom.place, atom.answer)
        args = (*(arg for side in atom.args for arg in side), *atom.counts)
        return Atom(guess.predicate, (), substitute_all(guess.features, dict(zip(guess.params, args, strict=True))))

    def _guess(self, place: RunPlace, answer: bool) -> HullGuess:
        if (place, answer) not in self._by_place:
            predicate = Predicate("run", str(len(self.guesses)))
            only_equalities = self._for_pairs or (answer and self.contexts.counts)
            moduli = () if only_equalities else self._moduli
            guess = HullGuess(predicate, self._workspace, self._templates.of(place, answer), moduli)
            self._by_place[place, answer] = self.guesses[predicate] = guess
            self._houdini.guess(predicate, [guess])
        return self._by_place[place, answer]

    def _ask(self, clause: Clause, formulas: Sequence[Expr], probes: Sequence[Expr]) -> Reply:
        self._workspace.declare_measures()
        self._workspace.smt.session.budget = self._houdini.budget.at_most(_QUERY_SECONDS)
        return ask_and_retract(self._workspace.smt, [*formulas, *self.unfoldings(clause)], probes)

    def _unfoldings(self, clause: Clause) -> list[Expr]:
        """Each measure is an unknown function, with its definition at the values in sight (Suter and others, 2010)."""
        measures = self._workspace.features.measures
        applied = [measures[op] for op in _operators(clause.formulas) if op in measures]
        definitions = [
            equals(App(measure.name, (node,), measure.body.sort), substitute(measure.body, {measure.parameter: node}))
            for measure in applied
            for node in clause.nodes
            if node.sort == measure.parameter.sort
        ]
        divisors = {factor for modulus in self._moduli for factor in range(2, modulus + 1) if modulus % factor == 0}
        return definitions + residues_of_products(clause.formulas, sorted(divisors))

    def model(self, groups: Sequence[Lanes]) -> Model:
        """The model says of each place that its answers' lemmas hold wherever its inputs' lemmas do."""
        lemmas: dict[Subject, list[Fact]] = {}
        for place in dict.fromkeys(clause.head.place for lanes in groups for clause in self.contexts.clauses(lanes)):
            premises = [equals(PRODUCTION, integer(place.loop))] if place.loop is not None else []
            premises += self._guess(place, answer=False).facts()
            if len(place.lanes) > 1:
                first, second = (self._guess(place.alone(side), answer=False) for side in (0, 1))
                premises += first.facts()
                premises += substitute_all(second.facts(), {param: primed(param) for param in second.params})
            subject = Subject(place.nonterminal, place.relation, len(place.lanes))
            lemmas.setdefault(subject, []).append(Fact(premises, self._guess(place, answer=True).facts()))
        features = self._workspace.features
        formulas = [fact.formula for facts in lemmas.values() for fact in facts]
        return Model(lemmas, _needed(list(features.measures.values()), formulas), self.contexts.counts, features.labels)


def _operators(formulas: Iterable[Expr]) -> list[str]:
    return list(dict.fromkeys(node.op for node in postorder(formulas) if isinstance(node, App)))


def _needed(measures: Sequence[Measure], formulas: Sequence[Expr]) -> list[Measure]:
    """A measure is needed if a formula applies it, or a later measure that is needed does."""
    names = set(_operators(formulas))
    for measure in reversed(measures):
        if measure.name in names:
            names.update(_operators([measure.body]))
    return [measure for measure in measures if measure.name in names]
