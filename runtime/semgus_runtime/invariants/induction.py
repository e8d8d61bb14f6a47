"""Linear lemmas in one view, guessed from observations and weakened until they are inductive.

As in Daikon (Ernst and others), the guess is the strongest formula of its kind that the observations satisfy. As in
symbolic abstraction (Reps, Sagiv and Yorsh, VMCAI 2004), each counterexample to induction is one more observation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from math import gcd

from semgus2chc.analysis import Fact, primed
from semgus2chc.ir.build import all_of, apply, equals, integer, negate, substitute, substitute_all
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Expr, Lit, Var, free_variables, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import constants_of
from semgus2chc.ir.sorts import BOOL, INT, REAL, Sort
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.proofs.invariant import residues_of_products
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.invariants.contexts import Atom, Clause, Contexts, Lanes, Place
from semgus_runtime.invariants.hull import Form, Hull, Number
from semgus_runtime.invariants.model import PRODUCTION, Model, Subject
from semgus_runtime.invariants.observations import Observation
from semgus_runtime.invariants.views import TOP, Features, View, flag, is_flag

_QUERY_SECONDS = 0.3
_PRIME_POWERS = (16, 9, 5, 7, 11, 13)
"""Congruences are modulo 2, 3, and what of these divides a constant of the language."""
_NEAR_ZERO = (-1, 0, 1)
_MOST_PINS = _MOST_ORDERED_FLAGS = 4
_MOST_FEATURES = 10
"""Of a run's inputs, or its outputs. The forms grow with their square."""
_LARGEST = 1 << 40
"""An observation with a larger number only spoils the bounds."""


class Predicate:
    """A hull over `features`, which are expressions of `params`. Others may add lemmas over its `coordinates`."""

    def __init__(self, params: Sequence[Var], features: Sequence[Expr], hull: Callable[[int, Sort], Hull]) -> None:
        sort = REAL if any(own.sort == REAL for own in features) else INT
        self.params, self.features = params, [own if own.sort == sort else apply("to_real", own) for own in features]
        self.coordinates = [Var(f"feature|{at}", sort) for at in range(len(features))]
        self.hull = hull(len(features), sort)
        self.added: list[Expr] = []

    def facts(self) -> list[Expr]:
        added = substitute_all(self.added, dict(zip(self.coordinates, self.features, strict=True)))
        return [*self.hull.facts(self.features), *added]


class Workspace:
    """What all views of a problem share. A solver takes about as long to start as most views take to drop."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.features, self.smt = problem, Features(problem), Smt(problem.datatypes, Budget())
        self._definitions: dict[tuple[Predicate, int], str] = {}
        self._declared = 0

    def name_of(self, predicate: Predicate) -> str:
        """Each version of a predicate is sent to the solver once."""
        if (key := (predicate, predicate.hull.version)) not in self._definitions:
            self._definitions[key] = name = f"lemmas.{len(self._definitions)}"
            self.smt.define(name, predicate.coordinates, all_of(predicate.hull.facts(predicate.coordinates)))
        return self._definitions[key]

    def declare_measures(self) -> None:
        for measure in list(self.features.measures.values())[self._declared :]:
            self.smt.declare(measure.name, measure.parameter, measure.body.sort)
            self._declared += 1


class Induction:
    def __init__(self, workspace: Workspace, contexts: Contexts, view: View, for_pairs: bool = False) -> None:
        """Lemmas about one run that are only there `for_pairs` are equalities, which are quicker to find."""
        problem, self._features, self._smt = workspace.problem, workspace.features, workspace.smt
        self.problem, self._modes, self.contexts = problem, modes_of(problem), contexts
        self._workspace, self._view, self._for_pairs = workspace, view, for_pairs
        self._predicates: dict[tuple[Place, bool], Predicate] = {}
        self._points: dict[Atom, tuple[Expr, ...]] = {}
        self._unfoldings: dict[object, list[Expr]] = {}
        self._verified: dict[Clause, list[int]] = {}
        numbers = [6, *filter(None, constants_of(replace(problem, constraints=())).get(INT, ()))]
        self._moduli = [own for power in _PRIME_POWERS if (own := max(gcd(power, n) for n in numbers)) > 1]

    def observe(self, observations: Iterable[Observation]) -> None:
        seen = set()
        for place, args, counts in observations:
            production = self.problem.grammar[place.nonterminal].productions[place.loop or 0]
            loop, counted = production.constructor in self.contexts.loops, [counts[own] for own in self.contexts.counts]
            for own in [place._replace(loop=None), *[place] * loop]:
                inputs = tuple(value for side in args for value in side[: len(self._modes[place.relation].inputs)])
                for key, values in (((own, False), inputs), ((own, True), (*sum(args, ()), *counted))):
                    if (key, values) not in seen:
                        seen.add((key, values))
                        predicate = self.predicate(*key)
                        if (point := self._point(predicate, values)) is not None:
                            predicate.hull.add(point, observed=True)

    def _point(self, predicate: Predicate, values: Sequence[Value]) -> list[Number] | None:
        given: dict[Expr, Value] = dict(zip(predicate.params, values, strict=True))
        with suppress(NoValue):
            point = [self._features.value(own, given) for own in predicate.features]
            return point if all(abs(own.numerator) + own.denominator < _LARGEST for own in point) else None
        return None

    def excludes(self, groups: Sequence[Lanes], conditions: Sequence[Expr], budget: Budget) -> bool:
        """Whether the present lemmas about these calls contradict the conditions."""
        roots = [self.contexts.root(own) for own in groups]
        signs = [apply(">=", own, integer(0)) for own in self.contexts.counts.values()]
        return self._ask([*roots, *conditions, *signs], None, budget)[0] is Answer.UNSAT

    def weaken(self, groups: Sequence[Lanes], budget: Budget) -> Iterator[None]:
        """Until the lemmas are inductive. It yields whenever those about the examples' own runs have changed."""
        roots = {self.contexts.root(own).place for own in groups}
        clauses = [own for lanes in groups for own in self.contexts.clauses(lanes)]
        # A clause seldom breaks when only its head has grown, so those wait until the others hold.
        while stale := self._stale(clauses, slice(1, None)) or self._stale(clauses, slice(None)):
            for clause in stale:
                hull, answer = self.predicate(*clause.head[:2]).hull, Answer.UNKNOWN
                while answer is not Answer.UNSAT:
                    if budget.spent:
                        raise SolverError("the time ran out")
                    answer, point = self._ask(clause.body, clause.head, budget)
                    if answer is not Answer.UNSAT:
                        if (point is None or not hull.add(point)) and not hull.forget():
                            answer = Answer.UNSAT  # The head says nothing any more.
                        if clause.head.answer and clause.head.place in roots:
                            yield
                self._verified[clause] = self._versions(clause)

    def _stale(self, clauses: Sequence[Clause], part: slice) -> list[Clause]:
        """Those that were not verified with the present versions of this part of their atoms."""
        return [
            own
            for own in clauses
            if own not in self._verified or self._verified[own][part] != self._versions(own)[part]
        ]

    def _versions(self, clause: Clause) -> list[int]:
        return [self.predicate(*own[:2]).hull.version for own in (clause.head, *clause.body) if isinstance(own, Atom)]

    def _ask(
        self, body: Sequence[Atom | Expr], head: Atom | None, budget: Budget
    ) -> tuple[Answer, list[Number] | None]:
        """Whether the body can hold and the head fail, and if so the head's point."""
        parts = [self._holds(own) if isinstance(own, Atom) else own for own in body]
        parts += [negate(self._holds(head))] if head else []
        parts += self.unfoldings(body, head)
        self._workspace.declare_measures()
        self._smt.session.budget = budget.at_most(_QUERY_SECONDS)
        self._smt.push()
        try:
            self._smt.add(all_of(parts))
            if (answer := self._smt.check()) is Answer.SAT and head:
                with suppress(SolverError, NoValue):
                    return answer, [evaluate(own) for own in self._smt.values(self.point(head))]
            return answer, None
        finally:
            self._smt.pop()

    def unfoldings(self, body: Sequence[Atom | Expr], head: Atom | None) -> list[Expr]:
        """Each measure is an unknown function, with its definition at the values in sight (Suter and others, 2010)."""
        if (key := (*body, head)) not in self._unfoldings:
            parts = [part for own in key if own for part in (self.point(own) if isinstance(own, Atom) else (own,))]
            nodes, measures = postorder(parts), self._features.measures
            used = [measures[own] for own in dict.fromkeys(getattr(own, "op", "") for own in nodes) if own in measures]
            self._unfoldings[key] = [
                equals(App(own.name, (node,), own.body.sort), substitute(own.body, {own.parameter: node}))
                for own in used
                for node in nodes
                if node.sort == own.parameter.sort
            ] + residues_of_products(parts, [own for own in range(2, 17) if any(m % own == 0 for m in self._moduli)])
        return self._unfoldings[key]

    def point(self, atom: Atom) -> tuple[Expr, ...]:
        if atom not in self._points:
            predicate, args = self.predicate(*atom[:2]), (*sum(atom.args, ()), *atom.counts)
            self._points[atom] = substitute_all(predicate.features, dict(zip(predicate.params, args, strict=True)))
        return self._points[atom]

    def _holds(self, atom: Atom) -> Expr:
        return App(self._workspace.name_of(self.predicate(*atom[:2])), self.point(atom), BOOL)

    def predicate(self, place: Place, answer: bool) -> Predicate:
        if (place, answer) not in self._predicates:
            self._predicates[place, answer] = self._new_predicate(place, answer)
        return self._predicates[place, answer]

    def _new_predicate(self, place: Place, answer: bool) -> Predicate:
        """The features of the inputs come first, so that equalities give the outputs by them."""
        inputs = self._modes.inputs(place.relation)
        first = (*inputs, *self._modes.outputs(place.relation)) if answer else inputs
        sides = [first, tuple(map(primed, first))][: len(place.lanes)]
        counts = list(self.contexts.counts.values()) if answer else []
        groups = [self._features.of_run(self._view, own) for own in sides]
        features: list[Expr] = list(counts)
        for side, call in zip(sides, place.lanes, strict=True):  # An input is often passed on as the example has it.
            values = [call.args[at] for at in self._modes[call.relation].inputs]
            pins = [(a, b) for a in side[: len(inputs)] for b in values if a.sort == b.sort and not free_variables(b)]
            features += [flag(equals(*own)) for own in pins if own[0].sort.kind in ("BitVec", "String", "Seq")][
                :_MOST_PINS
            ]
        pairs: list[tuple[int, int]] = []
        given = 0
        for part in (slice(len(inputs)), slice(len(inputs), None)):
            given = len(features) if answer else 0
            runs = [[own for group in side[part] for own in group][:_MOST_FEATURES] for side in groups]
            pairs = [(at, at + len(runs[0])) for at in range(len(features), len(features) + len(runs[0]))] or pairs
            features += [own for run in runs for own in run]
            for one, other in zip(first[part], sides[-1][part], strict=True):
                features += [*TOP.between(one, other), *self._view.between(one, other)] if one is not other else []
        new, forms = range(given, len(features)), list[Form]()
        if len(sides) > 1:
            forms += [((a, -1), (b, 1)) for a, b in pairs if a in new]
        elif not (self._for_pairs or counts):
            numbers = [at for at, own in enumerate(features) if not is_flag(own)]
            few = len(features) - len(numbers) <= _MOST_ORDERED_FLAGS
            sums = combinations([at for at in range(given) if few or at in numbers][:4], 2)
            forms += [((own, 1),) for own in new if own in numbers]
            forms += [
                ((other, -1), (own, 1)) for own in new for other in range(own) if few or {own, other} <= {*numbers}
            ]
            forms += [((a, -1), (b, -1), (own, 1)) for a, b in sums for own in new if few or own in numbers]
            forms += (
                [tuple((at, 1 if at in new else -1) for at in range(len(features)))]
                if given < len(features) - 1
                else []
            )
        forms += [tuple((at, -factor) for at, factor in own) for own in forms]
        thresholds = self._thresholds(place)
        bounds = {
            own: thresholds if len(own) == 1 else (0,) if is_flag(features[own[-1][0]]) else _NEAR_ZERO for own in forms
        }
        moduli = () if self._for_pairs or counts else self._moduli
        return Predicate([*sum(sides, ()), *counts], features, partial(Hull, forms=bounds, given=given, moduli=moduli))

    def _thresholds(self, place: Place) -> list[Number]:
        """Those next to the numbers of the example."""
        found: set[Number] = set(_NEAR_ZERO)
        numbers = [own for own in postorder(place.lanes[0].args) if isinstance(own, Lit) and own.sort in (INT, REAL)]
        for group in [list[Expr](numbers[:_MOST_FEATURES]), *self._features.of_run(self._view, place.lanes[0].args)]:
            for own in group:
                with suppress(NoValue, KeyError):
                    value = self._features.value(own, {})
                    found |= {value, value - 1, -value, -value - 1}
        return sorted(found)

    def model(self, groups: Sequence[Lanes]) -> Model:
        lemmas: dict[Subject, list[Fact]] = {}
        for place in dict.fromkeys(own.head.place for lanes in groups for own in self.contexts.clauses(lanes)):
            premises = [equals(PRODUCTION, integer(place.loop))] if place.loop is not None else []
            premises += self.predicate(place, False).facts()
            if len(place.lanes) > 1:
                second = self.predicate(place.alone(1), False)
                premises += self.predicate(place.alone(0), False).facts()
                premises += substitute_all(second.facts(), {own: primed(own) for own in second.params})
            subject = Subject(place.nonterminal, place.relation, len(place.lanes))
            lemmas.setdefault(subject, []).append(Fact(premises, self.predicate(place, True).facts()))
        nodes = postorder(own.formula for facts in lemmas.values() for own in facts)
        used, measures = {getattr(own, "op", "") for own in nodes}, list(self._features.measures.values())
        for measure in measures[::-1]:
            used.update(getattr(own, "op", "") for own in postorder([measure.body] * (measure.name in used)))
        return Model(lemmas, [own for own in measures if own.name in used], self.contexts.counts, self._features.labels)
