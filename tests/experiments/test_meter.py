import signal
import subprocess
import sys

from waiting import alive, eventually

KILLED_ONCE_IT_RUNS = """
import os, subprocess
from semgus_runtime.experiments.meter import Meter
from semgus_runtime.solvers.guardian import Guardian

def start(*arguments, popen=subprocess.Popen, **options):
    print(popen(*arguments, **options).pid, flush=True)
    os.kill(os.getpid(), 9)

subprocess.Popen = start
with Guardian() as guardian:
    Meter(guardian, 0).run(["sleep", "300"], 300, 100)
"""


def test_a_command_is_watched_before_it_runs():
    done = subprocess.run([sys.executable, "-c", KILLED_ONCE_IT_RUNS], stdout=subprocess.PIPE)
    assert done.returncode == -signal.SIGKILL
    eventually(lambda: not alive(int(done.stdout)))
