"""The observations are what random terms of the grammar, and all their subterms, do on the examples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Call, Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.semantics.interpreter import Interpreter, Values
from semgus_runtime.engines.grammar_invariants.contexts import Lanes, RunPlace
from semgus_runtime.invariants.random_terms import RandomTerms

_TERMS = 40
"""A few small terms give a first guess cheaply. What they miss, a counterexample brings."""
_FUEL, _MOST_RUNS = 60, 120
"""These limit one subterm's steps, and the runs of all subterms. A short run tells as much as a long one."""
_MOST_RESULTS = 2
"""Two results of a run show that it has a choice, and more would multiply through its parent's runs."""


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
        self._problem, self._random, self._interpreter = problem, RandomTerms(problem), Interpreter(problem, self._run)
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
        if not self._random.has_terms(nonterminal):
            return []
        return [self._named(nonterminal, self._random.drawn(nonterminal, turn)) for turn in range(_TERMS)]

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

    def _named(self, name: str, term: Term) -> Var:
        """Each occurrence of a subterm becomes a node, so that its runs are logged apart."""
        position = next(at for origin, at in self._random.origins[term] if origin == name)
        nonterminal = self._problem.grammar[name]
        children = [
            self._named(str(slot), child) if isinstance(child, Term) else child
            for slot, child in zip(nonterminal.productions[position].slots, term.children, strict=True)
        ]
        counts = sum(
            (self._nodes[child].counts for child in children if child in self._nodes), Counter([(name, position)])
        )
        hole = Var(f"node|{len(self._nodes)}", nonterminal.term_type)
        self._nodes[hole] = _Subterm(name, position, Term(term.constructor, tuple(children)), counts)
        return hole
