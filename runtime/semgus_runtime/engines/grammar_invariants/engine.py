"""These engines only refute. What they use is imported once they start, since most problems end before that."""

from __future__ import annotations

from semgus2chc.record import record
from semgus_runtime.cegis.seeds import seeds_of
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task

_MOST_EXAMPLES = 24
"""A conflict is seldom among more, and every finder slows down with them."""
_LEAST_SECONDS, _PART_OF_THE_TIME = 2.5, 0.15
"""Most problems have a program, and most invariants are found within that, so then the searches get the core."""
_ROUNDS = 3
"""An engine starts so often, each time with the counterexamples that other engines have found since."""


@record
class GrammarInvariants:
    """The engine solves equations over the grammar's nonterminals, as Nay does (Hu and others, PLDI 2020).

    It is `guessing` lemmas and keeping the inductive ones, or else it runs the compiler's analysis and closes tables.
    """

    guessing: bool

    @property
    def name(self) -> str:
        return "guessed lemmas" if self.guessing else "analysis"

    def solve(self, task: Task) -> Outcome:
        from semgus_runtime.engines.grammar_invariants.finders import (
            Finder,
            abstract_interpretation,
            contradiction,
            refutation,
            tables,
        )
        from semgus_runtime.engines.grammar_invariants.lemmas import guessed_lemmas

        finders: list[Finder] = [guessed_lemmas] if self.guessing else [contradiction, abstract_interpretation, tables]
        seeds = seeds_of(task.problem)
        known = seeds[::-1] if any(seed.values for seed in seeds) else seeds
        heard = task.exchange.hear()
        search = task.budget.at_most(max(_LEAST_SECONDS, task.budget.seconds_left * _PART_OF_THE_TIME))
        for _ in range(_ROUNDS):
            known = tuple(dict.fromkeys([*heard[::-1], *known]))
            if claim := refutation(task.problem, known[:_MOST_EXAMPLES], finders, search, task.budget):
                return claim
            if search.spent or not (heard := [instance for instance in task.exchange.hear() if instance not in known]):
                break
        return Stopped(Why.TIMEOUT) if task.budget.spent else Stopped(Why.GAVE_UP, "found no invariant that refutes")
