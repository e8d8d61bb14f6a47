"""These are the runner's operations. Each works in forked processes, so that limits hold whatever a solver does.

Each loads its own part of `driver` when it is called, so that a check loads no search.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from semgus2chc.passes.encoding import Encoding
from semgus_runtime.core.budget import DEFAULT_MEMORY_MB
from semgus_runtime.driver.options import ArgumentError, SolveOptions, budget_of, cores, engine_choice, size_bound
from semgus_runtime.results import Check, Result

__all__ = ["DEFAULT_CHECK_SECONDS", "ArgumentError", "check_answer", "decode", "solve"]

DEFAULT_CHECK_SECONDS = 60.0
"""A solver may never answer a query of a check, and nobody should wait for that by default."""


def solve(
    path: str | Path,
    *,
    timeout: float | None = None,
    engine: str = "auto",
    encoding: Encoding | None = None,
    solver: str | None = None,
    jobs: int | None = None,
    memory: int = DEFAULT_MEMORY_MB,
    minimize: bool = False,
    progress: Callable[[list[str]], None] | None = None,
    shrink: bool = True,
    log: Callable[[str], None] | None = None,
    certify: bool = False,
    hints: str | Path | None = None,
    bounded: int | None = None,
    improved: Callable[[Result], None] | None = None,
) -> Result:
    """Solve the problem, or the compiled file, at `path`. The arguments are the options of `semgus-run solve`.

    `progress` is called often with the names of the engines that are running, and `log` with each line of `--verbose`.
    With `certify`, a program comes with a `certificate`, as `infeasible` always does.
    With objectives or `minimize`, `improved` is called with each program that is the best so far.
    Raises `InputError` for a file that cannot be used, and `ValueError` for arguments that cannot.
    """
    from semgus_runtime.driver.solving import solve_file

    budget = budget_of(timeout, memory)
    options = SolveOptions(budget, jobs or cores(), shrink, minimize, progress, log, certify, improved=improved)
    return solve_file(path, engine_choice(engine, encoding, solver), options, hints, size_bound(bounded))


def decode(
    compiled: str | Path,
    answer: str | Path,
    *,
    timeout: float = DEFAULT_CHECK_SECONDS,
    counterexample: str | Path | None = None,
    certify: bool = False,
) -> Result:
    """Check what a Horn solver printed about a compiled file. Both are paths. Raises `InputError`.

    If the solver's program fits only the examples, an input that it fails is added to the file `counterexample`.
    """
    from semgus_runtime.driver.solving import decode_file

    return decode_file(compiled, answer, counterexample, SolveOptions(budget_of(timeout), cores(), certify=certify))


def check_answer(
    problem: str | Path,
    answer: str | Path,
    *,
    timeout: float = DEFAULT_CHECK_SECONDS,
    emit_smt: str | Path | None = None,
    certify: bool = False,
    hints: str | Path | None = None,
    bounded: int | None = None,
) -> Check:
    """Check a program or a certificate against a problem. All files are given as paths. Raises `InputError`.

    The obligations of a proof are written to `emit_smt`, whether or not they hold. With `certify`, a valid program
    comes with a `certificate`. `hints` has facts to try in its proof. With `bounded`, a program that is not proved is
    checked on all inputs up to that size.
    """
    from semgus_runtime.driver.checking import check_file

    budget, size = budget_of(timeout), size_bound(bounded)
    return check_file(problem, answer, budget, emit_smt=emit_smt, certify=certify, hints=hints, bounded=size)
