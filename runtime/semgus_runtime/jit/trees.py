"""A grammar as flat tables, and its terms as nodes in one array of words.

A node is its offset in `nodes`. Its first word is the number of a choice, or `HOLE`; the next is free for whoever
builds the tree; then come the nodes of its children. Values are part of the choice, so every child is a term.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, islice, product
from random import Random

from llvmlite import ir

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Constructor, Problem, Production, Program, Slot, Term
from semgus2chc.ir.sorts import Sort
from semgus_runtime.core.semantics.symmetries import associates, commutes
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.memory import words

HOLE = -1
SPARE, CHILDREN = 1, 2
MOST_NODES = 4096
"""Of the program that a search works on. It has the first nodes."""
ALL_NODES = 1 << 22
"""The others hold the terms that a search keeps."""
_MOST_VALUES = 144
"""Of the ways to fill the free value children of one production: all, for two children."""

DONE, NO_RESULT, OPEN, UNKNOWN = range(4)
"""How a run ends: see `machine`."""


class Unsupported(Exception):
    """The problem cannot be searched natively."""


class Trees:
    """The choices of a nonterminal are its productions, with `constants` wherever any value of a sort may stand."""

    def __init__(self, problem: Problem, constants: Mapping[Sort, Sequence[Expr]]) -> None:
        self.problem, self.modes = problem, modes_of(problem)
        self.names = list(problem.grammar)
        numbers = {name: number for number, name in enumerate(self.names)}
        self._smallest = smallest_terms(problem)
        groups = [[c for p in own.productions for c in _closed(p, constants)] for own in problem.grammar.values()]
        self.choices = [choice for group in groups for choice in group]
        if not all(groups) or len(self._smallest) < len(groups):
            raise Unsupported("a nonterminal has no term")
        self.children = [tuple(numbers[name] for name in choice.nonterminals) for choice in self.choices]
        self.widest = max(1, *map(len, self.children))
        self.stride = CHILDREN + self.widest
        self.first = words(accumulate(map(len, groups), initial=0))
        self.owner = words(number for number, group in enumerate(groups) for _ in group)
        self.arity = words(map(len, self.children))
        self.slots = words(child for own in self.children for child in (*own, *[0] * (self.widest - len(own))))
        self.least = words(min(self._smallest[name].size, MOST_NODES) for name in self.names)
        self.growth = words(
            1 + sum(self.least[child] for child in own) - self.least[owner]
            for own, owner in zip(self.children, self.owner, strict=True)
        )
        """How much larger than its nonterminal's smallest term a choice's smallest term is."""
        owners = [self.names[own] for own in self.owner]
        self.commutes = words(commutes(problem, own) for own in self.choices)
        self.associates = words(associates(problem, *own) for own in zip(owners, self.choices, strict=True))
        self.starts = words(numbers[target.start] for target in problem.targets)
        self.smallest = sum(self.least[start] for start in self.starts)
        if max(self.least) * (len(self.starts) + self.widest) > MOST_NODES // 8:
            raise Unsupported("the smallest programs are too large")
        self.targets = len(problem.targets)
        self.roots = words(self.targets)
        self.nodes = words(ALL_NODES * self.stride)

    def choices_of(self, nonterminal: int) -> range:
        return range(self.first[nonterminal], self.first[nonterminal + 1])

    def load(self, builder: ir.IRBuilder, node: ir.Value, offset: int) -> ir.Value:
        """Native code that reads one word of a node."""
        return builder.load(address(builder, self.nodes, builder.add(node, WORD(offset))))

    @cached_property
    def cases(self) -> dict[str, list[tuple[list[int], tuple[Plan, ...]]]]:
        """For each relation, the choices that run alike, with their plans, unless a rule has none.

        These have no value child, and a subject is a node's word.
        """
        alike: dict[tuple[Constructor, tuple[Expr | None, ...]], list[int]] = {}
        for number, (constructor, slots) in enumerate(self.choices):
            values = tuple(slot if isinstance(slot, Expr) else None for slot in slots)
            alike.setdefault((constructor, values), []).append(number)
        return {
            name: [
                (numbers, tuple(_specialised(plan, values) for plan in plans))
                for (constructor, values), numbers in alike.items()
                if constructor.term_type == relation.term_type
                and (plans := self.modes.plans(name, constructor)) is not None
            ]
            for name, relation in self.problem.relations.items()
        }

    def plant(self, chance: Random, growth: int) -> list[int]:
        """Put a random program at the roots, at most `growth` larger than the smallest. Gives its nodes."""
        planted: list[int] = []

        def grow(nonterminal: int, growth: int) -> int:
            choice = chance.choice([own for own in self.choices_of(nonterminal) if self.growth[own] <= growth])
            planted.append(node := len(planted) * self.stride)
            left, children = growth - self.growth[choice], self.children[choice]
            cuts = [0, *sorted(chance.randint(0, left) for _ in children[1:]), left]
            grown = [grow(child, stop - start) for child, start, stop in zip(children, cuts, cuts[1:], strict=False)]
            self.nodes[node : node + CHILDREN + len(grown)] = [choice, nonterminal, *grown]
            return node

        self.roots[:] = [grow(start, growth) for start in self.starts]
        return planted

    def term(self, node: int, filling: Term | None = None) -> Term:
        """A hole, which has its nonterminal in its spare word, becomes `filling`, or else a smallest term."""
        if self.nodes[node] == HOLE:
            return filling or self._smallest[self.names[self.nodes[node + SPARE]]]
        constructor, slots = self.choices[self.nodes[node]]
        children = iter(self.nodes[node + CHILDREN : node + self.stride])
        parts = [own if isinstance(own, Expr) else self.term(next(children), filling) for own in slots]
        return Term(constructor, tuple(parts))

    def program(self) -> Program:
        return tuple(self.term(root) for root in self.roots)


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
    found: dict[tuple[Slot, ...], None] = {}
    for count in range(1, max(map(len, options), default=1) + 1):  # Every child varies before any has all its values.
        found |= dict.fromkeys(islice(product(*(own[:count] for own in options)), _MOST_VALUES))
    return [Production(production.constructor, slots) for slots in islice(found, _MOST_VALUES)]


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
