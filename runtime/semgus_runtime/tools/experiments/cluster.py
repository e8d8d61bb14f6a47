"""Runs jobs on the workers of a Dask scheduler. A problem travels with its job, so they need no shared disk."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from semgus_runtime.tools.experiments.errors import ExperimentError
from semgus_runtime.tools.experiments.jobs import Job, lost, supervise
from semgus_runtime.tools.experiments.parcels import Parcel, pack
from semgus_runtime.tools.experiments.rows import RunRecord

_LEAST_AHEAD = 32
"""So many runs wait on a cluster that has few workers yet, for those that join."""


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[RunRecord, None, None]:
    """This yields rows as their runs end. Dask gives the runs of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise ExperimentError("--scheduler needs Dask: pip install 'semgus2chc[cluster]'") from None
    dask: Any = distributed  # mostly without types
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = dask.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ExperimentError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        waiting = iter(jobs)
        sent: dict[Any, Job] = {}
        ended = dask.as_completed(loop=client.loop)
        try:
            while True:
                # Enough to keep every worker busy, without the whole corpus in the scheduler's memory.
                ahead = max(_LEAST_AHEAD, 2 * sum(client.nthreads().values()))
                for job in itertools.islice(waiting, max(0, ahead - len(sent))):
                    future = client.submit(_work, job.planned.to_json(), pack(job.path), pure=False)
                    sent[future] = job
                    ended.add(future)
                if not sent:
                    return
                future = next(ended)
                planned = sent.pop(future).planned
                try:
                    row = RunRecord.from_json(future.result())
                except dask.KilledWorker:
                    row = lost(planned, "every worker that took this run died")
                yield row
        except (CancelledError, OSError) as error:
            raise ExperimentError(f"the runs on {address} broke off: {error}") from None
        except Exception as error:  # Dask passes on whatever a worker or the scheduler raised
            raise ExperimentError(f"the cluster failed; has all of it this release installed? {error!r}") from None


def _work(planned: str, parcel: Parcel) -> str:
    import distributed

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask cannot stop a thread. It only marks the task, once no client wants its result.
    return supervise(RunRecord.from_json(planned), parcel, lambda: task.state == "cancelled").to_json()
