"""The process that carries out one run: a job comes in on standard input, and its row goes out on standard output.

Standard input then stays open. When it closes, because bench ended in whatever way, the run is killed.
"""

from __future__ import annotations

import json
import math
import os
import platform
import re
import signal
import sys
from dataclasses import replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from semgus2chc.frontend.source import InputError, read_source
from semgus2chc.version import __version__
from semgus_runtime.core.solvers.guardian import Guardian
from semgus_runtime.results import Cause, Validity, Verdict, Witness
from semgus_runtime.tools.experiments.configurations import Configuration, expand, solver_in
from semgus_runtime.tools.experiments.meter import Abandoned, Measured, Meter
from semgus_runtime.tools.experiments.modern import modern
from semgus_runtime.tools.experiments.parcels import unpack
from semgus_runtime.tools.experiments.rows import RunRecord, RunStatus

# Python ends an uncaught exception with status 1, which for `semgus-run` means a bad input.
_LAUNCHER = """
import os, runpy, sys
try:
    runpy.run_module("semgus_runtime", run_name="__main__", alter_sys=True)
except Exception:
    sys.__excepthook__(*sys.exc_info())
    sys.exit(os.EX_SOFTWARE)
"""
_SEMGUS_RUN = (sys.executable, "-P", "-c", _LAUNCHER)
_LEAST_SECONDS_ASIDE = 30.0  # for checking an answer or asking for a version, which are not part of the run
_GRACE_SECONDS = 3.0
"""`solve` keeps to the limit by itself. In this much more it can start, and report what a solver said in time."""
_VERSION_SECONDS = 2.0
"""A solver that does not know `--version` may wait for ever, and is asked once a run."""
_SHORTEST_TIMEOUT = 0.001
"""`solve` refuses a timeout of zero."""
_MEMORY_SHARE = 0.9
"""`solve` is told of less memory than there is, so that it can drop a greedy engine before we kill them all."""
_LONGEST_REASON = 1000
"""A row keeps so many characters of a complaint, which may be a whole formula."""
_BAD_INPUT_STATUSES = (1, 2)
"""`solve` exits with these for a file and for a command line that it cannot use."""
_STATUSES = {Cause.TIMEOUT: RunStatus.TIMEOUT, Cause.MEMORY: RunStatus.MEMORY, Cause.CRASHED: RunStatus.CRASHED}


def carry_out(row: RunRecord, problem: Path, meter: Meter, scratch: Path) -> RunRecord:
    configuration = Configuration(**row.definition)
    row = replace(row, machine=_machine(), started=datetime.now(UTC).isoformat(timespec="seconds"))
    if configuration.sygus:
        row = _ask(row, problem, configuration.sygus, meter, scratch)
    else:
        row = _solve(row, problem, configuration.attempts(), meter)
    versions = {"semgus2chc": __version__, "z3": metadata.version("z3-solver"), "python": platform.python_version()}
    if configuration.version:
        said = _aside(meter, row, expand(configuration.version, ""))
        versions["solver"] = (said.output or said.complaint).partition("\n")[0]
    elif row.status != RunStatus.REJECTED and (command := solver_in(configuration.attempts()[0])):
        versions["solver"] = _version_of(command, row, meter)
    elif row.solver_seconds is not None:
        versions["solver"] = f"Z3 {versions['z3']}"
    return replace(row, versions=versions)


def _version_of(command: str, row: RunRecord, meter: Meter) -> str:
    """`--version` takes the file's place, so that it reaches the solver behind `timeout`, `env` or `java -jar`."""
    words = expand(command if "{}" in command else f"{command} {{}}", "--version")
    said = meter.run(words, _VERSION_SECONDS, row.memory_limit_mb)
    line = (said.output or said.complaint).partition("\n")[0]
    return line if not said.stopped and said.exit_code == 0 and re.search(r"\d\.\d", line) else "no version given"


def _solve(row: RunRecord, problem: Path, attempts: list[list[str]], meter: Meter) -> RunRecord:
    """An attempt may take all the time that is left: a share of a short limit would go on starting up."""
    tried: list[RunRecord] = []
    for options in attempts:
        seconds = max(_SHORTEST_TIMEOUT, row.time_limit - row.wall_seconds)
        limits = ["--timeout", f"{seconds:.3f}", "--memory", str(math.ceil(_MEMORY_SHARE * row.memory_limit_mb))]
        cores = ["--jobs", str(row.cores)] if row.cores else []
        command = [*_SEMGUS_RUN, "solve", str(problem), "--json", *limits, *cores, *options]
        run = meter.run(command, seconds + _GRACE_SECONDS, row.memory_limit_mb)
        row = _charge(row, run)
        ended = _read_result(row, run)
        if row.wall_seconds > row.time_limit and not ended.solver_said and ended.status != RunStatus.MEMORY:
            row = replace(row, status=RunStatus.TIMEOUT, solver_seconds=ended.solver_seconds)
            if ended.status == RunStatus.TIMEOUT:  # It has a program if that is only the best so far.
                return replace(row, reason=ended.reason, program=ended.program)
            return replace(row, reason="went past the time limit")
        if ended.solved or ended.recovered or ended.status in (RunStatus.TIMEOUT, RunStatus.WRONG):
            return ended
        row = replace(row, solver_seconds=ended.solver_seconds)
        tried.append(ended)
    # A variant that does not apply says less than one that ran.
    telling = max(
        tried, key=lambda attempt: (attempt.status == RunStatus.CRASHED, attempt.status != RunStatus.REJECTED)
    )
    usage = ("wall_seconds", "cpu_seconds", "peak_memory_mb", "solver_seconds")
    return replace(telling, **{name: getattr(row, name) for name in usage})


def _ask(row: RunRecord, problem: Path, command: str, meter: Meter, scratch: Path) -> RunRecord:
    """This runs a SyGuS solver, and checks its program against the problem as it was written."""
    given = problem
    if "{v2}" in command:
        given = scratch / "version-2.sl"
        try:
            given.write_text(modern(read_source(problem)), encoding="utf-8")
        except InputError as error:
            return replace(row, status=RunStatus.REJECTED, reason=str(error))
    run = meter.run(expand(command, str(given)), row.time_limit, row.memory_limit_mb)
    row = _read_response(_charge(row, run), run)
    if not row.program:
        return row
    (scratch / "answer").write_text(row.program, encoding="utf-8")
    return _judge(row, _aside(meter, row, [*_SEMGUS_RUN, "check", str(problem), str(scratch / "answer")]))


def _aside(meter: Meter, row: RunRecord, command: list[str]) -> Measured:
    return meter.run(command, max(row.time_limit, _LEAST_SECONDS_ASIDE), row.memory_limit_mb)


def _charge(row: RunRecord, run: Measured) -> RunRecord:
    return replace(
        row,
        wall_seconds=round(row.wall_seconds + run.wall_seconds, 3),
        cpu_seconds=round(row.cpu_seconds + run.cpu_seconds, 3),
        peak_memory_mb=round(max(row.peak_memory_mb, run.peak_memory_mb), 1),
    )


def _read_result(row: RunRecord, run: Measured) -> RunRecord:
    """This reads what `solve --json` printed."""
    if run.exit_code in _BAD_INPUT_STATUSES and not run.stopped:
        return replace(row, status=RunStatus.REJECTED, reason=run.complaint[:_LONGEST_REASON])
    if run.stopped or run.exit_code:
        return _failed(row, run)
    try:
        result = json.loads(run.output)
        verdict = Verdict(result["verdict"])
        status = _STATUSES.get(result["cause"], RunStatus.GAVE_UP) if verdict == Verdict.UNKNOWN else RunStatus.SOLVED
        told = {name: result[name] for name in ("reason", "engine", "checked", "program")}
        row = replace(row, verdict=verdict, status=status, **told)
        if result.get("optimal") is False and not result["solver_said"]:
            status = RunStatus.TIMEOUT if row.wall_seconds > row.time_limit else RunStatus.GAVE_UP
            row = replace(
                row, verdict=Verdict.UNKNOWN, checked=False, status=status, reason="its program is not proved optimal"
            )
        if result["solver_seconds"] is not None:
            row = replace(row, solver_seconds=round((row.solver_seconds or 0) + result["solver_seconds"], 3))
        return _credit_solver(row, result) if result["solver_said"] else row
    except (ValueError, KeyError, TypeError):
        return _failed(row, run)


def _credit_solver(row: RunRecord, result: dict[str, Any]) -> RunRecord:
    """The row has the verdict of `solve`, and is left with as much of it as is the Horn solver's."""
    meant = Verdict(result["solver_verdict"] or Verdict.UNKNOWN)
    claim, witness = None if meant == Verdict.UNKNOWN else meant, result["solver_witness"]
    row = replace(row, solver_said=result["solver_said"], solver_verdict=claim, solver_witness=witness)
    if row.checked and witness == Witness.CHECKED and not result["recovered"]:
        return row
    if row.checked:
        row = replace(row, recovered=row.verdict, recovered_program=row.program)
    row = replace(row, verdict=Verdict.UNKNOWN, checked=False, program=None, engine=None)
    if result["cause"] == Cause.WRONG_SOLVER or (claim and row.recovered and claim != row.recovered):
        return replace(row, status=RunStatus.WRONG)
    if witness == Witness.REJECTED:
        return replace(row, status=RunStatus.GAVE_UP, reason=row.reason or "the solver's witness does not hold")
    if claim:
        return replace(row, verdict=claim, status=RunStatus.SOLVED)
    return replace(row, status=RunStatus.GAVE_UP) if row.status == RunStatus.SOLVED else row


def _read_response(row: RunRecord, run: Measured) -> RunRecord:
    """This reads what a SyGuS solver printed. Older ones print `unsat` and then bare definitions."""
    if run.stopped or run.exit_code:
        return _failed(row, run)
    response = re.sub(r"\A(\s*(;.*|success$))*\s*", "", run.output, flags=re.M)
    if response == "infeasible":
        return replace(row, status=RunStatus.SOLVED, verdict=Verdict.UNREALIZABLE)
    if response in ("fail", "(fail)", "unknown"):
        return replace(row, status=RunStatus.GAVE_UP, reason=f"the solver said {response}")
    response = response.removeprefix("unsat").lstrip()
    if re.match(r"\(\s*define-fun\b", response):
        response = f"(\n{response}\n)"
    if re.match(r"\(\s*\([-/\d.\s()]*define-fun\b", response):  # The values of objectives may come first.
        return replace(row, status=RunStatus.SOLVED, verdict=Verdict.REALIZABLE, program=response)
    return _failed(row, run)


def _judge(row: RunRecord, check: Measured) -> RunRecord:
    if check.exit_code == 0 and not check.stopped:
        return replace(row, checked=True)
    reason = " ".join(f"{check.output} {check.complaint}".split())[:_LONGEST_REASON]
    if check.output == Validity.INVALID:
        return replace(row, status=RunStatus.WRONG, verdict=Verdict.UNKNOWN, reason=reason)
    return replace(row, reason=f"not checked: {reason}")


def _failed(row: RunRecord, run: Measured) -> RunRecord:
    if run.stopped:
        return replace(row, status=run.stopped, reason=run.complaint)
    if run.exit_code < 0:
        ending = f"ended by a signal ({signal.strsignal(-run.exit_code)})"
    else:
        ending = f"exit status {run.exit_code}" if run.exit_code else "no answer that we can read"
    last_words = (run.complaint or run.output).rpartition("\n")[2][:_LONGEST_REASON]
    return replace(row, status=RunStatus.CRASHED, reason=f"{ending}: {last_words}" if last_words else ending)


def _machine() -> str:
    processor = platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists() and (model := re.search(r"model name\s*: (.*)", cpuinfo.read_text())):
        processor = model[1]
    return f"{platform.system()}, {processor}, {os.cpu_count()} cores"


def main() -> None:
    job = sys.stdin.buffer.readline()
    if not job.endswith(b"\n"):
        raise Abandoned
    row, source = json.loads(job)
    with Guardian() as guardian:
        problem = Path(source) if isinstance(source, str) else unpack(source, guardian.folder / "problem")
        result = carry_out(RunRecord.from_json(row), problem, Meter(guardian, sys.stdin.fileno()), guardian.folder)
    print(result.to_json())


if __name__ == "__main__":
    try:
        main()
    except Abandoned:
        sys.exit("the run was stopped from outside")
