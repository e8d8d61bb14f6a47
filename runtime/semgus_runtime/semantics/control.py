"""Which productions make the control flow of a program, found from the form of their rules."""

from __future__ import annotations

from semgus2chc.ir.expr import SELF, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.problem import Constructor, Problem, Production


class Control:
    """`threading` constructors loop, or run a child on what another run gave. `above` nonterminals can derive one.

    `recursions` are the `loops` that the inputs alone steer: they pass no result on.
    """

    def __init__(self, problem: Problem) -> None:
        modes = modes_of(problem)
        self.loops: set[Constructor] = set()
        self.sequences: set[Constructor] = set()
        self.threading: set[Constructor] = set()
        for name, relation in problem.relations.items():
            for constructor in problem.term_types[relation.term_type]:
                for plan in (plans := modes.plans(name, constructor) or ()):
                    if any(run.subject == SELF for run in plan.runs):
                        self.loops.add(constructor)
                    if dependent_runs(plan):
                        self.threading.add(constructor)
                    if len(plans) == 1 and _is_sequence(plan, modes.inputs(name)):
                        self.sequences.add(constructor)
        self.recursions = self.loops - self.threading
        self.threading |= self.loops
        self.above: set[str] = set()
        while more := [
            name
            for name, own in problem.grammar.items()
            if name not in self.above and any(map(self.is_part, own.productions))
        ]:
            self.above.update(more)

    def is_part(self, production: Production) -> bool:
        return production.constructor in self.threading or not self.above.isdisjoint(production.nonterminals)


def dependent_runs(plan: Plan) -> list[Run]:
    """The runs whose inputs come from other runs."""
    results = {output for run in plan.runs for output in run.outputs}
    return [run for run in plan.runs if not results.isdisjoint(free_variables(*run.inputs))]


def _is_sequence(plan: Plan, inputs: tuple[object, ...]) -> bool:
    if len(plan.steps) != 2 or plan.conditions:
        return False
    first, second = plan.runs
    return (first.inputs, second.inputs, plan.outputs) == (inputs, first.outputs, second.outputs)
