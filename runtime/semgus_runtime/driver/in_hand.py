"""A signal does not cost an answer that is in hand: each step keeps the one that it would give if it had to stop.

Only a command listens, since it owns its process. For a Python caller, keeping does nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from semgus_runtime.core.deadline import Overrun
from semgus_runtime.results import Result

SIGNALLED = (KeyboardInterrupt, SystemExit)
"""Ctrl-C raises the first, and in a command SIGTERM raises the second."""

Answer = Callable[[], Result]
"""An answer is put into words only if a signal comes, so that keeping it costs nothing."""

_kept: ContextVar[list[Answer]] = ContextVar("kept")


def keep(answer: Answer) -> None:
    """The answer takes the place of the one that was kept before."""
    _kept.get([])[:] = [answer]


@contextmanager
def answering_at_a_signal(report: Callable[[Result], None]) -> Iterator[None]:
    """If Ctrl-C or SIGTERM ends the block, the last answer that was kept in it is reported, and the signal goes on."""
    kept: list[Answer] = []
    token = _kept.set(kept)
    try:
        yield
    except SIGNALLED:
        if kept:
            with suppress(Overrun):
                report(kept[0]())
        raise
    finally:
        _kept.reset(token)
