"""A proof from twin examples: every program runs them in step, and their outputs differ more than that allows.

`lanes` names two runs, and `ratio` a positive fraction. A value of the first run and its twin in the second may be the
*same*; or *scaled*, the second being the first times the ratio; or two input arrays after the same stores. A fixpoint
over the grammar finds the ties that every term keeps. If each condition on the way is the same in both runs, the second
follows the rules that the first does, so their outputs are tied. It trusts mode analysis.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from semgus2chc.ir.expr import SELF, App, Expr, Lit, postorder
from semgus2chc.ir.fold import follow
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Problem, Production
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.ir.values import Value
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.spec.goals import Example, goal_of

KIND = "twins"

Ties = frozenset[int]
"""`_SAME`, `_SCALED`, and the position of the input arrays that the same stores were made on."""
_SAME, _SCALED = -1, -2
_NO_TIES: Ties = frozenset()
_Call = tuple[str, str, tuple[Ties, ...]]
"""A nonterminal, a relation, and the ties of its inputs."""


class _OutOfStep(Exception):
    pass


def check(examples: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
    goal, modes = goal_of(examples), modes_of(examples)
    numerator, denominator = map(int, data["ratio"])
    if not goal.runnable or numerator <= 0 or denominator <= 0:
        return Invalid("twins need a table of examples and a positive ratio")
    first, second = (goal.examples[number] for number in data["lanes"])
    if (first.target, first.relation) != (second.target, second.relation) or first.relation not in modes.deterministic:
        return Invalid("twins are runs of one target by one deterministic relation")
    ratio, sorts = Fraction(numerator, denominator), [own.sort for own in modes.inputs(first.relation)]
    given = [_ties(at, *own, ratio) for at, own in enumerate(zip(sorts, first.inputs, second.inputs, strict=True))]
    try:
        kept = _Summaries(examples).of((examples.targets[first.target].start, first.relation, tuple(given)), budget)
    except _OutOfStep:
        return Invalid("the two runs may take different rules")
    except TimeoutError:
        return Inconclusive("time ran out")
    wanted = {own.slot: own.value for own in goal.wanted if _comparable(own.place.sort)}
    for ties, output, twin in zip(kept or (), first.outputs, second.outputs, strict=kept is not None):
        for own, cell in filter(None, wanted):
            if own is output and (twin, cell) in wanted:
                values = wanted[own, cell], wanted[twin, cell]
                if any(_breaks(tie, ratio, cell, *values, first, second) for tie in ties):
                    return Valid()
    return Invalid("the outputs keep their ties")


def _comparable(sort: Sort) -> bool:
    """Whether Python's equality is that of the sort."""
    return sort.kind in ("Bool", "Int", "BitVec", "String")


def _ties(position: int, sort: Sort, one: Value, other: Value, ratio: Fraction) -> Ties:
    holds = {
        _SAME: one == other,
        _SCALED: sort == INT and one * ratio == other,
        position: sort.kind == "Array" and _comparable(sort.args[0]),
    }
    return frozenset(tie for tie in holds if holds[tie])


def _breaks(tie: int, ratio: Fraction, cell: Value, one: Value, other: Value, first: Example, second: Example) -> bool:
    if tie == _SCALED:
        return bool(one * ratio != other)
    if tie == _SAME or one == other:
        return bool(one != other)
    return (one, other) != (first.inputs[tie].select(cell), second.inputs[tie].select(cell))


class _Summaries:
    """For each call, the ties that all its results keep, or None while it has none."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._modes = problem, modes_of(problem)
        self._kept: dict[_Call, tuple[Ties, ...] | None] = {}

    def of(self, root: _Call, budget: Budget) -> tuple[Ties, ...] | None:
        self._kept[root], before = None, None
        while self._kept != before:
            before = dict(self._kept)
            for call in before:
                if budget.spent:
                    raise TimeoutError
                for production in self._problem.grammar[call[0]].productions:
                    for plan in self._modes.plans(call[1], production.constructor) or ():
                        self._follow(call, production, plan)
        return self._kept[root]

    def _follow(self, call: _Call, production: Production, plan: Plan) -> None:
        nonterminal, relation, inputs = call
        known: dict[Expr, Ties] = dict(zip(self._modes.inputs(relation), inputs, strict=True))
        for at, slot in enumerate(production.slots):
            if isinstance(slot, Expr):
                (known[value_child(at, slot.sort)],) = _ties_of((slot,), known)

        def assume(ties: Ties) -> None:
            if _SAME not in ties:
                raise _OutOfStep

        def run(step: Run, given: Sequence[Ties]) -> Sequence[Ties] | None:
            subject = nonterminal if step.subject == SELF else str(production.slots[step.subject])
            return self._kept.setdefault((subject, step.relation, tuple(given)), None)

        if (outputs := follow(plan, known, _ties_of, assume, run)) is None:
            return
        self._kept[call] = tuple(new & old for new, old in zip(outputs, self._kept[call] or outputs, strict=True))


def _ties_of(roots: Sequence[Expr], known: dict[Expr, Ties]) -> tuple[Ties, ...]:
    """A variable that is not known is a value child of any value, and both runs have one term."""
    for node in postorder(roots, known):
        args = [known[arg] for arg in node.args]
        same = {_SAME} if all(_SAME in own for own in args) else set()
        known[node] = _further_ties(node, args) | same
    return tuple(known[root] for root in roots)


def _further_ties(node: Expr, args: list[Ties]) -> Ties:
    scaled = all(_SCALED in own for own in args)
    match node:
        case Lit(0) if node.sort == INT:
            return frozenset({_SCALED})
        case App("+" | "-" | "abs") if scaled:
            return frozenset({_SCALED})
        case App("*") if len(args) == 2 and any(_SCALED in one and _SAME in other for one, other in (args, args[::-1])):
            return frozenset({_SCALED})
        case App("<" | "<=" | ">" | ">=" | "=") if scaled:
            return frozenset({_SAME})
        case App("ite") if _SAME in args[0]:
            return args[1] & args[2]
        case App("store") if _SAME in args[1] & args[2]:
            return args[0]
    return _NO_TIES
