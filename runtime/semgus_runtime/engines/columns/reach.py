"""The columns of a nonterminal are the inputs that its terms get, as the examples are passed down the productions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from semgus2chc.ir.build import negate
from semgus2chc.ir.expr import TRUE, Expr
from semgus2chc.ir.problem import Problem
from semgus_runtime.check.obligations import Undecided
from semgus_runtime.check.proofs import columns as proof
from semgus_runtime.check.proofs.open_terms import Exprs, OpenTerm, OpenTerms, Outcomes
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt
from semgus_runtime.engines.columns.states import LikelyStates
from semgus_runtime.invariants.houdini import ask_and_retract

_MOST_COLUMNS = 600
"""With more, in all, the queries take seconds each."""
_MOST_RESULTS = 32
"""A run with more possible results, such as positions in a word, mostly has endlessly many."""

GrowingColumns = dict[str, dict[tuple[str, Exprs], list[Exprs]]]


class TooManyColumns(Undecided):
    """Fewer examples may do."""


class Reach(OpenTerms):
    """These open terms add each input that a hole gets to `columns`. `closed` gives some that need to add no more."""

    def __init__(self, examples: Problem, columns: GrowingColumns, likely: LikelyStates, budget: Budget) -> None:
        super().__init__(examples, columns, {}, budget)
        self.columns, self._likely = columns, likely
        self.states: dict[tuple[str, int], Sequence[Expr]] = {}
        """An input is here if it comes from the result of a hole, or from a constant."""
        self.cases: dict[str, list[OpenTerm]] = {}
        """Each nonterminal with columns has an open term for each of its productions."""
        self._is_stale = False

    @classmethod
    def closed(cls, examples: Problem, depth: int, likely: LikelyStates, budget: Budget) -> Reach:
        """What was unfolded before a result was listed is stale, and is done again. This raises `Undecided`."""
        columns: GrowingColumns = {}
        while True:
            reach = cls(examples, columns, likely, budget)
            reach._pass_down(depth)
            if not reach._is_stale:
                return reach

    def _pass_down(self, depth: int) -> None:
        for program in proof.programs(self, self._problem, depth):
            proof.conditions(self, self._problem, program)
        done: set[tuple[str, str, Exprs]] = set()
        while new := [(name, *key) for name, keys in self.columns.items() for key in keys if (name, *key) not in done]:
            done.update(new)
            for name, relation, inputs in new:
                if name not in self.cases:
                    self.cases[name] = self.terms(name, 1)
                for term in self.cases[name]:
                    outcomes = self.outcomes(term.root, relation, self.filled(inputs, {}))
                    if not self.is_function(relation):
                        self._list(outcomes, self.columns[name][relation, inputs])

    def _list(self, outcomes: Outcomes, listed: list[Exprs]) -> None:
        """Results that depend on a constant are listed by the solver."""
        for outputs, holds in outcomes.items():
            while (result := self._unlisted(outputs, holds, listed)) is not None:
                listed.append(result)
                self._is_stale = True
                if len(listed) > _MOST_RESULTS:
                    raise Undecided("a run has too many results")

    def _unlisted(self, outputs: Exprs, holds: Expr, listed: Sequence[Exprs]) -> Exprs | None:
        if all(map(self.is_known, outputs)):
            return None if outputs in listed else outputs
        reply = ask_and_retract(self._smt, [holds, negate(self.gives(dict.fromkeys(listed, TRUE), outputs))], outputs)
        if reply.answer is not Answer.UNSAT and reply.values is None:
            raise Undecided("the results of a run cannot be listed")
        return None if reply.values is None else self.filled(reply.values, {})

    @cached_property
    def _smt(self) -> Smt:
        return Smt(self._problem.datatypes, self._budget)

    def _of_hole(self, hole: Expr, relation: str, inputs: Exprs) -> Outcomes:
        if all(map(self.is_known, inputs)):
            self.columns.setdefault(self._holes[hole], {}).setdefault((relation, inputs), [])
            if sum(map(len, self.columns.values())) > _MOST_COLUMNS:
                raise TooManyColumns
        return super()._of_hole(hole, relation, inputs)

    def _states_of(self, relation: str, position: int) -> Sequence[Expr]:
        return self.states.setdefault((relation, position), self._likely(relation, position))
