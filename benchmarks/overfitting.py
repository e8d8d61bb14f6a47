"""Counts how often the warning of overfitting is wrong: `python benchmarks/overfitting.py benchmarks/languages`.

NAME.sl is solved as it is if NAME.unseen lies beside it, and the answer is checked on that. Any other problem that is
only examples is solved from a few of them, in several draws, and the answer is checked on all. A NAME.unseen that is
given as a path is such a problem too.
"""

import argparse
import hashlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from semgus2chc.frontend.load import load
from semgus2chc.frontend.reader import head, read, show
from semgus2chc.frontend.source import Source
from semgus_runtime import Validity, check_answer, solve
from semgus_runtime.check.answer import read_response
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.spec.usage import goal_of_examples
from semgus_runtime.driver.cautions import overfitting

KEPT = (3, 6, 12, 24)
"""A draw keeps so many examples. The larger numbers are for results that say little, such as truth values."""
LEAST_HELD_BACK = 12
"""A program that is wrong on a fifth of the inputs passes so many different examples less than one time in ten."""
HALVES = ("tuning", "test")


class Trial(NamedTuple):
    """The solver sees the text `problem`, and its answer is checked on the file `whole`."""

    name: str
    problem: str
    whole: Path


def trials(path: Path) -> Iterator[Trial]:
    if path.suffix != ".unseen" and (unseen := path.with_suffix(".unseen")).exists():
        yield Trial(path.name, path.read_text(), unseen)
        return
    commands = read(Source(path.name, path.read_text()))
    examples = sorted({show(command) for command in commands if head(command) in ("constraint", "example")})
    counts = [count for count in KEPT if count + LEAST_HELD_BACK <= len(examples)]
    if counts and goal_of_examples(load(path).problem):
        for count in counts:
            held_back = set(Random(f"{path.stem} {count}").sample(examples, len(examples) - count))
            kept = (text for text in dict.fromkeys(map(show, commands)) if text not in held_back)
            yield Trial(f"{path.name}, {count} examples", "\n".join(kept), path)


def half_of(path: Path) -> str:
    return HALVES[hashlib.sha256(path.stem.encode()).digest()[0] % len(HALVES)]


def solved(trial: Trial, answers: Path, timeout: float) -> Path:
    """The folder has the problem, the answer if there is one, and what the whole file says of it. It is made once."""
    folder = answers / hashlib.sha256(f"{trial.problem} {trial.whole.name} {timeout}".encode()).hexdigest()
    if not (folder / "validity").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "problem.sl").write_text(trial.problem)
        validity = Validity.INCONCLUSIVE
        if program := solve(folder / "problem.sl", timeout=timeout, jobs=1).program:
            (folder / "answer").write_text(program)
            validity = check_answer(trial.whole, folder / "answer").validity
        (folder / "validity").write_text(validity)
    return folder


def signs_against(folder: Path) -> tuple[str, ...]:
    """The answer is assessed anew, with all the time that the assessment wants."""
    answer = Source("the answer", (folder / "answer").read_text())
    document, program = read_response(load(folder / "problem.sl"), answer)[:2]
    overfit = overfitting(document, program, Budget())
    return overfit.signs if overfit else ()


def measure(paths: list[Path], answers: Path, timeout: float) -> None:
    counts = Counter[tuple[Validity, bool]]()
    for trial in (trial for path in paths for trial in trials(path)):
        folder = solved(trial, answers, timeout)
        validity = Validity((folder / "validity").read_text())
        signs = () if validity is Validity.INCONCLUSIVE else signs_against(folder)
        counts[validity, bool(signs)] += 1
        print(f"{trial.name:56} {validity:12} {'; '.join(signs)}", flush=True)
    for validity, verb in ((Validity.INVALID, "fail"), (Validity.VALID, "pass")):
        print(f"answers that {verb}: {counts[validity, True]} with a warning, {counts[validity, False]} without")
    print(f"no answer, or no verdict on it: {counts[Validity.INCONCLUSIVE, False]}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="problems, or folders to search for *.sl")
    parser.add_argument("--timeout", type=float, default=5.0, help="seconds for each answer, on one core")
    parser.add_argument("--answers", type=Path, help="keep the answers in this folder, and use those that are there")
    parser.add_argument("--half", choices=HALVES, help="take only this half of the problems, by a hash of their names")
    arguments = parser.parse_args()
    files = [file for path in arguments.paths for file in (sorted(path.rglob("*.sl")) if path.is_dir() else [path])]
    chosen = [file for file in files if arguments.half in (None, half_of(file))]
    with TemporaryDirectory() as scratch:
        measure(chosen, arguments.answers or Path(scratch), arguments.timeout)
