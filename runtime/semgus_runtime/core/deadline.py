"""Holding the work of the calling process to a time limit. Forked workers need none of this, since they are killed.

A command owns its process, and uses the alarm signal, which also ends a wait for input. A Python caller keeps its
signal handlers and timers: there, a thread raises the exception, and is gone again before anything is forked.
"""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from semgus_runtime.core.budget import Budget

OVERRUN = "timeout, while reading or preparing the problem"
"""This is what the user is told of an `Overrun`."""
_GRACE_SECONDS = 0.3
"""A small file is read in this time, so its errors are reported however short the limit is."""
_LONGEST_SECONDS = 1e8
"""The system's timers take no more, and it is as good as no limit."""


class Overrun(BaseException):
    """The time ran out inside `interrupting`. It is no `Exception`, so that no handler on the way takes it."""


def use_alarm_signal() -> None:
    """This lets `interrupting` use SIGALRM from now on."""
    signal.signal(signal.SIGALRM, _ring)


def _ring(_number: int, _frame: object) -> NoReturn:
    raise Overrun


@contextmanager
def interrupting(budget: Budget, grace: float = _GRACE_SECONDS) -> Iterator[None]:
    """This raises `Overrun` in the block, `grace` seconds after the budget is spent. The block must not fork."""
    seconds = budget.seconds_left + grace
    if seconds > _LONGEST_SECONDS:
        yield
    else:
        with _alarm(seconds) if signal.getsignal(signal.SIGALRM) is _ring else _timer_thread(seconds):
            yield


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


@contextmanager
def _timer_thread(seconds: float) -> Iterator[None]:
    import ctypes
    import threading

    arguments = ctypes.c_ulong(threading.get_ident()), ctypes.py_object(Overrun)
    timer = threading.Timer(seconds, ctypes.pythonapi.PyThreadState_SetAsyncExc, arguments)
    try:
        timer.start()
    except RuntimeError:
        raise MemoryError("there is no room for a thread") from None
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
