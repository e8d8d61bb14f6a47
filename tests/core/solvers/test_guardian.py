import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from waiting import alive, eventually

OWNER = """
import os, subprocess, sys, time
from semgus_runtime.core.solvers.guardian import Guardian

delays = [0.5]  # A busy machine may start the watchdog late.
os.register_at_fork(after_in_child=lambda: time.sleep(sum(delays)), after_in_parent=delays.clear)
with Guardian() as guardian:
    (guardian.folder / "scratch").write_text("x")
    spared = subprocess.Popen(["sleep", "100"], start_new_session=True)
    guardian.watch(spared.pid)
    guardian.forget(spared.pid)
    if os.fork() == 0:
        os.setpgid(0, 0)
        guardian.watch(os.getpid())
        guardian.detach()
        print(os.getpid(), spared.pid, guardian.pid, guardian.folder, flush=True)
        time.sleep(100)
        os._exit(0)
    sys.stdin.read()
"""


@pytest.mark.parametrize("ending", [None, signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_watched_groups_and_the_folder_go_with_the_owner(ending):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", OWNER], text=True, start_new_session=True, **pipes) as owner:
        *pids, folder = owner.stdout.readline().strip().split(maxsplit=3)
        worker, spared, watchdog = map(int, pids)
        assert alive(worker) and Path(folder, "scratch").exists()
        if ending:
            if ending != signal.SIGKILL:
                os.kill(watchdog, ending)  # as a command that picks processes by their name does
            os.killpg(owner.pid, ending)
    eventually(lambda: not alive(worker) and not alive(watchdog))
    assert not Path(folder).exists()
    assert alive(spared)
    os.kill(spared, signal.SIGKILL)


def test_an_owner_that_is_killed_while_it_starts_the_watchdog_leaves_no_folder(tmp_path):
    dies = "import os; os.register_at_fork(before=lambda: os.kill(os.getpid(), 9))"
    done = subprocess.run([sys.executable, "-c", dies + OWNER], env=os.environ | {"TMPDIR": str(tmp_path)})
    assert (done.returncode, os.listdir(tmp_path)) == (-signal.SIGKILL, [])


INTERRUPTED_IN_A_FORK = """
import os, signal, sys, time
from semgus_runtime.core.budget import Budget
from semgus_runtime.driver.workers import isolated

forks, which = [], int(sys.argv[1])

def fork(real=os.fork):
    forks.append(None)
    if (pid := real()) and len(forks) == which:
        print(pid, flush=True)
    return pid

os.fork = fork
os.register_at_fork(after_in_child=lambda: time.sleep(0.3))
os.register_at_fork(after_in_parent=lambda: len(forks) == which and signal.raise_signal(signal.SIGINT))
signal.signal(signal.SIGINT, lambda *_: sys.exit(130))
isolated(lambda: [time.sleep(100)], Budget())
"""


@pytest.mark.parametrize("fork", [1, 2], ids=["watchdog", "worker"])
def test_a_signal_during_a_fork_is_obeyed_and_orphans_nothing(tmp_path, fork):
    command, environment = [sys.executable, "-c", INTERRUPTED_IN_A_FORK, str(fork)], {"TMPDIR": str(tmp_path)}
    done = subprocess.run(command, stdout=subprocess.PIPE, env=os.environ | environment)
    assert done.returncode == 130
    eventually(lambda: not alive(int(done.stdout)))
    assert not os.listdir(tmp_path)
