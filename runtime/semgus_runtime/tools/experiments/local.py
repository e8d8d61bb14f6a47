"""Runs jobs on this machine."""

from __future__ import annotations

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from semgus_runtime.tools.experiments.jobs import Job, supervise
from semgus_runtime.tools.experiments.rows import RunRecord


def run_locally(jobs: Sequence[Job], at_once: int) -> Generator[RunRecord, None, None]:
    """This yields rows as their runs end. Closing the generator stops the runs that are under way."""
    closed = threading.Event()
    pool = ThreadPoolExecutor(at_once)
    try:
        futures = [pool.submit(supervise, job.planned, str(job.path), closed.is_set) for job in jobs]
        for future in as_completed(futures):
            yield future.result()
    finally:
        closed.set()
        pool.shutdown(cancel_futures=True)
