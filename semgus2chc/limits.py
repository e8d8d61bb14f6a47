"""How large an input may be, and the room that the interpreter needs to get that far."""

from __future__ import annotations

import contextlib
import resource
import sys

MOST_BYTES = 40_000_000
"""Of a problem or a library."""
MOST_GENERATED_BYTES = 400_000_000
"""Of a compiled file, a solver's answer or a certificate."""
MOST_NESTING = 100_000
MOST_DIGITS = 10_000
MOST_WIDTH = 65_536
"""Of a bit-vector, and of any other index of an operator."""
MOST_SORT_SIZE = 1_000
MOST_EXPANSION = 1_000_000
"""The nodes that define-funs may add in all, the productions that chains and constants may, and a library's steps."""
MOST_LIBRARIES = 100
MOST_MACRO_SIZE = 50_000
"""Of the body of a define-fun that is applied to arguments. It stops a true explosion early."""
MOST_RULES_PER_BODY = 4_096
"""The rules that `or` and `ite` around calls may make of one body."""

_STACK_BYTES = 120 << 20


def make_room() -> None:
    """Raise Python's limits on recursion and on the length of numerals to fit ours. It never lowers one."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 6 * MOST_NESTING))
    sys.set_int_max_str_digits(0)
    soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
    if 0 <= soft < _STACK_BYTES:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_STACK, (_STACK_BYTES if hard < 0 else min(hard, _STACK_BYTES), hard))
