"""The engines that enumerate terms: bottom-up over behaviours here, and over statements with loops in `loops`."""

from __future__ import annotations

from semgus2chc.ir.expr import SELF
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import universals
from semgus_runtime.engines.cegis import Cegis
from semgus_runtime.engines.enumerate import loops
from semgus_runtime.engines.enumerate.searches import BottomUp
from semgus_runtime.engines.enumerate.subgoals import subgoals_of
from semgus_runtime.engines.protocol import Entry

_MOST_EXAMPLES = 32
_MOST_BOOLEAN_EXAMPLES = 512
"""A Bool takes one bit a lane, so many examples cost less than many rounds."""
_FIRST_OF_MANY = 8


def entries(problem: Problem) -> list[Entry]:
    return [*_bottom_up(problem), *loops.entries(problem)]


def _bottom_up(problem: Problem) -> list[Entry]:
    problem = trimmed(problem)
    looping = {rule.constructor for rule in problem.rules if any(call.subject == SELF for call in rule.calls)}
    starts = [problem.grammar[target.start].productions for target in problem.targets]
    if any(own and all(production.constructor in looping for production in own) for own in starts):
        return []
    share = 0.5 if looping else 3
    modes = modes_of(problem)
    kinds = {own.sort.kind for name in problem.relations for own in modes.outputs(name)}
    if any(universals(problem, index) for index in range(len(problem.constraints))):
        # Over numbers a specification is seldom a program in disguise, and other engines reason about it better.
        share /= 1 if kinds <= {"Bool", "BitVec"} else 3
        blind, subgoals = Cegis(BottomUp(general=True)), subgoals_of(problem)
        if not subgoals:
            return [Entry(blind, share)]
        return [Entry(Cegis(BottomUp(subgoals, general=True)), share), Entry(blind, share / 4)]
    few = len(problem.constraints) <= (_MOST_BOOLEAN_EXAMPLES if kinds <= {"Bool", "RegLan"} else _MOST_EXAMPLES)
    return [Entry(Cegis(BottomUp(), None if few else _FIRST_OF_MANY), share)]
