"""These are the `solve` and `decode` operations: a file is opened, engines race, and the winner's verdict is told."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from semgus2chc.frontend.document import Document
from semgus2chc.ir.problem import Problem
from semgus_runtime.core.deadline import OVERRUN, Overrun, interrupting
from semgus_runtime.core.outcomes import SolverReport, Why
from semgus_runtime.core.protocol import Engine
from semgus_runtime.core.solvers.answers import parse_answer
from semgus_runtime.driver.explain import credited, solver_report
from semgus_runtime.driver.files import offering, open_hints, open_problem, read_output
from semgus_runtime.driver.finishing import finished, keeping_verdicts, optimum_of, refuse_two_aims
from semgus_runtime.driver.options import ArgumentError, EngineChoice, EngineName, SolveOptions
from semgus_runtime.driver.portfolio import Entrant, Race, race
from semgus_runtime.driver.quantified import quantified_answer
from semgus_runtime.driver.start import scheduled_race
from semgus_runtime.engines.small_first import SmallPrograms
from semgus_runtime.results import Cause, Result, Verdict, Witness


def solve_file(
    path: str | Path,
    choice: EngineChoice,
    options: SolveOptions,
    hints: str | Path | None = None,
    bounded: int | None = None,
) -> Result:
    try:
        with interrupting(options.budget):
            document, only_engine = _opened(path, choice)
            offered = offering(open_hints(document, hints))
        refuse_two_aims(document, options)
        options = keeping_verdicts(document, options)
        run = partial(scheduled_race, document.problem, choice.family)
        if only_engine:
            run = partial(race, document.problem, [Entrant(only_engine)])
        elif choice.family is EngineName.AUTO and (quantified := quantified_answer(document, options)):
            return _result(*quantified, options)
        with offered:
            if bounded is not None:
                from semgus_runtime.driver.up_to_size import bounded_race, bounded_result

                ended, program = bounded_race(document.problem, bounded, options, run)
                if program:
                    return replace(bounded_result(document, program, bounded), seconds=options.seconds_taken)
                run = partial(_as_it_ended, ended)
            if document.objectives and not only_engine:
                ended, result = optimum_of(document, run, choice.family, options)
                result = replace(result, seconds=options.seconds_taken)
            else:
                result = _result(document, ended := run(options), options)
    except Overrun:
        return _overrun(options)
    return _advised(result, document, ended, options, only_engine or choice.family, bounded=bounded is not None)


def _as_it_ended(ended: Race, _options: SolveOptions) -> Race:
    return ended


def _advised(
    result: Result,
    document: Document,
    ended: Race,
    options: SolveOptions,
    engines: EngineName | Engine,
    *,
    bounded: bool,
) -> Result:
    if result.verdict is not Verdict.UNKNOWN:
        return result
    from semgus_runtime.driver.advice import advice_on

    return replace(result, advice=advice_on(document, ended, options, engines, bounded=bounded))


def _opened(path: str | Path, choice: EngineChoice) -> tuple[Document, Engine | None]:
    """The problem comes with the one engine that the file or the arguments call for, if they do."""
    document, compiled = open_problem(path)
    if not (compiled or choice.encoding or choice.solver.command):
        return document, None
    from semgus_runtime.engines.horn.single_query import CompiledFile, OneEncoding

    if not compiled:
        return document, OneEncoding.for_solver(document, choice.encoding, choice.solver)
    if choice.encoding or not choice.allows_horn:
        raise ArgumentError("a compiled file has its encoding already, and is for the horn engine")
    return document, CompiledFile(compiled, choice.solver)


def decode_file(path: str | Path, answer: str | Path, inputs: str | Path | None, options: SolveOptions) -> Result:
    """An input that the solver's program fails is added to the file `inputs`."""
    from semgus_runtime.core.compiled import open_compiled
    from semgus_runtime.engines.horn.single_query import CompiledFile

    try:
        with interrupting(options.budget):
            compiled = open_compiled(read_output(path))
            said = parse_answer(read_output(answer), compiled.file.predicates)
        options = keeping_verdicts(compiled.document, options)
        ended = race(compiled.document.problem, [Entrant(CompiledFile(compiled, said))], options)
        result = _result(compiled.document, ended, options)
    except Overrun:
        return _overrun(options)
    report = solver_report(ended)
    if inputs is None or report is None or report.counterexample is None:
        return result
    from semgus2chc.inputs import add_input

    if add_input(compiled.document, Path(inputs), report.counterexample):
        return replace(result, advice=(f"compiling again with --inputs {inputs}, which now has that input",))
    return replace(result, warnings=(*result.warnings, f"warning: there is no new input to add to {inputs}"))


def _result(document: Document, ended: Race, options: SolveOptions) -> Result:
    if report := solver_report(ended):
        result = credited(finished(document, _followed_up(document.problem, ended, report, options), options), report)
    else:
        result = finished(document, ended, options)
    return replace(result, seconds=options.seconds_taken)


def _followed_up(problem: Problem, ended: Race, report: SolverReport, options: SolveOptions) -> Race:
    """After a solver's bare word, our engines look for the program, or for a small one that it overlooked."""
    if word := next((stop for stop in ended.stops.values() if stop.why is Why.SAYS_REALIZABLE), None):
        again = scheduled_race(problem, EngineName.AUTO, options)
        return replace(again, outcomes=again.outcomes | {"the solver": word})
    if not ended.winner and (report.verdict, report.witness) == (Verdict.UNREALIZABLE, Witness.NONE):
        again = race(problem, [Entrant(SmallPrograms())], options)
        return again if again.winner else ended
    return ended


def _overrun(options: SolveOptions) -> Result:
    return Result(verdict=Verdict.UNKNOWN, reason=OVERRUN, cause=Cause.TIMEOUT, seconds=options.seconds_taken)
