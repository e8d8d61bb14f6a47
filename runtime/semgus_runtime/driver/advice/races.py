"""This module has the advice after a race of our own engines."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.frontend.document import Document
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus_runtime.core.machine import address_limit
from semgus_runtime.core.outcomes import Why
from semgus_runtime.core.wording.counts import number_of_programs
from semgus_runtime.core.wording.formulas import listed
from semgus_runtime.driver.advice.constants import about_constants
from semgus_runtime.driver.advice.failure import LARGER_ULIMIT, Failure
from semgus_runtime.driver.explain import nearest_miss
from semgus_runtime.driver.options import EngineName, cores

_MET_PER_MISSED = 3
"""A program that meets so many constraints for each that it fails is unlikely to do so by chance."""
_MOST_LISTED = 10**9
"""Native code runs so many programs within minutes, so a search of a smaller grammar is worth the wait."""


def after_race(failure: Failure, family: EngineName) -> Iterator[str]:
    if failure.unproved:
        yield from failure.about_candidate()
        return
    if family is not EngineName.AUTO:
        yield f"the default engines, without {failure.option('engines' if failure.in_library else 'engine')}"
    yield from failure.more_memory()
    if failure.stopped_by(Why.CRASHED) and not failure.timed_out:
        yield _about_crash()
    elif failure.timed_out or not failure.stopped_by(Why.MEMORY):
        yield from _about_problem(failure)


def _about_crash() -> str:
    """Native code that is refused memory aborts, and the system kills a process when the machine has none left."""
    if address_limit() is not None:
        return LARGER_ULIMIT
    return "again, with memory and disk to spare; if it still crashes, the fault is ours, so please report it"


def _about_problem(failure: Failure) -> Iterator[str]:
    """What the problem shows comes first, and then what helps any search."""
    problem = trimmed(failure.document.problem)
    yield from _about_near_miss(failure)
    yield from _about_rules(failure, problem)
    yield from about_constants(problem)
    if not failure.timed_out:
        yield from _about_semantics(failure)
        return
    if (count := number_of_programs(problem)) <= _MOST_LISTED:
        yield from (f"{more}, since the grammar has only {count:,.0f} programs" for more in failure.more_time())
    else:
        more_cores = f", or more {failure.option('jobs')}" if failure.options.jobs < cores() else ""
        yield from (more + more_cores for more in failure.more_time())
        yield _about_grammar(failure.document)
    yield from _about_semantics(failure)


def _about_grammar(document: Document) -> str:
    """A default grammar is SyGuS's own, or stands in a library."""
    sources = [written[start].name.source for start, written in document.scope.places.grammars]
    is_of_library = any(source in document.libraries.values() for source in sources)
    if is_of_library or document.searched_grammar == "the default grammar":
        return "a grammar for the function, with only the operators that it needs"
    return "a grammar with fewer productions, or one that fixes the outline of the program"


def _about_near_miss(failure: Failure) -> Iterator[str]:
    if not (nearest := nearest_miss(failure.race)):
        return
    missed = len(nearest.missed)
    if len(failure.document.problem.constraints) - missed >= _MET_PER_MISSED * missed > 0:
        which = f"constraint{'s' * (missed > 1)} {listed(str(at + 1) for at in nearest.missed)}"
        yield f"a second look at {which}, which may be mistaken, since one program meets all the others"


def _about_rules(failure: Failure, problem: Problem) -> Iterator[str]:
    modes = modes_of(problem)
    for rule in problem.rules:
        if modes.runnable_plans(rule.relation, rule.constructor) is None:
            where = "" if failure.in_library else "; `semgus-run lint` shows where"
            name = problem.names.constructor(rule.constructor)
            yield f"rules for `{name}` that compute their outputs, since each run of it now takes an SMT query{where}"
            return


def _about_semantics(failure: Failure) -> Iterator[str]:
    """The rules of SyGuS and of the shipped libraries are not the user's to get wrong."""
    document = failure.document
    shipped = {source.name for name, source in document.libraries.items() if not name.startswith("./")}
    if any(body.node.source.name not in shipped for body in document.scope.places.rules.values()):
        if failure.in_library:
            yield "`Synthesizer.check` on a program that you expect, to test the semantics"
        else:
            yield "`semgus-run lint`, and `semgus-run run` on a program that you expect, to test the semantics"
