"""A kernel is the inner loop of the search: native code that builds a batch of behaviours from those of children."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from llvmlite import ir

from semgus2chc.ir.expr import Expr, free_variables
from semgus2chc.ir.sorts import Sort
from semgus_runtime.engines.bottom_up.rows import BYTE_BITS, Chunk, stored_bits
from semgus_runtime.engines.bottom_up.space import place_of
from semgus_runtime.jit.expressions import Emitter
from semgus_runtime.jit.jit import HASTY, PLAIN, WORD, CompiledModule, Tiers, counting, define
from semgus_runtime.jit.lanes import Lanes, bits_of
from semgus_runtime.jit.memory import WORD_BYTES
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.store import Store

_MOST_TUNED_VALUES = 4000
"""Past this, allocating registers well takes longer than it saves."""
_CACHED_KERNELS = 128
"""The rounds of CEGIS ask for the same kernels again, and few grammars have more productions."""
_COMMON_PARAMETERS = 7
"""A kernel has so many parameters before those of its children."""


class _RowRange(NamedTuple):
    """These are a kernel's parameters for one child: the address of its first row, the number of rows, their size."""

    start: ir.Value
    length: ir.Value
    row_size: ir.Value


def _pointer(builder: ir.IRBuilder, address: ir.Value, offset: int, to: ir.Type) -> ir.Value:
    return builder.inttoptr(builder.add(address, WORD(offset)), to.as_pointer())


def _stored_type(lanes: Lanes, sort: Sort) -> ir.Type:
    return ir.IntType(max(BYTE_BITS, lanes.count)) if sort.kind == "Bool" else lanes.words(stored_bits(sort))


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


def _chosen_rows(builder: ir.IRBuilder, ranges: Sequence[_RowRange], serial: ir.Value) -> list[ir.Value]:
    """This is `choice` in native code. It gives the address of each child's row."""
    addresses = []
    for child, rows in reversed(list(enumerate(ranges))):
        index = builder.urem(serial, rows.length) if child else serial
        addresses.append(builder.add(rows.start, builder.mul(index, rows.row_size)))
        serial = builder.udiv(serial, rows.length)
    return addresses[::-1]


@lru_cache(maxsize=_CACHED_KERNELS)
def combiner(
    outputs: tuple[Expr, ...], fixed: tuple[Expr, ...], children: tuple[Chunk, ...], lanes: int, store: Store
) -> Callable[..., int]:
    """This compiles an operation to `combine(rows, row size, serials, first, count, chunks, fixed row, *ranges)`.

    Each child has a `_RowRange`. Choices of one row from each have serial numbers, the last child changing fastest.
    For `count` choices from `first` on, the code writes a row and its serial, unless it escapes. It returns how many
    it wrote. The values of the `fixed` expressions are read from the fixed row.
    """
    module, per_child = ir.Module(), len(_RowRange._fields)
    builder = define(module, "combine", _COMMON_PARAMETERS + per_child * len(children))
    rows, row_size, serials, first, count, chunks, fixed_row, *rest = builder.function.args
    ranges = [_RowRange(*rest[at : at + per_child]) for at in range(0, len(rest), per_child)]
    output_chunk, fixed_chunk = (Chunk(tuple(node.sort for node in nodes), lanes) for nodes in (outputs, fixed))
    emitter = Emitter(builder, Routines(module), store, lanes)
    written, escaped = builder.alloca(WORD), builder.alloca(emitter.lanes.mask)
    builder.store(WORD(0), written)
    with counting(builder, count) as step:
        serial = builder.add(first, step)
        sources = _chosen_rows(builder, ranges, serial)
        index = builder.load(written)
        row = builder.add(rows, builder.mul(index, row_size))
        builder.store(WORD(0), _pointer(builder, builder.add(row, row_size), -WORD_BYTES, WORD))  # The padding.
        builder.store(emitter.lanes.nowhere, escaped)
        with counting(builder, chunks) as chunk_number:

            def within(address: ir.Value, chunk: Chunk) -> ir.Value:
                return builder.add(address, builder.mul(chunk_number, WORD(chunk.size)))

            starts = list(map(within, sources, children))
            for column, node in enumerate(fixed):
                emitter.values[node] = _load(emitter, fixed_chunk, within(fixed_row, fixed_chunk), column)
            for variable in free_variables(*outputs):
                if place := place_of(variable):
                    child, column = place
                    emitter.values[variable] = _load(emitter, children[child], starts[child], column)
            values, escapes = emitter.stored(outputs)
            for column, value in enumerate(values):
                _store(emitter.lanes, output_chunk, within(row, output_chunk), column, value)
            builder.store(builder.or_(builder.load(escaped), escapes or emitter.lanes.nowhere), escaped)
        builder.store(serial, _pointer(builder, builder.add(serials, builder.mul(index, WORD(WORD_BYTES))), 0, WORD))
        sound = builder.icmp_unsigned("==", builder.load(escaped), emitter.lanes.nowhere)
        builder.store(builder.add(index, builder.zext(sound, WORD)), written)
    builder.ret(builder.load(written))
    if lanes == 1:  # It calls routines, which only the optimiser makes fast.
        return partial(Tiers(module).call, "combine")
    effort = PLAIN if len(emitter.values) <= _MOST_TUNED_VALUES else HASTY
    return CompiledModule(module, effort).function("combine", len(builder.function.args))
