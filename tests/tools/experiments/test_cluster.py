"""Against a real scheduler and two worker processes on loopback, each in a folder of its own."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from benching import finish, pids, scripted, start_bench, written
from waiting import alive, eventually

pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    processes = []

    def start(name, role, *arguments):
        (tmp_path / name).mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"TMPDIR": str(tmp_path / name)}
        processes.append(subprocess.Popen(command, cwd=tmp_path / name, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "address")
        file = tmp_path / "scheduler/address"
        eventually(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for name in ("first", "second"):
            start(name, "worker", address, "--nthreads", "1", "--no-nanny")
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_is_killed_midway_and_then_a_client(tmp_path, cluster):
    address, workers = cluster
    held = f"""
        case "$1" in "$TMPDIR"/*) ;; *) echo "this is not the worker's own copy"; exit 1 ;; esac
        echo $$ >> {tmp_path}/pids; until test -e {tmp_path}/go; do sleep 0.1; done; echo infeasible
    """
    for number in range(4):
        scripted(tmp_path / f"suite/{number}.sl", held)
    process = start_bench(tmp_path, "suite", "--scheduler", address)

    def solvers_of(worker):
        return {child.pid for child in psutil.Process(worker.pid).children(recursive=True)} & {*pids(tmp_path / "pids")}

    [orphan] = eventually(lambda: solvers_of(workers[0]))
    workers[0].kill()
    eventually(lambda: not alive(orphan))
    (tmp_path / "go").touch()
    assert finish(process).returncode == 0
    assert sorted((row.problem, row.status) for row in written(tmp_path)) == [(f"{n}.sl", "solved") for n in range(4)]

    (tmp_path / "go").unlink()
    scripted(tmp_path / "suite/4.sl", held)
    process = start_bench(tmp_path, "suite", "--scheduler", address)
    [abandoned] = eventually(lambda: solvers_of(workers[1]))
    process.send_signal(signal.SIGKILL)
    finish(process)
    eventually(lambda: not alive(abandoned))
    assert len(written(tmp_path)) == 4
