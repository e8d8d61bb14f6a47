"""The observations are what random terms of the grammar, and all their subterms, do on the examples."""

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
from semgus_runtime.engines.grammar_invariants.contexts import Lanes, RunPlace

_TERMS, _DEEPEST = 40, 5
"""A few small terms give a first guess cheaply. What they miss, a counterexample brings."""
_FUEL, _MOST_RUNS = 60, 120
"""These limit one subterm's steps, and the runs of all subterms. A short run tells as much as a long one."""
_MOST_RESULTS = 2
"""Two results of a run show that it has a choice, and more would multiply through its parent's runs."""
_LEAF_WEIGHT, _INNER_WEIGHT = 1, 3
"""Grammars have many leaves, so with even chances most terms would be one."""


class Observation(NamedTuple):
    """Each lane has its inputs and then its outputs. `counts` are the term's, by nonterminal and position."""

    place: RunPlace
    args: tuple[Values, ...]
    counts: Counter[tuple[str, int]]


class _Subterm(NamedTuple):
    """A node has a term whose children are holes, each of which names a node."""

    nonterminal: str
    position: int
    term: Term
    counts: Counter[tuple[str, int]]


class _TooLong(Exception):
    """A term has used up its runs."""


class Observations:
    """The same seeded terms are run on every example, so two examples' runs can be paired."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._chance, self._constants = problem, Random(0), constants_of(problem)
        self._interpreter, self._smallest = Interpreter(problem, self._run), smallest_terms(problem)
        self._nodes: dict[Expr, _Subterm] = {}
        self._log: dict[tuple[Var, str], list[Values]] = {}
        self._runs_left = 0
        self._terms = cache(self._random_terms)
        self._logs = cache(self._logged)

    def of(self, lanes: Lanes) -> Iterator[Observation]:
        for logs in zip(*map(self._logs, lanes), strict=True):
            for hole, relation in logs[0]:
                node = self._nodes[hole]
                for args in zip(*[log.get((hole, relation), ()) for log in logs], strict=False):
                    yield Observation(RunPlace(lanes, node.nonterminal, relation, node.position), args, node.counts)

    def _random_terms(self, nonterminal: str) -> list[Var]:
        if nonterminal not in self._smallest:
            return []
        return [self._grown(nonterminal, 1 + turn % _DEEPEST) for turn in range(_TERMS)]

    def _logged(self, call: Call) -> list[dict[tuple[Var, str], list[Values]]]:
        logs = []
        for hole in self._terms(self._problem.targets[call.subject].start):
            self._log, self._runs_left = {}, _MOST_RUNS
            with suppress(_TooLong, NoValue):
                inputs = tuple(evaluate(call.args[at]) for at in modes_of(self._problem)[call.relation].inputs)
                self._run(hole, call.relation, inputs)
            logs.append(self._log)
        return logs

    def _run(self, hole: Var, relation: str, inputs: Values) -> tuple[Values, ...]:
        if (left := self._runs_left - 1) < 0:
            raise _TooLong
        self._runs_left = left
        outputs = self._interpreter.run(relation, self._nodes[hole].term, inputs, _FUEL).outputs[:_MOST_RESULTS]
        self._log.setdefault((hole, relation), []).extend([inputs + result for result in outputs])
        return outputs

    def _grown(self, name: str, depth: int) -> Var:
        """Past `depth`, each child has a smaller smallest term than its parent, so it ends."""
        nonterminal, sizes, datatypes = self._problem.grammar[name], self._smallest, self._problem.datatypes
        usable = [
            (at, production)
            for at, production in enumerate(nonterminal.productions)
            if all(
                child in sizes and (depth > 0 or sizes[child].size < sizes[name].size)
                for child in production.nonterminals
            )
            and all(has_values(slot, datatypes) for slot in production.slots if isinstance(slot, Sort))
        ]
        weights = [_INNER_WEIGHT if production.nonterminals else _LEAF_WEIGHT for _, production in usable]
        position, production = self._chance.choices(usable, weights)[0]
        children: list[Expr] = []
        for slot in production.slots:
            if isinstance(slot, str):
                children.append(self._grown(slot, depth - 1))
            elif isinstance(slot, Sort):
                children.append(literal(sample_value(slot, datatypes, self._constants, self._chance), slot, datatypes))
            else:
                children.append(slot)
        counts = sum(
            (self._nodes[child].counts for child in children if child in self._nodes), Counter([(name, position)])
        )
        hole = Var(f"node|{len(self._nodes)}", nonterminal.term_type)
        self._nodes[hole] = _Subterm(name, position, Term(production.constructor, tuple(children)), counts)
        return hole
