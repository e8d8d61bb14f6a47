"""A state holds what is known of the expressions of one rule, part of the way through it."""

from __future__ import annotations

from semgus2chc.analysis.lattice import Lattice, ValueSet
from semgus2chc.ir.expr import App, Expr, Lit, postorder

_DEEPEST = 40
"""A condition narrows its parts down to this depth, which keeps within Python's stack."""


class State:
    """An expression that was evaluated before a condition narrowed its arguments keeps its wider value."""

    def __init__(self, lattice: Lattice, known: dict[Expr, ValueSet]) -> None:
        self._lattice, self.known = lattice, known

    def value(self, root: Expr) -> ValueSet:
        known, lattice = self.known, self._lattice
        if root not in known:
            nodes = postorder((root,), known)
            lattice.spend(len(nodes))
            for node in nodes:
                if type(node) is App:
                    known[node] = lattice.apply(node, tuple([known[arg] for arg in node.args]))
                else:
                    known[node] = lattice.of(node.value, node.sort) if type(node) is Lit else lattice.top(node.sort)
        return known[root]

    def assume(self, formula: Expr, truth: bool = True) -> bool:
        """The state takes it that the formula has this truth. The result is False if it cannot."""
        return self.narrow(formula, self._lattice.of(truth, formula.sort))

    def narrow(self, node: Expr, bound: ValueSet | None, depth: int = 0) -> bool:
        """The state takes it that the value of `node` is in `bound`. The result is False if it cannot be."""
        before = self.value(node)
        after = bound and before.meet(bound)
        if after is None or after is before:
            return after is not None
        self.known[node] = after
        if type(node) is not App or node.sort.kind != "Bool" or depth > _DEEPEST:
            return True
        truth = True in after
        if node.op == ("and" if truth else "or"):
            return all(self.narrow(arg, after, depth + 1) for arg in node.args)
        left = self._lattice.narrowed(node, tuple([self.known[arg] for arg in node.args]), truth)
        return all(self.narrow(arg, narrower, depth + 1) for arg, narrower in zip(node.args, left, strict=True))
