"""Measures how well questions find the program that was meant: `python benchmarks/questions.py benchmarks/jobs/*.sl`.

A job has too few examples, and a `; WITNESS:` line with the program that answers the questions. The file beside it
that ends in `.unseen` is the same problem with other examples, which only this script reads.
"""

import argparse
import re
import time
from pathlib import Path

from semgus_runtime import Synthesizer, Validity

MOST_QUESTIONS = 8


def measure(job: Path, timeout: float, verbose: bool) -> str:
    began, asked = time.monotonic(), 0
    with Synthesizer(job) as synth:
        meant = synth.program(re.search(r"^; WITNESS: (.*)", job.read_text(), re.MULTILINE)[1])
        while asked < MOST_QUESTIONS and (question := synth.question(timeout)):
            asked += 1
            synth.add_example(question.inputs, answer := meant(*question.inputs))
            if verbose:
                print(f"{time.monotonic() - began:6.1f} s", question.inputs, repr(answer), question.programs[:2])
        program = synth.solve(timeout).program
    seconds = time.monotonic() - began
    with Synthesizer(job.with_suffix(".unseen")) as unseen:
        is_right = program is not None and unseen.check(program).validity is Validity.VALID
    return f"{job.stem:24} {'right' if is_right else 'WRONG'}  {asked} questions  {seconds:5.1f} s  {program!r}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+", type=Path)
    parser.add_argument("--timeout", type=float, default=10, help="seconds for each question, and for the answer")
    parser.add_argument("--verbose", action="store_true", help="print each question")
    arguments = parser.parse_args()
    for path in arguments.jobs:
        print(measure(path, arguments.timeout, arguments.verbose), flush=True)
