"""Put skeletons of growing depth beside the recursive clauses, so that a small program takes one SAT or SMT query.

    false <- run.N(listing, examples)

    false <- try.1(c)       try.1(c) <- the first skeleton meets the examples, with the choices c
                            try.1(c) <- try.2(d)        try.2(d) <- a deeper one does
                            try.2(d) <- run.N(listing, examples)

A skeleton holds only programs, so the verdict is the same. A solver that looks for short derivations first tries the
small skeletons first. A skeleton that has every term and every run replaces the recursive clauses.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise
from typing import ClassVar

from semgus2chc.ir.build import all_of
from semgus2chc.ir.expr import FALSE, Expr, Var, calls_in, free_variables, postorder
from semgus2chc.ir.horn import Atom, Child, Clause, Hole, HornSystem, Predicate, Recipe, holes_under
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import constants_in
from semgus2chc.ir.sorts import BOOL, INT
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.skeleton import Skeleton, TooLarge
from semgus2chc.passes.skeleton.blasting import Unsupported, blasted
from semgus2chc.passes.skeleton.holes import Depth, option_counts
from semgus2chc.record import record

_DEEPEST = 24
_MOST_OPTIONS = 600
_GROWTH = 1.8
"""Each skeleton has more than so many times the options of the one before."""
_MOST_NODES, _MOST_GATES = 24_000, 48_000
"""In all the skeletons together, and half of that if there are loops. A solver seldom gets through more."""
_MOST_BOOLEAN_NODES = 150_000
_UNROLL = 4
_NARROWEST, _WIDEST = 6, 16
_PASSED_ON = Recipe(None, (Child("", 0),))


@record
class _Rung:
    """A skeleton's holes, the formula that says that it meets the examples, and perhaps facts that imply it."""

    roots: tuple[Hole, ...]
    formula: Expr
    circuit: list[Expr] | None
    is_complete: bool
    is_boolean: bool


@record
class Shortcut:
    """`examples` is what the system was compiled from. With `circuits`, it makes those that `Blast` puts in."""

    examples: Problem
    circuits: bool
    name: ClassVar[str] = "shortcut"

    @cached_property
    def rungs(self) -> list[_Rung]:
        rungs = [own for own in self._rungs() if own.is_complete or FALSE not in (own.circuit or [own.formula])]
        # Plain SAT gets no harder with room to spare, while a skeleton that is just too small is a pigeonhole problem.
        return rungs[-1:] if rungs and rungs[-1].is_boolean else rungs

    @property
    def bounds(self) -> dict[str, int] | None:
        """Those of the last skeleton, if it stands for all programs."""
        return {"depth": 0, "unroll": _UNROLL} if self.rungs and self.rungs[-1].is_complete else None

    def _rungs(self) -> Iterator[_Rung]:
        """The cost of each skeleton is foretold from that of the one before, by their numbers of options."""
        share = 1 if len(modes_of(self.examples).loop_free) == len(self.examples.relations) else 2
        width, most_nodes, most_gates = _integer_width(self.examples), _MOST_NODES // share, _MOST_GATES // share
        nodes_left, gates_left = _MOST_BOOLEAN_NODES, most_gates
        nodes_each, gates_each, is_boolean = 8.0, 0.0, False
        sizes = _growing(self.examples)
        for (depth, options), (_, more) in pairwise([*sizes, (Depth(0, 0), nodes_left * nodes_left)]):
            if is_boolean and depth.outer > 2 and more * nodes_each < nodes_left * 0.8:
                continue
            if options * nodes_each > nodes_left or options * gates_each > gates_left:
                return
            try:
                skeleton, formula, is_boolean = self._built(depth, min(nodes_left, most_nodes), nodes_left)
            except TooLarge:
                return
            roots, complete = skeleton.roots or (), skeleton.has_every_term and skeleton.has_every_run
            circuit, gates = None, 0
            # Arithmetic is quicker than SAT at finding a constant, or at large numbers.
            is_arithmetic = width > _WIDEST or any(own.sort == INT for own in _choices(roots))
            if self.circuits and not (is_boolean or is_arithmetic or complete):
                try:
                    circuit, gates = blasted(formula, set(_choices(roots)), width, gates_left)
                except Unsupported:
                    pass
                except TooLarge:
                    if gates_left < most_gates // 2:
                        return
                    gates = gates_left
            yield _Rung(roots, formula, circuit, complete, is_boolean)
            nodes_left = (nodes_left if is_boolean else min(nodes_left, most_nodes)) - skeleton.size
            gates_left, nodes_each, gates_each = gates_left - gates, skeleton.size / options, gates / options

    def _built(self, depth: Depth, most: int, most_boolean: int) -> tuple[Skeleton, Expr, bool]:
        """With its formula, and whether that is over Bools alone. It gives up as soon as it is set to pass `most`."""
        constraints = self.examples.constraints
        skeleton = Skeleton(self.examples, depth, _UNROLL, most_boolean.__ge__, FALSE)
        parts, is_boolean = [*skeleton.shape], True
        for done, constraint in enumerate(constraints, 1):
            parts.append(skeleton.satisfies(constraint))
            is_boolean = is_boolean and (done > 3 or all(own.sort == BOOL for own in postorder(parts[-1:])))
            if skeleton.size * (len(constraints) + 2) > (done + 2) * (most_boolean if is_boolean else most):
                raise TooLarge
        return skeleton, all_of(parts), is_boolean

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        heads = [Atom(Predicate("try", str(at)), (), _choices(own.roots)) for at, own in enumerate(self.rungs, 1)]
        if not heads:
            return Rewritten(system)
        clauses = [
            Clause(head, (), (own.formula,), Recipe(None, own.roots))
            for head, own in zip(heads, self.rungs, strict=True)
        ]
        clauses += [Clause(head, (_other(below),), (), _PASSED_ON) for head, below in pairwise(heads)]
        if not self.bounds:
            clauses += [Clause(head, (_other(head),), (), _PASSED_ON) for head in heads]  # Or Z3 would inline them all.
            clauses += [replace(system.query, head=_other(heads[-1])), *system.clauses]
        return Rewritten(replace(system, clauses=tuple(clauses), query=Clause(None, (heads[0],), (), _PASSED_ON)))


@record
class Blast:
    """Put a circuit in the place of each skeleton that has one. It has only some of the programs: see `blasting`."""

    shortcut: Shortcut
    name: ClassVar[str] = "blast"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        circuits: dict[tuple[Expr, ...], tuple[Expr, ...]] = {
            (own.formula,): tuple(own.circuit) for own in self.shortcut.rungs if own.circuit
        }
        clauses = [
            replace(own, facts=circuits.get(own.facts, own.facts))
            if own.head and own.head.predicate.kind == "try" and not own.body
            else own
            for own in system.clauses
        ]
        return Rewritten(replace(system, clauses=tuple(clauses)))


def _growing(examples: Problem) -> list[tuple[Depth, int]]:
    """The depths worth a skeleton, with their numbers of options. A finite grammar has one, however large."""
    sizes: list[tuple[Depth, int]] = []
    for depth, options in islice(option_counts(examples), 2 * _DEEPEST):
        if sizes and options > _MOST_OPTIONS:
            break
        if options > (sizes[-1][1] * _GROWTH if sizes else 0):
            sizes.append((depth, options))
    return sizes


def _choices(roots: tuple[Hole, ...]) -> tuple[Var, ...]:
    options = [option for hole in holes_under(roots) for option in hole.options]
    return tuple(free_variables(*(own for o in options for own in (o.chosen, *o.children) if isinstance(own, Expr))))


def _other(atom: Atom) -> Atom:
    return replace(atom, args=tuple(Var(f"other|{at}", own.sort) for at, own in enumerate(atom.args)))


def _integer_width(examples: Problem) -> int:
    """Enough for the numbers of the examples, but for an input that is the same in all of them, as a filler is."""
    calls, modes = calls_in(*examples.constraints), modes_of(examples)
    inputs = [{call.args[at] for at in modes[call.relation].inputs} for call in calls]
    fillers = set.intersection(*inputs) if len(inputs) > 1 else set()
    numbers = constants_in(own for own in postorder(examples.constraints) if not own.args and own not in fillers)
    return max([_NARROWEST, *(own.bit_length() + 1 for own in numbers.get(INT, ()))])
