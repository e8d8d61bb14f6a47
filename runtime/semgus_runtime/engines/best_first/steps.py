"""A *step* is a production that can leave a child as a hole. Steps are found from how each runs its children."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.expr import SELF
from semgus2chc.ir.grammar import reachable
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan
from semgus2chc.ir.problem import Problem, Production
from semgus_runtime.core.semantics.control import Control, dependent_runs


class Steps:
    """These are the steps in one direction, from the start of the one target on."""

    def __init__(self, problem: Problem, relation: str, *, forward: bool) -> None:
        self._modes, self.forward, start = modes_of(problem), forward, problem.targets[0].start
        self.holes: dict[Production, list[int]] = {}
        """A production can leave these children as holes, by their positions among its nonterminals."""
        self.relation = {start: relation}
        """Each nonterminal that the holes lead to is run by this relation."""
        self.wrappers: set[tuple[Production, int]] = set()
        """The result of these holes of the start is not the program's own."""
        self.cyclic = False
        """This says whether a chain of moves can go on for ever, and changes the state."""
        chains, reached = Control(problem).above, [start]
        for name in reached:
            for production in problem.grammar[name].productions:
                plans = self._modes.plans(self.relation[name], production.constructor) or ()
                subjects = [at for at, slot in enumerate(production.slots) if isinstance(slot, str)]
                for hole, (subject, child) in enumerate(zip(subjects, production.nonterminals, strict=True)):
                    inner = _sole_relation(plans, subject)
                    if inner is None:
                        continue
                    recurs = name in reachable(problem.grammar, [child])
                    is_step = self._is_step(plans, subject, self.relation[name])
                    wraps = forward and name == start and child in chains and not (is_step or recurs)
                    if not (is_step or wraps) or self.relation.setdefault(child, inner) != inner:
                        continue
                    self.holes.setdefault(production, []).append(hole)
                    self.cyclic |= recurs and any(map(dependent_runs, plans))
                    if wraps:
                        self.wrappers.add((production, hole))
                    if child not in reached:
                        reached.append(child)

    def _is_step(self, plans: Sequence[Plan], subject: int, relation: str) -> bool:
        runs = [(plan, run) for plan in plans for run in plan.runs if run.subject == subject]
        if self.forward:
            return all(run is plan.steps[-1] and run.outputs == plan.outputs for plan, run in runs)
        return all(run.inputs == self._modes.inputs(relation) for _, run in runs)


def _sole_relation(plans: Sequence[Plan], subject: int) -> str | None:
    """Give the relation by which a child is run, if each run of its parent runs it once at most."""
    by_plan = [[run.relation for run in plan.runs if run.subject == subject] for plan in plans]
    relations = {name for names in by_plan for name in names}
    looping = any(run.subject == SELF for plan in plans for run in plan.runs)
    return relations.pop() if len(relations) == 1 and max(map(len, by_plan)) == 1 and not looping else None


def steps_of(problem: Problem, relations: set[str]) -> Steps | None:
    """Give the steps if the examples run one target by one relation, and it has chains of moves in some direction."""
    if len(problem.targets) != 1 or len(relations) != 1 or relations & modes_of(problem).branching:
        return None
    directions = (Steps(problem, min(relations), forward=forward) for forward in (True, False))
    return next((steps for steps in directions if steps.cyclic), None)
