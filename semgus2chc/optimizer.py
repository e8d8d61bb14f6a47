"""Choosing the examples and the passes of a compiled file, from the problem's structure."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from semgus2chc.analysis import Facts, analyse
from semgus2chc.ir.expr import calls_in, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.boundaries import Boundaries
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import Instance, seed_instances
from semgus2chc.passes.lemmas import Lemmas
from semgus2chc.passes.pipeline import Step, horn_passes
from semgus2chc.passes.query import goals_of
from semgus2chc.passes.shortcut import Blast, Shortcut
from semgus2chc.passes.totalize import Totalize
from semgus2chc.record import record

_FEWEST_POINTS, _MOST_POINTS = 8, 16
_ANALYSIS_STEPS, _STEPS_A_CALL = 5_500, 400
"""A refutation mostly takes a few hundred steps, and the compiler should not keep its user waiting."""
_MOST_VECTOR_NODES = 15_000
"""Past this, the recursive clauses run one example at a time, so that their size does not grow with the examples."""


def chosen_instances(problem: Problem, encoding: Encoding, only: Collection[int] | None) -> tuple[Instance, ...]:
    if encoding.boundaries is False:
        return seed_instances(problem, only=only)
    boundaries = Boundaries(problem, only)
    points = boundaries.points(_FEWEST_POINTS, _MOST_POINTS if _size(problem) < _MOST_VECTOR_NODES // 4 else 4)
    return boundaries.instances(points)


@record
class Choice:
    """`encoding` leaves nothing open. `refutation` is as the manifest has it."""

    encoding: Encoding
    passes: list[Step]
    refutation: dict[str, Any] | None = None


def choose(examples: Problem, encoding: Encoding) -> Choice:
    """The passes from a problem of examples to its Horn system."""
    facts = Facts(())
    if encoding.lemmas is not False:
        goals = goals_of(examples)
        steps = _ANALYSIS_STEPS + _STEPS_A_CALL * min(len(calls_in(*goals)), 2 * _MOST_POINTS)
        facts = analyse(examples, goals, plain=True, steps=steps * (10 if encoding.lemmas else 1))
    lemmas = bool(facts.refutation) if encoding.lemmas is None else encoding.lemmas
    added: list[Step] = [Lemmas(examples, facts)] if lemmas else []
    refutation: dict[str, Any] | None = None
    if (found := facts.refutation) and (not found.paired or (encoding.vectorize and len(found.calls) == 2)):
        refutation = {"by": "lemmas"}
    shortcut = Shortcut(examples, circuits=encoding.blast is not False)
    is_short = (not facts.refutation if encoding.shortcut is None else encoding.shortcut) and bool(shortcut.rungs)
    is_blasted = is_short and any(own.circuit for own in shortcut.rungs)
    added += [*[shortcut] * is_short, *[Blast(shortcut)] * is_blasted]
    if is_short and shortcut.bounds:
        refutation = {"by": "skeleton", **shortcut.bounds}
    is_wide = (
        encoding.shortcut is None
        and is_short
        and len(calls_in(*examples.constraints)) * _size(examples) > _MOST_VECTOR_NODES
    )
    chosen = replace(
        encoding,
        vectorize=encoding.vectorize and not is_wide,
        boundaries=encoding.boundaries is not False,
        lemmas=lemmas,
        shortcut=is_short,
        blast=is_blasted,
        totalize=encoding.totalize is not False,
    )
    return Choice(chosen, [*horn_passes(chosen), *added, *[Totalize()] * bool(chosen.totalize)], refutation)


def _size(problem: Problem) -> int:
    """About the nodes of the fused clauses, for one example."""
    rules = len(postorder(own for rule in problem.rules for own in (*rule.calls, *rule.facts)))
    return rules + 10 * sum(len(own.productions) for own in problem.grammar.values())
