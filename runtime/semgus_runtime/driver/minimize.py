"""Making a program smaller, and proving that none is smaller still. Size is the number of constructors.

Local edits come first, since they are quick. Then every smaller program is ruled out: by behaviours where that is
exact, and otherwise one by one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from semgus2chc.ir.problem import Program, Term
from semgus2chc.passes.instantiate import Instance, Instantiate, seed_instances
from semgus_runtime.check.program.holes import judge_sketch
from semgus_runtime.check.program.queries import Impossible
from semgus_runtime.outcomes import Inconclusive, Invalid, Realizable
from semgus_runtime.search.protocol import Task
from semgus_runtime.semantics.programs import Programs, holes_of, size_of
from semgus_runtime.spec.goals import goal_of
from semgus_runtime.strategies.deduction.smallest import smallest_on

_LARGEST_REPLACEMENT = 5
_MOST_REPLACEMENTS = 300
"""Each edit is checked, so only small terms are tried, and not too many."""
_SECONDS_PER_CHECK = 2.0
"""One hard program must not hold up the others."""
_FIRST_EXAMPLES = 8
"""Counterexamples add the others that matter."""

_Path = tuple[int, ...]


def minimize(task: Task, program: Program) -> Iterator[Realizable]:
    """Yield ever smaller programs, each checked, given a valid one. The last has `smallest` if that was proved."""
    for edited in _edits(replace(task, budget=task.budget.at_most(task.budget.seconds_left / 2)), program):
        yield Realizable(program := edited)
    if proved := _by_behaviours(task, program):
        yield proved
    else:
        yield from _one_by_one(task, program)


def _judge(task: Task, sketch: Program) -> Realizable | Invalid | Inconclusive:
    return judge_sketch(task.problem, sketch, task.budget.at_most(_SECONDS_PER_CHECK))


def _edits(task: Task, program: Program) -> Iterator[Program]:
    """Put in the place of a subterm one of its own subterms, or a small term, for as long as that helps."""
    small = _small_terms(task)
    done: set[tuple[int, _Path, Term]] = set()
    while not task.budget.spent:
        for target, path, old in ((at, *own) for at, term in enumerate(program) for own in _subterms(term)):
            if (target, path, old) not in done:
                done.add((target, path, old))
                if better := _edit(task, program, target, path, old, small):
                    yield (program := better)
                    break
            if task.budget.spent:
                return
        else:
            return


def _small_terms(task: Task) -> list[Term]:
    programs = Programs(task.problem)
    found: dict[Term, None] = {}
    for name in programs.nonterminals:
        own = chain.from_iterable(programs.of_size((name,), size) for size in range(1, _LARGEST_REPLACEMENT + 1))
        found.update({term: None for (term,) in islice(own, _MOST_REPLACEMENTS) if not holes_of((term,))})
    return list(found)


def _edit(task: Task, program: Program, target: int, path: _Path, old: Term, small: list[Term]) -> Program | None:
    inner = [term for _, term in islice(_subterms(old), _MOST_REPLACEMENTS)]
    for new in sorted(dict.fromkeys([*inner, *small]), key=lambda term: term.size):
        if new.size >= old.size or task.budget.spent:
            break
        if new.constructor.term_type == old.constructor.term_type:
            edited = (*program[:target], _replaced(program[target], path, new), *program[target + 1 :])
            if isinstance(_judge(task, edited), Realizable):
                return edited
    return None


def _subterms(term: Term) -> Iterator[tuple[_Path, Term]]:
    """From the root down, level by level."""
    pending: list[tuple[_Path, Term]] = [((), term)]
    for path, own in pending:
        yield path, own
        pending += [((*path, at), child) for at, child in enumerate(own.children) if isinstance(child, Term)]


def _replaced(term: Term, path: _Path, new: Term) -> Term:
    spine = [term]
    for at in path:
        child = spine[-1].children[at]
        assert isinstance(child, Term)
        spine.append(child)
    for parent, at in zip(reversed(spine[:-1]), reversed(path), strict=True):
        new = Term(parent.constructor, (*parent.children[:at], new, *parent.children[at + 1 :]))
    return new


def _by_behaviours(task: Task, program: Program) -> Realizable | None:
    """No solution is smaller than the smallest program that satisfies some instances of the constraints."""
    instances: tuple[Instance, ...] = seed_instances(task.problem)[:_FIRST_EXAMPLES]
    tried: set[Program] = set()
    while True:
        found = smallest_on(
            goal_of(Instantiate(instances).apply(task.problem).result), size_of(program) - 1, task.budget
        )
        if isinstance(found, Impossible):
            return Realizable(program, smallest=True)
        if found is None or found in tried:
            return None
        tried.add(found)
        match _judge(task, found):
            case Realizable():
                return Realizable(found, smallest=True)
            case Invalid(_, Instance() as counterexample):
                instances += (counterexample,)
            case _:
                return None


def _one_by_one(task: Task, program: Program) -> Iterator[Realizable]:
    undecided = size_of(program)
    for sketch in Programs(task.problem).up_to(size_of(program) - 1):
        if task.budget.spent:
            return
        match _judge(task, sketch):
            case Realizable(found):
                yield Realizable(found, smallest=size_of(found) <= undecided)
                return
            case Inconclusive():
                undecided = min(undecided, size_of(sketch))
    if undecided == size_of(program):
        yield Realizable(program, smallest=True)
