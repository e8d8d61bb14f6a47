"""Native code for expressions.

The code is one straight line that never traps. Where a machine word cannot hold an Int, or SMT-LIB leaves a result
open, the expression *escapes*: its value means nothing, and the reference interpreter has to decide. As there, a
branch that `ite` does not take and the other arguments of a decided `and` or `or` do not count.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from functools import reduce

from llvmlite import ir

from semgus2chc.ir.expr import App, Expr, Lit, postorder
from semgus_runtime.semantics.native.lanes import LEAST_INT, Lanes, bits_of
from semgus_runtime.semantics.native.operators import DIVISIONS, LOWERINGS, Lowering
from semgus_runtime.semantics.native.sorts import WIDEST_STORED, fits_word

_WIDEST_COMPUTED = 128


def _on_arrays(node: Expr) -> bool:
    return any(own.sort.kind == "Array" for own in (node, *node.args))


def has_native_code(roots: Iterable[Expr], given: Container[Expr] = (), *, arrays: bool = False) -> bool:
    """Whether an `Emitter` can build `roots` from the nodes in `given`. `arrays` says that it has their lowering."""

    def supported(node: Expr) -> bool:
        if arrays and _on_arrays(node):
            return all(map(fits_word, node.sort.args or (node.sort,)))
        if not isinstance(node, App):
            return node.pure and fits_word(node.sort, _WIDEST_COMPUTED)
        widest = WIDEST_STORED if node.op in DIVISIONS else _WIDEST_COMPUTED
        return node.op in LOWERINGS and all(fits_word(own.sort, widest) for own in (node, *node.args))

    return all(map(supported, postorder(roots, given)))


class Emitter:
    """Builds each node once, where `builder` stands. `values` has the variables, and any other nodes that are given.

    `arrays` lowers every application that takes or gives an array, `ite` and `=` too. It may call `escape_if`.
    """

    def __init__(
        self,
        builder: ir.IRBuilder,
        values: Mapping[Expr, ir.Value],
        lanes: int = 1,
        arrays: Lowering | None = None,
    ) -> None:
        self.lanes = Lanes(builder, lanes)
        self.values = dict(values)
        self._arrays = arrays
        self._escapes: dict[Expr, ir.Value] = {}

    def fork(self) -> Emitter:
        """For a branch: it knows what was built so far, and what it builds is not used outside."""
        forked = Emitter(self.lanes.builder, self.values, self.lanes.count, self._arrays)
        forked._escapes = dict(self._escapes)
        return forked

    def value(self, root: Expr) -> ir.Value:
        for node in postorder((root,), self.values):
            self.lanes.escapes = []
            self.values[node] = self._literal(node) if isinstance(node, Lit) else self._application(node)
            if self.lanes.escapes:
                self._escapes[node] = reduce(self.lanes.builder.or_, self.lanes.escapes)
        return self.values[root]

    def escaped(self, *roots: Expr) -> ir.Value | None:
        """The mask of the lanes in which one of `roots` escapes, or None if they never do."""
        for root in roots:
            self.value(root)
        masks = [self._escapes[root] for root in roots if root in self._escapes]
        return reduce(self.lanes.builder.or_, masks) if masks else None

    def _literal(self, node: Lit) -> ir.Value:
        lanes = self.lanes
        if node.sort.kind == "Bool":
            return lanes.everywhere if node.value else lanes.nowhere
        if node.sort.kind == "Int" and not LEAST_INT <= node.value <= ~LEAST_INT:
            lanes.escape_if(lanes.everywhere)
            return lanes.constant(bits_of(node.sort), 0)
        return lanes.constant(bits_of(node.sort), node.value)

    def _application(self, node: Expr) -> ir.Value:
        assert isinstance(node, App), f"{node} has no value"
        if any(arg in self._escapes for arg in node.args):
            self.lanes.escape_if(self._inherited(node))
        lowering = self._arrays if self._arrays and _on_arrays(node) else LOWERINGS[node.op]
        return lowering(self.lanes, node, *[self.values[arg] for arg in node.args])

    def _inherited(self, node: App) -> ir.Value:
        lanes, builder = self.lanes, self.lanes.builder
        masks = [self._escapes.get(arg, lanes.nowhere) for arg in node.args]
        if node.op == "ite":
            return builder.or_(masks[0], lanes.choose(self.values[node.args[0]], *masks[1:]))
        escaped = reduce(builder.or_, masks)
        if node.op in ("and", "or"):
            for arg, mask in zip(node.args, masks, strict=True):
                neutral = self.values[arg] if node.op == "and" else builder.not_(self.values[arg])
                escaped = builder.and_(escaped, builder.or_(mask, neutral))
        return escaped
