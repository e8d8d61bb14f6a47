"""A statement is a problem as text, in fragments that remember which line of the caller's program made them."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from types import FrameType
from typing import NamedTuple

from semgus2chc.record import record

SEARCH_SECONDS = 10.0
"""A search for another program mostly cannot prove that there is none, so it needs a limit, and a person is waiting."""
_ROOM = str(Path(__file__).parent)


class Fragment(NamedTuple):
    """`origin` is `file:line`, or empty for a file's own text. A `whole` fragment must close all its parentheses."""

    text: str
    origin: str = ""
    whole: bool = True


@record
class Statement:
    """The problem is the fragments, one after another. `libraries` has their references and texts, once it was read.

    `end` is the command that follows them all.
    """

    name: str
    fragments: tuple[Fragment, ...]
    libraries: tuple[tuple[str, str], ...] | None = None
    end: str = "(check-synth)"

    def extended(self, *more: Fragment) -> Statement:
        return replace(self, fragments=(*self.fragments, *more))


def callers_line() -> str:
    """The result is `file:line` of the innermost call from outside this package."""
    frame: FrameType = sys._getframe()
    while frame.f_code.co_filename.startswith(_ROOM) and frame.f_back:
        frame = frame.f_back
    return f"{frame.f_code.co_filename}:{frame.f_lineno}"
