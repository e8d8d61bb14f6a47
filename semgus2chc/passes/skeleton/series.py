"""Which skeletons go into a compiled file: a series of growing depth, within a budget of nodes and gates."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, pairwise

from semgus2chc.ir.build import all_of
from semgus2chc.ir.expr import FALSE, Expr, calls_in, free_variables, postorder
from semgus2chc.ir.grammar import bottom_up
from semgus2chc.ir.horn import Hole, Recipe
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import constants_in
from semgus2chc.ir.sorts import BOOL, INT
from semgus2chc.passes.skeleton import Skeleton, SkeletonTooLarge
from semgus2chc.passes.skeleton.blasting import NoCircuit, blasted
from semgus2chc.passes.skeleton.holes import Depth, option_counts
from semgus2chc.passes.skeleton.linear_part import linear_part
from semgus2chc.record import record

UNROLL = 4
"""How many rounds a loop may take in a skeleton, besides those that it is sure to take."""
_DEEPEST, _MOST_OPTIONS = 24, 600
"""A solver seldom answers a skeleton past this depth, or this number of options."""
_GROWTH = 1.8
"""Each skeleton has more than so many times the options of the one before."""
_MOST_NODES, _MOST_GATES = 24_000, 48_000
"""These bound all the skeletons together, at half if there are loops. A solver seldom gets through more."""
_MOST_BOOLEAN_NODES = 150_000
"""A formula over Booleans alone needs no circuit, so it may be larger."""
_NODES_AN_OPTION = 8.0
"""This is the guess at what an option costs, before any skeleton has been built."""
_SHALLOW, _SAFE_SHARE = 2, 0.8
"""A Boolean skeleton past this depth is skipped if the next one is foretold to take less than this share."""
_PROBED_EXAMPLES = 3
"""If so many examples give formulas over Booleans alone, the others are taken to do so too."""
_NARROWEST, _WIDEST = 6, 16
"""The widths of an integer in a circuit. With wider ones, arithmetic is quicker."""


@record
class SkeletonQuery:
    """A skeleton's holes, the formula that says that it meets the examples, and perhaps a circuit that implies it.

    `holds` says in words which programs it has. It `is_complete` if it has every term and every run.
    """

    roots: tuple[Hole, ...]
    formula: Expr
    holds: str
    circuit: list[Expr] | None = None
    is_complete: bool = False
    is_boolean: bool = False


def skeleton_series(examples: Problem, *, circuits: bool) -> list[SkeletonQuery]:
    """The smallest comes first. Those that plainly hold no solution are left out."""
    is_finite = len(bottom_up(examples.grammar)) == len(examples.grammar)
    part = examples if is_finite else linear_part(examples)
    series = [
        query
        for query in _within_budget(part, circuits, is_whole=part is examples)
        if query.is_complete or FALSE not in (query.circuit or [query.formula])
    ]
    # Plain SAT gets no harder with room to spare, while a skeleton that is just too small is a pigeonhole problem.
    return series[-1:] if series and series[-1].is_boolean else series


def _within_budget(examples: Problem, circuits: bool, *, is_whole: bool) -> Iterator[SkeletonQuery]:
    """The cost of each skeleton is foretold from that of the one before, by their numbers of options."""
    share = 1 if len(modes_of(examples).loop_free) == len(examples.relations) else 2
    width, most_nodes, most_gates = _integer_width(examples), _MOST_NODES // share, _MOST_GATES // share
    nodes_left, gates_left = _MOST_BOOLEAN_NODES, most_gates
    nodes_each, gates_each, is_boolean = _NODES_AN_OPTION, 0.0, False
    for (depth, options), (_, more) in pairwise([*_growing(examples), (Depth(0, 0), nodes_left * nodes_left)]):
        if is_boolean and depth.outer > _SHALLOW and more * nodes_each < nodes_left * _SAFE_SHARE:
            continue
        if options * nodes_each > nodes_left or options * gates_each > gates_left:
            return
        try:
            skeleton, formula, is_boolean = _built(examples, depth, min(nodes_left, most_nodes), nodes_left)
        except SkeletonTooLarge:
            return
        roots, has_every_term = skeleton.roots or (), is_whole and skeleton.has_every_term
        complete = has_every_term and skeleton.has_every_run
        choices = free_variables(*Recipe(None, roots).exprs)
        circuit, gates = None, 0
        # Arithmetic is quicker than SAT at finding a constant, or at large numbers.
        is_arithmetic = width > _WIDEST or any(choice.sort == INT for choice in choices)
        if circuits and not (is_boolean or is_arithmetic or complete):
            try:
                circuit, gates = blasted(formula, set(choices), width, gates_left)
            except NoCircuit:
                pass
            except SkeletonTooLarge:
                if gates_left < most_gates // 2:
                    return
                gates = gates_left
        holds = (
            "every program" if has_every_term else f"{'' if is_whole else 'linear '}programs up to depth {depth.outer}"
        )
        yield SkeletonQuery(roots, formula, holds, circuit, complete, is_boolean)
        nodes_left = (nodes_left if is_boolean else min(nodes_left, most_nodes)) - skeleton.size
        gates_left, nodes_each, gates_each = gates_left - gates, skeleton.size / options, gates / options


def _built(examples: Problem, depth: Depth, most: int, most_boolean: int) -> tuple[Skeleton, Expr, bool]:
    """With its formula, and whether that is over Bools alone. It gives up as soon as it is set to pass `most`."""
    constraints = examples.constraints
    skeleton = Skeleton(examples, depth, UNROLL, most_boolean.__ge__, FALSE)
    parts, is_boolean = [*skeleton.shape], True
    for done, constraint in enumerate(constraints, 1):
        parts.append(skeleton.satisfies(constraint))
        is_boolean = is_boolean and (
            done > _PROBED_EXAMPLES or all(node.sort == BOOL for node in postorder(parts[-1:]))
        )
        if skeleton.size * (len(constraints) + 2) > (done + 2) * (most_boolean if is_boolean else most):
            raise SkeletonTooLarge
    return skeleton, all_of(parts), is_boolean


def _growing(examples: Problem) -> list[tuple[Depth, int]]:
    """The depths worth a skeleton, with their numbers of options. A finite grammar has one, however large."""
    sizes: list[tuple[Depth, int]] = []
    for depth, options in islice(option_counts(examples), 2 * _DEEPEST):
        if sizes and options > _MOST_OPTIONS:
            break
        if options > (sizes[-1][1] * _GROWTH if sizes else 0):
            sizes.append((depth, options))
    return sizes


def _integer_width(examples: Problem) -> int:
    """Enough for the numbers of the examples, but for an input that is the same in all of them, as a filler is."""
    calls, modes = calls_in(*examples.constraints), modes_of(examples)
    inputs = [{call.args[at] for at in modes[call.relation].inputs} for call in calls]
    fillers = set.intersection(*inputs) if len(inputs) > 1 else set()
    numbers = constants_in(node for node in postorder(examples.constraints) if not node.args and node not in fillers)
    return max([_NARROWEST, *(number.bit_length() + 1 for number in numbers.get(INT, ()))])
