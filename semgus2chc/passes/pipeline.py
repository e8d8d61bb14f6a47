"""The order of the passes, and running them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from semgus2chc.ir.horn import HornSystem
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.base import Pass, Precision, Rewritten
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
        passes.append(Erase() if encoding.terms == Terms.NONE else Listing(encoding.terms))
    return [*passes, Simplify(keep_arguments=bool(encoding.lemmas))]


def run(passes: Sequence[Step], problem: Problem, hook: Hook | None = None) -> Rewritten[Any]:
    result: Any = problem
    precision = Precision.EXACT
    for step in passes:
        rewritten = step.apply(result)
        result, precision = rewritten.result, precision.then(rewritten.precision)
        if hook:
            hook(step.name, result)
    return Rewritten(result, precision)
