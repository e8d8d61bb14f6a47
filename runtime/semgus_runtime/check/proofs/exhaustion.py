"""Every program fails an example. `size` bounds the programs that have to be looked at.

The check starts from one hole for each target. A program with holes is dropped, with all its completions, when the
reference interpreter shows that it fails an example without reaching one. Otherwise a hole is filled in every way.
A whole program whose run does not end is left to the check of a program, with its proof from `endless_runs`.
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
from semgus_runtime.check.proofs.endless_runs import ProofSource, stored_in
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.spec.goals import goal_of

KIND = "exhaustion"
UNSUITED = "exhaustion needs examples, deterministic rules, and a grammar that lists its constants"
SECONDS_A_PROGRAM = 2
"""One program that cannot be refuted ends the check, and should not use up all its time first."""
_FUEL = 1000
"""This is enough for the loops of most examples. A longer run is followed by the check of a program."""

_Parts = tuple[Term | Expr, ...]


class _Reached(Exception):
    """A run needs this hole."""


def applies(examples: Problem) -> bool:
    """True means that each production is one choice, and a run has one result at most."""
    productions = [production for nonterminal in examples.grammar.values() for production in nonterminal.productions]
    closed = not any(isinstance(slot, Sort) for production in productions for slot in production.slots)
    return closed and goal_of(examples).deterministic


def check(examples: Problem, data: dict[str, Any], budget: Budget, source: ProofSource | None = None) -> Judgement:
    source = source or stored_in(data)
    most = int(data["size"])
    if not applies(examples):
        return Invalid(UNSUITED)
    cases = _PartialPrograms(examples)
    pending = [(tuple(cases.hole(target.start) for target in examples.targets), 0)]
    whole: list[Program] = []
    while pending and not budget.spent:
        parts, size = pending.pop()
        if (holes := cases.needed(parts, budget)) is None:
            continue
        if holes:
            if size >= most:
                return Inconclusive(f"programs of more than {most} nodes remain")
            pending += [(_filled(parts, holes[0], term), size + 1) for term in cases.choices(holes[0])]
        else:
            whole.append(tuple(part for part in parts if isinstance(part, Term)))
    if pending:
        return Inconclusive("time ran out")
    for program in sorted(whole, key=cases.fitting.__contains__, reverse=True):
        proof = source(examples, program, budget.at_most(SECONDS_A_PROGRAM))
        match check_program(examples, program, budget.at_most(SECONDS_A_PROGRAM), proof):
            case Valid():
                return Invalid("a program satisfies the examples", witness=program)
            case Inconclusive():
                return Inconclusive("a program could not be refuted")
    return Valid()


class _PartialPrograms:
    def __init__(self, examples: Problem) -> None:
        self._grammar, self._interpreter = examples.grammar, Interpreter(examples, _stop)
        self._plans = list(filter(None, map(modes_of(examples).plan_of_example, examples.constraints)))
        self._nonterminals: dict[Expr, str] = {}
        self._numbers = count()
        self.fitting: set[_Parts] = set()
        """These met every example. They are looked at before the runs that did not end, which take a solver."""

    def hole(self, nonterminal: str) -> Term | Expr:
        hole = Var(f"hole|{next(self._numbers)}", self._grammar[nonterminal].term_type)
        self._nonterminals[hole] = nonterminal
        return hole

    def choices(self, hole: Expr) -> Iterator[Term]:
        for constructor, slots in self._grammar[self._nonterminals[hole]].productions:
            yield Term(constructor, tuple(slot if isinstance(slot, Expr) else self.hole(str(slot)) for slot in slots))

    def needed(self, parts: _Parts, budget: Budget) -> list[Expr] | None:
        """The result is None if an example fails. Else it has the holes that runs reach, or all if they reach none."""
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
        if met == len(self._plans):
            self.fitting.add(parts)
        return reached or _holes(parts)


def _stop(hole: Var, *_: object) -> NoReturn:
    raise _Reached(hole)


def _holes(parts: Sequence[Term | Expr]) -> list[Expr]:
    holes = []
    for part in parts:
        if isinstance(part, Term):
            holes += _holes(part.children)
        elif part.sort.kind == "Term":
            holes.append(part)
    return holes


def _filled(parts: _Parts, hole: Expr, term: Term) -> _Parts:
    def fill(part: Term | Expr) -> Term | Expr:
        if isinstance(part, Term):
            return Term(part.constructor, tuple(map(fill, part.children)))
        return term if part is hole else part

    return tuple(map(fill, parts))
