"""Behaviours as Python values, computed with the reference meaning of each operator."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from semgus2chc.ir.build import all_of
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Expr, Var, free_variables, postorder
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.proofs.space.cells import place_of
from semgus_runtime.check.proofs.space.examples import Layout, column_and_lane

Behaviour = tuple[tuple[Value, ...], ...]
"""For each column, its value in each lane."""


def fixed_parts(roots: Sequence[Expr]) -> list[Expr]:
    """The largest subexpressions that read no child, and so have one value a lane for all terms."""
    varying: set[Expr] = set()
    parts: dict[Expr, None] = {}
    for node in postorder(roots):
        if not varying.isdisjoint(node.args):
            varying.add(node)
            parts.update({arg: None for arg in node.args if arg not in varying})
        elif place_of(node):
            varying.add(node)
    return list(parts | {root: None for root in roots if root not in varying})


def fixed_behaviour(layout: Layout, roots: Sequence[Expr]) -> Behaviour:
    """The values of expressions over the inputs alone. Raises `NoValue`."""
    evaluator = Evaluator(layout.space.inputs, roots)
    return tuple(zip(*[evaluator(*lane) for lane in layout.lanes], strict=True))


class Combiner:
    """The behaviour of a way, from those of its children. It works a column at a time, and raises `NoValue`."""

    def __init__(self, layout: Layout, outputs: Sequence[Expr]) -> None:
        self._layout, self._outputs = layout, outputs
        self._reads = {variable: place for variable in free_variables(*outputs) if (place := place_of(variable))}
        self._by_lane: Evaluator | None = None
        fixed = fixed_parts(outputs)
        slots = {node: slot for slot, node in enumerate([*self._reads, *fixed])}
        nodes = [node for node in postorder(outputs, slots) if isinstance(node, App)]
        slots.update({node: slot for slot, node in enumerate(nodes, len(slots))})
        self._steps = [(function_of(node), [slots[arg] for arg in node.args]) for node in nodes]
        self._results = [slots[output] for output in outputs]
        try:
            self._fixed: Behaviour | None = fixed_behaviour(layout, fixed)
        except NoValue:
            self._fixed = None

    def __call__(self, children: Sequence[Behaviour]) -> Behaviour:
        memory = [children[child][column] for child, column in self._reads.values()]
        if self._fixed is not None:
            memory += self._fixed
            try:
                for function, slots in self._steps:
                    memory.append(tuple(map(function, *[memory[slot] for slot in slots])))
                return tuple([memory[slot] for slot in self._results])
            except NoValue:
                pass  # The open result may be in a branch that is not taken, which an evaluator can tell.
        self._by_lane = self._by_lane or Evaluator([*self._layout.space.inputs, *self._reads], self._outputs)
        reads, lanes = memory[: len(self._reads)], enumerate(self._layout.lanes)
        return tuple(zip(*[self._by_lane(*lane, *[own[at] for own in reads]) for at, lane in lanes], strict=True))


class Verdict:
    """Whether a behaviour of the root meets the conditions. It raises `NoValue`."""

    def __init__(self, conditions: Sequence[Expr]) -> None:
        entries: list[Var] = free_variables(*conditions)
        self._places = [column_and_lane(variable) for variable in entries]
        self._holds = Evaluator(entries, [all_of(conditions)])

    def __call__(self, behaviour: Behaviour) -> bool:
        return bool(self._holds(*[behaviour[column][lane] for column, lane in self._places])[0])


def closure(layout: Layout) -> Iterator[tuple[int, Behaviour | None]]:
    """Apply every way to every choice of children, until nothing is new. Raises `NoValue`.

    It yields the cell of each application, with its behaviour if that is new, so the caller can stop it at any time.
    """
    cells = layout.space.cells
    reached = layout.space.below(0)
    ways = [(at, way, Combiner(layout, cells[at].stored(way))) for at in reversed(reached) for way in cells[at].ways]
    found: list[dict[Behaviour, None]] = [{} for _ in cells]
    old: list[list[Behaviour]] | None = None
    while old is None or any(len(before) < len(now) for before, now in zip(old, found, strict=True)):
        known = [list(behaviours) for behaviours in found]
        for cell, way, combine in ways:
            for children in _new_choices(way.children, old, known):
                behaviour = combine(children)
                yield cell, None if behaviour in found[cell] else behaviour
                found[cell][behaviour] = None
        old = known


def _new_choices(
    children: tuple[int, ...], old: list[list[Behaviour]] | None, known: list[list[Behaviour]]
) -> Iterator[tuple[Behaviour, ...]]:
    """Each choice of known behaviours that are not all old, once."""
    if old is None:
        yield from product(*[known[child] for child in children])
        return
    for at, first_new in enumerate(children):
        before, after = [old[child] for child in children[:at]], [known[child] for child in children[at + 1 :]]
        yield from product(*before, known[first_new][len(old[first_new]) :], *after)
