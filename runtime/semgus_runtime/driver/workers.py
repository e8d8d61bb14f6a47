"""A worker computes in a forked process, with a process group of its own, and can be paused and killed.

Results travel through files, since a pipe would block whoever writes to, or reads from, a paused process.
"""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import select
import signal
import tempfile
import time
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Generic, NoReturn, TypeVar

from semgus_runtime.core.budget import Budget, Pauses
from semgus_runtime.core.machine import is_out_of_memory, limit_in_words
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.solvers.guardian import INTERRUPTS, Guardian, signals_held
from semgus_runtime.core.solvers.process import readable

T = TypeVar("T")

_ALLOCATIONS_PER_COLLECTION = 50_000
"""Python's own 700 make a long run of the interpreter spend half of its time looking for cycles."""
_FIRST_POLL_SECONDS, _POLL_SECONDS = 0.3, 0.1
"""The memory is looked at after so long. Short work is done by then, without the cost of importing psutil."""
_GRACE_SECONDS = 0.3
"""After the deadline, a worker has this long to say why it stopped."""
_MEGABYTE = 1 << 20
_NEGLIGIBLE_BYTES = 64 * _MEGABYTE
"""A fork copies each page of its caller that it writes to, and its resident size does not show that. Counting those
pages is slow, so it is not done for a caller as small as the command line."""


class Worker(Generic[T]):
    """A worker runs `produce`. Its result is the last thing yielded, so it may be killed with a result in hand."""

    def __init__(self, guardian: Guardian, produce: Callable[[], Iterable[T | Stopped]]) -> None:
        self._guardian = guardian
        self._folder = Path(tempfile.mkdtemp(dir=guardian.folder))
        self._news, self._alive = os.pipe()
        self._status: int | None = None
        self._pauses = Pauses()
        self._paused_at: float | None = None
        self._inherited = _anonymous_bytes()
        self._megabytes: float | None = None
        with signals_held():
            self._pid = os.fork()
            if self._pid == 0:
                self._work(produce)
            os.close(self._alive)
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.setpgid(self._pid, self._pid)  # It does so too, but perhaps not before our first signal.
            guardian.watch(self._pid)

    def _work(self, produce: Callable[[], Iterable[T | Stopped]]) -> NoReturn:
        try:
            os.setpgid(0, 0)
            self._guardian.watch(os.getpid())
            self._guardian.detach()
            self._pauses.adopt()
            gc.freeze()  # Else a collection walks, and so copies, all the objects of the caller.
            gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
            signal.setitimer(signal.ITIMER_REAL, 0)
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, INTERRUPTS)
            nowhere = os.open(os.devnull, os.O_RDWR)
            for stream in (0, 1, 2):  # These are stdin, stdout and stderr.
                os.dup2(nowhere, stream)
            os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Else numpy starts a thread a core, which we never use.
            tempfile.tempdir = os.environ["TMPDIR"] = str(self._folder)
            try:
                for result in produce():
                    self._publish(result)
            except Exception as error:
                traceback.clear_frames(error.__traceback__)  # They may hold the memory that a report needs.
                self._publish(stopped_by(error), keep=True)
        finally:
            os._exit(0)

    def _publish(self, result: T | Stopped, *, keep: bool = False) -> None:
        if not (keep and (self._folder / "result").exists()):
            (self._folder / "draft").write_bytes(pickle.dumps(result))
            (self._folder / "draft").replace(self._folder / "result")
            os.write(self._alive, b".")

    def fileno(self) -> int:
        """The file is readable once the process has a result, or has ended."""
        return self._news

    def await_end(self, budget: Budget) -> Stopped | None:
        """The result says why the wait was cut short, if it was."""
        seconds = _FIRST_POLL_SECONDS
        while not self._ends_within(min(budget.seconds_left, seconds)):
            seconds = _POLL_SECONDS
            if budget.spent:
                return Stopped(Why.TIMEOUT)
            if self.megabytes() > budget.memory_mb:
                return Stopped(Why.MEMORY)
        return None

    def _ends_within(self, seconds: float) -> bool:
        limit = Budget().at_most(seconds)
        while readable([self], limit.seconds_left):
            if not os.read(self._news, select.PIPE_BUF):
                return True
        return False

    def latest(self, otherwise: Stopped) -> T | Stopped:
        with contextlib.suppress(FileNotFoundError):
            result: T | Stopped = pickle.loads((self._folder / "result").read_bytes())
            return result
        return otherwise

    def pause(self) -> None:
        self.send(signal.SIGSTOP)
        self._paused_at = time.monotonic()

    def resume(self) -> None:
        if self._paused_at is not None:
            self._pauses.add(time.monotonic() - self._paused_at)
            self._paused_at = self._megabytes = None
            self.send(signal.SIGCONT)

    def send(self, number: signal.Signals) -> None:
        """The signal goes to the worker and all that it started."""
        if self._status is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._pid, number)

    def megabytes(self) -> float:
        """The worker and its descendants hold so much, without the caller's memory, which each fork shares."""
        import psutil

        if self._megabytes is not None:
            return self._megabytes
        total = 0
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self._pid)
            for member in (process, *process.children(recursive=True)):
                is_fork = member.cmdline() == process.cmdline()
                inherited = self._inherited if is_fork else 0
                private = member.memory_full_info().uss if inherited > _NEGLIGIBLE_BYTES else 0
                total += max(private, member.memory_info().rss - inherited)
        if self._paused_at is not None:  # It cannot grow, and finding its descendants takes milliseconds.
            self._megabytes = total / _MEGABYTE
        return total / _MEGABYTE

    def finish(self, otherwise: Stopped | None = None) -> T | Stopped:
        """What is left of the worker is killed. `otherwise` is the result if it has none, by default a crash."""
        if self._status is None:
            self.send(signal.SIGKILL)
            self._status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
            self._guardian.forget(self._pid)
            os.close(self._news)
        how = f"signal {-self._status}" if self._status < 0 else "no result"
        # Native code that is refused memory aborts, or exits.
        hint = limit_in_words() or ("" if self._status < 0 else "is the disk full?")
        detail = "; ".join(filter(None, (f"its process ended with {how}", hint)))
        return self.latest(otherwise or Stopped(Why.CRASHED, detail))


def stopped_by(error: Exception) -> Stopped:
    if is_out_of_memory(error):
        return Stopped(Why.MEMORY, limit_in_words())
    return Stopped(Why.CRASHED, f"{type(error).__name__}: {error}")


def _anonymous_bytes() -> int:
    """So much resident memory has no file behind it, and Linux counts that again in every fork."""
    try:
        _, resident, of_files, *_ = map(int, Path("/proc/self/statm").read_bytes().split())
    except OSError:
        return 0
    return (resident - of_files) * os.sysconf("SC_PAGE_SIZE")


def isolated(
    produce: Callable[[], Iterable[T | Stopped]], budget: Budget, take: Callable[[T], None] | None = None
) -> T | Stopped:
    """The result is the last thing that `produce` yields, in a worker, within the budget.

    `take` is given that too, unless it is a stop, and even if a signal ends the wait.
    """
    with Guardian() as guardian:
        worker = Worker(guardian, produce)
        try:
            grace = Budget(memory_mb=budget.memory_mb).at_most(budget.seconds_left + _GRACE_SECONDS)
            return worker.finish(worker.await_end(grace))
        finally:
            last = worker.finish()
            if take and not isinstance(last, Stopped):
                take(last)
