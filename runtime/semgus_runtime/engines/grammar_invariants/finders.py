"""A finder looks for a model or a table. `refutation` makes a claim of one, on as few examples as will do."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from semgus2chc.analysis import analyse
from semgus2chc.analysis.analyser import STEPS
from semgus2chc.ir.expr import TRUE, Call
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus2chc.passes.query import goals_of
from semgus_runtime.cegis.judge import submit_refutation
from semgus_runtime.check.proofs import invariant, saturation
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Proof, Valid
from semgus_runtime.engines.grammar_invariants.model import Model, Subject
from semgus_runtime.engines.grammar_invariants.reasons import reason_of_model

Finder = Callable[[Problem, Budget], Iterator[Model] | Iterator[Proof]]
"""A finder yields what may prove that a problem of examples has no solution."""

_MOST_PAIRED = 8
"""The tables of more pairs of examples would take longer than the table of all."""
_CHECK_SECONDS = 3.0
"""A model that takes longer is one that the solver is lost in."""
_ANALYSIS_SECONDS = 2
"""This is twice what the compiler allows it, which the reachable states of a small grid take."""
_REASON_SECONDS = 0.5
"""The proof is in hand, and should not wait longer for a shorter sentence."""
_MOST_UNCLOSED = 1
"""After so many examples whose table did not close, the next such one ends the search."""
_TABLE_SECONDS = 0.2
"""The table of one example gets this long. One that closes at all mostly does so at once."""
_TABLE_STEPS = (2_000, 300, 30_000)
"""The tables of one example, of each two, and of all get so many steps. Pairs are many, so each gets few."""


def refutation(
    problem: Problem, instances: Sequence[Instance], finders: Sequence[Finder], search: Budget, budget: Budget
) -> RefutationClaim | None:
    """The finders have the time of `search`, and what they find is checked within `budget`."""
    given = Instantiate(tuple(instances)).apply(problem).result
    pairs = zip(given.constraints, instances, strict=True)
    instance_of = {example: instance for example, instance in pairs if example is not TRUE}
    examples = replace(given, constraints=tuple(instance_of))
    for argument in (argument for finder in finders if not search.spent for argument in finder(examples, search)):
        if isinstance(argument, Model):
            proof, limit = argument.proof(examples), budget.at_most(_CHECK_SECONDS)
            kept = _conflict(examples, proof, limit)
        else:
            kept, limit = argument.data["constraints"], budget
            proof = Proof(argument.kind, argument.data | {"constraints": list(range(len(kept)))})
        chosen = tuple(instance_of[examples.constraints[at]] for at in kept or ())
        if kept is not None and submit_refutation(problem, RefutationClaim(chosen, proof), limit) == Valid():
            if isinstance(argument, Model):
                reason = reason_of_model(problem, chosen, argument, budget.at_most(_REASON_SECONDS))
                proof = replace(proof, reason=reason)
            return RefutationClaim(chosen, proof)
    return None


def _conflict(examples: Problem, proof: Proof, budget: Budget) -> list[int] | None:
    """The result has few examples that contradict a model, if they all do. Ever smaller runs of them are dropped."""

    def conflict(positions: list[int]) -> bool:
        some = replace(examples, constraints=tuple(examples.constraints[at] for at in positions))
        return invariant.query(some, proof.data).check(budget) == Valid()

    kept = list(range(len(examples.constraints)))
    if not conflict(kept):
        return None
    width = len(kept)
    while width > 1:
        width = (width + 1) // 2
        for end in range(len(kept), 0, -width):
            fewer = kept[: max(0, end - width)] + kept[end:]
            kept = fewer if fewer and conflict(fewer) else kept
    return kept


def contradiction(examples: Problem, budget: Budget) -> Iterator[Model]:
    """That no result at all will do takes no lemma."""
    if not all(isinstance(goal, Call) for goal in goals_of(examples)):
        yield Model()


def abstract_interpretation(examples: Problem, budget: Budget) -> Iterator[Model]:
    """This is the compiler's analysis. It has no clock, and `STEPS` take about a second."""
    facts = analyse(examples, goals_of(examples), steps=int(STEPS * min(_ANALYSIS_SECONDS, budget.seconds_left)))
    if refuting := facts.refutation:
        single = {Subject(*key, runs=1): lemmas for key, lemmas in refuting.single.items()}
        paired = {Subject(*key, runs=2): lemmas for key, lemmas in refuting.paired.items()}
        yield Model(single | paired, facts.measures)


def tables(examples: Problem, budget: Budget) -> Iterator[Proof]:
    """A table serves where terms are run on finitely many inputs, such as the suffixes of a trace."""
    alone, paired, together = _TABLE_STEPS
    everything, finite = range(len(examples.constraints)), list[int]()
    for at in everything:
        count = saturation.wrong_behaviours(examples, [at], budget.at_most(_TABLE_SECONDS), steps=alone)
        if isinstance(count, Inconclusive) and at - len(finite) >= _MOST_UNCLOSED:
            break
        if isinstance(count, Invalid):
            finite.append(at)
        if isinstance(count, int):
            yield Proof(saturation.KIND, {"constraints": [at], "behaviours": count})
    for some, steps in [*((pair, paired) for pair in combinations(finite[:_MOST_PAIRED], 2)), (finite, together)]:
        if isinstance(count := saturation.wrong_behaviours(examples, some, budget, steps=steps), int):
            yield Proof(saturation.KIND, {"constraints": list(some), "behaviours": count})
