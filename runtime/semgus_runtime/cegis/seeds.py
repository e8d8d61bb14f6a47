"""This module chooses the instances that a search starts from."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from itertools import takewhile

from semgus2chc.ir.expr import Quantified, calls_in, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import SEEDS, Instance, seed_instances, universals
from semgus_runtime.verify.inputs import inputs_of
from semgus_runtime.verify.testing import contracts

PER_CONTRACT = 12
"""Each counterexample costs a native search a compilation, so there are enough seeds to leave few wrong programs."""


def seeds_of(problem: Problem, count: int = SEEDS, per_contract: int = PER_CONTRACT) -> tuple[Instance, ...]:
    """It gives each example, small inputs that meet each contract, and `count` instances of each other constraint."""
    looping = contracts(problem)
    seeds = list(seed_instances(problem, count, [at for at in range(len(problem.constraints)) if at not in looping]))
    for index in looping:
        inputs = inputs_of(problem, index)
        small = [drawn.point for drawn in takewhile(lambda drawn: drawn.is_small, inputs.drawn())]
        points = [small[turn * len(small) // per_contract] for turn in range(per_contract) if small]
        seeds += dict.fromkeys(map(inputs.instance, points)) or seed_instances(problem, count, [index])
    return tuple(strongest(problem, seed) for seed in seeds)


def strongest(problem: Problem, instance: Instance) -> Instance:
    """The instance is expanded if that may give a stronger example."""
    return replace(instance, expanded=True) if instance.constraint in _expandable(problem) else instance


@lru_cache(maxsize=4)
def _expandable(problem: Problem) -> frozenset[int]:
    quantified = [
        index
        for index, constraint in enumerate(problem.constraints)
        if any(isinstance(node, Quantified) and not calls_in(node) for node in postorder(constraint.args))
        and (universals(problem, index) or contracts(problem))
    ]
    return frozenset([*quantified, *contracts(problem)])
