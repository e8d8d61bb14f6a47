"""These engines have a look at a problem before the schedule is loaded, which takes longer than they mostly do."""

from __future__ import annotations

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import universals
from semgus_runtime.driver.options import EngineName
from semgus_runtime.driver.portfolio import Entrant
from semgus_runtime.engines.small_first import SmallPrograms

_SHARE = 10.0
"""A first look ends soon, so it keeps its core."""
_MOST_RESULTS_OF_A_SMALL_PROGRAM = 2
"""To choose among more takes two conditionals, and the search by size does not get so far."""


def first_looks(problem: Problem, name: EngineName) -> list[Entrant]:
    """The search by size looks at every problem, and a single-invocation one over integers is also solved by cases."""
    by_size = Entrant(SmallPrograms(), _SHARE, "it answers an easy problem before the others are loaded")
    if name is not EngineName.AUTO or not any(universals(problem, at) for at in range(len(problem.constraints))):
        return [by_size]
    from semgus2chc.functions.formulas import Choices
    from semgus2chc.functions.specification import specification_of

    specification = specification_of(problem)
    if specification is None or not specification.over_integers:
        return [by_size]
    from semgus_runtime.engines.single_invocation.engine import SingleInvocation

    by_cases = Entrant(SingleInvocation(), _SHARE, "over integers it mostly answers at once", deductive=True)
    may_be_small = len(Choices(specification, problem.datatypes).likely) <= _MOST_RESULTS_OF_A_SMALL_PROGRAM
    return [by_size, by_cases] if may_be_small else [by_cases, by_size]
