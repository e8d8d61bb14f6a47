"""A race starts fast: a first look at the problem runs in a fork while this process loads the other engines.

Imports are most of the time that an easy problem takes, so the loading stops as soon as that first look wins.
"""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import universals
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.deadline import interrupting
from semgus_runtime.core.machine import address_room, is_out_of_memory, limit_in_words
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.first_look import first_looks
from semgus_runtime.driver.generalizing import generalized
from semgus_runtime.driver.options import EngineName, SolveOptions
from semgus_runtime.driver.portfolio import Entrant, Race, race
from semgus_runtime.engines.small_first import SmallPrograms


def scheduled_race(problem: Problem, family: EngineName, options: SolveOptions) -> Race:
    """The engines of `family` race, as far as the schedule gives them a share for this problem."""
    _load_solver_if_needed(problem)
    if family not in (EngineName.AUTO, EngineName.ENUMERATE):
        return race(problem, _entrants(problem, family, options.budget), options)
    with interrupting(options.budget):
        lookers = first_looks(problem, family)
    ended = race(problem, lookers, options, later=_loading(problem, family, options.budget))
    if ended.outcomes.get(SmallPrograms.name) == Stopped(Why.TIMEOUT) and len(ended.outcomes) > 1:
        del ended.outcomes[SmallPrograms.name]  # That it stopped explains nothing.
    return generalized(problem, ended, options)


def _load_solver_if_needed(problem: Problem) -> None:
    """Every engine needs Z3 to check a constraint about all inputs, so it is loaded once, before they fork."""
    room = address_room()
    if room is not None and room < 0:  # If Z3 fails to load, it prints.
        return
    if any(universals(problem, index) for index in range(len(problem.constraints))):
        import z3  # noqa: F401


def _entrants(problem: Problem, family: EngineName, budget: Budget) -> list[Entrant]:
    with interrupting(budget):
        from semgus_runtime.driver import schedule

        return schedule.entrants_for(problem, family)


def _loading(problem: Problem, family: EngineName, budget: Budget) -> Iterator[list[Entrant]]:
    """An empty list is yielded after each step of the loading, and the entrants last."""
    try:
        for _ in _import_in_steps():
            yield []
        entrants = _entrants(problem, family, budget)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        entrants = [Entrant(_Unloaded())]
    yield entrants


def _import_in_steps() -> Iterator[object]:
    """Each step imports a part of what the schedule needs, and takes some tens of milliseconds."""
    import llvmlite.ir

    yield llvmlite.ir
    import llvmlite.binding

    yield llvmlite.binding
    from semgus2chc.passes import pipeline

    yield pipeline
    from semgus_runtime.driver import traits

    yield traits
    from semgus2chc import analysis

    yield analysis
    from semgus_runtime.cegis import horn_question

    yield horn_question
    from semgus_runtime.driver import schedule

    yield schedule


class _Unloaded:
    """This stands for the engines that there was no memory to load, so that the first look can go on."""

    name = "the other engines"

    def solve(self, task: Task) -> Stopped:
        return Stopped(Why.MEMORY, ", and ".join(filter(None, ("the engines could not be loaded", limit_in_words()))))
