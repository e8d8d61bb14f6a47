"""Runs a command under limits on its whole process tree, and measures that tree.

The tree is followed by descent, since solvers make process groups of their own. This process must be given over to
the task: it adopts orphans, so that none escapes and the kernel adds up the CPU time of all that have ended.
"""

from __future__ import annotations

import contextlib
import ctypes
import os
import resource
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import psutil

from semgus2chc.record import record
from semgus_runtime.core.solvers.guardian import Guardian
from semgus_runtime.tools.experiments.rows import RunStatus

MB = 2**20
OUTPUT_LIMIT_MB = 64
"""No answer is as long, and a solver that prints for ever must not fill the disk."""
_CANNOT_RUN = 127
"""A shell gives this status to a command that it cannot find."""
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 0.5
"""Memory is sampled after a pause of so many seconds, in which a process cannot grow far past its limit."""
_PAUSE_PER_SAMPLING_TIME = 40
"""Sampling takes about a fortieth of a core, so that it does not disturb what it measures."""
_MOST_SIGNALS = 4096
"""One read takes all the signals that have come."""
_PR_SET_CHILD_SUBREAPER = 36


class Abandoned(Exception):
    """Nobody waits for the result any more."""


@record
class Measured:
    """`stopped` is set, with a `complaint`, if the command did not get to end by itself."""

    stopped: RunStatus | None
    exit_code: int
    output: str
    complaint: str
    wall_seconds: float = 0.0
    cpu_seconds: float = 0.0
    peak_memory_mb: float = 0.0


class Meter:
    """A meter raises `Abandoned`, with the tree killed, once `lifeline` is closed or this process is told to stop."""

    def __init__(self, guardian: Guardian, lifeline: int) -> None:
        self._guardian = guardian
        self._lifeline = lifeline
        self._seen: set[psutil.Process] = set()
        self._signals, wake = os.pipe()
        self._selector = selectors.PollSelector()
        for descriptor in (lifeline, self._signals):
            self._selector.register(descriptor, selectors.EVENT_READ)
        os.set_blocking(wake, False)
        signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
        for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda *_: None)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)

    def run(self, command: Sequence[str], seconds: float, memory_mb: int) -> Measured:
        folder = self._guardian.folder
        files = folder / "stdout", folder / "stderr"
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        started = time.monotonic()
        try:
            with files[0].open("wb") as output, files[1].open("wb") as errors:
                # What a killed solver leaves in its temporary folder goes with ours.
                environment = os.environ | {"TMPDIR": str(folder)}
                root = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=errors,
                    env=environment,
                    process_group=0,
                    preexec_fn=lambda: self._guardian.watch(os.getpid()),  # We may be killed as soon as it runs.
                )
        except OSError as error:
            self._guardian.forget_all()  # The child was watched, and `Popen` does not tell its number.
            return Measured(RunStatus.CRASHED, _CANNOT_RUN, "", f"cannot run {command[0]}: {error.strerror}")
        try:
            stopped, peak = self._follow(root, started + seconds, memory_mb, files)
            wall = time.monotonic() - started
        finally:
            root.kill()
            root.wait()
            self._kill_tree()
            self._guardian.forget(root.pid)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        if after.ru_maxrss > before.ru_maxrss:  # a peak of one process, which may have come between two samples
            peak = max(peak, after.ru_maxrss / (MB if sys.platform == "darwin" else 1024))
        stopped = stopped or _excess(wall > seconds, peak > memory_mb, files)
        if stopped:
            limits = {RunStatus.TIMEOUT: "the time limit", RunStatus.MEMORY: f"{memory_mb} MB of memory"}
            complaint = "went past " + limits.get(stopped, f"{OUTPUT_LIMIT_MB} MB of output")
            return Measured(stopped, root.returncode, "", complaint, wall, cpu, peak)
        printed, complaint = (file.read_text(encoding="utf-8", errors="replace").strip() for file in files)
        return Measured(None, root.returncode, printed, complaint, wall, cpu, peak)

    def _follow(
        self, root: subprocess.Popen[bytes], deadline: float, memory_mb: int, files: Sequence[Path]
    ) -> tuple[RunStatus | None, float]:
        peak, pause = 0.0, _SHORTEST_PAUSE
        while True:
            wait = max(0.0, min(pause, deadline - time.monotonic()))
            ready = [key.fd for key, _ in self._selector.select(wait)]
            if self._lifeline in ready or (ready and set(os.read(self._signals, _MOST_SIGNALS)) != {signal.SIGCHLD}):
                raise Abandoned
            if root.poll() is not None:
                return None, peak
            sampling = time.process_time()
            peak = max(peak, sum(map(_memory, self._tree())) / MB)
            pause = _PAUSE_PER_SAMPLING_TIME * (time.process_time() - sampling)
            pause = min(_LONGEST_PAUSE, max(_SHORTEST_PAUSE, pause))
            if stopped := _excess(time.monotonic() >= deadline, peak > memory_mb, files):
                return stopped, peak

    def _tree(self) -> Iterator[psutil.Process]:
        # Where orphans cannot be adopted, those that we have seen are still ours.
        self._seen = {process for process in self._seen if process.is_running()}
        self._seen.update(psutil.Process().children(recursive=True))
        return (process for process in self._seen if process.pid != self._guardian.pid)

    def _kill_tree(self) -> None:
        killed: set[psutil.Process] = set()
        while fresh := set(self._tree()) - killed:
            for process in fresh:
                with contextlib.suppress(psutil.Error):
                    process.kill()
            killed |= fresh
        # To bury a process is to adopt its children.
        while adopted := [child for child in psutil.Process().children() if child.pid != self._guardian.pid]:
            for child in adopted:
                with contextlib.suppress(psutil.Error):
                    child.kill()
                os.waitpid(child.pid, 0)


def _excess(late: bool, large: bool, files: Sequence[Path]) -> RunStatus | None:
    if large:
        return RunStatus.MEMORY
    if sum(file.stat().st_size for file in files) > OUTPUT_LIMIT_MB * MB:
        return RunStatus.CRASHED
    return RunStatus.TIMEOUT if late else None


def _memory(process: psutil.Process) -> int:
    """On Linux this is the proportional size, which counts once the pages that forked workers share."""
    try:
        return process.memory_full_info().pss if sys.platform == "linux" else process.memory_info().rss
    except psutil.Error:
        return 0
