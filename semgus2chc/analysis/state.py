"""What is known of the expressions of one rule, part of the way through it."""

from __future__ import annotations

from semgus2chc.analysis.lattice import Abstract, Lattice
from semgus2chc.ir.expr import App, Expr, Lit, postorder

_DEEPEST = 40


class State:
    """An expression that was evaluated before a condition narrowed its arguments keeps its wider value."""

    def __init__(self, lattice: Lattice, known: dict[Expr, Abstract]) -> None:
        self._lattice, self.known = lattice, known

    def value(self, root: Expr) -> Abstract:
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
        """False if it cannot be so."""
        return self.narrow(formula, self._lattice.of(truth, formula.sort))

    def narrow(self, node: Expr, bound: Abstract | None, depth: int = 0) -> bool:
        """Takes it that the value of `node` is in `bound`. False if it cannot be."""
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
        return all(self.narrow(arg, own, depth + 1) for arg, own in zip(node.args, left, strict=True))
