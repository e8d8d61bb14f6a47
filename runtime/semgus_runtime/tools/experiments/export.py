"""Chooses a benchmark set for CHC-COMP: compiles problems, leaves out those that do not suit, and finds verdicts."""

from __future__ import annotations

import hashlib
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from semgus2chc.frontend.load import load
from semgus2chc.frontend.source import InputError, Source, read_source
from semgus2chc.ir.theories import in_order
from semgus2chc.passes.base import Precision
from semgus2chc.record import record
from semgus_runtime.check.answer import judge_answer
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.compiled import open_compiled
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.driver.answers import judge_claim
from semgus_runtime.driver.workers import isolated
from semgus_runtime.results import Verdict, Witness
from semgus_runtime.tools.experiments.errors import ExperimentError
from semgus_runtime.tools.experiments.rows import RunRecord
from semgus_runtime.tools.experiments.suites import Member
from semgus_runtime.tools.experiments.tracks import stated_theories, track_of, why_decided

_COMPILER = (sys.executable, "-P", "-m", "semgus2chc")
_BAD_COMMAND_LINE = 2
_SECONDS_ASIDE = 60.0
"""Compiling a problem or reading a program back gets this long, and nearly always takes under a second."""

Solve = Callable[[str, Sequence[Member]], list[RunRecord]]
"""A function of this type runs `solve` on each member, under a configuration's name, and gives their rows in order."""


@record
class Benchmark:
    """A benchmark is a problem and its compiled `file`. One that is not for the set has a reason in `left_out`."""

    member: Member
    file: Path
    left_out: str | None = None
    track: str | None = None
    precision: Precision | None = None
    clauses_digest: str | None = None
    expected: str | None = None


def compile_all(members: Sequence[Member], options: Sequence[str], scratch: Path, at_once: int) -> list[Benchmark]:
    """The files are written in `scratch`. Of those with the same clauses, only the first is kept."""
    pool = ThreadPoolExecutor(at_once)
    try:
        drafts = [Benchmark(member, scratch / f"{number}.smt2") for number, member in enumerate(members)]
        benchmarks = list(pool.map(lambda draft: _compiled(draft, options), drafts))
    finally:
        pool.shutdown(cancel_futures=True)
    return list(_without_repeats(benchmarks))


def _compiled(draft: Benchmark, options: Sequence[str]) -> Benchmark:
    command = [*_COMPILER, str(draft.member.path), *options, "--for", "chc-comp", "-o", str(draft.file)]
    try:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS_ASIDE)
    except subprocess.TimeoutExpired:
        return replace(draft, left_out=f"it does not compile in {_SECONDS_ASIDE:g} s")
    complaints = run.stderr.decode(errors="replace").strip().splitlines() or [f"exit status {run.returncode}"]
    if run.returncode == _BAD_COMMAND_LINE:
        raise ExperimentError(f"--options: {complaints[-1].removeprefix('Error: ')}")
    if run.returncode:
        error = next((line for line in complaints if "error: " in line), complaints[-1])
        return replace(draft, left_out=f"it does not compile: {error.removeprefix(f'{draft.member.path.parent}/')}")
    try:
        source = read_source(draft.file, lambda _: True)
        compiled = open_compiled(source)
    except (InputError, OSError):
        raise ExperimentError("--options: with these the compiler writes no Horn file") from None
    if decided := why_decided(compiled):
        return replace(draft, left_out=f"it is already decided: {decided}")
    theories = stated_theories(source.text)
    if not (track := track_of(compiled.file, theories)):
        return replace(draft, left_out=f"no track takes such clauses over {' and '.join(in_order(theories))}")
    digest = hashlib.sha256(str(compiled.file).encode()).hexdigest()
    return replace(draft, track=track, precision=compiled.precision, clauses_digest=digest)


def _without_repeats(benchmarks: Iterable[Benchmark]) -> Iterable[Benchmark]:
    first: dict[str, Member] = {}
    for benchmark in benchmarks:
        digest = benchmark.clauses_digest
        if digest and (twin := first.setdefault(digest, benchmark.member)) is not benchmark.member:
            yield Benchmark(benchmark.member, benchmark.file, f"it has the clauses of {twin.suite}/{twin.name}")
        else:
            yield benchmark


def with_verdicts(benchmarks: Sequence[Benchmark], solve: Solve) -> list[Benchmark]:
    """Our engines try each problem. Where that settles nothing about its file, Z3 tries the file itself."""
    chosen = [benchmark for benchmark in benchmarks if not benchmark.left_out]
    rows = solve("default", [benchmark.member for benchmark in chosen])
    expected = {benchmark.file: _from_problem(benchmark, row) for benchmark, row in zip(chosen, rows, strict=True)}
    unsettled = [benchmark for benchmark in chosen if not expected[benchmark.file]]
    files = [replace(benchmark.member, path=benchmark.file, source=benchmark.member.path) for benchmark in unsettled]
    for benchmark, row in zip(unsettled, solve("z3-on-the-file", files), strict=True):
        expected[benchmark.file] = row.solver_said if row.checked and row.solver_witness == Witness.CHECKED else None
    return [replace(benchmark, expected=expected.get(benchmark.file)) for benchmark in benchmarks]


def _from_problem(benchmark: Benchmark, row: RunRecord) -> str | None:
    """A file that has all of the problem's solutions is `unsat` if there is one. One that adds none is `sat` if not."""
    assert benchmark.precision
    if row.proved == Verdict.UNREALIZABLE and benchmark.precision.keeps_solutions:
        return "sat"
    if row.proved == Verdict.REALIZABLE and benchmark.precision.keeps_refutations and row.program:
        return "unsat" if _is_in_compiled_grammar(benchmark.member.path, row.program) else None
    return None


def _is_in_compiled_grammar(problem: Path, program: str) -> bool:
    """A problem without a grammar allows more programs than the default grammar, which is what gets compiled."""
    document = load(problem)
    if not document.widened:
        return True
    budget, narrow = Budget().at_most(_SECONDS_ASIDE), replace(document, widened=None)
    return isinstance(
        isolated(lambda: [judge_answer(narrow, Source("the program", program), budget, judge_claim)], budget), Valid
    )
