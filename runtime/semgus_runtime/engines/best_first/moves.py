"""The moves of a search over states come from pools, which this module lays out from a grammar's steps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Constructor
from semgus_runtime.engines.best_first.steps import Steps, steps_of
from semgus_runtime.jit.memory import words
from semgus_runtime.jit.nodes import HOLE
from semgus_runtime.jit.programs.pools import PoolChoice, PoolRecipe, choices_of
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import Unsupported

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

NO_POOL, NO_INPUT = -1, -1


class Moves:
    """`pools` has the terms of each nonterminal, then a hole of each, then parts of moves, and last the moves.

    `pool` has the pool of moves from a state of each nonterminal, and `first` that from the state at the start.
    """

    def __init__(self, tester: Tester) -> None:
        self._trees = trees = tester.trees
        steps = steps_of(trees.problem, {example.relation for example in tester.goal.examples})
        if steps is None:
            raise Unsupported("no production feeds one child's result to the next")
        self.forward, count, start = steps.forward, len(trees.names), trees.starts[0]
        self.pools = [PoolRecipe(nonterminal, choices_of(trees, nonterminal)) for nonterminal in range(count)]
        self.pools += [PoolRecipe(nonterminal, [PoolChoice(HOLE)], pruned=False) for nonterminal in range(count)]
        self._pools_without: dict[tuple[int, Constructor], int] = {}
        moves = self._moves_by_state(steps)
        self.pool = words(range(len(self.pools), len(self.pools) + len(moves)))
        self.pools += [PoolRecipe(at % count, choices, pruned=self.forward) for at, choices in enumerate(moves)]
        self.first = self.pool[start if self.forward else count]
        repeating = [
            owner
            for owner in range(count)
            if any(self._hole_pool(owner) in move.children for move in moves[owner])
            and steps.relation[trees.names[owner]] == steps.relation[trees.names[start]]
        ]
        self.cycle = self.pool[repeating[0]] if repeating and self.forward else NO_POOL
        """This pool has forward moves that lead to itself, and are run as the start is."""
        relations, widest = tester.machine.relations, tester.machine.widest
        self.relation = words(relations.index(steps.relation.get(name, relations[0])) for name in trees.names)
        self._wrapping = words((choice, at) in steps.wrappers for choice in trees.choices for at in range(trees.widest))
        self.continued_input = words([NO_INPUT] * (len(relations) * widest))
        """Each relation has a row of the machine's `widest` words, with the input that each output goes on from."""
        for number, name in enumerate(relations):
            positions = self._continued_inputs(name)
            self.continued_input[number * widest : number * widest + len(positions)] = positions

    def _hole_pool(self, nonterminal: int) -> int:
        return len(self._trees.names) + nonterminal

    def _moves_by_state(self, steps: Steps) -> list[list[PoolChoice]]:
        """List the moves from a state of each nonterminal, and last those with which an upward search begins."""
        trees = self._trees
        by_nonterminal: list[list[PoolChoice]] = [[] for _ in trees.names]
        beginnings: list[PoolChoice] = []
        for number, production in enumerate(trees.choices):
            owner, holes = trees.owner[number], steps.holes.get(production, [])
            if trees.names[owner] not in steps.relation:
                continue
            for hole in holes:
                by_nonterminal[owner if self.forward else trees.children[number][hole]].append(self._move(number, hole))
            if not holes:
                moves = by_nonterminal[owner] if self.forward else beginnings
                moves.append(PoolChoice(number, trees.children[number]))
        return [*by_nonterminal, beginnings]

    def _move(self, number: int, hole: int) -> PoolChoice:
        """A move costs what its other children do. None begins like the move itself, since that would be two moves."""
        constructor = self._trees.choices[number].constructor
        children = tuple(
            self._hole_pool(child) if at == hole else self._pool_without(child, constructor)
            for at, child in enumerate(self._trees.children[number])
        )
        return PoolChoice(number, children, cost=-1 if len(children) > 1 else 0)

    def _pool_without(self, nonterminal: int, constructor: Constructor) -> int:
        """Give the pool of the nonterminal's terms that do not begin with the constructor."""
        choices = choices_of(self._trees, nonterminal)
        others = [choice for choice in choices if self._trees.choices[choice.number].constructor != constructor]
        if len(others) == len(choices):
            return nonterminal
        if (nonterminal, constructor) not in self._pools_without:
            self._pools_without[nonterminal, constructor] = len(self.pools)
            self.pools.append(PoolRecipe(nonterminal, others))
        return self._pools_without[nonterminal, constructor]

    @native
    def wraps(self, move: int, hole: int) -> int:
        """Say whether the move's result is not that of its hole."""
        node, at = self._trees.nodes[move], 0
        while at + 1 < self._trees.arity[node.choice] and node.children[at] != hole:
            at += 1
        return int(self._wrapping[node.choice * self._trees.widest + at])

    def _continued_inputs(self, relation: str) -> list[int]:
        """Pair each output with an input, as the rules do or else as the sorts leave no choice, or give nothing."""
        modes = self._trees.modes
        inputs, outputs = modes.inputs(relation), modes.outputs(relation)
        input_of = dict(self._pairs(relation))
        for at, output in enumerate(outputs):
            alike = [position for position, given in enumerate(inputs) if given.sort == output.sort]
            if len(alike) == 1:
                input_of.setdefault(at, alike[0])
        return [input_of[at] for at in range(len(outputs))] if len(input_of) == len(outputs) else []

    def _pairs(self, relation: str) -> Iterator[tuple[int, int]]:
        """An output goes with an input where a rule leaves that input as it is, or passes the output on to it."""

        def positions(outputs: Sequence[Expr], inputs: Sequence[Expr]) -> Iterator[tuple[int, int]]:
            return ((at, inputs.index(output)) for at, output in enumerate(outputs) if output in inputs)

        plans = [plan for case in self._trees.cases[relation] for plan in case.plans]
        sorts = [output.sort for output in self._trees.modes.outputs(relation)]
        for plan in plans:
            yield from positions(plan.outputs, self._trees.modes.inputs(relation))
        for plan in plans:
            for first, second in pairwise(plan.runs):
                if second.relation == relation and [output.sort for output in first.outputs] == sorts:
                    yield from positions(first.outputs, second.inputs)
