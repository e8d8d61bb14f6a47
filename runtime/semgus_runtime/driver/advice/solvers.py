"""This module has the advice after one Horn solver was asked about one encoding, or about a compiled file."""

from __future__ import annotations

import shutil
from collections.abc import Iterator

from semgus2chc.passes.encoding import Encoding
from semgus_runtime.core.outcomes import SolverReport, Why
from semgus_runtime.core.protocol import Engine
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.driver.advice.failure import Failure
from semgus_runtime.driver.explain import solver_report
from semgus_runtime.engines.horn.single_query import CompiledFile, OneEncoding
from semgus_runtime.results import Verdict, Witness


def after_solver(failure: Failure, engine: Engine) -> Iterator[str]:
    if isinstance(engine, CompiledFile):
        encoding, solver = engine.compiled.encoding, engine.oracle
        again, ours = "compiling again with ", "`semgus-run solve` on the problem itself, which runs all our engines"
    else:
        assert isinstance(engine, OneEncoding)
        encoding, solver, again = engine.encoding, engine.solver, ""
        ours = f"the default engines, without {'--solver and ' * bool(solver.command)}the encoding's options"
    command = solver.command if isinstance(solver, HornSolver) else None
    if command and not shutil.which(command[0]):
        yield f"installing `{command[0]}`, or giving --solver its full path"
        yield "leaving out --solver"
        return
    if failure.unproved:
        yield from failure.about_candidate()
        return
    report = solver_report(failure.race) or SolverReport()
    is_foreign = bool(command) or not isinstance(solver, HornSolver)
    if (failure.stopped_by(Why.CRASHED) or report.said == "unknown") and is_foreign:
        if not (encoding.target or encoding.logic):
            yield f"{again}--for or --logic, so that the file has only the theories that the solver reads"
    elif report.said and not failure.timed_out:
        yield from (again + change for change in _about_approximation(encoding, report))
        if report.counterexample and not encoding.abstract and again:
            yield "`semgus-run decode --counterexample FILE`, and compiling again with --inputs FILE"
        if report.witness is Witness.NONE and report.said == "unsat" and is_foreign:
            yield "the solver's option that prints a derivation"
    yield from failure.more_memory()
    yield ours
    yield from failure.more_time()


def _about_approximation(encoding: Encoding, report: SolverReport) -> Iterator[str]:
    """The solver answered, and its word is no verdict because of what the file leaves out."""
    if report.verdict is not Verdict.UNKNOWN:
        return
    if report.said == "sat" and encoding.unroll is not None:
        yield f"a larger --unroll than {encoding.unroll}, or none"
    if report.said == "unsat" and encoding.abstract:
        yield "another --abstract, or none: an abstraction can only show that there is no program"
    if report.said == "unsat" and encoding.examples is not None:
        missed = f", such as {report.counterexample.constraint + 1}" if report.counterexample else ""
        yield f"more constraints in --examples{missed}"
