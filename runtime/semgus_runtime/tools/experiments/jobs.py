"""Hands one run to a supervisor process, from a thread of bench or of a cluster's worker."""

from __future__ import annotations

import contextlib
import json
import selectors
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from semgus2chc.record import record
from semgus_runtime.tools.experiments.parcels import Parcel
from semgus_runtime.tools.experiments.rows import RunRecord, RunStatus

_PATIENCE_SECONDS = 0.1
"""A run that nobody wants any more goes on for at most this long."""


@record
class Job:
    planned: RunRecord
    path: Path


def supervise(planned: RunRecord, source: str | Parcel, abandoned: Callable[[], bool]) -> RunRecord:
    """`source` is a path on this machine, or the problem itself. The row of an abandoned run means nothing."""
    command = [sys.executable, "-P", "-m", "semgus_runtime.tools.experiments.supervisor"]
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryFile() as errors,
        selectors.PollSelector() as selector,
        contextlib.suppress(BrokenPipeError),
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, start_new_session=True) as supervisor,
    ):
        assert supervisor.stdin and supervisor.stdout
        supervisor.stdin.write(json.dumps([planned.to_json(), source]).encode() + b"\n")
        supervisor.stdin.flush()
        selector.register(supervisor.stdout, selectors.EVENT_READ)
        while not selector.select(_PATIENCE_SECONDS):
            if abandoned():
                return planned
        with contextlib.suppress(ValueError):
            return RunRecord.from_json(supervisor.stdout.read())
        errors.seek(0)
        last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        return lost(planned, f"its supervisor ended: {last_words or 'killed'}")
    return lost(planned, "its supervisor did not start")


def lost(planned: RunRecord, why: str) -> RunRecord:
    return replace(planned, status=RunStatus.CRASHED, reason=why)
