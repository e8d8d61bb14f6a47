"""A user's engine runs in a thread of the caller's process, since a closure cannot be sent to another.

Its stand-in in the portfolio, `server/guest.py`, sends None or the check of the last candidate. The answer is the next
candidate's text, or a `Stopped`.
"""

from __future__ import annotations

import socket
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.library.programs import text_of
from semgus_runtime.results import Check

_SECONDS_TO_END = 0.1
"""An engine that waits at a `yield` ends at once. One that still computes is left to end at its next."""


@contextmanager
def offering(start: Callable[[], Iterable[Any]]) -> Iterator[int]:
    """The block gets the descriptor through which the candidates can be asked for."""
    ours, theirs = socket.socketpair()
    for end in (ours, theirs):
        end.setblocking(True)
    thread = threading.Thread(target=_offer, args=(start, Connection(ours.detach())), daemon=True)
    with theirs:
        thread.start()
        try:
            yield theirs.fileno()
        finally:
            with suppress(OSError):
                theirs.shutdown(socket.SHUT_RDWR)
            thread.join(_SECONDS_TO_END)


def _offer(start: Callable[[], Iterable[Any]], connection: Connection) -> None:
    with connection, closing(_candidates(start)) as candidates, suppress(EOFError, OSError):
        while True:
            connection.send(_next(candidates, connection.recv()))


def _candidates(start: Callable[[], Iterable[Any]]) -> Generator[Any, Any, None]:
    candidates = start()
    yield from candidates if isinstance(candidates, Generator) else (candidate for candidate in candidates)


def _next(candidates: Generator[Any, Any, None], last: Check | None) -> str | Stopped:
    try:
        return text_of(candidates.send(last))
    except StopIteration:
        return Stopped(Why.GAVE_UP, "no candidate is left" + (f"; of the last: {last.reason}" if last else ""))
    except Exception as error:
        return Stopped(Why.CRASHED, f"{type(error).__name__}: {error}")
