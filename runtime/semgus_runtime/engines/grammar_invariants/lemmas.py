"""The search looks for lemmas that refute: in each view, about one example, about two, or about all through counts.

A view is given up as soon as its lemmas allow what the examples want, and mostly the observations alone show that.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import combinations, repeat, takewhile, zip_longest

from semgus2chc.ir.expr import Call, Expr, Var, free_variables, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import INT
from semgus2chc.passes.query import goals_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import SolverError
from semgus_runtime.engines.grammar_invariants.contexts import Contexts, Lanes, NoPlan
from semgus_runtime.engines.grammar_invariants.induction import Induction, Workspace
from semgus_runtime.engines.grammar_invariants.model import Model
from semgus_runtime.engines.grammar_invariants.observations import Observations
from semgus_runtime.engines.grammar_invariants.spacer import strengthened
from semgus_runtime.engines.grammar_invariants.views import ORDER, PLAIN, TOP, View, element_views, relation_views

_MOST_PRODUCTIONS, _MOST_COUNTED = 150, 24
"""Each production is a query a round, and each one that is counted a coordinate."""
_ELEMENTS_A_TURN = 4
"""A view of elements takes a fraction of the time that two examples do."""
_MOST_EXAMPLES = 8
"""The pairs of more examples would not be tried within the engine's time."""
_ATTEMPT_SECONDS, _SPACER_SECONDS = 2.0, 0.7
"""An attempt that is stuck must leave time for other views, and Spacer, which starts from lemmas, gets less."""

_Attempt = tuple[Induction, list[Lanes]]


def guessed_lemmas(examples: Problem, budget: Budget) -> Iterator[Model]:
    """Each model is inductive and contradicts the examples, as far as the search can tell."""
    if sum(len(nonterminal.productions) for nonterminal in examples.grammar.values()) <= _MOST_PRODUCTIONS:
        with suppress(NoPlan):
            yield from _LemmaSearch(examples, budget).models()


class _LemmaSearch:
    def __init__(self, examples: Problem, budget: Budget) -> None:
        self._examples, self._budget, self._modes = examples, budget, modes_of(examples)
        goals = goals_of(examples)
        self._conditions = [goal for goal in goals if goal.pure]
        self._calls = [goal for goal in goals if isinstance(goal, Call)][:_MOST_EXAMPLES]
        self._observations, self._workspace = Observations(examples), Workspace(examples)
        self._induction = cache(partial(Induction, self._workspace, Contexts(examples, {})))
        self._observed: set[object] = set()

    def models(self) -> Iterator[Model]:
        for induction, groups in takewhile(lambda _: not self._budget.spent, self._attempts()):
            with suppress(SolverError):
                if self._refutes(induction, groups, self._budget.at_most(_ATTEMPT_SECONDS)):
                    yield induction.model(groups)
        for call in takewhile(lambda _: not self._budget.spent, self._calls):
            with suppress(SolverError):
                induction, budget = self._induction(PLAIN), self._budget.at_most(_ATTEMPT_SECONDS)
                for _ in induction.weaken([(call,)], budget):
                    pass
                if strengthened(induction, (call,), self._conditions, self._budget.at_most(_SPACER_SECONDS)):
                    yield induction.model([(call,)])

    def _refutes(self, induction: Induction, groups: list[Lanes], budget: Budget) -> bool:
        """The observations of subterms are taken in only if those of whole terms leave hope."""
        for inner in (False, True):
            for lanes in groups:
                root = induction.contexts.root(lanes).place
                if (induction, lanes, inner) not in self._observed and not budget.spent:
                    self._observed.add((induction, lanes, inner))
                    seen = self._observations.of(lanes)
                    induction.observe(run for run in seen if inner != (run.place._replace(loop=None) == root))
            if not induction.excludes(groups, self._conditions, budget):
                return False
        return all(induction.excludes(groups, self._conditions, budget) for _ in induction.weaken(groups, budget))

    def _attempts(self) -> Iterator[_Attempt]:
        """Cheap and likely attempts come first."""
        sorts = [param.sort for relation in self._examples.relations.values() for param in relation.params]
        structured = any(sort.kind in ("Data", "Seq", "String", "Array", "BitVec") for sort in sorts)
        singles: list[list[Lanes]] = [[(call,)] for call in self._calls]
        pairs: list[list[Lanes]] = [
            [(one,), (other,), (one, other)]
            for one, other in sorted(combinations(self._calls, 2), key=lambda pair: _distance(*map(self._given, pair)))
            if (one.subject, one.relation) == (other.subject, other.relation)
        ]
        if not self._modes.loop_free.issuperset(self._examples.relations):
            # Bounds take many rounds to settle in a loop, and a conserved quantity needs none.
            yield from ((self._induction(PLAIN, for_pairs=True), groups) for groups in singles)
        yield from ((self._induction(PLAIN), groups) for groups in singles)
        productions = [
            (name, at)
            for name, nonterminal in self._examples.grammar.items()
            for at in range(len(nonterminal.productions))
        ]
        if len(productions) <= _MOST_COUNTED and len(self._examples.targets) == 1:
            counts = Contexts(
                self._examples, {production: Var(f"count|{at}", INT) for at, production in enumerate(productions)}
            )
            yield Induction(self._workspace, counts, PLAIN), [lanes for (lanes,) in singles]
        by_elements: list[list[_Attempt]] = [
            [(self._induction(view), [(call,)]) for view in self._views(call)] for call in self._calls if structured
        ]
        elements = (attempt for turn in zip_longest(*by_elements) for attempt in turn if attempt)
        views = [PLAIN, ORDER] if any(sort.kind == "Data" for sort in sorts) else [PLAIN]
        if structured:
            views.append(TOP)
        orders = relation_views({sort.kind for sort in sorts})
        shapes = [(self._induction(view), groups) for groups in singles for view in (*views[1:], *orders)]
        paired = [
            (self._induction(view, for_pairs=True), groups)
            for groups in pairs
            for view in views[::-1]
            if view is not TOP
        ]
        # Each turn draws on the same iterator of elements several times.
        for turn in zip_longest(*repeat(elements, _ELEMENTS_A_TURN), paired, shapes):
            yield from filter(None, turn)

    def _given(self, call: Call) -> list[Expr]:
        return [call.args[at] for at in self._modes[call.relation].inputs]

    def _views(self, call: Call) -> Iterator[View]:
        outputs = [call.args[at] for at in self._modes[call.relation].outputs]
        named = set(free_variables(*outputs))
        wanted = [condition for condition in self._conditions if not named.isdisjoint(free_variables(condition))]
        return element_views(self._given(call), [*outputs, *wanted])


def _distance(one: Sequence[Expr], other: Sequence[Expr]) -> float:
    """The distance is the share of their parts that two inputs do not have in common."""
    first, second = set(postorder(one)), set(postorder(other))
    return len(first ^ second) / (len(first | second) or 1)
