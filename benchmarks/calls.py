"""Measures the processor time of one call of a small program: `python benchmarks/calls.py`."""

import time
import timeit
from functools import partial
from pathlib import Path

from semgus_runtime import Synthesizer

CALLS = 20_000

if __name__ == "__main__":
    with Synthesizer(Path(__file__).parent / "jobs" / "clamp.sl") as synth:
        program = synth.program("(ite (<= x 10) 10 (+ x 2))")
    seconds = min(timeit.repeat(partial(program, 12), timer=time.process_time, number=CALLS, repeat=3))
    print(f"{program.size} constructors: {seconds / CALLS * 1e6:.1f} µs a call")
