"""`@native` marks the methods that are lowered to LLVM. They are written in this subset of Python.

Every local, argument and result is a 64-bit word that wraps. `//` and `%` are for operands that are not negative.

- Statements: assignment (also `a, b = c, d` and `+=`), `if`, `while`, `for` over a `range` without a step, `break`,
  `continue`, `return` and a call.
- Expressions: whole numbers, `+ - * // % & | ^ << >>`, one comparison at a time, `and`, `or`, `not`, `a if b else c`,
  `int`, `abs`, `min` and `max` of two, `bit_count`, `bit_length`, and calls with positional arguments.
  `and` and `or` give 0 or 1.

A name that is not local is looked up once, when the method is lowered. It must be one of these:

- an `int`, which becomes a constant;
- shared memory, from `memory`: an array of `words`, a `Register`, an instance of a `@layout`, or a `RecordArray`.
  A local may name one record, as in `state = self._states[offset]`. Addresses are compiled in, so the owner must
  outlive the code;
- a `@native` method, an LLVM function from words to a word, or such a ctypes function.

Anything else raises `LoweringError`. A marked method stays an ordinary one, and this module does not load LLVM.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

_Method = TypeVar("_Method", bound=Callable[..., object])

MARKED: set[Callable[..., object]] = set()
"""These are the `@native` functions of the modules that have been imported."""


def native(method: _Method) -> _Method:
    """Mark a method as written in the subset. Only such a method can be lowered, or called from lowered code."""
    MARKED.add(method)
    return method


class LoweringError(Exception):
    """A method cannot be lowered. That is a fault in our code, never in a user's problem."""

    def __init__(self, path: str, line: int, message: str) -> None:
        super().__init__(f"{path}:{line}: {message}")
