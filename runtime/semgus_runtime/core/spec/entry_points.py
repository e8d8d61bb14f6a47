"""The constraints run each target under some relations."""

from __future__ import annotations

from functools import lru_cache

from semgus2chc.ir.expr import calls_in
from semgus2chc.ir.problem import Problem


@lru_cache(maxsize=1)
def entry_points(problem: Problem) -> list[tuple[int, str]]:
    """These pair each target with the relations that constraints run it under, or else with all that it has."""
    used = dict.fromkeys((call.subject, call.relation) for call in calls_in(*problem.constraints))
    pairs = []
    for at, target in enumerate(problem.targets):
        sort = problem.grammar[target.start].term_type
        every = [(at, name) for name, relation in problem.relations.items() if relation.term_type == sort]
        pairs += [pair for pair in every if pair in used] or every
    return pairs
