"""This module builds native code for expressions, of every sort and with every operator.

The code never traps. Where a value does not fit, or SMT-LIB leaves it open, the expression *escapes*: its value means
nothing, and the reference interpreter has to decide. As there, a branch that `ite` does not take and the other
arguments of a decided `and` or `or` do not count.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce

from llvmlite import ir

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Expr, postorder
from semgus2chc.ir.functions import function_applied
from semgus2chc.ir.operators import TEXT_OPERATORS
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue
from semgus_runtime.jit.functions import FunctionWriter, has_native_code
from semgus_runtime.jit.jit import WORD, address, field_address
from semgus_runtime.jit.lanes import INT_BITS, WIDEST_COMPUTED, WIDEST_IN_LANES, Lanes, bits_of
from semgus_runtime.jit.memory import WORD_BYTES
from semgus_runtime.jit.operators import DIVISIONS, LOWERINGS
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.store import BIG, Store, fits_word
from semgus_runtime.jit.structures import DENOMINATOR_BITS

_BY_IDENTITY = frozenset(
    {"=", "distinct", "select", "store", "prefixof", "suffixof", "contains", "indexof", "replace", "replace_all"}
)
"""These take different words for different values."""
_MOVING = frozenset({"ite", "=", "distinct", "construct", "field", "select", "store", "const", "seq.unit"})
"""These do not look into a number, so a big one is as good as any."""
_ROUTINES = {
    **{name: name for name in ("select", "store", "prefixof", "suffixof", "contains", "indexof", "replace")},
    **{name: name for name in ("at", "nth", "to_int", "from_int", "to_code", "from_code")},
    **{name: name for name in ("replace_all", "rev", "to_lower", "to_upper", "is_digit")},
    **{op: op.replace(".", "_") for op in TEXT_OPERATORS},
    "<": "precedes",
    "<=": "precedes_or_is",
    "++": "concat",
    "len": "size",
    "substr": "extract",
    "extract": "extract",
    "+": "plus",
    "-": "minus",
    "*": "times",
    "/": "over",
}
"""An operator on handles or rationals has this routine of the store, by its name without `str.` or `seq.`."""
_RATIONAL_ZERO = 0 << DENOMINATOR_BITS | 1


def on_words(node: Expr, widest: int = WIDEST_IN_LANES) -> bool:
    """Say whether the node's code needs no store and no more bits than these. By default it can then work on lanes."""
    if not isinstance(node, App):
        return fits_word(node.sort)
    widest = INT_BITS if node.op in DIVISIONS else widest
    return node.op in LOWERINGS and all(fits_word(part.sort, widest) for part in (node, *node.args))


def _limbs(sort: Sort) -> int:
    """A wide bit-vector is an object with so many words, the lowest first."""
    return -(-sort.width // INT_BITS)


class Emitter:
    """An emitter builds each node once, where `builder` stands. `values` has the variables, and any given nodes."""

    def __init__(self, builder: ir.IRBuilder, routines: Routines, store: Store, lanes: int = 1) -> None:
        self.builder, self.lanes = builder, Lanes(builder, lanes)
        self.values: dict[Expr, ir.Value] = {}
        self._routines, self._store = routines, store
        self._escapes: dict[Expr, ir.Value] = {}

    def fork(self) -> Emitter:
        """Give an emitter for a branch: it knows what was built so far, and what it builds is not used outside."""
        forked = Emitter(self.builder, self._routines, self._store, self.lanes.count)
        forked.values, forked._escapes = dict(self.values), dict(self._escapes)
        return forked

    def stored(self, roots: Sequence[Expr]) -> tuple[list[ir.Value], ir.Value | None]:
        """Build their values as memory holds them, and the mask of the lanes in which one escapes, if any can."""
        for node in postorder(roots, self.values):
            self.lanes.escapes = []
            self.values[node] = self._application(node) if isinstance(node, App) and node.args else self._constant(node)
            if self.lanes.escapes:
                self._escapes[node] = reduce(self.builder.or_, self.lanes.escapes)
        self.lanes.escapes = [self._escapes[root] for root in roots if root in self._escapes]
        values = [self._boxed(self.values[root], root.sort) for root in roots]
        return values, reduce(self.builder.or_, self.lanes.escapes) if self.lanes.escapes else None

    def words(self, roots: Sequence[Expr]) -> tuple[list[ir.Value], ir.Value | None]:
        """Do as `stored` for one lane, with each value a whole word."""
        values, escaped = self.stored(roots)
        return [self.builder.zext(value, WORD) for value in values], escaped

    def loaded(self, word: ir.Value, sort: Sort) -> ir.Value:
        """Build the value that a word stands for, as a register holds it."""
        builder, bits = self.builder, ir.IntType(bits_of(sort))
        if bits.width <= INT_BITS:
            return builder.trunc(word, bits)
        items = self._items_of(word, sort)
        return builder.trunc(builder.load(items, align=WORD_BYTES), bits)

    def _items_of(self, handle: ir.Value, sort: Sort) -> ir.Value:
        """Build a pointer to the items of an object, as one integer that has a wide bit-vector in its low bits."""
        items = field_address(self.builder, self._store.objects, handle, "items")
        return self.builder.bitcast(items, ir.IntType(INT_BITS * _limbs(sort)).as_pointer())

    def made(self, tag: int, items: Sequence[ir.Value], *, apply: bool = False) -> ir.Value:
        """Build the handle of an object, or with `apply` the value of the operator that has this tag."""
        for at, item in enumerate(items):
            self._call(self._store.put, WORD(at), item)
        return self._call(self._store.apply if apply else self._store.intern, WORD(tag), WORD(len(items)))

    def failed(self) -> ir.Value:
        """Build the test whether a routine has failed since this was last asked."""
        flag = address(self.builder, self._store.failed)
        failed = self.lanes.compare("!=", self.builder.load(flag), 0)
        self.builder.store(WORD(0), flag)
        return failed

    def _call(self, routine: object, *args: ir.Value) -> ir.Value:
        return self._routines.call(self.builder, routine, *args)

    def _boxed(self, value: ir.Value, sort: Sort) -> ir.Value:
        if bits_of(sort) <= INT_BITS:
            return value
        builder = self.builder
        items = self._items_of(builder.load(address(builder, self._store.top)), sort)
        builder.store(builder.zext(value, items.type.pointee), items, align=WORD_BYTES)
        handle = self._call(self._store.intern, WORD(0), WORD(_limbs(sort)))
        self.lanes.escape_if(self.failed())
        return handle

    def _constant(self, node: Expr) -> ir.Value:
        lanes = self.lanes
        try:
            value = evaluate(node)
            if node.sort.kind == "Bool":
                return lanes.everywhere if value else lanes.nowhere
            word = value if bits_of(node.sort) == node.sort.width else self._store.word(value, node.sort)
        except NoValue:
            lanes.escape_if(lanes.everywhere)
            word = 0
        return lanes.constant(bits_of(node.sort), word)

    def _application(self, node: App) -> ir.Value:
        builder, lanes, args = self.builder, self.lanes, [self.values[arg] for arg in node.args]
        inherited = self._inherited(node) if any(arg in self._escapes for arg in node.args) else None
        in_registers = on_words(node, WIDEST_COMPUTED)
        value = LOWERINGS[node.op](lanes, node, *args) if in_registers else self._on_handles(node, args)
        parts = zip((value, *args), (node, *node.args), strict=True)
        numbers = [built for built, part in parts if part.sort.kind in ("Int", "Real")]
        sort = node.args[0].sort
        if value is None and node.op == "=" and sort.kind == "Array" and all(map(self._store.is_canonical, sort.args)):
            # If the defaults agree, the words decide.
            defaults = [self._call(self._store.item, array, WORD(0)) for array in args]
            value = self._defined(node, args, inherited, lanes.compare("!=", *defaults), lanes.compare("==", *args))
        elif (function := function_applied(node)) and has_native_code(function):
            writer = FunctionWriter(Emitter, self._routines, self._store)
            word = writer.call(builder, function, self._argument_words(node, args))
            failed = reduce(builder.or_, [self.failed(), *lanes.escapes])
            value = self._defined(node, args, inherited, failed, self.loaded(word, node.sort))
        elif value is None:
            value = self._defined(node, args, inherited)
        elif self._store.big and numbers and node.op not in _MOVING:
            large = [lanes.compare("<", builder.add(number, WORD(BIG)), 0) for number in numbers]
            value = self._defined(node, args, inherited, reduce(builder.or_, [*large, *lanes.escapes]), value)
        if inherited:
            lanes.escape_if(inherited)
        return value

    def _defined(
        self,
        node: App,
        args: Sequence[ir.Value],
        inherited: ir.Value | None,
        needed: ir.Value | None = None,
        otherwise: ir.Value | None = None,
    ) -> ir.Value:
        """Call the operator's definition, where that is `needed` and the arguments mean something."""
        builder, lanes, before = self.builder, self.lanes, self.builder.block
        bits = ir.IntType(bits_of(node.sort))
        with builder.if_then(builder.and_(needed or lanes.everywhere, builder.not_(inherited or lanes.nowhere))):
            lanes.escapes = []
            words = self._argument_words(node, args)
            result = self.loaded(self.made(self._store.operator(node), words, apply=True), node.sort)
            failed, inside = reduce(builder.or_, [self.failed(), *lanes.escapes]), builder.block
        value, escaped = builder.phi(bits), builder.phi(lanes.mask)
        for phi, skipped, called in ((value, otherwise or bits(0), result), (escaped, lanes.nowhere, failed)):
            phi.add_incoming(skipped, before)
            phi.add_incoming(called, inside)
        lanes.escapes = [escaped]
        return value

    def _argument_words(self, node: App, args: Sequence[ir.Value]) -> list[ir.Value]:
        boxed = (self._boxed(value, arg.sort) for value, arg in zip(args, node.args, strict=True))
        return [self.builder.zext(value, WORD) for value in boxed]

    def _on_handles(self, node: App, args: list[ir.Value]) -> ir.Value | None:
        """Build an operator with the store's routines, or give None if it has no native code."""
        lanes, store, sort = self.lanes, self._store, node.args[0].sort
        name = node.op.removeprefix("str.").removeprefix("seq.")
        if name in _BY_IDENTITY and not store.is_canonical(sort.args[0] if name in ("select", "store") else sort):
            return None
        if name in ("=", "distinct", "ite"):
            return LOWERINGS[name](lanes, node, *args)
        if name in ("is", "field"):
            fits = lanes.compare("==", self._call(store.tag, *args), store.variant(sort, node.indices[0]))
            if name == "is":
                return fits
            lanes.escape_if(self.builder.not_(fits))
            item = self._call(store.item, *args, WORD(node.indices[1]))
            return self.loaded(lanes.choose(fits, item, WORD(0)), node.sort)
        if sort.kind == "Real" and name in ("<", "<=", ">", ">="):
            return lanes.compare(name, self._call(store.compare, *args), 0)
        on_handles = sort.kind in ("String", "Seq", "Array", "Real") or name in ("from_int", "from_code")
        known = name in _ROUTINES and on_handles and node.op != "to_int"
        if not (known or name in ("construct", "const", "unit", "to_real")):
            return None
        words = self._argument_words(node, args)
        if name == "to_real":
            word = self._call(store.rational, *words, WORD(1))
        elif not known:
            word = self.made(store.variant(node.sort, *node.indices) if name == "construct" else 0, words)
        elif name in ("++", "+", "*", "-"):
            zero = [WORD(_RATIONAL_ZERO)] if name == "-" and len(words) == 1 else []
            word = reduce(partial(self._call, getattr(store, _ROUTINES[name])), [*zero, *words])
        else:
            word = self._call(getattr(store, _ROUTINES[name]), *words)
        lanes.escape_if(self.failed())
        return self.loaded(word, node.sort)

    def _inherited(self, node: App) -> ir.Value:
        """Build the mask of the lanes in which an argument that counts has escaped."""
        lanes, builder = self.lanes, self.builder
        masks = [self._escapes.get(arg, lanes.nowhere) for arg in node.args]
        if node.op == "ite":
            return builder.or_(masks[0], lanes.choose(self.values[node.args[0]], *masks[1:]))
        escaped = reduce(builder.or_, masks)
        if node.op in ("and", "or"):
            for arg, mask in zip(node.args, masks, strict=True):
                neutral = self.values[arg] if node.op == "and" else builder.not_(self.values[arg])
                escaped = builder.and_(escaped, builder.or_(mask, neutral))
        return escaped
