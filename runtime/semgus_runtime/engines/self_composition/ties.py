"""This analysis finds the ties that every term keeps between two of its runs.

A value of the first run and its twin in the second may be the *same*; or *scaled*, the second being the first times a
positive ratio; or they are two input arrays after the same stores. A fixpoint over the grammar finds which ties hold.
If each condition on the way is the same in both runs, the second follows the rules that the first does, so their
outputs are tied.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semgus2chc.ir.expr import SELF, App, Expr, Lit, postorder
from semgus2chc.ir.fold import follow
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Problem, Production
from semgus2chc.ir.sorts import INT
from semgus_runtime.core.budget import Budget

Ties = frozenset[int]
"""A tie is `SAME`, `SCALED`, or the position of the input arrays that the same stores were made on."""
SAME, SCALED = -1, -2
_NO_TIES: Ties = frozenset()


class TiedCall(NamedTuple):
    """A tied call is two runs of one term of a nonterminal, on inputs that have these ties."""

    nonterminal: str
    relation: str
    inputs: tuple[Ties, ...]


TieSummaries = dict[TiedCall, tuple[Ties, ...] | None]
"""Each call has the ties that all its outputs keep, or None if it has no result."""


class _OutOfStep(Exception):
    """The two runs may take different rules."""


def summarise(problem: Problem, root: TiedCall, budget: Budget) -> TieSummaries | None:
    """The result covers every call that `root` leads to. It is None if the runs may part, or the time runs out."""
    modes = modes_of(problem)
    summaries: TieSummaries = {root: None}
    before = None
    try:
        while summaries != before:
            before = dict(summaries)
            for call in before:
                if budget.spent:
                    return None
                for production in problem.grammar[call.nonterminal].productions:
                    for plan in modes.plans(call.relation, production.constructor) or ():
                        _weaken(summaries, call, production, plan, modes.inputs(call.relation))
    except _OutOfStep:
        return None
    return summaries


def _weaken(
    summaries: TieSummaries, call: TiedCall, production: Production, plan: Plan, inputs: Sequence[Expr]
) -> None:
    """The summary of `call` loses the ties that this rule does not keep, and the rule's own calls get summaries."""
    known = dict(zip(inputs, call.inputs, strict=True))
    for position, slot in enumerate(production.slots):
        if isinstance(slot, Expr):
            (known[value_child(position, slot.sort)],) = _ties_of((slot,), known)

    def assume(ties: Ties) -> None:
        if SAME not in ties:
            raise _OutOfStep

    def run(step: Run, given: Sequence[Ties]) -> Sequence[Ties] | None:
        subject = call.nonterminal if step.subject == SELF else str(production.slots[step.subject])
        return summaries.setdefault(TiedCall(subject, step.relation, tuple(given)), None)

    if (outputs := follow(plan, known, _ties_of, assume, run)) is not None:
        summaries[call] = tuple(new & old for new, old in zip(outputs, summaries[call] or outputs, strict=True))


def _ties_of(roots: Sequence[Expr], known: dict[Expr, Ties]) -> tuple[Ties, ...]:
    """A variable that is not known is a value child. That is the same in both runs, since they have one term."""
    for node in postorder(roots, known):
        args = [known[arg] for arg in node.args]
        same = {SAME} if all(SAME in ties for ties in args) else set()
        known[node] = _further_ties(node, args) | same
    return tuple(known[root] for root in roots)


def _further_ties(node: Expr, args: list[Ties]) -> Ties:
    scaled = all(SCALED in ties for ties in args)
    match node:
        case Lit(0) if node.sort == INT:
            return frozenset({SCALED})
        case App("+" | "-" | "abs") if scaled:
            return frozenset({SCALED})
        case App("*") if len(args) == 2 and any(SCALED in one and SAME in other for one, other in (args, args[::-1])):
            return frozenset({SCALED})
        case App("<" | "<=" | ">" | ">=" | "=") if scaled:
            return frozenset({SAME})
        case App("ite") if SAME in args[0]:
            return args[1] & args[2]
        case App("store") if SAME in args[1] & args[2]:
            return args[0]
    return _NO_TIES
