"""CEGIS for constraints with quantifiers inside, as the contracts of array programs have.

Two things stand in its way there. A solver seldom finds an array that meets a quantified formula, so counterexamples
are looked for among arrays that differ from a constant at a few indices. And no example can be run with a quantifier
in it, so each is named by a flag, to which the counterexample gives a value. It only finds programs.
"""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

from semgus2chc.ir.build import all_of, apply, equals, implies, substitute, substitute_all
from semgus2chc.ir.expr import App, Expr, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.instantiate import universals
from semgus2chc.record import record
from semgus_runtime.cegis.judge import Judge
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.check.program import check_program
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Invalid, Stopped, Why
from semgus_runtime.core.protocol import Outcome, Search, Task

_INDICES = 2
"""At which an array may differ from a constant. Enough to be unsorted, and each more slows the solver."""
_SECONDS = 2.0
"""For a counterexample. One mostly comes at once, and otherwise there is none."""


def inner_quantifiers(problem: Problem, index: int) -> list[Expr]:
    """The quantified parts of a universal constraint that have no call, and read only its variables."""
    variables = set(universals(problem, index))
    nodes = postorder(problem.constraints[index].args) if variables else ()
    return [
        own
        for own in nodes
        if isinstance(own, Quantified) and not calls_in(own) and variables.issuperset(free_variables(own))
    ]


@record
class InnerQuantifiers:
    search: Search

    @property
    def name(self) -> str:
        return f"{self.search.name}, past quantifiers"

    def solve(self, task: Task) -> Outcome:
        pairs = [_flagged(task.problem, at) for at in range(len(task.problem.constraints))]
        plain, *defined = (replace(task.problem, constraints=own) for own in zip(*pairs, strict=True))
        sample, judge = Sample(plain), Judge(task)
        while not task.budget.spent:
            with closing(own for own in self.search.search(sample.goal(sample.instances), task.budget)) as items:
                program = next(items, None)
            if not isinstance(program, tuple):
                break
            verdicts = (check_program(own, program, task.budget.at_most(_SECONDS)) for own in defined)
            failed = (own.counterexample for own in verdicts if isinstance(own, Invalid) and own.counterexample)
            if not any(sample.learn([own]) for own in failed):
                if isinstance(found := judge(program, task.budget), ProgramClaim):
                    return found
                break
        return judge.stop(Stopped(Why.TIMEOUT) if task.budget.spent else Stopped(Why.GAVE_UP, "no candidate is left"))


def _flagged(problem: Problem, index: int) -> list[Expr]:
    """The constraint with flags for its quantifiers: with any values of those, then with the true ones.

    The second has only constant arrays, since one of those refutes a term whichever index it reads.
    """
    constraint = problem.constraints[index]
    if not (variables := universals(problem, index)):
        return [constraint] * 3
    flags = {own: Var(f"holds|{at}", BOOL) for at, own in enumerate(inner_quantifiers(problem, index))}
    arrays: dict[Var, Expr] = {}
    constant: list[Expr] = []
    for own in variables:
        if own.sort.kind == "Array":
            default, *cells = (Var(f"{own.name}|{at}", own.sort.args[1]) for at in range(1 + _INDICES))
            arrays[own] = App("const", (default,), own.sort)
            for at, cell in enumerate(cells):
                arrays[own] = apply("store", arrays[own], Var(f"index|{own.sort}|{at}", own.sort.args[0]), cell)
                constant.append(equals(cell, default))
    plain, *quantifiers = substitute_all([substitute(constraint.args[0], flags), *flags], arrays)
    defined = implies(all_of(map(equals, flags.values(), quantifiers)), plain)
    bodies = [plain, implies(all_of(constant), defined), defined]
    return [Quantified(True, tuple(free_variables(*bodies)) or variables, own) for own in bodies]
