"""A helper is a spawned process that reads problems and forks the engines, so that the caller's process does neither.

Each request carries the whole problem, and what a helper keeps only saves time. So a call is cancelled by ending its
helper, and calls that overlap get one each.
"""

from __future__ import annotations

import os
import pickle
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from semgus_runtime.library.running import INTERNING

_START = "import sys; sys.path[:] = sys.argv[2:]; from semgus_runtime.library.server.main import serve; serve()"
_SECONDS_TO_END = 2.0
"""A helper ends its engines in milliseconds, unless it is inside a long native call. Then its watchdog does."""
_MOST_IDLE = 2
"""One helper serves the caller, and one a user's engine that calls back."""


class _Helper:
    def __init__(self) -> None:
        self.is_cancelled = False
        self._socket, theirs = socket.socketpair()
        self._socket.setblocking(True)  # The caller may have set a default timeout.
        with theirs:
            theirs.setblocking(True)
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, str(theirs.fileno()), *map(str, sys.path)],
                stdin=subprocess.PIPE,  # The helper ends when this is closed, as it is when the caller is killed.
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        self._connection = Connection(os.dup(self._socket.fileno()))

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def exchange(self, request: bytes, channels: Sequence[int]) -> bytes:
        socket.send_fds(self._socket, [b"."], channels)
        self._connection.send_bytes(request)
        return self._connection.recv_bytes()

    def end(self) -> None:
        """Any thread may call this. When it returns, the process is gone."""
        self._process.terminate()
        try:
            self._process.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def discard(self) -> int:
        """Only the thread that has the helper may call this. The result is its exit status."""
        self.end()
        for file in (self._connection, self._socket, self._process.stdin):
            if file:
                with suppress(OSError):
                    file.close()
        return self._process.returncode


class Helpers:
    """These are the helpers of one synthesizer. Any thread may call any method."""

    def __init__(self) -> None:
        self._lock, self._owner, self._is_closed = threading.RLock(), os.getpid(), False
        self._idle: list[_Helper] = []
        self._busy: list[_Helper] = []

    def call(self, operation: str, *arguments: object, channels: Sequence[int] = ()) -> Any:
        """The operation is a method of `Workspace`. The helper gets a copy of each descriptor in `channels`."""
        request = pickle.dumps((operation, arguments))
        helper = self._taken()
        try:
            reply = helper.exchange(request, channels)
        except BaseException as error:
            status = helper.discard()
            if not isinstance(error, EOFError | ConnectionError):
                raise
            if helper.is_cancelled:
                raise CancelledError from None
            raise RuntimeError(f"the synthesizer's process ended with status {status}; a call starts another") from None
        finally:
            self._give_back(helper)
        with INTERNING:
            value, raised = pickle.loads(reply)
        if raised:
            raise raised
        return value

    def cancel(self) -> None:
        with self._lock:
            busy = list(self._busy)
            for helper in busy:
                helper.is_cancelled = True
        for helper in busy:
            helper.end()

    def close(self) -> None:
        if os.getpid() != self._owner:  # A fork of the caller has a copy of this object, and none of the processes.
            return
        with self._lock:
            self._is_closed, idle, self._idle = True, self._idle, []
        self.cancel()
        for helper in idle:
            helper.discard()

    def _taken(self) -> _Helper:
        if os.getpid() != self._owner:
            raise RuntimeError("a synthesizer belongs to the process that made it; make another after a fork")
        with self._lock:
            if self._is_closed:
                raise ValueError("the synthesizer is closed")
            while self._idle and not self._idle[0].is_alive:
                self._idle.pop(0).discard()
            helper = self._idle.pop(0) if self._idle else _Helper()
            self._busy.append(helper)
            return helper

    def _give_back(self, helper: _Helper) -> None:
        """The helper that finished last has mostly done the longest work, and so is the next to be taken."""
        with self._lock:
            self._busy.remove(helper)
            if helper.is_alive and not (helper.is_cancelled or self._is_closed) and len(self._idle) < _MOST_IDLE:
                self._idle.insert(0, helper)
                return
        helper.discard()
