"""What random terms of the grammar, and all their subterms, do on the examples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from random import Random
from typing import NamedTuple

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Call, Expr, Var
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.samples import constants_of, has_values, sample_value
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.semantics.interpreter import Interpreter, Values
from semgus_runtime.invariants.contexts import Lanes, Place

_TERMS, _DEEPEST = 40, 5
_FUEL, _MOST_RUNS = 60, 120
"""For one subterm's own steps, and for the runs of all subterms. A short run tells as much as a long one."""


class Observation(NamedTuple):
    """For each lane, inputs and then outputs. `counts` are the term's, by nonterminal and position."""

    place: Place
    args: tuple[Values, ...]
    counts: Counter[tuple[str, int]]


class _Node(NamedTuple):
    """A term whose children are holes, each of which names a node."""

    nonterminal: str
    position: int
    term: Term
    counts: Counter[tuple[str, int]]


class _TooLong(Exception):
    pass


class Observations:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._chance, self._constants = problem, Random(0), constants_of(problem)
        self._interpreter, self._smallest = Interpreter(problem, self._run), smallest_terms(problem)
        self._nodes: dict[Expr, _Node] = {}
        self._log: dict[tuple[Var, str], list[Values]] = {}
        self._runs_left = 0
        self._terms = cache(
            lambda name: (
                [self._grown(name, 1 + turn % _DEEPEST) for turn in range(_TERMS)] if name in self._smallest else []
            )
        )
        self._logs = cache(self._logged)

    def of(self, lanes: Lanes) -> Iterator[Observation]:
        for logs in zip(*map(self._logs, lanes), strict=True):
            for hole, relation in logs[0]:
                node = self._nodes[hole]
                for args in zip(*[own.get((hole, relation), ()) for own in logs], strict=False):
                    yield Observation(Place(lanes, node.nonterminal, relation, node.position), args, node.counts)

    def _logged(self, call: Call) -> list[dict[tuple[Var, str], list[Values]]]:
        logs = []
        for hole in self._terms(self._problem.targets[call.subject].start):
            self._log, self._runs_left = {}, _MOST_RUNS
            with suppress(_TooLong, NoValue):
                self._run(
                    hole,
                    call.relation,
                    tuple(evaluate(call.args[at]) for at in modes_of(self._problem)[call.relation].inputs),
                )
            logs.append(self._log)
        return logs

    def _run(self, hole: Var, relation: str, inputs: Values) -> tuple[Values, ...]:
        if (left := self._runs_left - 1) < 0:
            raise _TooLong
        self._runs_left = left
        outputs = self._interpreter.run(relation, self._nodes[hole].term, inputs, _FUEL).outputs[:2]
        self._log.setdefault((hole, relation), []).extend([inputs + own for own in outputs])
        return outputs

    def _grown(self, name: str, depth: int) -> Var:
        """Past `depth`, each child has a smaller smallest term than its parent, so it ends."""
        nonterminal, sizes, datatypes = self._problem.grammar[name], self._smallest, self._problem.datatypes
        usable = [
            (at, own)
            for at, own in enumerate(nonterminal.productions)
            if all(child in sizes and (depth > 0 or sizes[child].size < sizes[name].size) for child in own.nonterminals)
            and all(has_values(slot, datatypes) for slot in own.slots if isinstance(slot, Sort))
        ]
        position, production = self._chance.choices(usable, [1 + 2 * bool(own.nonterminals) for _, own in usable])[0]
        children = [
            self._grown(slot, depth - 1)
            if isinstance(slot, str)
            else literal(sample_value(slot, datatypes, self._constants, self._chance), slot, datatypes)
            if isinstance(slot, Sort)
            else slot
            for slot in production.slots
        ]
        counts = sum((self._nodes[own].counts for own in children if own in self._nodes), Counter([(name, position)]))
        hole = Var(f"node|{len(self._nodes)}", nonterminal.term_type)
        self._nodes[hole] = _Node(name, position, Term(production.constructor, tuple(children)), counts)
        return hole
