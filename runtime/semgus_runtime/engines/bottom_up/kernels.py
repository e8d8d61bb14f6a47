"""The inner loop of bottom-up search: native code that builds a batch of behaviours from those of children."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial

from llvmlite import ir

from semgus2chc.ir.expr import Expr, free_variables
from semgus2chc.ir.sorts import Sort
from semgus_runtime.engines.bottom_up.rows import Chunk, stored_bits
from semgus_runtime.engines.bottom_up.space import place_of
from semgus_runtime.jit.expressions import Emitter
from semgus_runtime.jit.jit import WORD, Library, Tiers, counting, define
from semgus_runtime.jit.lanes import Lanes, bits_of
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.store import Store

_MOST_TUNED_VALUES = 4000
"""Past this, allocating registers well takes longer than it saves."""


def _pointer(builder: ir.IRBuilder, address: ir.Value, offset: int, to: ir.Type) -> ir.Value:
    return builder.inttoptr(builder.add(address, WORD(offset)), to.as_pointer())


def _stored_type(lanes: Lanes, sort: Sort) -> ir.Type:
    return ir.IntType(max(8, lanes.count)) if sort.kind == "Bool" else lanes.words(stored_bits(sort))


def _load(emitter: Emitter, chunk: Chunk, address: ir.Value, column: int) -> ir.Value:
    sort, lanes, builder = chunk.sorts[column], emitter.lanes, emitter.builder
    value = builder.load(_pointer(builder, address, chunk.offsets[column], _stored_type(lanes, sort)), align=1)
    if lanes.count == 1:
        return emitter.loaded(value, sort)
    return builder.trunc(value, lanes.mask) if sort.kind == "Bool" else lanes.resize(value, bits_of(sort))


def _store(lanes: Lanes, chunk: Chunk, address: ir.Value, column: int, value: ir.Value) -> None:
    sort, builder = chunk.sorts[column], lanes.builder
    value = builder.zext(value, _stored_type(lanes, sort))
    builder.store(value, _pointer(builder, address, chunk.offsets[column], value.type), align=1)


@lru_cache(maxsize=128)
def combiner(
    outputs: tuple[Expr, ...], fixed: tuple[Expr, ...], children: tuple[Chunk, ...], lanes: int, store: Store
) -> Callable[..., int]:
    """The code of an operation: `combine(rows, row size, serials, first, count, chunks, fixed row, *ranges)`.

    Each child has a range: the address of its first row, the number of rows, and their size. Choices of one row from
    each are numbered, the last child changing fastest. For `count` choices from `first` on, the code writes a row
    and its number, unless it escapes. It returns how many it wrote.
    """
    module = ir.Module()
    builder = define(module, "combine", 7 + 3 * len(children))
    rows, row_size, serials, first, count, chunks, fixed_row, *ranges = builder.function.args
    own, given = (Chunk(tuple(node.sort for node in nodes), lanes) for nodes in (outputs, fixed))
    emitter = Emitter(builder, Routines(module), store, lanes)
    written, escaped = builder.alloca(WORD), builder.alloca(emitter.lanes.mask)
    builder.store(WORD(0), written)
    with counting(builder, count) as step:
        serial = rest = builder.add(first, step)
        sources = {}
        for child in reversed(range(len(children))):
            start, length, size = ranges[3 * child : 3 * child + 3]
            sources[child] = builder.add(start, builder.mul(builder.urem(rest, length) if child else rest, size))
            rest = builder.udiv(rest, length)
        at = builder.load(written)
        row = builder.add(rows, builder.mul(at, row_size))
        builder.store(WORD(0), _pointer(builder, builder.add(row, row_size), -8, WORD))
        builder.store(emitter.lanes.nowhere, escaped)
        with counting(builder, chunks) as number:

            def within(address: ir.Value, chunk: Chunk) -> ir.Value:
                return builder.add(address, builder.mul(number, WORD(chunk.size)))

            starts = {child: within(source, children[child]) for child, source in sources.items()}
            for column, node in enumerate(fixed):
                emitter.values[node] = _load(emitter, given, within(fixed_row, given), column)
            for variable in free_variables(*outputs):
                if place := place_of(variable):
                    emitter.values[variable] = _load(emitter, children[place[0]], starts[place[0]], place[1])
            values, escapes = emitter.stored(outputs)
            for column, value in enumerate(values):
                _store(emitter.lanes, own, within(row, own), column, value)
            builder.store(builder.or_(builder.load(escaped), escapes or emitter.lanes.nowhere), escaped)
        builder.store(serial, _pointer(builder, builder.add(serials, builder.mul(at, WORD(8))), 0, WORD))
        sound = builder.icmp_unsigned("==", builder.load(escaped), emitter.lanes.nowhere)
        builder.store(builder.add(at, builder.zext(sound, WORD)), written)
    builder.ret(builder.load(written))
    if lanes == 1:  # It calls routines, which only the optimiser makes fast.
        return partial(Tiers(module).call, "combine")
    return Library(module, int(len(emitter.values) <= _MOST_TUNED_VALUES)).function(
        "combine", len(builder.function.args)
    )
