"""Running a solver's executable, without a shell, in a process that can be killed."""

from __future__ import annotations

import contextlib
import math
import os
import select
import shlex
import shutil
import signal
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol, TypeVar

from semgus2chc.limits import MOST_GENERATED_BYTES
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.session import SolverError

KILLED = "it was killed by"
"""The `trouble` of a process that a signal ended starts so."""
_TICK = 0.02
"""The limits are looked at this often, in seconds, which nobody notices as a delay."""
_MOST_COMPLAINT_BYTES = 300
"""A few lines of standard error fit in a message."""
_BLOCK_BYTES = 1 << 20
"""One read empties the pipe."""


class _HasDescriptor(Protocol):
    def fileno(self) -> int: ...


File = TypeVar("File", bound=int | _HasDescriptor)


def readable(files: Sequence[File], seconds: float | None) -> list[File]:
    """This waits until a file can be read or has ended, and gives all such.

    Unlike `select`, it takes any descriptor.
    """
    descriptors, poll = [file if isinstance(file, int) else file.fileno() for file in files], select.poll()
    for descriptor in descriptors:
        poll.register(descriptor, select.POLLIN)
    ready = dict(poll.poll(None if seconds is None else 1000 * max(seconds, 0)))
    return [file for file, descriptor in zip(files, descriptors, strict=True) if descriptor in ready]


@record
class Finished:
    """This is what a solver's process left behind."""

    output: bytes
    trouble: str
    """This says how the process ended, if not well, with the start of what it wrote on standard error."""
    seconds: float
    """This is the wall time of the process."""


def split_command(command: str) -> tuple[str, ...]:
    """This splits a command in which `{}` stands for the file, which otherwise goes last. It raises `ValueError`."""
    words = shlex.split(command)
    if not words:
        raise ValueError("the solver's command is empty")
    return (*words,) if any("{}" in word for word in words[1:]) else (*words, "{}")


def bundled_z3() -> str:
    """This finds the executable that came with the z3-solver package, whatever is on the PATH."""
    if (beside := Path(sysconfig.get_path("scripts"), "z3")).is_file():
        return str(beside)
    from importlib.metadata import files

    executables = [
        file.locate() for file in files("z3-solver") or () if file.name == "z3" and file.parent.name == "bin"
    ]
    return str(executables[0]) if executables else shutil.which("z3") or "z3"


def run_solver(command: Sequence[str], text: str, budget: Budget, seconds: float = math.inf) -> Finished | None:
    """This gives None if the time ran out. `seconds` is processor time, since the portfolio may pause us."""
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "errors"), "w+b") as errors:
        file = Path(folder, "problem.smt2")
        file.write_text(text, encoding="utf-8")
        words = [command[0], *(word.replace("{}", str(file)) for word in command[1:])]
        began = time.monotonic()
        try:
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors)
        except OSError as error:
            raise SolverError(f"cannot run the solver `{command[0]}`: {error.strerror}") from None
        with process:
            try:
                output = _output(process, budget, seconds)
            finally:
                process.kill()
        elapsed = time.monotonic() - began
        errors.seek(0)
        said = errors.read(_MOST_COMPLAINT_BYTES).decode(errors="replace")
        complaint = " ".join(said.split()).replace("Traceback", "traceback")
    if output is None:
        return None
    ending = f"it exited with status {process.returncode}" if process.returncode else ""
    with contextlib.suppress(ValueError):
        ending = f"{KILLED} {signal.Signals(-process.returncode).name}"
    return Finished(output, ": ".join(filter(None, (ending, complaint))), elapsed)


def _output(process: subprocess.Popen[bytes], budget: Budget, seconds: float) -> bytes | None:
    assert process.stdout
    output = bytearray()
    began, closed = time.monotonic(), False
    while not budget.spent and (time.monotonic() - began < seconds or _processor_time(process.pid) < seconds):
        if closed:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_TICK)
                return bytes(output)
        elif readable([process.stdout], _TICK):
            output += (block := os.read(process.stdout.fileno(), _BLOCK_BYTES))
            closed = not block
            if len(output) > MOST_GENERATED_BYTES:
                raise SolverError(f"the solver printed more than {MOST_GENERATED_BYTES // 1_000_000} MB")
        elif process.poll() is not None and not readable([process.stdout], 0):
            return bytes(output)  # Something that it started still holds the pipe.
    return None


def _processor_time(pid: int) -> float:
    import psutil

    try:
        return sum(psutil.Process(pid).cpu_times()[:2])
    except psutil.Error:
        return 0.0
