"""The order of the passes, and running them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from semgus2chc.ir.expr import postorder
from semgus2chc.ir.horn import HornSystem
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.base import Pass, Rewritten, Stage
from semgus2chc.passes.encoding import Encoding, Terms
from semgus2chc.passes.erase import Erase
from semgus2chc.passes.fuse import Fuse
from semgus2chc.passes.listing import Listing
from semgus2chc.passes.lower import Lower
from semgus2chc.passes.simplify import Simplify
from semgus2chc.passes.unroll import Unroll
from semgus2chc.passes.vectorize import Vectorize

Step = Pass[Any, Any]
Hook = Callable[[str, Problem | HornSystem], None]
"""Called with the name of each pass and its result."""
_NODES_A_PRODUCTION = 10


def problem_passes(encoding: Encoding) -> list[Step]:
    """The passes from a problem of examples to another."""
    passes: list[Step] = []
    if encoding.abstract is not None:
        from semgus2chc.passes.abstract import Abstract, parse_domain

        passes.append(Abstract(parse_domain(encoding.abstract)))
    if encoding.unroll is not None:
        passes.append(Unroll(encoding.unroll))
    if encoding.vectorize:
        passes.append(Vectorize())
    return passes


def horn_passes(encoding: Encoding) -> list[Step]:
    """The passes from a problem of examples to its Horn system, but for those that `optimizer` adds after them."""
    passes: list[Step] = [*problem_passes(encoding), Lower()]
    if encoding.fuse:
        passes.append(Fuse(every_call=encoding.terms == Terms.NONE or bool(encoding.lemmas)))
    if encoding.terms != Terms.TREE:
        passes.append(Erase() if encoding.terms == Terms.NONE else Listing(encoding.terms or Terms.ARRAY))
    return [*passes, Simplify(keep_arguments=bool(encoding.lemmas))]


def clause_size(problem: Problem) -> int:
    """About the nodes of the fused clauses, for one example."""
    rules = len(postorder(goal for rule in problem.rules for goal in (*rule.calls, *rule.facts)))
    return rules + _NODES_A_PRODUCTION * sum(len(row.productions) for row in problem.grammar.values())


def stages_of(passes: Sequence[Step], source: Problem | HornSystem) -> Iterator[Stage]:
    """Runs each pass on the result of the one before."""
    for step in passes:
        rewritten = step.apply(source)
        source = rewritten.result
        yield Stage(step.name, source, rewritten.precision)


def run(passes: Sequence[Step], source: Problem | HornSystem, hook: Hook | None = None) -> Rewritten[Any]:
    """The result of the last pass, with the precision of all."""
    rewritten = Rewritten(source)
    for stage in stages_of(passes, source):
        rewritten = Rewritten(stage.result, rewritten.precision.then(stage.precision))
        if hook:
            hook(stage.name, stage.result)
    return rewritten
