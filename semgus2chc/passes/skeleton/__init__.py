"""All programs up to a depth, as one formula in which the choice of productions is a few variables.

This is the encoding of sketches (Solar-Lezama and others, ASPLOS 2006), specialised on the examples. What the skeleton
leaves out, a deeper term or a longer loop, may do anything if `BEYOND` is true. So a model in which it is false is a
program, and if there is no model at all, there is no program of any size.
"""

from __future__ import annotations

from collections.abc import Callable

from semgus2chc.ir.build import all_of, conjuncts, equals
from semgus2chc.ir.expr import FALSE, TRUE, Call, Expr, Quantified, Var, calls_in
from semgus2chc.ir.horn import Hole
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program, Term
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.skeleton.holes import Depth, Holes, SkeletonTooLarge
from semgus2chc.passes.skeleton.runs import Runs

__all__ = ["BEYOND", "MOST_NODES", "Skeleton", "SkeletonTooLarge"]

BEYOND = Var("beyond|", BOOL)
MOST_NODES = 2_000_000
"""About so many nodes fit in memory."""


class Skeleton:
    """Its methods raise `SkeletonTooLarge` once `size`, about the nodes built, is one that `allows` refuses.

    With `beyond` as `FALSE`, it has only the programs that it holds whole.
    """

    def __init__(
        self, problem: Problem, depth: int | Depth, unroll: int, allows: Callable[[int], bool], beyond: Expr = BEYOND
    ) -> None:
        self._modes, self._allows, self.size = modes_of(problem), allows, 0
        self._holes = Holes(
            problem.grammar, Depth(depth, depth) if isinstance(depth, int) else depth, beyond, self._spend
        )
        self._runs = Runs(problem, unroll, beyond, self._holes.fresh, self._spend)
        roots = [self._holes.hole(target.start) for target in problem.targets]
        self.roots = tuple(filter(None, roots)) if all(roots) else None
        """There is a root for each target, or None if no program fits."""
        self.shape = [beyond] if self.roots is None else self._holes.shape
        """These facts say that each hole chooses a production."""

    @property
    def has_every_term(self) -> bool:
        return self._holes.complete

    @property
    def has_every_run(self) -> bool:
        """No run was cut short on the constraints so far."""
        return self._runs.complete

    def satisfies(self, constraint: Expr) -> Expr:
        """The formula says that the program satisfies a constraint from the instantiate pass."""
        if self.roots is None:
            return TRUE
        body = constraint.body if isinstance(constraint, Quantified) and not constraint.universal else constraint
        certain, values = set(conjuncts(body)), dict[Expr, Expr]()
        try:
            for call in calls_in(body):
                values[call] = self._holds(call, self.roots[call.subject], values, call in certain)
            return self._runs.value(body, values)
        except RecursionError:
            raise SkeletonTooLarge from None

    def _holds(self, call: Call, hole: Hole, values: dict[Expr, Expr], certain: bool) -> Expr:
        mode, value = self._modes[call.relation], self._runs.value
        result = self._runs.run(hole, call.relation, tuple([value(call.args[at], values) for at in mode.inputs]))
        if result.ends is FALSE:
            return FALSE
        facts = [result.ends]
        for at, output in zip(mode.outputs, result.outputs, strict=True):
            if certain and isinstance(arg := call.args[at], Var) and arg not in values:
                values[arg] = output
            else:
                facts.append(self._runs.equal(output, value(call.args[at], values)))
        return all_of(facts)

    def read(self, values: Callable[[list[Expr]], list[Expr]]) -> tuple[Program, Expr]:
        """The program of a model, and a formula that is true of just the models that have this program."""
        facts: list[Expr] = []

        def observe(expr: Expr) -> Expr:
            (value,) = values([expr])
            facts.append(equals(expr, value))
            return value

        def term(hole: Hole) -> Term:
            option = next(option for option in hole.options if option.chosen is TRUE or observe(option.chosen) is TRUE)
            children = [
                term(child) if isinstance(child, Hole) else observe(child) if isinstance(child, Var) else child
                for child in option.children
            ]
            return Term(option.constructor, tuple(children))

        return tuple(map(term, self.roots or ())), all_of(facts)

    def _spend(self, nodes: int) -> None:
        self.size += nodes
        if not self._allows(self.size):
            raise SkeletonTooLarge
