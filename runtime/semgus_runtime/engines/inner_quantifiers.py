"""This is CEGIS for constraints with quantifiers inside, as the contracts of array programs have.

Two things stand in its way there. A solver seldom finds an array that meets a quantified formula, so counterexamples
are looked for among arrays that differ from a constant at a few indices. And no example can be run with a quantifier
in it, so each is named by a flag, to which the counterexample gives a value. It only finds programs.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from semgus2chc.ir.build import all_of, equals, implies, substitute, substitute_all
from semgus2chc.ir.expr import Expr, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.record import record
from semgus_runtime.cegis.judge import Judge, submit_program
from semgus_runtime.cegis.rounds import rounds
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Invalid, Stopped, Why
from semgus_runtime.core.protocol import Outcome, Search, Task
from semgus_runtime.core.spec.sparse_arrays import sparse_array

_INDICES = 2
"""An array may differ from a constant at so many. That is enough to be unsorted, and each more slows the solver."""
_COUNTEREXAMPLE_SECONDS = 2.0
"""A counterexample mostly comes at once, and otherwise there is none."""


def inner_quantifiers(problem: Problem, index: int) -> list[Expr]:
    """These quantified parts of a universal constraint have no call, and read only its variables."""
    variables = set(universals(problem, index))
    nodes = postorder(problem.constraints[index].args) if variables else ()
    return [
        node
        for node in nodes
        if isinstance(node, Quantified) and not calls_in(node) and variables.issuperset(free_variables(node))
    ]


@record
class InnerQuantifiers:
    search: Search

    @property
    def name(self) -> str:
        return f"{self.search.name}, past quantifiers"

    def solve(self, task: Task) -> Outcome:
        forms = [_flagged(task.problem, index) for index in range(len(task.problem.constraints))]
        free_flags, *true_flags = (replace(task.problem, constraints=form) for form in zip(*forms, strict=True))
        sample, judge, budget = Sample(free_flags), Judge(task), task.budget

        def propose() -> Iterator[Program]:
            """A round has one program: if that teaches nothing, the next would not either."""
            with closing(item for item in self.search.search(sample.goal(sample.instances), budget)) as proposals:
                first = next(proposals, None)
            if isinstance(first, tuple):
                yield first

        def verify(program: Program) -> ProgramClaim | Instance | None:
            for problem in true_flags:
                match submit_program(problem, program, budget.at_most(_COUNTEREXAMPLE_SECONDS)):
                    case Invalid(_, Instance() as counterexample):
                        return counterexample
            claim = judge(program, budget)
            return claim if isinstance(claim, ProgramClaim) else None

        for result in rounds(propose, verify, lambda counterexample: sample.learn([counterexample]), budget):
            if isinstance(result, ProgramClaim):
                return result
        return judge.stop(Stopped(Why.TIMEOUT) if budget.spent else Stopped(Why.GAVE_UP, "no candidate is left"))


def _flagged(problem: Problem, index: int) -> tuple[Expr, ...]:
    """The constraint gets flags for its quantifiers, in three forms.

    In the first the flags have any values. In the others they have the true ones: over constant arrays, since one of
    those refutes a term whichever index it reads, and then over arrays that differ from a constant at a few indices.
    """
    constraint = problem.constraints[index]
    if not (variables := universals(problem, index)):
        return constraint, constraint, constraint
    flags = {part: Var(f"holds|{at}", BOOL) for at, part in enumerate(inner_quantifiers(problem, index))}
    sparse = {array: sparse_array(array, _INDICES) for array in variables if array.sort.kind == "Array"}
    arrays = {array: shape.value for array, shape in sparse.items()}
    are_constant = all_of(shape.is_constant for shape in sparse.values())
    free_flags, *quantifiers = substitute_all([substitute(constraint.args[0], flags), *flags], arrays)
    true_flags = implies(all_of(map(equals, flags.values(), quantifiers)), free_flags)
    bodies = [free_flags, implies(are_constant, true_flags), true_flags]
    return tuple(Quantified(True, tuple(free_variables(*bodies)) or variables, body) for body in bodies)
