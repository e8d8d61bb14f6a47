"""A grammar as flat tables, and its terms as nodes in one array of words.

A node is its offset in `nodes`. Its first word is the number of a choice, or `HOLE`; the next is free for whoever
builds the tree; then come the nodes of its children. Values are part of the choice, so every child is a term.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate, islice, product

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Constructor, Problem, Production, Program, Term
from semgus2chc.ir.sorts import Sort
from semgus_runtime.semantics.native.runner.routines import words

HOLE = -1
SPARE, CHILDREN = 1, 2
MOST_NODES = 4096
_MOST_CHOICES = 512
_MOST_VALUES = 64


class Unsupported(Exception):
    """The problem has something that the runner has no native code for."""


class Trees:
    """The choices of a nonterminal are its productions, with `constants` wherever any value of a sort may stand."""

    def __init__(self, problem: Problem, constants: Mapping[Sort, Sequence[Expr]]) -> None:
        self.problem, self.modes = problem, modes_of(problem)
        self.names = list(problem.grammar)
        numbers = {name: number for number, name in enumerate(self.names)}
        self._smallest = smallest_terms(problem)
        groups = [[c for p in own.productions for c in _closed(p, constants)] for own in problem.grammar.values()]
        self.choices = [choice for group in groups for choice in group]
        if len(self.choices) > _MOST_CHOICES or not all(groups) or len(self._smallest) < len(groups):
            raise Unsupported("the grammar is too large, or has a nonterminal without a term")
        self.widest = max(1, *(len(choice.nonterminals) for choice in self.choices))
        self.stride = CHILDREN + self.widest
        self.first = words(accumulate(map(len, groups), initial=0))
        self.owner = words(number for number, group in enumerate(groups) for _ in group)
        self.arity = words(len(choice.nonterminals) for choice in self.choices)
        self.slots = words(len(self.choices) * self.widest)
        for number, choice in enumerate(self.choices):
            for at, name in enumerate(choice.nonterminals):
                self.slots[number * self.widest + at] = numbers[name]
        least = {name: min(term.size, MOST_NODES) for name, term in self._smallest.items()}
        self.least = words(least[name] for name in self.names)
        self.growth = words(
            1 + sum(least[child] for child in choice.nonterminals) - least[self.names[owner]]
            for choice, owner in zip(self.choices, self.owner, strict=True)
        )
        """How much larger than its nonterminal's smallest term a choice's smallest term is."""
        self.starts = words(numbers[target.start] for target in problem.targets)
        self.targets = len(problem.targets)
        self.roots = words(self.targets)
        self.nodes = words(MOST_NODES * self.stride)

    def cases(self, relation: str) -> list[tuple[list[int], tuple[Plan, ...]]]:
        """The choices that run alike, with their plans. These have no value child, and a subject is a node's word."""
        alike: dict[tuple[Constructor, tuple[Expr | None, ...]], list[int]] = {}
        for number, (constructor, slots) in enumerate(self.choices):
            if constructor.term_type == self.problem.relations[relation].term_type:
                values = tuple(slot if isinstance(slot, Expr) else None for slot in slots)
                alike.setdefault((constructor, values), []).append(number)
        cases = []
        for (constructor, values), numbers in alike.items():
            plans = self.modes.plans(relation, constructor)
            if plans is None:
                raise Unsupported("a rule cannot be ordered")
            cases.append((numbers, tuple(_specialised(plan, values) for plan in plans)))
        return cases

    def term(self, node: int) -> Term:
        """A hole, which has its nonterminal in its spare word, becomes a smallest term."""
        order = [node]
        for own in order:
            order += self._children(own)
        terms: dict[int, Term] = {}
        for own in reversed(order):
            if self.nodes[own] == HOLE:
                terms[own] = self._smallest[self.names[self.nodes[own + SPARE]]]
            else:
                constructor, slots = self.choices[self.nodes[own]]
                children = iter(self._children(own))
                filled = [slot if isinstance(slot, Expr) else terms[next(children)] for slot in slots]
                terms[own] = Term(constructor, tuple(filled))
        return terms[node]

    def program(self) -> Program:
        return tuple(self.term(root) for root in self.roots)

    def _children(self, node: int) -> list[int]:
        count = 0 if self.nodes[node] == HOLE else self.arity[self.nodes[node]]
        return list(self.nodes[node + CHILDREN : node + CHILDREN + count])


def shared_start(plans: Sequence[Plan]) -> list[Run]:
    """The runs on children that all of several plans begin with."""
    runs = []
    for first, *others in zip(*(plan.steps for plan in plans), strict=False):
        if not isinstance(first, Run) or first.subject == SELF or any(other != first for other in others):
            break
        runs.append(first)
    return runs


def tail_call(relation: str, plan: Plan) -> Run | None:
    """The last step, if it goes round a loop: it runs the term itself, and its results are those of the plan."""
    last = plan.steps[-1] if plan.steps else None
    loops = isinstance(last, Run) and (last.relation, last.subject, last.outputs) == (relation, SELF, plan.outputs)
    return last if loops and isinstance(last, Run) else None


def _closed(production: Production, constants: Mapping[Sort, Sequence[Expr]]) -> list[Production]:
    options = [constants.get(slot, ()) if isinstance(slot, Sort) else (slot,) for slot in production.slots]
    return [Production(production.constructor, slots) for slots in islice(product(*options), _MOST_VALUES)]


def _specialised(plan: Plan, values: Sequence[Expr | None]) -> Plan:
    given: dict[Var, Expr] = {value_child(at, value.sort): value for at, value in enumerate(values) if value}
    steps: list[Run | Expr] = []
    for step in plan.steps:
        if isinstance(step, Run):
            word = SELF if step.subject == SELF else CHILDREN + values[: step.subject].count(None)
            steps.append(Run(step.relation, word, substitute_all(step.inputs, given), step.outputs))
        else:
            steps += substitute_all((step,), given)
    return Plan(tuple(steps), substitute_all(plan.outputs, given))
