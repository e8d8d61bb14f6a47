"""Spacer on several encodings, abstractions and subsets of the examples."""

from __future__ import annotations

from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import INT
from semgus2chc.passes.encoding import Encoding, Terms
from semgus_runtime.engines.cegis import Cegis
from semgus_runtime.engines.horn.linear import LinearRelations
from semgus_runtime.engines.horn.search import HornSearch
from semgus_runtime.engines.horn.sweep import Sweep
from semgus_runtime.engines.protocol import Entry
from semgus_runtime.execute.examples import is_executable
from semgus_runtime.solvers.horn import HornSolver

_PLAIN_FARKAS = HornSolver(options=("fp.spacer.iuc.arith=0",))
"""Of the settings that were tried, the one that lost no problem and won some: see docs/benchmarks.md."""
_BITS = 4
_LINEAR_EXAMPLES = 12
_MODULI = (2, 3)


def entries(problem: Problem) -> list[Entry]:
    sorts = {param.sort for relation in problem.relations.values() for param in relation.params}
    width = max((sort.width for sort in sorts), default=0)
    domains = [f"bit:{bit}" for bit in range(min(width, _BITS))]
    domains += [f"mod:{modulus}" for modulus in _MODULI if INT in sorts]
    erased = tuple(Encoding(terms=Terms.NONE, abstract=domain) for domain in (None, *domains))
    share = 1.5 if is_executable(problem) else 3.0
    if any(sort.kind in ("String", "RegLan", "Seq") for sort in sorts):
        share /= 4  # Spacer seldom gets anywhere with these.
    problem = trimmed(problem)
    peeled = len(modes_of(problem).total) < len(problem.relations)
    linear = INT in sorts and not (
        peeled and all(len(problem.grammar[own.start].productions) > 1 for own in problem.targets)
    )
    return [
        Entry(Sweep(erased), share),
        Entry(Cegis(HornSearch(Encoding(terms=Terms.TREE))), share / 5),
        Entry(Cegis(HornSearch(Encoding(terms=Terms.ARRAY), _PLAIN_FARKAS)), share / 4),
        *([Entry(Cegis(LinearRelations(peeled), _LINEAR_EXAMPLES), 1)] if linear else []),
    ]
