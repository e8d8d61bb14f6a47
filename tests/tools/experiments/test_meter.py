import signal
import subprocess
import sys

from waiting import alive, eventually

KILLED_ONCE_IT_RUNS = """
import os, subprocess
from semgus_runtime.tools.experiments.meter import Meter
from semgus_runtime.core.solvers.guardian import Guardian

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


CANNOT_START = """
import os, sys
from semgus_runtime.tools.experiments.meter import Meter
from semgus_runtime.core.solvers.guardian import Guardian

os.killpg = lambda *_: open(sys.argv[1] + "/killed", "w")
with Guardian() as guardian:
    print(Meter(guardian, 0).run([sys.argv[1] + "/missing"], 300, 100).exit_code)
"""


def test_the_group_of_a_command_that_did_not_start_is_not_killed_later(tmp_path):
    """By then its number may be a stranger's."""
    done = subprocess.run([sys.executable, "-c", CANNOT_START, tmp_path], stdout=subprocess.PIPE, text=True)
    assert (done.stdout, list(tmp_path.iterdir())) == ("127\n", [])
