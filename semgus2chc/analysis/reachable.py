"""The inputs on which each nonterminal is run from one example on, and all that it may give, while both are few.

Whole states are kept, so this sees what no set of values for each parameter does: the cells that a robot can reach.
It forgets which input gave which output.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import product

from semgus2chc.analysis.cases import Case, Cases, Key
from semgus2chc.analysis.domains.base import is_small
from semgus2chc.analysis.lattice import Lattice, OutOfSteps
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Expr, Var, free_variables, postorder
from semgus2chc.ir.plans import Run
from semgus2chc.ir.values import NoValue, Value, is_canonical

States = dict[tuple[Value, ...], None]

_MOST_STATES = 1500


class Reachable:
    """Raises `OutOfSteps`, also if the states are too many, or if a rule cannot be run."""

    def __init__(self, cases: Cases, example: Case, lattice: Lattice) -> None:
        self._lattice = lattice
        self.inputs: dict[Key, States] = defaultdict(dict)
        self.outputs: dict[Key, States] = defaultdict(dict)
        self._sizes: dict[Case, list[int]] = {}
        self._known: dict[object, dict[tuple[Value, ...], tuple[Value, ...]]] = {}
        self.refutes = True
        before = None
        while before != (before := [len(own) for own in (*self.inputs.values(), *self.outputs.values())]):
            self.refutes = not self._follow(example, [], {(): None})
            for key in list(self.inputs):
                for case in cases[key]:
                    sizes = [len(self.inputs[key]), *(len(self.outputs[case.key(own)]) for own in case.plan.runs)]
                    if self._sizes.get(case) != sizes:
                        self._sizes[case] = sizes
                        _add(self.outputs[key], self._follow(case, list(cases.modes.inputs(key[1])), self.inputs[key]))

    def _follow(self, case: Case, variables: list[Var], states: States) -> States:
        steps = case.plan.steps
        for at, step in enumerate(steps):
            if not isinstance(step, Run):
                truths = self._values(variables, (step,), states)
                states = {own: None for own, truth in zip(states, truths, strict=True) if truth[0]}
                continue
            later = [own for each in steps[at + 1 :] for own in (each.inputs if isinstance(each, Run) else (each,))]
            live = [own for own in free_variables(*later, *case.plan.outputs) if own in variables]
            kept = dict.fromkeys(self._values(variables, tuple(live), states))
            _add(self.inputs[case.key(step)], dict.fromkeys(self._values(variables, step.inputs, states)))
            outputs = self.outputs[case.key(step)]
            self._lattice.spend(len(kept) * len(outputs) // 4)
            variables, states = [*live, *step.outputs], {own + more: None for own, more in product(kept, outputs)}
        return dict.fromkeys(self._values(variables, case.plan.outputs, states))

    def _values(self, variables: list[Var], roots: tuple[Expr, ...], states: States) -> list[tuple[Value, ...]]:
        known = self._known.setdefault((tuple(variables), roots), {})
        new = [own for own in states if own not in known]
        self._lattice.spend(3 + (len(states) + len(new) * (4 + len(postorder(roots)))) // 12)
        try:
            if new:
                evaluator = Evaluator(variables, roots)
                known.update({own: evaluator(*own) for own in new})
        except NoValue:
            raise OutOfSteps from None
        return [known[own] for own in states]


def _add(states: States, more: States) -> None:
    new = [own for own in more if own not in states]
    if len(states) + len(new) > _MOST_STATES or not all(is_canonical(own) and is_small(own) for own in new):
        raise OutOfSteps
    states.update(more)
