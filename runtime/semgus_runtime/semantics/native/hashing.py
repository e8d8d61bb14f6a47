"""A set of rows in native code: open addressing, with rows compared in full.

A slot of the table is 0, or the high half of a row's hash over one more than its index. A row's home is given by the
top bits of its hash, so a table can move to a larger one in a single pass, without reading a row.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from semgus_runtime.semantics.native.jit import Library

LOOKAHEAD = 16
"""How many rows ahead the table is fetched into the cache. The buffer of hashes needs this many spare words."""


@cache
def _library() -> Library:
    return Library(_CODE)


def looker() -> Callable[..., int]:
    """`look_up(rows, words, known, count, serials, hashes, table, mask, adding)`, for `count` rows after the known.

    If `adding`, it moves the new rows and their serials to the front of the batch, and returns their number. If not,
    it returns 1 at the first row that is known, with that row's serial and the known row's index first in `serials`.
    """
    return _library().function("look_up", 9)


def mover() -> Callable[..., int]:
    """`move(old table, its size, empty table, mask)`."""
    return _library().function("move", 4)


_CODE = f"""
declare void @llvm.prefetch.p0(ptr, i32, i32, i32)
declare i64 @llvm.ctlz.i64(i64, i1)

define i64 @move(ptr %old, i64 %size, ptr %table, i64 %mask) {{
start:
  %shift = call i64 @llvm.ctlz.i64(i64 %mask, i1 false)
  br label %next_slot
next_slot:
  %i = phi i64 [0, %start], [%i_next, %read], [%i_next, %write]
  %i_next = add i64 %i, 1
  %more = icmp slt i64 %i, %size
  br i1 %more, label %read, label %done
read:
  %from = getelementptr i64, ptr %old, i64 %i
  %entry = load i64, ptr %from
  %home = lshr i64 %entry, %shift
  %empty = icmp eq i64 %entry, 0
  br i1 %empty, label %next_slot, label %probe
probe:
  %position = phi i64 [%home, %read], [%following, %probe]
  %following = add i64 %position, 1
  %slot = and i64 %position, %mask
  %to = getelementptr i64, ptr %table, i64 %slot
  %there = load i64, ptr %to
  %free = icmp eq i64 %there, 0
  br i1 %free, label %write, label %probe
write:
  store i64 %entry, ptr %to
  br label %next_slot
done:
  ret i64 0
}}

define i64 @look_up(ptr %rows, i64 %words, i64 %known, i64 %count, ptr %serials, ptr %hashes, ptr %table, i64 %mask,
                    i64 %adding) {{
start:
  %shift = call i64 @llvm.ctlz.i64(i64 %mask, i1 false)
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
  %final = mul i64 %mixed, -4658895280553007687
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
  %home = lshr i64 %hash, %shift
  %tag = and i64 %hash, -4294967296
  %ahead_at = getelementptr i64, ptr %hash_at, i64 {LOOKAHEAD}
  %ahead = load i64, ptr %ahead_at
  %ahead_slot = lshr i64 %ahead, %shift
  %ahead_entry = getelementptr i64, ptr %table, i64 %ahead_slot
  call void @llvm.prefetch.p0(ptr %ahead_entry, i32 1, i32 3, i32 1)
  br label %probe
probe:
  %position = phi i64 [%home, %begin], [%following, %occupied], [%following, %compare]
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
