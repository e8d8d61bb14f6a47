"""The baseline of Kim and others (POPL 2021) asks the Horn solver, of each term by size, if it meets the examples."""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.problem import Nonterminal, Problem, Production, Program, Slot, Term
from semgus2chc.passes.encoding import Encoding, Terms
from semgus_runtime.cegis.horn_question import question_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof, Stopped, Why
from semgus_runtime.core.protocol import Proposals
from semgus_runtime.core.semantics.programs import Programs, holes_of
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.spec.goals import Goal

_SECONDS_PER_TERM = 1.0
"""The solver may never answer about a term that does not end."""


class Baseline:
    name = "baseline"

    def __init__(self) -> None:
        self._refuted: dict[Program, frozenset[Expr]] = {}
        """Each is kept with the examples that refuted it, so that a round of CEGIS does not ask again."""

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        examples = goal.problem
        constraints = frozenset(examples.constraints)
        for sketch in Programs(examples).up_to():
            if sketch in self._refuted and self._refuted[sketch] <= constraints:
                continue
            # Without holes the grammar has one term, so nothing is lost by leaving terms out of the clauses.
            encoding = Encoding(terms=Terms.TREE if holes_of(sketch) else Terms.NONE, vectorize=False)
            item = question_of(_only(examples, sketch), encoding).ask(HornSolver(), budget, _SECONDS_PER_TERM)
            if isinstance(item, Proof):
                self._refuted[sketch] = constraints
            elif not isinstance(item, Stopped):
                yield item
            if budget.spent:
                yield Stopped(Why.TIMEOUT)
                return
        yield Stopped(Why.GAVE_UP, "the solver accepted no term of the grammar")


def _only(examples: Problem, sketch: Program) -> Problem:
    """The grammar of the new problem derives just `sketch`."""
    names: dict[Term, str] = {}
    terms: list[Term] = []

    def name(term: Term) -> str:
        if term not in names:
            names[term] = f"T{len(names)}"
            terms.append(term)
        return names[term]

    def slot(child: Term | Expr) -> Slot:
        if isinstance(child, Term):
            return name(child)
        return child.sort if isinstance(child, Var) else child

    targets = tuple(replace(target, start=name(term)) for target, term in zip(examples.targets, sketch, strict=True))
    grammar = {}
    for term in terms:
        production = Production(term.constructor, tuple(map(slot, term.children)))
        grammar[names[term]] = Nonterminal(names[term], term.constructor.term_type, (production,))
    return trimmed(replace(examples, grammar=grammar, targets=targets))
