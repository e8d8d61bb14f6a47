"""Each view is tried on each example, or each two. It reaches the solver only if the sampled terms leave it hope."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import combinations

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.orientation import oriented
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus_runtime.cegis.judge import submit_refutation
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.solvers.smt import SolverError
from semgus_runtime.core.wording.examples import inputs_of, say_inputs, say_wants, some_of
from semgus_runtime.core.wording.formulas import Words
from semgus_runtime.engines.related_runs.examples import ExampleRun, example_runs
from semgus_runtime.engines.related_runs.facts import RunFact
from semgus_runtime.engines.related_runs.induction import RelatedInduction, is_constrained, proposed
from semgus_runtime.engines.related_runs.samples import Samples
from semgus_runtime.engines.related_runs.views.base import RunsView, Scalar, Shapes, side_by_side
from semgus_runtime.engines.related_runs.views.differences import DIFFERENCES, EQUALITY, EXCHANGES
from semgus_runtime.engines.related_runs.views.origins import difference_depth_views, origin_views
from semgus_runtime.engines.related_runs.views.partitions import partition_views
from semgus_runtime.engines.related_runs.views.symmetries import symmetry_views

_MOST_PRODUCTIONS = 200
"""Each production is a query a round, and a rule with several cases their square."""
_SAMPLING_SECONDS = 0.3
"""Most grammars give all their samples sooner."""
_ATTEMPT_SECONDS, _CHECK_SECONDS = 4.0, 6.0
"""Vectors of 256 bits take about half as long. A false guess seldom lasts a second."""
_MOST_FAILURES = 2
"""A view, or a family of them, that the solver has found wanting so often is not tried again."""
_MOST_FAILURES_IN_ALL = 8
"""By then it is plain that the samples say little about the language."""
_MOST_PAIRS = 200
"""These are all the pairs of 20 examples. Of more, the closest are taken."""
_CLOSEST = 4
"""So many pairs of examples are tried before any example alone."""
_LEAST_VARIETY = 10
"""What fewer different terms all keep is often chance, so such a pair of examples waits."""
_MOST_TRACED = 8
"""The results of so many examples are traced to their inputs."""

_Attempt = tuple[RunsView, tuple[ExampleRun, ...]]


def refutation(
    problem: Problem, instances: Sequence[Instance], search: Budget, budget: Budget
) -> RefutationClaim | None:
    """Views are begun in the time of `search`. They are finished, and their proofs checked, within `budget`."""
    examples = oriented(Instantiate(tuple(instances)).apply(problem).result)
    if sum(len(nonterminal.productions) for nonterminal in examples.grammar.values()) > _MOST_PRODUCTIONS:
        return None
    groups: dict[tuple[int, str], list[ExampleRun]] = {}
    for run in example_runs(examples, search):
        groups.setdefault((run.call.subject, run.call.relation), []).append(run)
    for runs in groups.values():
        for induction, broken in _RelationSearch(examples, runs, search).inductions(budget):
            chosen = tuple(instances[position] for position in sorted({at for run in broken for at in run.positions}))
            proof = induction.proof()
            if submit_refutation(problem, RefutationClaim(chosen, proof), budget.at_most(_CHECK_SECONDS)) == Valid():
                return RefutationClaim(chosen, replace(proof, reason=_reason(problem, chosen, induction, broken)))
    return None


def _reason(
    problem: Problem, instances: Sequence[Instance], induction: RelatedInduction, runs: Sequence[ExampleRun]
) -> str:
    examples = oriented(Instantiate(tuple(instances)).apply(problem).result)
    words, calls = Words(examples), [run.call for run in runs]
    fact = min((fact.say(words) for fact in induction.broken()), key=len)
    premises = [premise.say(words) for premise in induction.premises()]
    since = f", since {some_of(premises)}" if premises else ""
    seconds = [inputs_of(examples, call) for call in calls[1:] if call is not calls[0]]
    wants = say_wants(examples, instances, words, seconds)
    start = words.nonterminal(induction.root.nonterminal)
    return f"for every {start}, on {say_inputs(examples, words, calls)}: {fact}{since}; but {wants}"


class _RelationSearch:
    """The runs are all of one target and one relation."""

    def __init__(self, examples: Problem, runs: Sequence[ExampleRun], budget: Budget) -> None:
        self._runs, self._budget, self._relation = runs, budget, runs[0].call.relation
        self._modes, self._shapes = modes_of(examples), Shapes(examples)
        self._samples = Samples(examples, runs, budget.at_most(_SAMPLING_SECONDS))
        self._proposals = cache(self._new_proposals)

    def inductions(self, budget: Budget) -> Iterator[tuple[RelatedInduction, tuple[ExampleRun, ...]]]:
        """Each induction has proved facts that its runs break."""
        failures = Counter[RunsView | str]()
        for view, runs in self._attempts():
            if self._budget.spent or failures.total() == _MOST_FAILURES_IN_ALL:
                return
            with suppress(SolverError, NoValue):
                if failures[view.family or view] < _MOST_FAILURES and self._is_promising(view, runs):
                    failures[view.family or view] += 1
                    induction = RelatedInduction(self._shapes, view, runs, budget.at_most(_ATTEMPT_SECONDS))
                    if induction.refutes(self._samples):
                        yield induction, runs

    def _attempts(self) -> Iterator[_Attempt]:
        """Examples that differ in little come first, since their conflict is least likely to be chance."""
        pairs = sorted(combinations(self._runs, 2), key=self._distance)[:_MOST_PAIRS]
        views = [*DIFFERENCES, *partition_views(self._shapes, 2), *difference_depth_views(self._shapes)]
        varied = [pair for pair in pairs if self._samples.variety(pair) >= _LEAST_VARIETY]
        yield from ((view, pair) for pair in varied[:_CLOSEST] for view in views)
        for run in self._runs[:_MOST_TRACED]:
            wanted = self._shapes.scalars(self._modes.outputs(self._relation), [run.wanted])
            yield from ((view, (run,)) for view in origin_views(self._shapes, self._given([run]), wanted))
        yield from ((view, (run,)) for view in partition_views(self._shapes, 1) for run in self._runs)
        yield from ((EXCHANGES, (run, run)) for run in self._runs)
        for pair in pairs[:_CLOSEST]:
            yield from ((view, pair) for view in symmetry_views(self._shapes, self._given(pair)))
        yield from ((view, pair) for pair in pairs if pair not in varied[:_CLOSEST] for view in views)
        for pair in pairs[_CLOSEST:]:
            yield from ((view, pair) for view in symmetry_views(self._shapes, self._given(pair)))

    def _given(self, runs: Sequence[ExampleRun]) -> list[Scalar]:
        return self._shapes.scalars(self._modes.inputs(self._relation), [run.inputs for run in runs])

    def _distance(self, pair: Sequence[ExampleRun]) -> float:
        """The distance is the share of the scalars that differ, where a bit-vector counts by its bits."""
        distances = [
            (first ^ second).bit_count() / sort.width if sort.kind == "BitVec" else float(first != second)
            for sort, (first, second), _ in self._given(pair)
        ]
        return sum(distances) / (len(distances) or 1)

    def _new_proposals(self, view: RunsView) -> tuple[list[RunFact], Callable[..., tuple[Value, ...]]]:
        """Plain equality has a view to itself, and would make all others promising too."""
        signature = self._shapes.signature(self._relation, view.runs)
        leaves = (signature.input_leaves, signature.output_leaves)
        facts = proposed(view, *leaves) if view is EQUALITY else list(view.facts(*leaves))
        return facts, view.evaluator(signature.inputs + signature.outputs, facts)

    def _is_promising(self, view: RunsView, runs: Sequence[ExampleRun]) -> bool:
        """True means that some fact, once it admits what the sampled terms give, still forbids what is wanted."""
        facts, probes = self._proposals(view)
        if not facts:
            return False
        inputs = side_by_side([run.inputs for run in runs])
        wanted = probes(*inputs, *side_by_side([run.wanted for run in runs]))
        forbidding = {at: fact for at, fact in enumerate(facts) if fact.admitting(wanted[at]) is not fact}
        forbidding = {at: fact for at, fact in forbidding.items() if is_constrained(fact, runs)}
        for outputs in self._samples.outputs(runs):
            if not forbidding:
                break
            values = probes(*inputs, *side_by_side(outputs))
            weakened = {at: fact.admitting(values[at]) for at, fact in forbidding.items()}
            forbidding = {at: fact for at, fact in weakened.items() if fact and fact.admitting(wanted[at]) is not fact}
        return bool(forbidding)
