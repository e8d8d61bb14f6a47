"""The inner loop of bottom-up search: build a batch of behaviours, and keep those that are new."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, reduce

from llvmlite import ir

from semgus2chc.ir.expr import Expr, free_variables
from semgus2chc.ir.sorts import Sort
from semgus_runtime.execute.native.expressions import Emitter
from semgus_runtime.execute.native.jit import WORD, Library, compiled, counting, define
from semgus_runtime.execute.native.lanes import Lanes, bits_of
from semgus_runtime.execute.native.rows import Chunk, stored_bits
from semgus_runtime.execute.space.cells import place_of

LOOKAHEAD = 16
"""How many rows ahead the table is fetched into the cache. The buffer of hashes needs this many spare words."""

_MOST_TUNED_VALUES = 4000


def _pointer(builder: ir.IRBuilder, address: ir.Value, offset: int, to: ir.Type) -> ir.Value:
    return builder.inttoptr(builder.add(address, WORD(offset)), to.as_pointer())


def _stored_type(lanes: Lanes, sort: Sort) -> ir.Type:
    return lanes.mask if sort.kind == "Bool" else lanes.words(stored_bits(sort))


def _load(lanes: Lanes, chunk: Chunk, address: ir.Value, column: int) -> ir.Value:
    sort, builder = chunk.sorts[column], lanes.builder
    value = builder.load(_pointer(builder, address, chunk.offsets[column], _stored_type(lanes, sort)), align=1)
    return value if sort.kind == "Bool" else lanes.resize(value, bits_of(sort))


def _store(lanes: Lanes, chunk: Chunk, address: ir.Value, column: int, value: ir.Value) -> None:
    sort, builder = chunk.sorts[column], lanes.builder
    value = value if sort.kind == "Bool" else lanes.resize(value, stored_bits(sort))
    builder.store(value, _pointer(builder, address, chunk.offsets[column], value.type), align=1)


@lru_cache(maxsize=256)
def combiner(
    outputs: tuple[Expr, ...], fixed: tuple[Expr, ...], children: tuple[Chunk, ...], lanes: int
) -> Callable[..., int]:
    """The code of a way: `combine(rows, row size, serials, first, count, chunks, fixed row, *ranges)`.

    Each child has a range: the address of its first row, the number of rows, and their size. Choices of one row from
    each are numbered, the last child changing fastest. For `count` choices from `first` on, the code writes a row
    and its number, unless it escapes. It returns how many it wrote.
    """
    module = ir.Module()
    builder = define(module, "combine", 7 + 3 * len(children))
    rows, row_size, serials, first, count, chunks, fixed_row, *ranges = builder.function.args
    own, given = (Chunk(tuple(node.sort for node in nodes), lanes) for nodes in (outputs, fixed))
    emitter = Emitter(builder, {}, lanes)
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
                emitter.values[node] = _load(emitter.lanes, given, within(fixed_row, given), column)
            for variable in free_variables(*outputs):
                if place := place_of(variable):
                    emitter.values[variable] = _load(emitter.lanes, children[place[0]], starts[place[0]], place[1])
            target = within(row, own)
            for column, output in enumerate(outputs):
                _store(emitter.lanes, own, target, column, emitter.value(output))
            builder.store(
                reduce(builder.or_, filter(None, [builder.load(escaped), emitter.escaped(*outputs)])), escaped
            )
        builder.store(serial, _pointer(builder, builder.add(serials, builder.mul(at, WORD(8))), 0, WORD))
        sound = builder.icmp_unsigned("==", builder.load(escaped), emitter.lanes.nowhere)
        builder.store(builder.add(at, builder.zext(sound, WORD)), written)
    builder.ret(builder.load(written))
    effort = int(len(emitter.values) <= _MOST_TUNED_VALUES)
    return Library(module, effort).function("combine", len(builder.function.args))


def looker() -> Callable[..., int]:
    """`look_up(rows, words, known, count, serials, hashes, table, mask, adding)`, for `count` rows after the known.

    If `adding`, it moves the new rows and their serials to the front of the batch, and returns their number. If not,
    it returns 1 at the first row that is known, with that row's serial and the known row's index first in `serials`.
    A slot of the table is 0, or the high half of a row's hash over one more than its index. Rows are compared in full.
    """
    return compiled(_LOOK_UP).function("look_up", 9)


_LOOK_UP = f"""
declare void @llvm.prefetch.p0(ptr, i32, i32, i32)

define i64 @look_up(ptr %rows, i64 %words, i64 %known, i64 %count, ptr %serials, ptr %hashes, ptr %table, i64 %mask,
                    i64 %adding) {{
start:
  %adds = trunc i64 %adding to i1
  %before = mul i64 %known, %words
  %batch = getelementptr i64, ptr %rows, i64 %before
  br label %hash_rows
hash_rows:
  %h = phi i64 [0, %start], [%h_next, %hashed]
  %h_offset = mul i64 %h, %words
  %h_row = getelementptr i64, ptr %batch, i64 %h_offset
  %h_more = icmp slt i64 %h, %count
  br i1 %h_more, label %hash_word, label %next_row
hash_word:
  %w = phi i64 [0, %hash_rows], [%w_next, %hash_word]
  %state = phi i64 [0, %hash_rows], [%mixed, %hash_word]
  %w_at = getelementptr i64, ptr %h_row, i64 %w
  %word = load i64, ptr %w_at
  %with_word = xor i64 %state, %word
  %spread = mul i64 %with_word, -7046029254386353131
  %high = lshr i64 %spread, 32
  %mixed = xor i64 %spread, %high
  %w_next = add i64 %w, 1
  %w_more = icmp slt i64 %w_next, %words
  br i1 %w_more, label %hash_word, label %hashed
hashed:
  %last_spread = mul i64 %mixed, -4658895280553007687
  %last_high = lshr i64 %last_spread, 32
  %final = xor i64 %last_spread, %last_high
  %h_at = getelementptr i64, ptr %hashes, i64 %h
  store i64 %final, ptr %h_at
  %h_next = add i64 %h, 1
  br label %hash_rows

next_row:
  %i = phi i64 [0, %hash_rows], [%i_next, %present], [%i_next, %absent], [%i_next, %copy]
  %kept = phi i64 [0, %hash_rows], [%kept, %present], [%kept, %absent], [%kept_next, %copy]
  %i_next = add i64 %i, 1
  %i_more = icmp slt i64 %i, %count
  br i1 %i_more, label %begin, label %done
begin:
  %offset = mul i64 %i, %words
  %row = getelementptr i64, ptr %batch, i64 %offset
  %serial_at = getelementptr i64, ptr %serials, i64 %i
  %hash_at = getelementptr i64, ptr %hashes, i64 %i
  %hash = load i64, ptr %hash_at
  %tag = and i64 %hash, -4294967296
  %ahead_at = getelementptr i64, ptr %hash_at, i64 {LOOKAHEAD}
  %ahead = load i64, ptr %ahead_at
  %ahead_slot = and i64 %ahead, %mask
  %ahead_entry = getelementptr i64, ptr %table, i64 %ahead_slot
  call void @llvm.prefetch.p0(ptr %ahead_entry, i32 1, i32 3, i32 1)
  br label %probe
probe:
  %position = phi i64 [%hash, %begin], [%following, %occupied], [%following, %compare]
  %following = add i64 %position, 1
  %slot = and i64 %position, %mask
  %entry_at = getelementptr i64, ptr %table, i64 %slot
  %entry = load i64, ptr %entry_at
  %free = icmp eq i64 %entry, 0
  br i1 %free, label %absent, label %occupied
occupied:
  %number = xor i64 %entry, %tag
  %index = sub i64 %number, 1
  %other_offset = mul i64 %index, %words
  %other = getelementptr i64, ptr %rows, i64 %other_offset
  %same_tag = icmp ult i64 %number, 4294967296
  br i1 %same_tag, label %compare, label %probe
compare:
  %c = phi i64 [0, %occupied], [%c_next, %compare_on]
  %mine_at = getelementptr i64, ptr %row, i64 %c
  %theirs_at = getelementptr i64, ptr %other, i64 %c
  %mine = load i64, ptr %mine_at
  %theirs = load i64, ptr %theirs_at
  %equal = icmp eq i64 %mine, %theirs
  br i1 %equal, label %compare_on, label %probe
compare_on:
  %c_next = add i64 %c, 1
  %c_more = icmp slt i64 %c_next, %words
  br i1 %c_more, label %compare, label %present
present:
  br i1 %adds, label %next_row, label %report
report:
  %found = load i64, ptr %serial_at
  store i64 %found, ptr %serials
  %second = getelementptr i64, ptr %serials, i64 1
  store i64 %index, ptr %second
  ret i64 1
absent:
  br i1 %adds, label %insert, label %next_row
insert:
  %kept_next = add i64 %kept, 1
  %new_number = add i64 %known, %kept_next
  %new_entry = or i64 %tag, %new_number
  store i64 %new_entry, ptr %entry_at
  %serial = load i64, ptr %serial_at
  %serial_to = getelementptr i64, ptr %serials, i64 %kept
  store i64 %serial, ptr %serial_to
  %kept_offset = mul i64 %kept, %words
  %place = getelementptr i64, ptr %batch, i64 %kept_offset
  br label %copy
copy:
  %k = phi i64 [0, %insert], [%k_next, %copy]
  %from = getelementptr i64, ptr %row, i64 %k
  %to = getelementptr i64, ptr %place, i64 %k
  %moved = load i64, ptr %from
  store i64 %moved, ptr %to
  %k_next = add i64 %k, 1
  %k_more = icmp slt i64 %k_next, %words
  br i1 %k_more, label %copy, label %next_row
done:
  ret i64 %kept
}}
"""
