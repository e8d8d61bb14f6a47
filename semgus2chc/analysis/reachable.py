"""This analysis lists each nonterminal's inputs from one example on, and all that it may give, while both are few.

Whole states are kept, so this sees what no set of values for each parameter does: the cells that a robot can reach.
It forgets which input gave which output.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import product

from semgus2chc.analysis.cases import Key, RuleCase, RuleCases
from semgus2chc.analysis.domains.base import is_small
from semgus2chc.analysis.lattice import Lattice, OutOfSteps
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Expr, Var, free_variables, postorder
from semgus2chc.ir.plans import Run
from semgus2chc.ir.values import NoValue, Value, is_canonical

States = dict[tuple[Value, ...], None]

_MOST_STATES = 1500
"""A small grid with a heading has fewer. A list of more would make a lemma too long for a solver to check."""
_JOINED_A_STEP, _NODES_A_STEP = 4, 12
"""Steps stand for time: in one, so many pairs of states are joined, or so many nodes are evaluated."""
_SETUP_STEPS, _CALL_NODES = 3, 4
"""An evaluation takes the first to start, and each state costs as much as the second number of further nodes."""


class Reachable:
    """The constructor does the work. It raises `OutOfSteps` also if states are too many, or a rule cannot be run."""

    def __init__(self, cases: RuleCases, example: RuleCase, lattice: Lattice) -> None:
        self._lattice = lattice
        self.inputs: dict[Key, States] = defaultdict(dict)
        self.outputs: dict[Key, States] = defaultdict(dict)
        self._sizes: dict[RuleCase, list[int]] = {}
        self._known: dict[object, dict[tuple[Value, ...], tuple[Value, ...]]] = {}
        self.refutes = True
        before = None
        while (counts := [len(states) for states in (*self.inputs.values(), *self.outputs.values())]) != before:
            before = counts
            self.refutes = not self._follow(example, [], {(): None})
            for key in list(self.inputs):
                for case in cases[key]:
                    sizes = [len(self.inputs[key]), *(len(self.outputs[case.key(run)]) for run in case.plan.runs)]
                    if self._sizes.get(case) != sizes:
                        self._sizes[case] = sizes
                        _add(self.outputs[key], self._follow(case, list(cases.modes.inputs(key[1])), self.inputs[key]))

    def _follow(self, case: RuleCase, variables: list[Var], states: States) -> States:
        steps = case.plan.steps
        for at, step in enumerate(steps):
            if not isinstance(step, Run):
                truths = self._values(variables, (step,), states)
                states = {state: None for state, truth in zip(states, truths, strict=True) if truth[0]}
                continue
            later = [expr for rest in steps[at + 1 :] for expr in (rest.inputs if isinstance(rest, Run) else (rest,))]
            live = [variable for variable in free_variables(*later, *case.plan.outputs) if variable in variables]
            kept = dict.fromkeys(self._values(variables, tuple(live), states))
            _add(self.inputs[case.key(step)], dict.fromkeys(self._values(variables, step.inputs, states)))
            outputs = self.outputs[case.key(step)]
            self._lattice.spend(len(kept) * len(outputs) // _JOINED_A_STEP)
            variables, states = [*live, *step.outputs], {state + more: None for state, more in product(kept, outputs)}
        return dict.fromkeys(self._values(variables, case.plan.outputs, states))

    def _values(self, variables: list[Var], roots: tuple[Expr, ...], states: States) -> list[tuple[Value, ...]]:
        known = self._known.setdefault((tuple(variables), roots), {})
        new = [state for state in states if state not in known]
        nodes = len(states) + len(new) * (_CALL_NODES + len(postorder(roots)))
        self._lattice.spend(_SETUP_STEPS + nodes // _NODES_A_STEP)
        try:
            if new:
                evaluator = Evaluator(variables, roots)
                known.update({state: evaluator(*state) for state in new})
        except NoValue:
            raise OutOfSteps from None
        return [known[state] for state in states]


def _add(states: States, more: States) -> None:
    new = [state for state in more if state not in states]
    if len(states) + len(new) > _MOST_STATES or not all(is_canonical(state) and is_small(state) for state in new):
        raise OutOfSteps
    states.update(more)
