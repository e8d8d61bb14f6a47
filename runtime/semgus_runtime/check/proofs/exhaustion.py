"""A proof by exhaustion: every program fails an example. `size` bounds the programs that have to be looked at.

The check starts from one hole for each target. A program with holes is dropped, with all its completions, when the
reference interpreter shows that it fails an example without reaching one. Otherwise a hole is filled in every way.
A whole program whose run does not end is left to the check of a program.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NoReturn

from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program, Term
from semgus2chc.ir.sorts import Sort
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.spec.goals import goal_of

KIND = "exhaustion"
UNSUITED = "exhaustion needs examples, deterministic rules, and a grammar that lists its constants"
SECONDS_A_PROGRAM = 2
_FUEL = 1000
"""Enough for the loops of most examples. A longer run is followed by the check of a program."""

_Parts = tuple[Term | Expr, ...]


class _Reached(Exception):
    """A run needs this hole."""


def applies(examples: Problem) -> bool:
    """Whether each production is one choice, and a run has one result at most."""
    slots = [slot for own in examples.grammar.values() for production in own.productions for slot in production.slots]
    closed = not any(isinstance(slot, Sort) for slot in slots)
    return closed and goal_of(examples).deterministic


def check(examples: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
    most = int(data["size"])
    if not applies(examples):
        return Invalid(UNSUITED)
    search = _Cases(examples)
    pending = [(tuple(search.hole(target.start) for target in examples.targets), 0)]
    whole: list[Program] = []
    while pending and not budget.spent:
        parts, size = pending.pop()
        if (holes := search.needed(parts, budget)) is None:
            continue
        if holes:
            if size >= most:
                return Inconclusive(f"programs of more than {most} nodes remain")
            pending += [(_filled(parts, holes[0], term), size + 1) for term in search.choices(holes[0])]
        else:
            whole.append(tuple(own for own in parts if isinstance(own, Term)))
    if pending:
        return Inconclusive("time ran out")
    for program in sorted(whole, key=search.fitting.__contains__, reverse=True):
        match check_program(examples, program, budget.at_most(SECONDS_A_PROGRAM)):
            case Valid():
                return Invalid("a program satisfies the examples", witness=program)
            case Inconclusive():
                return Inconclusive("a program could not be refuted")
    return Valid()


class _Cases:
    def __init__(self, examples: Problem) -> None:
        self._grammar, self._interpreter = examples.grammar, Interpreter(examples, _stop)
        self._plans = list(filter(None, map(modes_of(examples).plan_of_example, examples.constraints)))
        self._nonterminals: dict[Expr, str] = {}
        self._numbers = count()
        self.fitting: set[_Parts] = set()
        """What met every example. It is looked at before the runs that did not end, which take a solver."""

    def hole(self, nonterminal: str) -> Term | Expr:
        hole = Var(f"hole|{next(self._numbers)}", self._grammar[nonterminal].term_type)
        self._nonterminals[hole] = nonterminal
        return hole

    def choices(self, hole: Expr) -> Iterator[Term]:
        for constructor, slots in self._grammar[self._nonterminals[hole]].productions:
            yield Term(constructor, tuple(own if isinstance(own, Expr) else self.hole(str(own)) for own in slots))

    def needed(self, parts: _Parts, budget: Budget) -> list[Expr] | None:
        """None if an example fails. Else the holes, first those that a run reaches."""
        reached, met = [], 0
        for plan in self._plans:
            try:
                results = self._interpreter.follow(plan, parts, _FUEL, budget)
            except _Reached as stop:
                reached.append(stop.args[0])
                continue
            if results.complete and not results.outputs:
                return None
            met += bool(results.outputs)
        self.fitting.update([parts] * (met == len(self._plans)))
        return reached or _holes(parts)


def _stop(hole: Var, *_: object) -> NoReturn:
    raise _Reached(hole)


def _holes(parts: Sequence[Term | Expr]) -> list[Expr]:
    return [
        own
        for part in parts
        for own in (_holes(part.children) if isinstance(part, Term) else [part] * (part.sort.kind == "Term"))
    ]


def _filled(parts: _Parts, hole: Expr, term: Term) -> _Parts:
    return tuple(
        Term(own.constructor, _filled(own.children, hole, term))
        if isinstance(own, Term)
        else term
        if own is hole
        else own
        for own in parts
    )
