"""A synthesizer leaves its caller's process as it was, can be cancelled, and leaves no process behind."""

import asyncio
import subprocess
import sys
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import psutil
import pytest

from semgus_runtime import Synthesizer

PROBLEM = "grammars/examples/initials.sl"
CALLER = f"""
import os, resource, signal, sys, threading
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
def state():
    handlers = [signal.getsignal(number) for number in signal.valid_signals()]
    return sys.getrecursionlimit(), sys.get_int_max_str_digits(), resource.getrlimit(resource.RLIMIT_STACK), handlers
before, os.fork = state(), None
from semgus_runtime import Synthesizer
synth = Synthesizer({PROBLEM!r})
synth.add_example(("Al", "Li"), "A. Li")
assert synth.solve(timeout=60).program("Jo", "Oak") == "J. Oak"
assert state() == before
def stuck(_):
    yield "first"
    print("solving", flush=True)
    threading.Event().wait()
synth.solve(engines=[stuck])
"""


def are_gone(processes):
    """An orphan that has ended stays a zombie where nothing reaps it."""
    for _ in range(600):
        living = []
        for process in psutil.wait_procs(processes, timeout=0.05)[1]:
            try:
                living += [process] if process.status() != psutil.STATUS_ZOMBIE else []
            except psutil.NoSuchProcess:
                continue
        if not living:
            return True
    return False


def test_the_caller_is_untouched_and_its_death_ends_everything():
    with subprocess.Popen([sys.executable, "-c", CALLER], stdout=subprocess.PIPE, text=True) as caller:
        try:
            assert caller.stdout.readline() == "solving\n"
            started = psutil.Process(caller.pid).children(recursive=True)
        finally:
            caller.kill()
    assert len(started) == 3  # They are the helper, its watchdog and a worker.
    assert are_gone(started)


def test_threads_and_tasks_share_a_synthesizer_and_cancel_it():
    others = set(psutil.Process().children(recursive=True))
    is_solving, may_end = threading.Event(), threading.Event()

    def stuck(_):
        yield "first"
        is_solving.set()
        may_end.wait()

    async def with_a_task(synth):
        solving = asyncio.create_task(asyncio.to_thread(synth.solve, engines=[stuck]))
        assert await asyncio.to_thread(is_solving.wait, 60)
        assert synth.solve(timeout=60).program("Jo", "Oak") == "J. Oak"
        synth.cancel()
        with pytest.raises(asyncio.CancelledError):
            await solving

    with ThreadPoolExecutor() as threads, Synthesizer(PROBLEM) as synth:
        asyncio.run(with_a_task(synth))
        is_solving.clear()
        pending = threads.submit(synth.solve, engines=[stuck])
        assert is_solving.wait(60)
        started = set(psutil.Process().children(recursive=True)) - others
    may_end.set()
    assert isinstance(pending.exception(), CancelledError)
    assert started
    assert not any(process.is_running() for process in started)
    with pytest.raises(ValueError, match="closed"):
        synth.solve()
