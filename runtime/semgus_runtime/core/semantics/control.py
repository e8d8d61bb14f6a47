"""Which productions make the control flow of a program, found from the form of their rules."""

from __future__ import annotations

from semgus2chc.ir.expr import SELF, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.problem import Constructor, Problem, Production

NUMERIC_KINDS = frozenset({"Bool", "Int", "BitVec", "Array"})
"""The sorts of a plain imperative language's state."""


class Control:
    """This sorts constructors by how they run their children and themselves.

    `threading` ones run something on what another run gave, and `loops` are those that also run themselves.
    `recursions` run themselves as the inputs alone say. `above` are the nonterminals that can derive a threading one.
    """

    def __init__(self, problem: Problem) -> None:
        modes = modes_of(problem)
        self.threading: set[Constructor] = set()
        self.sequences: set[Constructor] = set()
        self._forwarding: set[Constructor] = set()
        recursive: set[Constructor] = set()
        for name, relation in problem.relations.items():
            for constructor in problem.term_types[relation.term_type]:
                for plan in (plans := modes.plans(name, constructor) or ()):
                    if any(run.subject == SELF for run in plan.runs):
                        recursive.add(constructor)
                    if dependent_runs(plan):
                        self.threading.add(constructor)
                    if len(plans) == 1 and _is_sequence(plan, modes.inputs(name)):
                        self.sequences.add(constructor)
                    if any(run.outputs == plan.outputs for run in plan.runs):
                        self._forwarding.add(constructor)
        self.loops, self.recursions = recursive & self.threading, recursive - self.threading
        self.above: set[str] = set()
        while more := [
            name
            for name, nonterminal in problem.grammar.items()
            if name not in self.above and any(map(self.leads_to_control, nonterminal.productions))
        ]:
            self.above.update(more)

    def leads_to_control(self, production: Production) -> bool:
        return production.constructor in self.threading or not self.above.isdisjoint(production.nonterminals)

    def is_control(self, production: Production) -> bool:
        """A production is control if it threads, or only chooses among children that may."""
        chooses = production.constructor in self._forwarding and self.leads_to_control(production)
        return chooses or production.constructor in self.threading


def dependent_runs(plan: Plan) -> list[Run]:
    """A run is dependent if its inputs come from other runs."""
    results = {output for run in plan.runs for output in run.outputs}
    return [run for run in plan.runs if not results.isdisjoint(free_variables(*run.inputs))]


def _is_sequence(plan: Plan, inputs: tuple[object, ...]) -> bool:
    if len(plan.steps) != 2 or plan.conditions:
        return False
    first, second = plan.runs
    return (first.inputs, second.inputs, plan.outputs) == (inputs, first.outputs, second.outputs)
