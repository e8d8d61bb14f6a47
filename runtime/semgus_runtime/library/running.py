"""This module runs a term in the caller's process, and has the outcomes of a run that are not one value."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from sys import getsizeof
from typing import Any, NoReturn

from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.values import NoValue
from semgus_runtime.asking.functions import Values
from semgus_runtime.core.semantics.direct import DirectRuns
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Interpreter, Results
from semgus_runtime.library.interface import Interface

INTERNING = threading.RLock()
"""Expressions are interned in tables that have no lock, so a thread holds this one while it may make some."""

_BYTES_PER_FUEL = 512
"""A recursion keeps the inputs of all its levels. They cost fuel, as in the reference interpreter."""


class _NoSingleValue:
    def __bool__(self) -> NoReturn:
        raise TypeError(f"{self!r} is neither true nor false")


@dataclass(frozen=True)
class NoResult(_NoSingleValue):
    """The run certainly has no result: no rule applies, or a loop came back to a state."""


@dataclass(frozen=True)
class SeveralResults(_NoSingleValue):
    """The semantics gives the run all these `results`, and no others."""

    results: frozenset[Any]


@dataclass(frozen=True)
class OutOfFuel(_NoSingleValue):
    """The run did not end within its fuel. With more, it may have any outcome."""


@dataclass(frozen=True)
class Undetermined(_NoSingleValue):
    """Running cannot tell the results, for this `reason`: a division by zero, or a rule that only a solver can run."""

    reason: str


def outcome_of(interface: Interface, results: Results) -> Any:
    """The outcome is the caller's value of the one result, or says why there is not just one."""
    if results.gap is not None:
        return OutOfFuel() if results.gap == OUT_OF_FUEL else Undetermined(results.gap)
    values = [interface.callers_result(outputs) for outputs in results.outputs]
    if len(values) > 1 and len(different := frozenset(values)) > 1:
        return SeveralResults(different)
    return values[0] if values else NoResult()


class _FuelSpent(Exception):
    pass


class TermCaller(DirectRuns):
    """A runner calls one term as nested Python functions, and asks the reference interpreter where they cannot tell."""

    def __init__(self, problem: Problem, interface: Interface, term: Term) -> None:
        self._problem, self._interface, self._term = problem, interface, term
        self._lock, self._fuel = threading.Lock(), 0
        self._direct: Callable[..., Values | None] | None
        with INTERNING:
            super().__init__(problem)
            try:
                self._direct = self._function(interface.relation, term)
            except (NoValue, RecursionError):
                self._direct = None

    def outcome(self, given: tuple[Any, ...], fuel: int) -> Any:
        inputs = self._interface.arguments(given)
        if self._direct:
            try:
                with self._lock:
                    self._fuel = fuel + self._term.size
                    outputs = self._direct(*inputs)
                return NoResult() if outputs is None else self._interface.callers_result(outputs)
            except _FuelSpent:
                if not self._recurs:  # The interpreter's table may make a recursion exponentially shorter.
                    return OutOfFuel()
            except (NoValue, RecursionError):
                pass
        with INTERNING:
            results = self._interpreter.run(self._interface.relation, self._term, inputs, fuel)
        return outcome_of(self._interface, results)

    @cached_property
    def _interpreter(self) -> Interpreter:
        return Interpreter(self._problem)

    def _step(self) -> None:
        self._fuel -= 1
        if self._fuel < 0:
            raise _FuelSpent

    def _hold(self, *inputs: object) -> None:
        self._fuel -= sum(map(getsizeof, inputs)) // _BYTES_PER_FUEL
